//! The system packages that each chore needs. Windows and macOS need none to build.

use std::io::{IsTerminal, stdin};
use std::process::Command;

use anyhow::{Context, Result, bail, ensure};

use crate::shell::{output, run};

#[derive(Clone, Copy)]
pub enum Need {
    Build,
    App,
    Screen,
    Python,
    Tests,
    Peers,
    Scores,
    Screenshots,
    Fuzzing,
    Training,
    Windows,
    Wine,
    Arm,
    Decoder,
}

impl Need {
    fn debian(self) -> &'static str {
        match self {
            Self::Build => "gcc libc6-dev pkg-config libgl-dev libx11-dev libx11-xcb-dev",
            Self::App => {
                "libasound2-dev libjack-jackd2-dev libegl1 libgl1-mesa-dri libxcursor1 libxi6 libxkbcommon-x11-0"
            }
            Self::Screen => "xvfb xdotool",
            Self::Python => "python3-venv libatomic1",
            Self::Tests => {
                "ardour aubio-tools binutils dbus-daemon ffmpeg flac fluid-soundfont-gm fluidsynth fontconfig \
                 fonts-dejavu-core jack-tools jackd2 pipewire-bin pipewire-pulse pulseaudio pulseaudio-utils time \
                 util-linux vorbis-tools wireplumber"
            }
            Self::Peers => "aubio-tools ffmpeg libaubio-dev sptk time x42-plugins",
            Self::Scores => "lv2file x42-plugins",
            Self::Screenshots => "imagemagick",
            Self::Windows => "gcc-mingw-w64-x86-64 zip",
            Self::Wine => "libgl1 libgl1-mesa-dri pulseaudio pulseaudio-utils wine wine64 xvfb",
            Self::Arm => "gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user",
            Self::Decoder => "flac",
            Self::Fuzzing => "g++",
            Self::Training => "gcc libc6-dev fluid-soundfont-gm fluidsynth timgm6mb-soundfont",
        }
    }
}

/// Packages that do another's job, and that installing it would remove.
const STAND_INS: [(&str, &str); 2] = [("libjack-jackd2-dev", "libjack-dev"), ("jackd2", "jackd1")];

/// For systems without apt: what building needs, by their package manager.
const OTHER_SYSTEMS: [(&str, &str); 3] = [
    (
        "dnf",
        "install gcc pkgconf alsa-lib-devel pipewire-jack-audio-connection-kit-devel libX11-devel mesa-libGL-devel libxkbcommon-x11",
    ),
    ("pacman", "-S --needed gcc pkgconf alsa-lib jack libx11 libglvnd libxkbcommon-x11"),
    ("zypper", "install gcc pkgconf alsa-devel libjack-devel libX11-devel Mesa-libGL-devel libxkbcommon-x11-0"),
];

fn succeeds(program: &str, arguments: &[&str]) -> bool {
    Command::new(program).args(arguments).output().is_ok_and(|output| output.status.success())
}

pub fn has_apt() -> bool {
    cfg!(target_os = "linux") && succeeds("apt-get", &["--version"])
}

pub fn ensure(needs: &[Need]) -> Result<()> {
    if has_apt() {
        return install(&missing(needs)?);
    }
    let libraries = needs.iter().flat_map(|need| match need {
        Need::Build => ["gl", "x11-xcb"].as_slice(),
        Need::App => &["alsa", "jack"],
        _ => &[],
    });
    if cfg!(target_os = "linux") && libraries.into_iter().any(|library| !succeeds("pkg-config", &["--exists", library]))
    {
        let known = OTHER_SYSTEMS.iter().find(|(manager, _)| succeeds(manager, &["--version"]));
        let (manager, words) =
            known.context("install pkg-config and the development files of ALSA, JACK, X11 and OpenGL")?;
        bail!("system packages are missing; install them with\n  sudo {manager} {words}");
    }
    Ok(())
}

fn missing(needs: &[Need]) -> Result<Vec<&'static str>> {
    let listing = output(Command::new("dpkg-query").args(["-W", "-f", "${db:Status-Status} ${Package}\n"]))?;
    let is_installed = |package: &str| listing.lines().any(|line| line.strip_prefix("installed ") == Some(package));
    let is_covered = |package: &str| {
        is_installed(package) || STAND_INS.iter().any(|&(wanted, other)| wanted == package && is_installed(other))
    };
    Ok(needs.iter().flat_map(|need| need.debian().split(' ')).filter(|package| !is_covered(package)).collect())
}

fn install(packages: &[&str]) -> Result<()> {
    if packages.is_empty() {
        return Ok(());
    }
    let list = packages.join(" ");
    let cure =
        format!("install them with\n  sudo apt-get update && sudo apt-get install --no-install-recommends {list}");
    eprintln!("These system packages are missing, and will be installed: {list}");
    let at_terminal = stdin().is_terminal();
    if at_terminal {
        eprint!("Go on? [Y/n] ");
        let mut answer = String::new();
        let answered = stdin().read_line(&mut answer)? > 0;
        ensure!(
            answered && matches!(answer.trim().to_lowercase().as_str(), "" | "y" | "yes"),
            "nothing was installed; {cure}"
        );
    }
    let prefix: &[&str] = match output(Command::new("id").arg("-u"))?.trim() {
        "0" => &["env"],
        _ if at_terminal => &["sudo", "env"],
        _ => &["sudo", "--non-interactive", "env"],
    };
    let apt = |words: &[&str]| {
        // Standard output is kept for the program that is about to run.
        let mut command = Command::new(prefix[0]);
        run(command
            .args(&prefix[1..])
            .args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq", "-y"])
            .args(words)
            .stdout(std::io::stderr()))
    };
    // One broken source fails the update, though the lists that matter may be fine.
    let _ = apt(&["update"]);
    apt(&[&["install", "--no-install-recommends", "--no-remove"], packages].concat())
        .or_else(|error| bail!("{error}; {cure}"))
}
