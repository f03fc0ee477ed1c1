//! `tune --readout`: what the tuner shows through a file, as CSV.

use std::io::Write;
use std::path::Path;

use anyhow::{Result, ensure};

use super::interrupt::Interrupt;
use super::job::Job;
use super::options::LiveOptions;
use super::output::Output;
use crate::dsp::pitch::Note;
use crate::engine::offline::Readouts;

const ROW_SECONDS: f64 = 0.05;

pub fn run(path: &Path, options: &LiveOptions, seconds: Option<f64>, interrupt: &Interrupt) -> Result<()> {
    let setup = options.engine.setup()?;
    let strings = options.sounding_strings()?;
    let mut job = Job::open(path, interrupt)?;
    let channels = job.spec().channels;
    let used = options.channel.map(usize::from).map_or(0..channels, |channel| channel - 1..channel);
    ensure!(used.end <= channels, "there is no channel {}; choose from 1 to {channels}", used.end);
    let mut readouts = Readouts::new(setup.engine(job.spec().rate, used.len())?, &strings, ROW_SECONDS);

    let mut out = Output::open(None, interrupt)?;
    writeln!(out, "time_s,note,cents,done")?;
    job.each_block(|_, planes| {
        for (time, shown) in readouts.process(&mut planes[used.clone()]) {
            match shown {
                _ if seconds.is_some_and(|end| time >= end) => break,
                Some(shown) => {
                    // Adding 0 drops the sign of a zero.
                    let cents = (10.0 * shown.cents).round() / 10.0 + 0.0;
                    writeln!(out, "{time:.3},{},{cents:.1},{}", Note::new(shown.key, 0.0), u8::from(shown.is_done))?;
                }
                None => writeln!(out, "{time:.3},,,0")?,
            }
        }
        Ok(())
    })?;
    out.finish()
}
