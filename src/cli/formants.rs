use std::io::Write;

use anyhow::Result;

use super::batch::Files;
use super::interrupt::Interrupt;
use super::options::hop;
use super::output::Output;
use crate::dsp::Seconds;
use crate::engine::offline::Formants;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    files: Files,
    /// Milliseconds between rows, rounded to whole samples
    #[arg(long, value_name = "MS", default_value = "10", value_parser = hop)]
    hop: f64,
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    args.files.each(&["csv"], interrupt, |mut job, output| {
        let mut formants = Formants::new(job.spec().rate, Seconds::from_millis(args.hop))?;
        let mut out = Output::open(output, job.interrupt)?;
        writeln!(out, "time_s,f1_hz,f2_hz,f3_hz")?;
        let mut write = |samples: Option<&[f32]>| {
            for (time, formants) in formants.process(samples) {
                let cells = formants.map(|formant| formant.map_or(String::new(), |hz| format!("{:.1}", hz.0)));
                writeln!(out, "{time:.4},{}", cells.join(","))?;
            }
            Ok(())
        };
        job.each_mono_block(|block| write(Some(block)))?;
        write(None)?;
        out.finish()
    })
}
