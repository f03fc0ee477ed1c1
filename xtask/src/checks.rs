//! Tests, lints, benchmarks and the long runs.

use std::path::Path;

use anyhow::Result;

use crate::packages::{self, Need};
use crate::shell::{self, cargo, run, tool};
use crate::{bundle, python};

/// These tests run alone: a sound server with no real-time priority drops sound beside a busy program.
const ALONE: [&str; 3] = ["devices::matrix", "devices::practice", "devices::defaults::the_speakers_own_sound"];
/// The tests that print the figures of docs/measurements.md.
const ACCURACY: [&str; 9] = [
    "scores::",
    "melodies_are_transcribed",
    "real_singing_is_placed",
    "steady_tones_from_a0_to_c8",
    "the_classic_method_reads",
    "formants_of_vowels",
    "period_hold_keeps_low_notes_clean",
    "period_hold_delays_recovery",
    "antialias_takes_40_db",
];
/// Each target, and the folders of files that it starts from where they exist.
const FUZZ_TARGETS: [(&str, &[&str]); 4] = [
    ("audio", &["../shared/audio-files"]),
    ("scala", &["../shared/tunings"]),
    ("song", &["../shared/songs", "../shared/melodies"]),
    ("text", &["tests/fixtures"]),
];

pub fn test(arguments: &[String]) -> Result<()> {
    packages::ensure(&[Need::Build, Need::App, Need::Screen, Need::Python, Need::Tests])?;
    if arguments == ["python"] {
        return test_python(&crate::program()?);
    }
    let python = python::with(&[python::HOSTS, python::SCORES].concat())?;
    let bundles = bundle::release()?;
    let tests = || {
        let mut tests = cargo();
        tests.env("YINLINE_PYTHON", &python).env("YINLINE_BUNDLES", &bundles);
        if packages::has_apt() {
            // Every tool has just been installed, so a test that misses one must fail and not skip.
            tests.env("YINLINE_NO_SKIPS", "1");
        }
        tests.args(["test", "--release", "--no-fail-fast"]);
        tests
    };
    if !arguments.is_empty() {
        return run(tests().args(arguments));
    }
    run(cargo().args(["test", "--package=xtask"]))?;
    run(tests().arg("--").args(ALONE.iter().flat_map(|name| ["--skip", name])))?;
    // The program that those tests have built.
    test_python(&shell::target()?.join("release").join(format!("yinline{}", std::env::consts::EXE_SUFFIX)))?;
    run(tests().args(["--test=product", "--", "--test-threads=1"]).args(ALONE))
}

fn test_python(program: &Path) -> Result<()> {
    let python = python::with_package(&python::PACKAGE_TESTS)?;
    let arguments = ["-B", "-m", "pytest", "--quiet", "-p", "no:cacheprovider", "python/tests"];
    run(tool(python).env("YINLINE_PROGRAM", program).args(arguments))
}

/// Prints the manual's tables of accuracy, and fails if a figure has fallen.
pub fn score() -> Result<()> {
    packages::ensure(&[Need::Build, Need::App, Need::Scores])?;
    test(&Vec::from_iter(
        ["--tests", "--", "--nocapture", "--test-threads=1"].iter().chain(&ACCURACY).map(|&word| word.into()),
    ))
}

pub fn soak() -> Result<()> {
    test(&["--tests", "--", "--ignored", "--nocapture"].map(String::from))
}

pub fn bench(arguments: &[String]) -> Result<()> {
    packages::ensure(&[Need::Build, Need::App, Need::Python, Need::Peers])?;
    if arguments != ["python"] {
        run(cargo().args(["bench", "--bench=peers", "--"]).args(arguments))?;
    }
    if arguments.is_empty() || arguments.iter().any(|name| name == "python") {
        let python = python::with_package(&python::HOSTS)?;
        println!("\npython");
        // Isolated, so that it finds the package that was built and not the sources beside it.
        run(tool(python).args(["-I", "python/bench.py"]))?;
    }
    Ok(())
}

pub fn lint() -> Result<()> {
    packages::ensure(&[Need::Build, Need::App, Need::Python])?;
    run(cargo().args(["fmt", "--all", "--check"]))?;
    for scope in [
        &["--workspace", "--all-targets"][..],
        &["--no-default-features"],
        &["--no-default-features", "--features=plugin"],
    ] {
        // The profile of the other commands, whose macros and build scripts are then not built again.
        run(cargo().args(["clippy", "--release"]).args(scope).args(["--", "-D", "warnings"]))?;
    }
    let python = python::with(&python::LINTS)?;
    run(tool(&python).args(["-m", "ruff", "check", "--no-cache"]))?;
    run(tool(&python).args(["-m", "ruff", "format", "--no-cache", "--check"]))?;
    run(tool(&python).args(["-m", "mypy", "training", "scores", "python/yinline", "python/bench.py"]))
}

pub fn fuzz(seconds: &str) -> Result<()> {
    packages::ensure(&[Need::Fuzzing])?;
    let work = shell::target()?.join("fuzz");
    if !work.join("bin").exists() {
        run(cargo().args(["install", "cargo-fuzz", "--locked", "--debug", "--root"]).arg(&work))?;
    }
    for (name, seeds) in FUZZ_TARGETS {
        let corpus = work.join(name);
        std::fs::create_dir_all(&corpus)?;
        let mut fuzzer = tool(work.join("bin/cargo-fuzz"));
        // The parsers are safe Rust, so no sanitiser and no nightly compiler is needed.
        fuzzer.args(["run", "--sanitizer=none", "--fuzz-dir=tests/fuzz", "--target-dir"]).args([&work]).arg(name);
        fuzzer.arg(corpus).args(seeds.iter().filter(|folder| shell::root().join(folder).is_dir()));
        fuzzer.args(["--", "-max_len=30000", "-dict=tests/fuzz/words.dict", "-malloc_limit_mb=200", "-timeout=5"]);
        run(fuzzer.arg(format!("-max_total_time={seconds}")))?;
    }
    Ok(())
}
