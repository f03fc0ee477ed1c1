//! The project's chores: `cargo xtask help` lists them.

mod bundle;
mod checks;
mod cross;
mod dist;
mod emulated;
mod layout;
mod licences;
mod packages;
mod python;
mod screenshot;
mod shell;
mod train;
mod wine;

use std::process::ExitCode;

use anyhow::Result;
use packages::Need;

const HELP: &str = "\
Usage: cargo xtask COMMAND

  run [ARGS]                 Build and start `yinline ARGS`
  test [ARGS]                Run the tests; ARGS go to `cargo test`, or are `python`
  test windows, test arm     From x86-64 Linux, build for those and run the tests under Wine or qemu
  bundle yinline --release   Build the VST3 and the CLAP into target/bundled
  install, uninstall         Put them in your own plugin folders, or take them out
  dist [windows]             Write a release archive into target/dist; `windows` builds it from Linux
  bench [NAME]               Measure speed beside aubio, SPTK, x42 and Praat
  score                      Print the accuracy tables of the manual, from the recordings in ../shared
  lint                       Check formatting, Clippy, ruff and mypy
  soak                       The long runs: a day of audio, and 100-minute files
  fuzz [SECONDS]             Fuzz each parser, for ten minutes unless told
  train [FLAGS] [STAGES]     Remake the weights in assets/models; --help lists the flags
  screenshot                 Remake the pictures in docs/

Each first installs the system packages that it lacks.";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (command, rest) = arguments.split_first().map_or(("help", &[][..]), |(command, rest)| (command, rest));
    let outcome = match command {
        "run" => start(rest),
        "test" if rest == ["windows"] => wine::test(),
        "test" if rest == ["arm"] => emulated::test(),
        "test" => checks::test(rest),
        "bundle" => bundle::bundle(rest).map(drop),
        "install" => bundle::install(),
        "uninstall" => bundle::uninstall(),
        "dist" if rest == ["windows"] => dist::windows(),
        "dist" => dist::dist(),
        "bench" => checks::bench(rest),
        "score" => checks::score(),
        "lint" => checks::lint(),
        "soak" => checks::soak(),
        "fuzz" => checks::fuzz(rest.first().map_or("600", String::as_str)),
        "train" => train::train(rest),
        "screenshot" => screenshot::take(),
        "help" | "--help" | "-h" => {
            println!("{HELP}");
            Ok(())
        }
        _ => {
            eprintln!("xtask: there is no command {command:?}\n\n{HELP}");
            return ExitCode::from(2);
        }
    };
    outcome.map_or_else(
        |error| {
            eprintln!("xtask: {error:#}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// Builds the program and returns its path.
fn program() -> Result<std::path::PathBuf> {
    packages::ensure(&[Need::Build, Need::App])?;
    shell::build(&["--release", "--bin=yinline"])
}

/// The program takes this one's place and folder, so paths, signals and the status are its own.
fn start(arguments: &[String]) -> Result<()> {
    let mut command = std::process::Command::new(program()?);
    command.args(arguments);
    #[cfg(unix)]
    return Err(std::os::unix::process::CommandExt::exec(&mut command).into());
    #[cfg(not(unix))]
    std::process::exit(command.status()?.code().unwrap_or(1))
}
