//! One pass over a file, with a progress bar and a way out.

use std::path::Path;

use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::interrupt::{Interrupt, Interrupted};
use super::output::tell;
use crate::engine::offline::{Analysis, Mono, flush};
use crate::engine::{Engine, Listener};
use crate::io::file::{AudioFile, Metadata, Spec, deinterleave};

/// A job shorter than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

pub struct Job<'a> {
    pub path: &'a Path,
    /// The bar of a batch that this is part of.
    pub batch: Option<&'a ProgressBar>,
    file: AudioFile,
    pub interrupt: &'a Interrupt,
    frames: u64,
}

impl<'a> Job<'a> {
    pub fn open(path: &'a Path, interrupt: &'a Interrupt) -> Result<Self> {
        Ok(Self { path, batch: None, file: AudioFile::open(path)?, interrupt, frames: 0 })
    }

    pub fn spec(&self) -> Spec {
        self.file.spec()
    }

    pub fn metadata(&self) -> &Metadata {
        self.file.metadata()
    }

    /// The seconds read so far.
    pub fn seconds(&self) -> f64 {
        self.frames as f64 / self.spec().rate.get()
    }

    /// Hands on each block, both interleaved and as a vector a channel.
    pub fn each_block(&mut self, mut work: impl FnMut(&mut [f64], &mut [Vec<f32>]) -> Result<()>) -> Result<()> {
        let Spec { channels, frames, .. } = self.spec();
        let mut planes = vec![Vec::new(); channels];
        let started = Instant::now();
        let mut bar = None;
        loop {
            let block = self.file.read();
            // After the read, which ends early if Ctrl-C has also stopped the program that feeds it.
            anyhow::ensure!(!self.interrupt.is_raised(), Interrupted("no file was written"));
            let block = block?;
            if block.is_empty() {
                break;
            }
            deinterleave(block, &mut planes);
            self.frames += planes[0].len() as u64;
            work(block, &mut planes)?;
            if self.batch.is_none() && started.elapsed() > PATIENCE {
                let template = if frames.is_some() {
                    "{wide_bar} {percent:>3} %  {eta} left"
                } else {
                    "{spinner} {human_pos} frames"
                };
                bar.get_or_insert_with(|| progress_bar(frames, template)).set_position(self.frames);
            }
        }
        drop(bar);
        if let Some(warning) = self.file.warning() {
            self.batch
                .cloned()
                .unwrap_or_else(ProgressBar::hidden)
                .suspend(|| tell(format_args!("warning: {warning}")));
        }
        Ok(())
    }

    /// Hands on each block as the tracker would hear it.
    pub fn each_mono_block(&mut self, mut work: impl FnMut(&[f32]) -> Result<()>) -> Result<()> {
        let mut mono = Mono::new(self.spec().rate, self.spec().channels);
        self.each_block(|_, planes| work(mono.process(planes)))
    }

    /// Analyses the file, calling `drain` whenever there may be more to take.
    pub fn analysis(
        &mut self,
        mut analysis: Analysis,
        mut drain: impl FnMut(&mut Analysis) -> Result<()>,
    ) -> Result<()> {
        self.each_block(|_, planes| {
            analysis.process(planes);
            drain(&mut analysis)
        })?;
        analysis.finish();
        drain(&mut analysis)
    }

    /// Runs the file through an engine, calling `drain` with the seconds read after each block, and
    /// then enough silence to bring out the readings and notes of its last instants.
    pub fn listen<L: Listener>(
        &mut self,
        engine: &mut Engine,
        listener: &mut L,
        mut drain: impl FnMut(&mut L, f64) -> Result<()>,
    ) -> Result<()> {
        let rate = self.spec().rate.get();
        let mut frames = 0;
        self.each_block(|_, planes| {
            frames += planes[0].len();
            engine.process(planes, listener);
            drain(listener, frames as f64 / rate)
        })?;
        flush(engine, listener);
        drain(listener, self.seconds())
    }
}

/// Drawn on standard error, and only at a terminal.
pub fn progress_bar(total: Option<u64>, template: &str) -> ProgressBar {
    let bar = total.map_or_else(ProgressBar::no_length, ProgressBar::new).with_finish(ProgressFinish::AndClear);
    bar.with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
}
