//! The plugins: building them, and putting them where hosts look.

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::layout::{self, PLUGINS};
use crate::packages::{self, Need};
use crate::shell;

pub const LIBRARY: [&str; 1] = ["--package=yinline-bundle"];

/// Returns the folder of the bundles. `arguments` go to `cargo build`.
pub fn bundle(arguments: &[String]) -> Result<PathBuf> {
    packages::ensure(&[Need::Build])?;
    let words = arguments
        .iter()
        .flat_map(|word| word.strip_prefix("--target=").map_or(vec![&word[..]], |to| vec!["--target", to]));
    let words: Vec<_> = words.filter(|word| !matches!(*word, "yinline" | "-p" | "--package")).collect();
    let asked = words.iter().skip_while(|&&word| word != "--target").nth(1);
    let target = asked.map_or_else(shell::host, |&target| Ok(target.into()))?;
    let library = shell::build(&[&LIBRARY[..], &words].concat())?;
    let folder = shell::target()?.join("bundled");
    shell::remove(&folder)?;
    for plugin in PLUGINS {
        layout::assemble(&folder, plugin, &library, &target, &shell::version()?)?;
        eprintln!("Made {}", folder.join(plugin).display());
    }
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
    let homes = homes()?;
    let bundles = release()?;
    for (plugin, home) in PLUGINS.into_iter().zip(homes) {
        // Writing over a library that a host has loaded would crash that host.
        let draft = home.with_extension("partial");
        shell::remove(&draft)?;
        shell::copy(&bundles.join(plugin), &draft)?;
        let placed = shell::remove(&home).and_then(|_| Ok(std::fs::rename(&draft, &home)?));
        shell::remove(&draft)?;
        placed.with_context(|| format!("cannot replace {home:?}; close any host that has it loaded"))?;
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

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    const APP: &str = "--package=yinline";

    /// Each crate that a package is built from, with its features.
    fn tree(package: &str, edges: &str) -> BTreeSet<String> {
        let arguments = ["tree", "--edges", edges, "--prefix=none", "--no-dedupe", "--format={p} {f}", package];
        shell::output(shell::cargo().args(arguments)).unwrap().lines().map(String::from).collect()
    }

    #[test]
    fn the_plugins_reuse_what_was_built_for_the_app() {
        let [plugins, app] = [LIBRARY[0], APP].map(|package| tree(package, "normal,build"));
        // The app's egui_glow is for Wayland too, and little stands on it.
        let is_expected = |line: &&String| line.starts_with("yinline") || line.starts_with("egui_glow");
        let unlike = Vec::from_iter(plugins.difference(&app).filter(|line| !is_expected(line)));
        assert!(unlike.is_empty(), "give these the app's features in bundle/Cargo.toml: {unlike:#?}");
    }

    #[test]
    fn the_tests_reuse_what_was_built_for_the_app() {
        let [app, tests] = ["normal,build", "normal,build,dev"].map(|edges| tree(APP, edges));
        let unlike = Vec::from_iter(app.difference(&tests));
        assert!(unlike.is_empty(), "give these the tests' features in Cargo.toml: {unlike:#?}");
    }
}
