use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::batch::Files;
use super::interrupt::Interrupt;
use super::job::Job;
use super::options::{EngineOptions, RangeOptions, hop};
use super::output::{Output, Picture};
use crate::engine::offline::Analysis;
use crate::io::pitch_tier;
use crate::io::plot::Plot;
use crate::store::csv::HEADER;
use crate::store::{Setup, refuse_input};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// time_s,f0_hz,note,cents,confidence,level_db
    Csv,
    /// An array of objects with the same fields
    Json,
    /// Praat's PitchTier
    Pitchtier,
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    files: Files,
    /// Milliseconds between rows
    #[arg(long, value_name = "MS", default_value = "5", value_parser = hop)]
    hop: f64,
    /// [default: by the extension of OUT, else csv]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Also draw the pitch, as a .png or .svg
    #[arg(long, value_name = "PICTURE", conflicts_with = "out_dir")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    range: RangeOptions,
    #[command(flatten)]
    engine: EngineOptions,
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    let format = args.format.or(args.files.format()).unwrap_or(Format::Csv);
    let setup = args.engine.setup()?;
    args.range.range(&setup)?;
    let ending = match format {
        Format::Csv => "csv",
        Format::Json => "json",
        Format::Pitchtier => "PitchTier",
    };
    args.files.protect(args.engine.files())?;
    args.plot.iter().try_for_each(|plot| args.files.inputs().try_for_each(|input| refuse_input(plot, input)))?;
    args.files.each(&[ending], interrupt, |job, output| track(args, &setup, format, job, output))
}

fn track(args: &Args, setup: &Setup, format: Format, mut job: Job, output: Option<&Path>) -> Result<()> {
    let picture = args.plot.as_deref().map(|path| Picture::open(path, job.interrupt)).transpose()?;
    let tuning = setup.tuning();
    let hop = args.hop / 1000.0;
    let analysis = Analysis::of_pitch(args.range.engine(job.spec(), setup)?, hop);
    let mut out = Output::open(output, job.interrupt)?.beside(picture.as_ref());

    match format {
        Format::Csv => writeln!(out, "{HEADER}")?,
        Format::Json => write!(out, "[")?,
        Format::Pitchtier => {}
    }
    // Only these two need the whole track.
    let keeps_points = picture.is_some() || format == Format::Pitchtier;
    let mut points = Vec::new();
    job.analysis(analysis, |analysis| {
        for row in analysis.rows.drain(..) {
            match format {
                Format::Csv => row.write(&tuning, &mut out)?,
                Format::Json => writeln!(out, "{}", if row.time > 0.0 { "," } else { "" })
                    .and_then(|()| row.write_json(&tuning, &mut out))?,
                Format::Pitchtier => {}
            }
            points.extend(row.pitch.filter(|_| keeps_points).map(|pitch| (row.time, pitch)));
        }
        Ok(())
    })?;
    match format {
        Format::Csv => {}
        Format::Json => writeln!(out, "\n]")?,
        Format::Pitchtier => pitch_tier::write(&points, job.seconds(), &mut out)?,
    }

    if let Some(picture) = picture {
        let title = &job.path.file_name().unwrap_or_default().to_string_lossy();
        picture.draw(&Plot { title, points: &points, hop, duration: job.seconds(), tuning: &tuning, marks: &[] })?;
    }
    out.finish()
}
