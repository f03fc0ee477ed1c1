use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Fft, FixedSync, Resampler, WindowFunction};

use super::destination;
use super::interrupt::Interrupt;
use super::job::Job;
use super::output::{Output, tell};
use crate::dsp::correlation::{Delay, find_delay};

/// The samples of each file that are compared: 87 s at 48 kHz.
const MOST_SAMPLES: usize = 1 << 22;
/// A match is weak under this correlation, or if another delay has this share of its evidence.
const WEAK_MATCH: f64 = 0.3;
const CLOSE_RIVAL: f64 = 0.5;
/// Delays within this many seconds are no rivals: a note's own periods and its first echoes lie there.
const ECHO: f64 = 0.1;

#[derive(clap::Args)]
pub struct Args {
    /// The reference recording
    a: PathBuf,
    /// The other one. The delay is positive if the sound comes later in this
    b: PathBuf,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

/// The start of a file in mono, without DC, and its rate.
fn load(path: &Path, interrupt: &Interrupt) -> Result<(Vec<f32>, f64)> {
    let mut job = Job::open(path, interrupt)?;
    let mut samples = Vec::new();
    job.each_mono_block(|block| {
        samples.extend(block.iter().take(MOST_SAMPLES - samples.len()));
        Ok(())
    })?;
    let rate = job.spec().rate.get();
    if samples.len() == MOST_SAMPLES {
        tell(format_args!("only the first {:.0} s of {path:?} are compared", MOST_SAMPLES as f64 / rate));
    }
    let mean = (samples.iter().map(|&x| f64::from(x)).sum::<f64>() / samples.len() as f64) as f32;
    samples.iter_mut().for_each(|sample| *sample -= mean);
    ensure!(samples.iter().any(|&sample| sample != 0.0), "{path:?} is silent, so it has no delay to find");
    Ok((samples, rate))
}

/// As much of a signal as is compared, at another rate.
fn resample(signal: &[f32], from: f64, to: f64) -> Result<Vec<f32>> {
    let len = signal.len().min((MOST_SAMPLES as f64 * from / to) as usize);
    let from = from.round() as usize;
    let to = to.round() as usize;
    // The delay is half a block. Blocks of two seconds make that a whole number of samples, which is taken out.
    let mut resampler = Fft::new_custom(from, to, 2 * from, 1, 1, WindowFunction::BlackmanHarris2, FixedSync::Both)?;
    Ok(resampler.process_all(&InterleavedSlice::new(signal, 1, len)?, len, None)?.take_data())
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    args.output.iter().try_for_each(|output| destination::check(output, &["csv"], [&*args.a, &args.b]))?;
    let (a, rate) = load(&args.a, interrupt)?;
    let (mut b, rate_b) = load(&args.b, interrupt)?;
    if rate_b != rate {
        tell(format_args!("the rates differ, so samples are counted at the {rate} Hz of {:?}", args.a));
        b = resample(&b, rate_b, rate)?;
    }
    let Delay { samples: lag, correlation, rivalry } = find_delay(&a, &b, (ECHO * rate) as usize)?;
    let likeness = correlation.abs();
    if likeness < WEAK_MATCH {
        tell("warning: the match is weak, so this delay may mean nothing");
    } else if rivalry > CLOSE_RIVAL {
        tell("warning: the match is weak, since other delays fit nearly as well");
    }
    let mut out = Output::open(args.output.as_deref(), interrupt)?;
    let polarity = if correlation < 0.0 { "inverted" } else { "same" };
    writeln!(
        out,
        "delay_samples,delay_ms,polarity,correlation\n{lag},{:.4},{polarity},{likeness:.3}",
        1000.0 * lag as f64 / rate
    )?;
    out.finish()
}
