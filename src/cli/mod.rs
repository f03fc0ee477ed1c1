//! The command line: one file a command. Public only so that the program can call it.

mod batch;
mod compare;
mod delay;
mod destination;
mod devices;
mod features;
mod formants;
mod interrupt;
mod job;
mod key;
mod key_track;
mod melody;
mod notes;
mod options;
mod output;
mod pitch;
mod readout;
mod render;
mod result_names;
mod song;
mod sptk;
mod tune;
mod tuning;
mod window;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use interrupt::{Interrupt, Interrupted};
use options::Usage;
use output::tell;

const MANUAL: &[u8] = include_bytes!("../../assets/yinline.1");
/// How long a command may take to end after a signal. Closing a device takes longer than closing a file.
const JOB_GRACE: Duration = Duration::from_millis(300);
const LIVE_GRACE: Duration = Duration::from_secs(4);

/// A tuner, pitch tracker and corrector, compressor and mu-law stage. With no command it opens its window.
#[derive(Parser)]
#[command(name = "yinline", version, args_conflicts_with_subcommands = true)]
struct Cli {
    /// A song or a recording to open in the window
    #[arg(value_name = "FILE", conflicts_with = "file")]
    opened: Option<PathBuf>,
    #[command(flatten)]
    live: options::LiveOptions,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// A tuner in the terminal
    Tune(tune::Args),
    /// The pitch of each MIDI key in a temperament or a Scala scale
    Tuning(options::EngineOptions),
    /// List the audio inputs and outputs
    Devices,
    /// The pitch of a file, row by row
    Pitch(pitch::Args),
    /// The notes of a file, as CSV or a MIDI file
    Notes(notes::Args),
    /// The likeliest keys of a melody, and its A4
    Key(batch::Files),
    /// The notes, bars and words of a song, as it is sung
    Melody(melody::Args),
    /// How flat or sharp each note of a melody was sung
    Compare(compare::Args),
    /// The first three formants of a file, row by row
    Formants(formants::Args),
    /// LPC, PLP or their cepstra, a row a frame
    Features(features::Args),
    /// The delay between two recordings, by cross-correlation
    Delay(delay::Args),
    /// Run pitch correction, harmony, the compressor and the mu-law stage on a file
    Render(render::Args),
    /// SPTK 4's commands on raw streams, flag for flag
    #[command(subcommand)]
    Sptk(sptk::Command),
    /// Print completions for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the man page
    Manual,
}

/// Runs the program. The status is 0, 1 for bad input, 2 for bad usage, or 130 if interrupted.
pub fn main() -> ExitCode {
    let Err(error) = run_on_a_fit_thread(Cli::parse_from(arguments())) else { return ExitCode::SUCCESS };
    // The reader has seen all it wants, as `head` does.
    if error
        .chain()
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    tell(format_args!("{error:#}"));
    ExitCode::from(match error {
        _ if error.is::<Interrupted>() => interrupt::STATUS,
        _ if error.is::<Usage>() => 2,
        _ => 1,
    })
}

/// A link to the program that is named after an SPTK command acts as that command.
fn arguments() -> Vec<OsString> {
    // Windows shells leave wildcards to the program.
    #[cfg(windows)]
    let mut arguments: Vec<_> = wild::args_os().collect();
    #[cfg(not(windows))]
    let mut arguments: Vec<_> = std::env::args_os().collect();
    let called = arguments.first().and_then(|path| Path::new(path).file_stem()?.to_str()).map(String::from);
    if let Some(name) = called.filter(|name| sptk::Command::has_subcommand(name)) {
        arguments.splice(..1, ["yinline".into(), "sptk".into(), name.into()]);
    }
    arguments
}

/// On Windows the first thread has an eighth of the usual stack. With MinGW it also rounds logarithms unlike the others, so a
/// file's result would depend on whether it was one of many. Only the window must stay there.
fn run_on_a_fit_thread(cli: Cli) -> Result<()> {
    const STACK: usize = 8 << 20;
    if !cfg!(windows) || cli.command.is_none() {
        return run(cli);
    }
    let thread = std::thread::Builder::new().stack_size(STACK).spawn(|| run(cli))?;
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

fn run(cli: Cli) -> Result<()> {
    let interrupt = || Interrupt::catch_with_deadline(JOB_GRACE);
    match cli.command {
        None => window::run(cli.opened, cli.live, Interrupt::catch()?),
        Some(Command::Tune(args)) => tune::run(&args, &Interrupt::catch_with_deadline(LIVE_GRACE)?),
        Some(Command::Tuning(options)) => tuning::run(&options),
        Some(Command::Devices) => devices::run(),
        Some(Command::Pitch(args)) => pitch::run(&args, &interrupt()?),
        Some(Command::Notes(args)) => notes::run(&args, &interrupt()?),
        Some(Command::Key(files)) => key::run(&files, &interrupt()?),
        Some(Command::Melody(args)) => melody::run(&args, &interrupt()?),
        Some(Command::Compare(args)) => compare::run(&args, &interrupt()?),
        Some(Command::Formants(args)) => formants::run(&args, &interrupt()?),
        Some(Command::Features(args)) => features::run(&args, &interrupt()?),
        Some(Command::Delay(args)) => delay::run(&args, &interrupt()?),
        Some(Command::Render(args)) => render::run(&args, &interrupt()?),
        Some(Command::Sptk(command)) => sptk::run(&command),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "yinline", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
        Some(Command::Manual) => Ok(io::stdout().write_all(MANUAL)?),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_man_page_is_that_of_the_commands() {
        let mut page = Vec::new();
        clap_mangen::Man::new(Cli::command()).render(&mut page).unwrap();
        if std::env::var_os("YINLINE_UPDATE").is_some() {
            return std::fs::write("assets/yinline.1", page).unwrap();
        }
        let lines = |page: &[u8]| Vec::from_iter(String::from_utf8_lossy(page).lines().map(String::from));
        assert!(lines(&page) == lines(MANUAL), "run this test with YINLINE_UPDATE=1 to remake assets/yinline.1");
    }
}
