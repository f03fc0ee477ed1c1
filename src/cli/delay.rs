use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::job::{Interrupt, Job};
use super::output::Output;
use crate::dsp::correlation::{Algorithm, Correlator};
use crate::io::resampler::Resampler;

/// The samples of each file that are compared: 87 s at 48 kHz.
const MOST_SAMPLES: usize = 1 << 22;
/// Unrelated sounds match less than this.
const WEAK_MATCH: f64 = 0.1;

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
    let (mut job, mut samples) = (Job::open(path, interrupt)?, Vec::new());
    job.each_mono_block(|block| {
        samples.extend(block.iter().take(MOST_SAMPLES - samples.len()));
        Ok(())
    })?;
    let rate = job.spec().rate.get();
    if samples.len() == MOST_SAMPLES {
        super::tell(format_args!("only the first {:.0} s of {path:?} are compared", MOST_SAMPLES as f64 / rate));
    }
    let mean = (samples.iter().map(|&x| f64::from(x)).sum::<f64>() / samples.len() as f64) as f32;
    samples.iter_mut().for_each(|sample| *sample -= mean);
    ensure!(samples.iter().any(|&sample| sample != 0.0), "{path:?} is silent, so it has no delay to find");
    Ok((samples, rate))
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    let ((a, rate), (mut b, rate_b)) = (load(&args.a, interrupt)?, load(&args.b, interrupt)?);
    if rate_b != rate {
        super::tell(format_args!("the rates differ, so samples are counted at the {rate} Hz of {:?}", args.a));
        let (step, mut input) = (rate_b / rate, b.iter().copied().chain(std::iter::repeat(0.0)));
        let (mut resampler, len) = (Resampler::new(step), ((b.len() as f64 / step).ceil() as usize).min(MOST_SAMPLES));
        b = std::iter::from_fn(|| resampler.tick(step, || Some([input.next()?])))
            .take(len)
            .map(|[sample]| sample)
            .collect();
    }
    let lags = 1 - a.len() as isize..b.len() as isize;
    let mut c = vec![0.0; lags.len()];
    Correlator::new(b.len(), a.len(), lags.clone(), Algorithm::Cheapest)?.process(&b, &a, &mut c)?;
    let (lag, peak) =
        lags.zip(c).fold((0, 0.0_f32), |best, next| if next.1.abs() > best.1.abs() { next } else { best });

    let norm = |x: &[f32]| x.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>().sqrt();
    let overlap = (a.len() - (-lag).max(0) as usize).min(b.len() - lag.max(0) as usize);
    let energy = norm(&a[(-lag).max(0) as usize..][..overlap]) * norm(&b[lag.max(0) as usize..][..overlap]);
    let likeness = (f64::from(peak.abs()) / energy).min(1.0);
    if likeness < WEAK_MATCH {
        super::tell("warning: the recordings hardly match, so this delay may mean nothing");
    }
    // Refuses to write over either input.
    drop(Output::open(args.output.as_deref(), &args.b)?);
    let mut out = Output::open(args.output.as_deref(), &args.a)?;
    let polarity = if peak < 0.0 { "inverted" } else { "same" };
    writeln!(
        out,
        "delay_samples,delay_ms,polarity,correlation\n{lag},{:.4},{polarity},{likeness:.3}",
        1000.0 * lag as f64 / rate
    )?;
    out.finish()
}
