use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::job::{Interrupt, Job};
use super::options::{EngineOptions, RangeOptions, Usage, hop};
use super::output::{Output, draft, extension};
use crate::dsp::pitch::{Evidence, Reading};
use crate::engine::Listener;
use crate::io::plot;
use crate::io::rows::{Grid, write_pitch_tier};
use crate::store::csv::HEADER;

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
    /// An audio file, or - for standard input
    file: PathBuf,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Milliseconds between rows
    #[arg(long, value_name = "MS", default_value = "5", value_parser = hop)]
    hop: f64,
    /// [default: by the extension of OUT, else csv]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Also draw the pitch, as a .png or .svg
    #[arg(long, value_name = "PICTURE")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    range: RangeOptions,
    #[command(flatten)]
    engine: EngineOptions,
}

struct Readings(Vec<Reading>);

impl Listener for Readings {
    fn reading(&mut self, _: usize, reading: &Reading, _: &Evidence<'_>) {
        self.0.push(*reading);
    }
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    let by_extension = clap::ValueEnum::from_str(&extension(args.output.as_deref()), true).ok();
    let (format, picture_kind) = (args.format.or(by_extension).unwrap_or(Format::Csv), extension(args.plot.as_deref()));
    if args.plot.is_some() && !matches!(picture_kind.as_str(), "png" | "svg") {
        return Err(Usage::of("the name after --plot must end in .png or .svg"));
    }
    let (setup, mut job) = (args.engine.setup()?, Job::open(&args.file, interrupt)?);
    let (rate, tuning, hop) = (job.spec().rate, setup.tuning(), args.hop / 1000.0);
    let mut engine = args.range.engine(job.spec(), &setup)?;
    let mut out = Output::open(args.output.as_deref(), &args.file)?;
    let picture = args.plot.as_deref().map(|path| draft(path, &args.file)).transpose()?;

    match format {
        Format::Csv => writeln!(out, "{HEADER}")?,
        Format::Json => write!(out, "[")?,
        Format::Pitchtier => {}
    }
    // Only these two need the whole track.
    let keeps_points = picture.is_some() || format == Format::Pitchtier;
    let (mut grid, mut points) = (Grid::new(hop), Vec::new());
    job.listen(&mut engine, &mut Readings(Vec::new()), |readings, seconds| {
        for reading in readings.0.drain(..) {
            for row in grid.rows(reading.time() as f64 / rate.get(), reading).filter(|row| row.time < seconds) {
                match format {
                    Format::Csv => row.write(&tuning, &mut out)?,
                    Format::Json => writeln!(out, "{}", if row.time > 0.0 { "," } else { "" })
                        .and_then(|()| row.write_json(&tuning, &mut out))?,
                    Format::Pitchtier => {}
                }
                points.extend(row.pitch.filter(|_| keeps_points).map(|pitch| (row.time, pitch)));
            }
        }
        Ok(())
    })?;
    match format {
        Format::Csv => {}
        Format::Json => writeln!(out, "\n]")?,
        Format::Pitchtier => write_pitch_tier(&points, job.seconds(), &mut out)?,
    }

    if let Some(mut picture) = picture {
        let svg = plot::svg(
            &args.file.file_name().unwrap_or_default().to_string_lossy(),
            &points,
            hop,
            job.seconds(),
            &tuning,
        )?;
        picture.write_all(&if picture_kind == "png" { plot::png(&svg)? } else { svg.into_bytes() })?;
        picture.commit()?;
    }
    out.finish()
}
