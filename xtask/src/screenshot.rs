//! The pictures in the manual: the real app on a virtual screen, listening to its demo.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};

use crate::packages::{self, Need};
use crate::shell::{self, run, tool};

/// Each picture, its preferences, its A4, and a time at which the demo holds a note.
const SHOTS: [(&str, &str, u32, f64); 3] =
    [("tuner", "", 440, 5.9), ("history", "view = 'history'", 440, 7.2), ("strings", "strings = 'dadgad'", 444, 8.2)];

/// Where the Record and Melody buttons are.
const RECORD: &str = "510 990";
const MELODY: &str = "900 114";

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub fn take() -> Result<()> {
    packages::ensure(&[Need::Screen, Need::Screenshots, Need::Tests])?;
    let program = crate::program()?;
    let home = shell::target()?.join("screenshot");
    let mut screen = Running(
        tool("Xvfb")
            .args(["-displayfd", "1", "-screen", "0", "1440x1020x24", "-nocursor", "-noreset"])
            .stdout(Stdio::piped())
            .spawn()?,
    );
    let number = BufReader::new(screen.0.stdout.take().context("Xvfb has no output")?)
        .lines()
        .next()
        .context("Xvfb did not start")??;
    let display = format!(":{number}");
    std::fs::create_dir_all(home.join("yinline"))?;
    let private = |program: &std::ffi::OsStr| {
        let mut command = tool(program);
        command
            .env("DISPLAY", &display)
            .env_remove("WAYLAND_DISPLAY")
            .envs(["HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"].map(|name| (name, &home)));
        command
    };
    // Speakers that nobody hears.
    let modules = ["-L", "module-native-protocol-unix", "-L", "module-null-sink norewinds=1"];
    let _speakers = Running(
        private("pulseaudio".as_ref())
            .args(["-n", "--exit-idle-time=-1"])
            .args(modules)
            .stderr(Stdio::null())
            .spawn()?,
    );
    run(private("xdotool".as_ref()).args(["mousemove", "600", "20", "sleep", "2"]))?;

    let xdotool = |words: &str| run(private("xdotool".as_ref()).args(words.split(' ')));
    let shoot = |name: &str| {
        let picture = format!("docs/{name}.png");
        run(private("import".as_ref()).args(["-window", "root", "-strip", &picture]))?;
        println!("Wrote {picture}");
        anyhow::Ok(())
    };

    // The demo is recorded, and then compared with its own take.
    let takes = home.join("yinline/takes");
    shell::remove(&takes)?;
    std::fs::write(home.join("yinline/settings.toml"), "[window]\nzoom = 1.5\n")?;
    let app = Running(private(program.as_ref()).arg("--demo").spawn()?);
    xdotool(&format!("sleep 7.6 mousemove {RECORD} sleep 0.3 click 1 sleep 8.2 click 1 sleep 2"))?;
    xdotool("search --name ^Yinline$ windowfocus")?;
    xdotool(&format!("mousemove {MELODY} sleep 0.5 click 1 sleep 1"))?;
    run(private("xdotool".as_ref()).arg("type").arg(takes.join("Take 1.wav")))?;
    xdotool("key Return mousemove 900 5 sleep 2 key space sleep 2.6")?;
    shoot("take")?;
    drop(app);

    for (name, prefs, a4, seconds) in SHOTS {
        let settings = format!("[window]\nzoom = 1.5\n{prefs}\n[parameters]\na4 = {a4}\nkey = 'A'\nscale = 'minor'\n");
        std::fs::write(home.join("yinline/settings.toml"), settings)?;
        let _app = Running(private(program.as_ref()).args(["--demo", "--preset=voice"]).spawn()?);
        xdotool("mousemove 900 5")?;
        std::thread::sleep(Duration::from_secs_f64(seconds));
        shoot(name)?;
    }
    Ok(())
}
