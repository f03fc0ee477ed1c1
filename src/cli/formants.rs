use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::job::{Interrupt, Job};
use super::options::hop;
use super::output::Output;
use crate::dsp::Seconds;
use crate::dsp::lpc::FormantFinder;
use crate::dsp::spectrum::Framer;

#[derive(clap::Args)]
pub struct Args {
    /// An audio file, or - for standard input
    file: PathBuf,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Milliseconds between rows, rounded to whole samples
    #[arg(long, value_name = "MS", default_value = "10", value_parser = hop)]
    hop: f64,
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    let mut job = Job::open(&args.file, interrupt)?;
    let rate = job.spec().rate;
    let hop = (rate.samples(Seconds::from_millis(args.hop)).round() as usize).max(1);
    let mut finder = FormantFinder::new(rate)?;
    let mut framer = Framer::new(finder.frame_len(), hop, finder.frame_len() / 2)?;
    let mut out = Output::open(args.output.as_deref(), &args.file)?;
    writeln!(out, "time_s,f1_hz,f2_hz,f3_hz")?;

    let mut centres = (0_u64..).step_by(hop);
    let mut row = |frame: &[f32], text: &mut String| {
        // A frame that no model fits has no formants.
        let cells = finder
            .process(frame)
            .unwrap_or_default()
            .map(|formant| formant.map_or(String::new(), |hz| format!("{:.1}", hz.0)));
        *text += &format!("{:.4},{}\n", centres.next().unwrap_or_default() as f64 / rate.get(), cells.join(","));
    };
    let mut text = String::new();
    job.each_mono_block(|block| {
        framer.process(block, |frame| row(frame, &mut text));
        Ok(out.write_all(std::mem::take(&mut text).as_bytes())?)
    })?;
    framer.finish(0, |frame| row(frame, &mut text));
    out.write_all(text.as_bytes())?;
    out.finish()
}
