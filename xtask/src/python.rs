//! A Python of the project's own, kept in the build folder.

use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::shell::{self, run, tool};

pub const HOSTS: [&str; 2] = ["pedalboard==0.9.26", "praat-parselmouth~=0.4.6"];
/// What `scores/` needs beside the hosts.
pub const SCORES: [&str; 2] = ["scipy~=1.17", "soundfile~=0.14"];
const BUILDER: [&str; 1] = ["maturin>=1.9,<2"];
pub const PACKAGE_TESTS: [&str; 3] = ["pytest~=9.0", LINTS[1], LINTS[3]];
pub const TRAINING: [&str; 1] = ["--requirement=training/requirements.txt"];
/// With the packages whose types the trainer is checked against.
pub const LINTS: [&str; 4] = ["ruff~=0.17.8", "mypy~=2.5", "jax==0.10.2", "numpy==2.4.6"];

/// The interpreter, with these requirements installed.
pub fn with(requirements: &[&str]) -> Result<PathBuf> {
    let folder = shell::target()?.join("python");
    let python = folder.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
    if !tool(&python).args(["-m", "pip", "--version"]).output().is_ok_and(|output| output.status.success()) {
        run(tool(if cfg!(windows) { "python" } else { "python3" }).args(["-m", "venv", "--clear"]).arg(&folder))?;
    }
    eprintln!("Making sure of these Python packages in {}: {}", folder.display(), requirements.join(" "));
    run(tool(&python).args(["-m", "pip", "install", "--quiet", "--disable-pip-version-check"]).args(requirements))?;
    Ok(python)
}

/// Builds the package's wheel, and returns its path.
pub fn wheel() -> Result<PathBuf> {
    let folder = shell::target()?.join("wheel");
    shell::remove(&folder)?;
    run(shell::as_cargo(tool(with(&BUILDER)?))
        .args(["-m", "maturin", "build", "--release", "--locked", "--out"])
        .arg(&folder))?;
    Ok(folder.read_dir()?.next().context("maturin made no wheel")??.path())
}

/// The interpreter, with these requirements and a fresh build of the package.
pub fn with_package(requirements: &[&str]) -> Result<PathBuf> {
    with(&["--force-reinstall", "--no-deps", &wheel()?.to_string_lossy()])?;
    with(requirements)
}
