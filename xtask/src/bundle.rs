//! The plugins: building them, and putting them where hosts look.

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::packages::{self, Need};
use crate::shell::{self, cargo, run};

pub const PLUGINS: [&str; 2] = ["Yinline.vst3", "Yinline.clap"];

/// Returns the folder of the bundles. `arguments` go to `cargo build`.
pub fn bundle(arguments: &[String]) -> Result<PathBuf> {
    packages::ensure(&[Need::Build])?;
    let arguments: Vec<_> =
        arguments.iter().filter(|word| !matches!(word.as_str(), "yinline" | "-p" | "--package")).cloned().collect();
    // Without the app's features, so that the plugins link no ALSA or JACK.
    run(cargo().args(["build", "--lib", "--no-default-features", "--features=plugin"]).args(&arguments))?;
    let target = shell::target()?;
    let folder = target.join("bundled");
    shell::remove(&folder)?;
    std::env::set_current_dir(shell::root())?;
    nice_plug_xtask::bundle(&target, "yinline", &arguments, false)?;
    Ok(folder)
}

pub fn release() -> Result<PathBuf> {
    bundle(&["--release".into()])
}

/// The user's own place for each of [`PLUGINS`].
fn homes() -> Result<[PathBuf; 2]> {
    let home = || std::env::home_dir().context("there is no home folder; set HOME");
    let (base, folders) = match std::env::consts::OS {
        "windows" => (
            PathBuf::from(std::env::var_os("LOCALAPPDATA").context("LOCALAPPDATA is not set")?).join("Programs/Common"),
            ["VST3", "CLAP"],
        ),
        "macos" => (home()?.join("Library/Audio/Plug-Ins"), ["VST3", "CLAP"]),
        _ => (home()?, [".vst3", ".clap"]),
    };
    Ok([0, 1].map(|at| base.join(folders[at]).join(PLUGINS[at])))
}

pub fn install() -> Result<()> {
    let (homes, bundles) = (homes()?, release()?);
    for (plugin, home) in PLUGINS.into_iter().zip(homes) {
        // Writing over a library that a host has loaded would crash that host.
        let draft = home.with_extension("partial");
        shell::remove(&draft)?;
        shell::copy(&bundles.join(plugin), &draft)?;
        shell::remove(&home)?;
        std::fs::rename(&draft, &home).with_context(|| format!("cannot write {home:?}"))?;
        println!("Installed {}", home.display());
    }
    Ok(())
}

pub fn uninstall() -> Result<()> {
    for home in homes()? {
        println!("{} {}", if shell::remove(&home)? { "Removed" } else { "There is no" }, home.display());
    }
    Ok(())
}
