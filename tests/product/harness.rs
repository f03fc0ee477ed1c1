use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use yinline::engine::Settings;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_yinline");

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Written past the test runner's capture, so that it is seen.
fn announce_skip(what: &str) {
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    std::io::stderr().write_all(format!("SKIPPED {test}: it needs {what}\n").as_bytes()).unwrap();
}

/// `cargo xtask test` installs every tool, and then a missing one is a failure.
fn skip(what: &str) {
    assert!(std::env::var_os("YINLINE_NO_SKIPS").is_none(), "{what} is missing");
    announce_skip(&format!("{what}; run `cargo xtask test` on Debian"));
}

/// Whether a test must be skipped for want of one of these programs.
pub fn lacks(programs: &[&str]) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let missing = programs.iter().find(|name| !std::env::split_paths(&path).any(|folder| folder.join(name).is_file()));
    missing.inspect(|name| skip(name)).is_some()
}

/// A path that `cargo xtask test` provides.
pub fn provided(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).map(PathBuf::from).or_else(|| {
        skip(variable);
        None
    })
}

/// Recordings that are not part of the project.
pub fn shared(folder: &str) -> Option<PathBuf> {
    let path = project("../shared").join(folder);
    if !path.is_dir() {
        announce_skip(&format!("../shared/{folder}"));
    }
    path.is_dir().then_some(path)
}

/// The settings of the stored fixtures, as assignments.
pub const STORED: &str = "source=right method=classic range=bass yin_threshold=0.15 gate=-61.5 a4=442.5 comp=on \
    threshold=-27.5 ratio=3.25 knee=2.5 makeup=4.5 attack=0.75 release=230 detector=decoupled period_hold=off link=40 \
    comp_mix=85 sc_highpass=90 mulaw=compand mu=87.6 bits=6 mulaw_mix=55 output=-2.5 midi=bend bend_range=12";

pub fn settings(text: &str) -> Settings {
    let mut settings = Settings::default();
    text.split_whitespace().for_each(|assignment| settings.assign(assignment).unwrap());
    settings
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

#[track_caller]
pub fn wait_for(what: &str, mut ready: impl FnMut() -> bool) {
    let start = Instant::now();
    while !ready() {
        assert!(start.elapsed() < Duration::from_secs(60), "waited a minute for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[derive(Debug)]
pub struct Outcome {
    pub status: Option<i32>,
    pub bytes: Vec<u8>,
    pub messages: String,
}

impl Outcome {
    #[track_caller]
    pub fn of(command: &mut Command, input: &[u8]) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || stdin.write_all(input));
            child.wait_with_output().unwrap()
        });
        Self {
            status: output.status.code(),
            bytes: output.stdout,
            messages: String::from_utf8_lossy(&output.stderr).into(),
        }
    }

    /// The output of a run that must have succeeded.
    #[track_caller]
    pub fn text(&self) -> String {
        let text = String::from_utf8_lossy(&self.bytes).into();
        assert_eq!(self.status, Some(0), "{text}\n{}", self.messages);
        text
    }

    #[track_caller]
    pub fn refused(&self, status: i32, hint: &str) {
        assert!(self.status == Some(status) && self.messages.contains(hint), "{:?}: {}", self.status, self.messages);
    }
}

/// A column of CSV text. An empty cell is `None`.
#[track_caller]
pub fn column(csv: &str, name: &str) -> Vec<Option<f64>> {
    let at = csv.lines().next().unwrap().split(',').position(|heading| heading == name).unwrap();
    csv.lines().skip(1).map(|line| line.split(',').nth(at).and_then(|cell| cell.parse().ok())).collect()
}

pub fn numbers(csv: &str, name: &str) -> Vec<f64> {
    column(csv, name).into_iter().flatten().collect()
}

/// A process that ends with its test.
pub struct Running(pub Child);

impl Running {
    #[cfg(unix)]
    pub fn send(&self, signal: &str) {
        Command::new("sh").args(["-c", &format!("kill -s {signal} {}", self.0.id())]).status().unwrap();
    }

    /// Sends a signal that ends it, and returns its status.
    #[cfg(unix)]
    pub fn signal(&mut self, name: &str) -> Option<i32> {
        self.send(name);
        wait_for("the program to end", || self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap().code()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// An empty folder that is also home, with no way to the user's own display, sound or settings.
pub struct Sandbox {
    folder: tempfile::TempDir,
    /// The name of the JACK server that its programs look for.
    pub jack: &'static str,
}

impl Sandbox {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().unwrap(), jack: "yinline-absent" }
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn tool(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.folder.path());
        command.envs(
            ["HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_RUNTIME_DIR"].map(|name| (name, self.folder.path())),
        );
        command.env("JACK_DEFAULT_SERVER", self.jack).env("ALSA_CONFIG_PATH", self.path("alsa.conf"));
        command.env("DBUS_SYSTEM_BUS_ADDRESS", format!("unix:path={}", self.path("system-bus").display()));
        for name in [
            "DISPLAY",
            "WAYLAND_DISPLAY",
            "PULSE_SERVER",
            "PIPEWIRE_REMOTE",
            "PIPEWIRE_RUNTIME_DIR",
            "XDG_DATA_HOME",
            "XDG_STATE_HOME",
            "DBUS_SESSION_BUS_ADDRESS",
        ] {
            command.env_remove(name);
        }
        command
    }

    /// A command line split at spaces, where `yinline` is the program under test.
    pub fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = self.tool(words.next().map(|name| if name == "yinline" { PROGRAM } else { name }).unwrap());
        command.args(words);
        command
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> Outcome {
        Outcome::of(&mut self.command(line), &[])
    }

    #[track_caller]
    pub fn text(&self, line: &str) -> String {
        self.run(line).text()
    }

    /// Starts a command with its output in NAME.out and NAME.err.
    pub fn start(&self, name: &str, command: &mut Command) -> Running {
        let log = |end| std::fs::File::create(self.path(format!("{name}.{end}"))).unwrap();
        Running(command.stdin(Stdio::null()).stdout(log("out")).stderr(log("err")).spawn().unwrap())
    }

    /// A virtual screen, and the value of `DISPLAY` for it.
    pub fn screen(&self) -> (Running, String) {
        let mut command = self.command("Xvfb -displayfd 1 -noreset -screen 0 1280x900x24");
        let mut screen = Running(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        let number = BufReader::new(screen.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        (screen, format!(":{number}"))
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn read_text(&self, name: &str) -> String {
        String::from_utf8_lossy(&self.read(name)).into()
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(&name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> = self
            .folder
            .path()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().to_string_lossy().into())
            .collect();
        names.sort();
        names
    }

    /// Writes 16-bit samples.
    pub fn wav(&self, name: &str, rate: u32, channels: &[&[f32]]) {
        let spec = hound::WavSpec {
            channels: channels.len() as u16,
            sample_rate: rate,
            bits_per_sample: 16,
            sample_format: hound::SampleFormat::Int,
        };
        let mut writer = hound::WavWriter::create(self.path(name), spec).unwrap();
        for n in 0..channels[0].len() {
            channels.iter().for_each(|channel| writer.write_sample((channel[n] * 32_768.0).round() as i16).unwrap());
        }
        writer.finalize().unwrap();
    }

    /// The interleaved samples of a WAV of integers or 32-bit floats.
    pub fn samples(&self, name: &str) -> Vec<f32> {
        let mut reader = hound::WavReader::open(self.path(name)).unwrap();
        let full = f32::from(reader.spec().bits_per_sample - 1).exp2();
        match reader.spec().sample_format {
            hound::SampleFormat::Int => reader.samples::<i32>().map(|sample| sample.unwrap() as f32 / full).collect(),
            hound::SampleFormat::Float => reader.samples().map(Result::unwrap).collect(),
        }
    }
}

pub fn doubles(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
}
