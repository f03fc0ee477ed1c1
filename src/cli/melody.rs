use std::path::PathBuf;

use anyhow::Result;

use super::destination;
use super::interrupt::Interrupt;
use super::output::Output;
use super::song::SongOptions;

#[derive(clap::Args)]
pub struct Args {
    /// A MIDI, MusicXML or UltraStar file, the CSV of `notes`, or a recording
    file: PathBuf,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    song: SongOptions,
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    let inputs = || [&*args.file].into_iter().chain(args.song.engine.files());
    args.output.iter().try_for_each(|output| destination::check(output, &["csv"], inputs()))?;
    let (song, whole) = args.song.read(&args.file, &args.song.engine.setup()?, interrupt)?;
    let mut out = Output::open(args.output.as_deref(), interrupt)?;
    song.melody(&whole).write_csv(&mut out)?;
    out.finish()
}
