//! The pictures in the manual: the real app on a virtual screen, listening to its demo or to a synthesised singer.

use std::f64::consts::TAU;
use std::process::Stdio;
use std::time::{Duration, Instant};

use anyhow::Result;

use crate::packages::{self, Need};
use crate::shell::{self, Running, run, tool};

/// Each picture, its preferences, its parameters, and a time at which the demo holds a note.
const SHOTS: [(&str, &str, &str, f64); 4] = [
    ("tuner", "", "", 5.9),
    ("history", "view = 'history'", "", 7.2),
    ("strings", "strings = 'dadgad'", "a4 = 444", 8.2),
    ("harmony", "view = 'history'", "harmony = 'scale'\nharmony_2 = -3", 7.2),
];

/// Where the button Sing it, the menu of parts, its third entry and the Voices page are.
const SING_IT: &str = "159 178";
const PART: &str = "363 178";
const TENOR: &str = "345 300";
const VOICES: &str = "655 810";

/// The first two lines of the Old Hundredth, from the Genevan Psalter of 1551, with William Kethe's words.
const HYMN: [(&str, [u8; 16]); 4] = [
    ("Soprano", [67, 67, 66, 64, 62, 67, 69, 71, 71, 71, 71, 69, 67, 72, 71, 69]),
    ("Alto", [62, 62, 62, 59, 59, 59, 62, 62, 62, 62, 67, 66, 67, 67, 67, 66]),
    ("Tenor", [59, 59, 57, 55, 54, 55, 54, 55, 55, 59, 62, 62, 59, 64, 62, 62]),
    ("Bass", [43, 43, 50, 52, 47, 52, 50, 43, 55, 55, 55, 50, 52, 48, 55, 50]),
];
const BEATS: [u32; 8] = [2, 1, 1, 1, 1, 2, 2, 2];
const WORDS: &str = "All peo- ple that on earth do dwell, sing to the Lord with cheer- ful voice;";

fn score() -> String {
    let mut names = String::new();
    let mut parts = String::new();
    for (name, keys) in HYMN {
        names += &format!("<score-part id='{name}'><part-name>{name}</part-name></score-part>");
        parts += &format!("<part id='{name}'><measure number='0'>");
        let mut beat = 2;
        for ((key, beats), word) in keys.into_iter().zip(BEATS.into_iter().cycle()).zip(WORDS.split(' ')) {
            if beat % 4 == 0 {
                parts += &format!("</measure><measure number='{}'>", beat / 4);
            }
            let pitch =
                format!("<pitch><step>C</step><alter>{}</alter><octave>{}</octave></pitch>", key % 12, key / 12 - 1);
            parts += &format!("<note>{pitch}<duration>{beats}</duration><lyric><text>{word}</text></lyric></note>");
            beat += beats;
        }
        parts += "</measure></part>";
    }
    format!("<score-partwise><part-list>{names}</part-list>{parts}</score-partwise>")
}

/// A synthesised tenor with a vibrato and three flat notes, as 32-bit floats at 48 kHz.
fn tenor() -> Vec<u8> {
    let mut sound = Vec::new();
    let mut phase = 0.0;
    for (n, (key, beats)) in HYMN[2].1.into_iter().zip(BEATS.into_iter().cycle()).enumerate() {
        let error = if matches!(n, 10 | 11 | 13) { -0.4 } else { 0.1 * (2.0 * n as f64).sin() };
        for t in (0..24_000 * beats).map(|sample| f64::from(sample) / 48_000.0) {
            let pitch = f64::from(key) + error + 0.15 * (TAU * 5.5 * t).sin() - 0.6 * (-t / 0.03).exp();
            phase += TAU * 440.0 * ((pitch - 69.0) / 12.0).exp2() / 48_000.0;
            let level = 0.2 * (t.min(0.5 * f64::from(beats) - 0.04 - t) / 0.03).clamp(0.0, 1.0);
            let wave: f64 = (1..8).map(f64::from).map(|k| (k * phase).sin() / k).sum();
            sound.extend(((level * wave) as f32).to_le_bytes());
        }
    }
    sound
}

pub fn take() -> Result<()> {
    packages::ensure(&[Need::Screen, Need::Screenshots, Need::Tests])?;
    let program = crate::program()?;
    let home = shell::target()?.join("screenshot");
    let (_screen, display) = shell::screen("1440x1020")?;
    std::fs::create_dir_all(home.join("yinline"))?;
    let private = |program: &std::ffi::OsStr| {
        let mut command = tool(program);
        command
            .env("DISPLAY", &display)
            .env_remove("WAYLAND_DISPLAY")
            .envs(["HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"].map(|name| (name, &home)));
        command
    };
    // Speakers that nobody hears, and a microphone.
    let microphone =
        "module-null-sink sink_name=mic channels=1 norewinds=1 sink_properties=device.description=Microphone";
    let modules = ["-L", "module-native-protocol-unix", "-L", "module-null-sink norewinds=1", "-L", microphone];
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

    shell::remove(&home.join("yinline/takes"))?;
    std::fs::write(home.join("yinline/settings.toml"), "[window]\nzoom = 1.5\n")?;
    std::fs::write(home.join("Old Hundredth.xml"), score())?;
    std::fs::write(home.join("tenor.raw"), tenor())?;
    run(private("pactl".as_ref()).args(["set-default-source", "mic.monitor"]))?;
    let app = Running(private(program.as_ref()).arg(home.join("Old Hundredth.xml")).spawn()?);
    let click = |place: &str| xdotool(&format!("mousemove {place} sleep 0.5 click 1 sleep 0.2"));
    xdotool("sleep 3")?;
    [PART, TENOR, SING_IT].into_iter().try_for_each(click)?;
    xdotool("mousemove 900 5 sleep 3.45")?;
    let raw = ["-d", "mic", "--raw", "--format=float32le", "--rate=48000", "--channels=1", "--latency-msec=50"];
    let _singer = Running(private("paplay".as_ref()).args(raw).arg(home.join("tenor.raw")).spawn()?);
    xdotool("sleep 7.8")?;
    shoot("singing")?;
    xdotool("sleep 9")?;
    shoot("take")?;
    drop(app);

    for (name, prefs, parameters, seconds) in SHOTS {
        let settings =
            format!("[window]\nzoom = 1.5\n{prefs}\n[parameters]\n{parameters}\nkey = 'A'\nscale = 'minor'\n");
        std::fs::write(home.join("yinline/settings.toml"), settings)?;
        let _app = Running(private(program.as_ref()).args(["--demo", "--preset=voice"]).spawn()?);
        let until = Instant::now() + Duration::from_secs_f64(seconds);
        if name == "harmony" {
            xdotool("sleep 2")?;
            click(VOICES)?;
        }
        xdotool("mousemove 900 5")?;
        std::thread::sleep(until.saturating_duration_since(Instant::now()));
        shoot(name)?;
    }
    Ok(())
}
