use std::path::PathBuf;

use anyhow::Result;

use super::job::{Interrupt, Job};
use super::options::{EngineOptions, Usage};
use super::output::{draft, tell};
use crate::dsp::Db;
use crate::io::file::AudioWriter;

#[derive(clap::Args)]
pub struct Args {
    /// An audio file, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The .wav or .flac to write, in IN's sample format, rate and channels
    #[arg(value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    engine: EngineOptions,
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    let setup = args.engine.setup()?;
    let mut job = Job::open(&args.input, interrupt)?;
    let spec = job.spec();
    let mut out = draft(&args.output, &args.input)?;
    let mut writer = AudioWriter::new(&mut out, &args.output, spec)?
        .ok_or_else(|| Usage::of(format_args!("render writes WAV and FLAC; end {:?} in .wav or .flac", args.output)))?;
    let mut engine = setup.engine(spec.rate, spec.channels)?;
    let mut peak = 0.0_f64;
    job.each_block(|block, planes| {
        engine.process(planes, &mut ());
        for (channel, plane) in planes.iter().enumerate() {
            for (sample, &processed) in block[channel..].iter_mut().step_by(spec.channels).zip(plane) {
                // A sample that the engine left alone keeps the precision it came with.
                if processed != *sample as f32 || processed == 0.0 {
                    *sample = processed.into();
                }
                peak = peak.max(sample.abs());
            }
        }
        writer.write(block)
    })?;
    let clipped = writer.finish()?;
    out.commit()?;

    let over = Db::from_amplitude(peak).0;
    let cure = format!("lower the output by {:.1} dB, with --set output", over + 0.1);
    if clipped > 0 {
        tell(format_args!("warning: {clipped} samples clipped; {cure}"));
    } else if over > 0.0 {
        tell(format_args!(
            "warning: the peak is over full scale, which a float file holds but will clip when played; {cure}"
        ));
    }
    Ok(())
}
