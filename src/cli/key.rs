use std::io::Write;

use anyhow::{Result, ensure};

use super::batch::Files;
use super::interrupt::Interrupt;
use super::output::Output;
use crate::dsp::Seconds;
use crate::dsp::key::KeyFinder;
use crate::engine::Param;
use crate::engine::offline::Analysis;
use crate::store::Setup;

/// The seconds between rows of pitch, which are not used.
const HOP: f64 = 60.0;

pub fn run(files: &Files, interrupt: &Interrupt) -> Result<()> {
    files.each(&["csv"], interrupt, |mut job, output| {
        let engine = Setup::default().engine(job.spec().rate, job.spec().channels)?;
        let mut finder = KeyFinder::default();
        job.analysis(Analysis::new(engine, HOP), |analysis| {
            analysis.hints.clear();
            analysis.notes.drain(..).for_each(|note| finder.add(note.pitch, Seconds(note.end - note.start)));
            Ok(())
        })?;
        let keys = finder.keys();
        ensure!(
            !keys.is_empty(),
            "no notes were heard in {:?}; choose a recording of one voice or instrument",
            job.path
        );
        let mut out = Output::open(output, job.interrupt)?;
        writeln!(out, "key,scale,a4,fit")?;
        for key in keys {
            writeln!(
                out,
                "{},{},{:.1},{:.3}",
                Param::Key.format(key.tonic.into()),
                key.mode.name(),
                key.a4.0,
                key.fit
            )?;
        }
        out.finish()
    })
}
