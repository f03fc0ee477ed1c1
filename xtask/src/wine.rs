//! The Windows build's tests under Wine, with a screen and a microphone of their own.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::Result;

use crate::cross::{self, Cross, WINDOWS, WINDOWS_PACKAGES};
use crate::layout::{self, PLUGINS};
use crate::packages::{self, Need};
use crate::shell::{self, Running, run, tool};

/// The product's tests that need no program of Linux's.
const PRODUCT_TESTS: [&str; 14] = [
    "batch::",
    "cases::",
    "clap::",
    "commands::",
    "compare::",
    "delay::",
    "fairness::",
    "keys::",
    "presets::",
    "songs::",
    "sptk::",
    "tuner::",
    "tunings::",
    "windows::",
];
const MICROPHONE_HZ: &str = "220";
/// Dots per inch, for 100 and for 150 %.
const DPIS: [&str; 2] = ["96", "144"];

struct Wine {
    home: PathBuf,
    display: String,
}

impl Wine {
    fn enter<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env("WINEPREFIX", self.home.join("prefix")).env("DISPLAY", &self.display).env_remove("WAYLAND_DISPLAY");
        command.env("XDG_RUNTIME_DIR", &self.home).env_remove("PULSE_SERVER");
        // Without Mono and Gecko, which it would offer to download.
        command.env("WINEDLLOVERRIDES", "mscoree,mshtml=").env("WINEDEBUG", "-all").env("LC_ALL", "C.UTF-8")
    }

    fn run(&self, program: &str, arguments: &[&str]) -> Result<()> {
        run(self.enter(&mut tool(program)).args(arguments))
    }

    fn make_prefix(&self) -> Result<()> {
        self.run("wine", &["wineboot", "--init"])?;
        let library = self.home.join("prefix/drive_c/windows/system32/bcryptprimitives.dll");
        if !library.exists() {
            run(tool("x86_64-w64-mingw32-gcc")
                .args(["-shared", "xtask/process-prng.c", "-ladvapi32", "-o"])
                .arg(library))?;
        }
        Ok(())
    }

    fn set_dpi(&self, dpi: &str) -> Result<()> {
        // Without the second value, Wine makes every program aware of each monitor's scale. Wine 8 also lacks a function
        // of Windows 10, and baseview 0.4.2 then takes such a host for one that is not aware at all.
        for (name, value) in [("LogPixels", dpi), ("DpiScalingVer", "0x1000")] {
            let key = r"HKCU\Control Panel\Desktop";
            self.run("wine", &["reg", "add", key, "/v", name, "/t", "REG_DWORD", "/d", value, "/f"])?;
        }
        // The scale is read when Wine starts.
        self.run("wineserver", &["--wait"])
    }

    /// A sound server whose default input is a sine.
    fn microphone(&self) -> Result<Running> {
        let sinks = ["mic channels=1", "speakers"].map(|sink| format!("module-null-sink norewinds=1 sink_name={sink}"));
        let mut server = tool("pulseaudio");
        server.envs(["HOME", "XDG_CONFIG_HOME", "XDG_RUNTIME_DIR"].map(|name| (name, &self.home)));
        for module in ["module-native-protocol-unix auth-anonymous=1", &sinks[0], &sinks[1]] {
            server.args(["-L", module]);
        }
        let server = Running(server.args(["-n", "--exit-idle-time=-1"]).stderr(Stdio::null()).spawn()?);
        // Making the prefix takes longer than the server needs to start.
        self.make_prefix()?;
        self.run("pactl", &["set-default-source", "mic.monitor"])?;
        self.run("pactl", &["set-default-sink", "speakers"])?;
        // Last, since a change of the default would take it along.
        self.run("pactl", &["load-module", "module-sine", "sink=mic", &format!("frequency={MICROPHONE_HZ}")])?;
        Ok(server)
    }
}

/// The two plugins in their layout, in `folder`.
pub fn assemble_plugins(cross: &Cross, folder: &Path) -> Result<()> {
    let library = cross.folder.join("yinline_plugin.dll");
    PLUGINS.into_iter().try_for_each(|plugin| layout::assemble(folder, plugin, &library, WINDOWS, &shell::version()?))
}

pub fn test() -> Result<()> {
    packages::ensure(&[Need::Windows, Need::Wine])?;
    let cross = Cross::ready(WINDOWS)?;
    let selection = ["--test=library", "--test=product"];
    run(cross.cargo("build").args(WINDOWS_PACKAGES).arg("--lib").args(selection))?;
    let home = shell::target()?.join("wine");
    shell::remove(&home)?;
    assemble_plugins(&cross, &home.join("plugins"))?;

    let (_screen, display) = shell::screen("1600x1200")?;
    let wine = Wine { home, display };
    let _microphone = wine.microphone()?;
    let tests = |name: &str| {
        let mut tests = cross.cargo("test");
        wine.enter(&mut tests).env(cross::variable(WINDOWS, "RUNNER"), "wine").env("YINLINE_NO_SKIPS", "1");
        tests.env("YINLINE_BUNDLES", wine.home.join("plugins")).env("YINLINE_MICROPHONE_HZ", MICROPHONE_HZ);
        tests.args(WINDOWS_PACKAGES).args(["--test", name, "--"]);
        tests
    };
    eprintln!("Testing {WINDOWS} under Wine");
    for dpi in DPIS {
        eprintln!("Testing the windows at {dpi} dots per inch");
        wine.set_dpi(dpi)?;
        // They share one pointer.
        run(tests("product").args(["--test-threads=1", "windows::desktop"]))?;
    }
    let mut library = tests("library");
    crate::emulated::with_reference(&mut library)?;
    run(&mut library)?;
    run(tests("product").args(PRODUCT_TESTS).args(["--skip", "windows::desktop"]))?;
    eprintln!("The tests have passed for {WINDOWS} under Wine");
    Ok(())
}
