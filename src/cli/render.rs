use std::path::PathBuf;

use anyhow::Result;

use super::job::{Interrupt, Job};
use super::options::{EngineOptions, Usage};
use super::output::{draft, extension};
use crate::dsp::Db;
use crate::io::file::{OTHER_EXTENSIONS, WavWriter};

#[derive(clap::Args)]
pub struct Args {
    /// An audio file, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The WAV to write, in IN's sample format, rate and channels
    #[arg(value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    engine: EngineOptions,
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    let (setup, mut job) = (args.engine.setup()?, Job::open(&args.input, interrupt)?);
    let (spec, out) = (job.spec(), draft(&args.output, &args.input)?);
    if OTHER_EXTENSIONS.contains(&extension(Some(&args.output)).as_str()) {
        return Err(Usage::of(format_args!("render writes WAV only; end {:?} in .wav", args.output)));
    }
    let (mut engine, mut writer, mut peak) = (setup.engine(spec)?, WavWriter::new(out, spec)?, 0.0_f64);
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
    let (out, clipped) = writer.finish()?;
    out.commit()?;

    let over = Db::from_amplitude(peak).0;
    let cure = format!("lower the output by {:.1} dB, with --set output", over + 0.1);
    if clipped > 0 {
        super::tell(format_args!("warning: {clipped} samples clipped; {cure}"));
    } else if over > 0.0 {
        super::tell(format_args!(
            "warning: the peak is over full scale, which a float file holds but will clip when played; {cure}"
        ));
    }
    Ok(())
}
