//! The library's tests under qemu: for AArch64, and for an x86-64 processor without AVX.

use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::cross::{self, ARM, Cross, HOST};
use crate::packages::{self, Need};
use crate::shell::{self, cargo, run};

/// A name on each line, of the tests that would take minutes.
const LONG_TESTS: &str = include_str!("../long-tests.txt");
const PARITY: &str = "YINLINE_PARITY";

/// Has this computer analyse the pitch corpus, and gives `tests` the results to compare theirs with.
pub fn with_reference(tests: &mut Command) -> Result<()> {
    packages::ensure(&[Need::Build, Need::App, Need::Decoder])?;
    let folder: PathBuf = shell::target()?.join("parity");
    shell::remove(&folder)?;
    run(cargo().env(PARITY, &folder).args([
        "test",
        "--release",
        "--test=library",
        "--",
        "--ignored",
        "parity::write",
    ]))?;
    tests.env(PARITY, folder);
    Ok(())
}

pub fn test() -> Result<()> {
    packages::ensure(&[Need::Arm])?;
    let skips = || LONG_TESTS.lines().filter(|line| !line.starts_with('#')).flat_map(|name| ["--skip", name]);
    let mut arm = Cross::ready(ARM)?.cargo("test");
    with_reference(&mut arm)?;
    eprintln!("Testing {ARM} under qemu");
    arm.env(cross::variable(ARM, "RUNNER"), "qemu-aarch64 -L /usr/aarch64-linux-gnu");
    // Most of the dependencies are the editor's tests', which are not run.
    arm.args(["--config", "profile.release.package.'*'.opt-level=1"]);
    run(arm.args(["--no-default-features", "--lib", "--test=library", "--"]).args(skips()))?;

    eprintln!("Testing {HOST} under qemu, as a Nehalem, which has no AVX");
    for selection in [&["--lib", "--", "dsp::"][..], &["--test=library", "--", "--skip", "parity::"]] {
        let mut old = cargo();
        old.env(cross::variable(HOST, "RUNNER"), "qemu-x86_64 -cpu Nehalem");
        run(old.args(["test", "--release"]).args(selection).args(skips()))?;
    }
    eprintln!("The tests have passed for {ARM}, and for {HOST} without AVX");
    Ok(())
}
