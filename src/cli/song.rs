//! What `melody` and `compare` share: a song, and the choice of its part.

use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::{Result, ensure};

use super::interrupt::Interrupt;
use super::job::Job;
use super::options::{EngineOptions, RangeOptions, Usage};
use super::output::tell;
use crate::engine::offline::Analysis;
use crate::io::song;
use crate::store::Setup;
use crate::take::{Exercise, HOP, Part, Song, Take};

#[derive(clap::Args)]
pub struct SongOptions {
    /// Which of the song's parts is the melody, counted from 1 [default: the likeliest]
    #[arg(long, value_name = "N")]
    part: Option<NonZeroUsize>,
    #[command(flatten)]
    range: RangeOptions,
    #[command(flatten)]
    pub engine: EngineOptions,
}

impl SongOptions {
    pub fn hear(&self, path: &Path, setup: &Setup, interrupt: &Interrupt) -> Result<Take> {
        let mut job = Job::open(path, interrupt)?;
        let mut take = Take::default();
        job.analysis(Analysis::new(self.range.engine(job.spec(), setup)?, HOP), |analysis| {
            take.gather(analysis);
            Ok(())
        })?;
        Ok(take)
    }

    /// The song, and the whole of the chosen part.
    pub fn read(&self, path: &Path, setup: &Setup, interrupt: &Interrupt) -> Result<(Song, Exercise)> {
        let song = song::read(path, &setup.tuning(), || self.hear(path, setup, interrupt))?;
        song.warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
        let list =
            || Vec::from_iter((1..).zip(&song.parts).map(|(n, part)| format!("{n} is {}", part.name))).join("; ");
        let number = self.part.map_or_else(|| Part::likeliest(&song.parts) + 1, NonZeroUsize::get);
        ensure!(number <= song.parts.len(), Usage(format!("{path:?} has no part {number}: {}", list())));
        let is_empty = song.parts[number - 1].line.is_empty();
        ensure!(!is_empty, Usage(format!("part {number} of {path:?} has no notes with a pitch: {}", list())));
        if self.part.is_none() && song.parts.len() > 1 {
            tell(format_args!("taking part {number} for the melody; --part chooses another: {}", list()));
        }
        let whole = song.whole(number - 1);
        Ok((song, whole))
    }
}
