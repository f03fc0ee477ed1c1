use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::destination;
use super::interrupt::Interrupt;
use super::job::Job;
use super::options::{EngineOptions, RangeOptions, Usage};
use super::output::{Output, Picture, tell};

use crate::editor::naming::clock;
use crate::engine::offline::Analysis;
use crate::io::melody;
use crate::io::plot::Plot;
use crate::store::Setup;

use crate::take::{HOP, Melody, Part, Report, Take};

#[derive(clap::Args)]
pub struct Args {
    /// What was sung or played: an audio file, or - for standard input
    take: PathBuf,
    /// The melody: a MIDI file, or a recording of it
    target: PathBuf,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Also draw the take over the melody, as a .png or .svg
    #[arg(long, value_name = "PICTURE")]
    plot: Option<PathBuf>,
    /// Which of a MIDI file's parts is the melody, counted from 1 [default: the likeliest]
    #[arg(long, value_name = "N")]
    part: Option<NonZeroUsize>,
    /// Move the melody by this many semitones
    #[arg(long, value_name = "SEMITONES", default_value = "0", allow_negative_numbers = true, value_parser = clap::value_parser!(i32).range(-48..=48))]
    transpose: i32,
    #[command(flatten)]
    range: RangeOptions,
    #[command(flatten)]
    engine: EngineOptions,
}

impl Args {
    fn hear(&self, path: &Path, setup: &Setup, interrupt: &Interrupt) -> Result<Take> {
        let mut job = Job::open(path, interrupt)?;
        let mut take = Take::default();
        job.analysis(Analysis::new(self.range.engine(job.spec(), setup)?, HOP), |analysis| {
            take.gather(analysis);
            Ok(())
        })?;
        Ok(take)
    }

    fn melody(&self, setup: &Setup, interrupt: &Interrupt) -> Result<Melody> {
        let parts = melody::read(&self.target, &setup.tuning(), || self.hear(&self.target, setup, interrupt))?;
        let list = || Vec::from_iter((1..).zip(&parts).map(|(n, part)| format!("{n} is {}", part.name))).join("; ");
        let chosen = self.part.map_or_else(|| Part::likeliest(&parts), |n| n.get() - 1);
        let Part { melody, .. } = parts
            .get(chosen)
            .with_context(|| Usage(format!("{:?} has no part {}: {}", self.target, chosen + 1, list())))?;
        if self.part.is_none() && parts.len() > 1 {
            tell(format_args!("taking part {} for the melody; --part chooses another: {}", chosen + 1, list()));
        }
        Ok(melody.arranged(self.transpose, 1.0, melody.first_beat))
    }
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    let inputs = || [&*args.take, &args.target].into_iter().chain(args.engine.files());
    args.output.iter().try_for_each(|output| destination::check(output, &["csv"], inputs()))?;
    args.plot.iter().try_for_each(|plot| destination::check(plot, &["png", "svg"], inputs()))?;
    let picture = args.plot.as_deref().map(|path| Picture::open(path, interrupt)).transpose()?;
    let setup = args.engine.setup()?;
    let mut out = Output::open(args.output.as_deref(), interrupt)?.beside(picture.as_ref());
    let melody = args.melody(&setup, interrupt)?;
    let take = args.hear(&args.take, &setup, interrupt)?;
    let tuning = &setup.tuning();
    let report = Report::new(&take, &melody, tuning);
    let title = &report.summary(|note| note.to_string(), clock);
    report.write_csv(&mut out)?;
    if let Some(picture) = picture {
        let points = &Vec::from_iter(take.all_rows().filter_map(|row| Some((row.time, row.pitch?))));
        picture.draw(&Plot { title, points, hop: HOP, duration: take.duration, tuning, marks: &report.0 })?;
    }
    out.finish()?;
    tell(title);
    Ok(())
}
