//! The delay between two recordings of one sound.
//!
//! Each lag is judged by what the one says of the other where they overlap, −n·ln(1 − ρ²), for a
//! correlation ρ over n samples. So a soft exact copy beats a loud likeness, and a long likeness
//! beats a few samples that happen to agree.

use std::ops::Range;

use super::{Algorithm, Correlator};
use crate::dsp::Result;

/// The lags that are measured again without the FFT's rounding.
const FINALISTS: usize = 24;
/// That rounding, as a share of the product of the two norms, with room to spare.
const ROUNDING: f64 = 1e-5;
/// The least share of a sound that counts as unexplained, about that of 16 bits.
const RESIDUE: f64 = 1e-10;

#[derive(Debug, Clone, Copy)]
pub struct Delay {
    /// How much later the sound comes in the second recording.
    pub samples: isize,
    /// Over the overlap, from −1 to 1.
    pub correlation: f64,
    /// The evidence for the best other delay, as a share of that for this one.
    pub rivalry: f64,
}

#[derive(Clone, Copy)]
struct Candidate {
    lag: isize,
    correlation: f64,
    evidence: f64,
}

/// Σx, Σx² and Σx⁴ before each sample.
struct Sums(Vec<[f64; 3]>);

struct Stretch {
    mean: f64,
    /// About the mean.
    energy: f64,
    /// The number of samples that the energy is spread over: silence counts for nothing.
    spread: f64,
}

impl Sums {
    fn of(signal: &[f32]) -> Self {
        let running = signal.iter().map(|&x| f64::from(x)).scan([0.0; 3], |sums, x| {
            *sums = [sums[0] + x, sums[1] + x * x, sums[2] + (x * x) * (x * x)];
            Some(*sums)
        });
        Self(std::iter::once([0.0; 3]).chain(running).collect())
    }

    fn over(&self, stretch: &Range<usize>) -> Stretch {
        let before = self.0[stretch.start];
        let after = self.0[stretch.end];
        let len = stretch.len() as f64;
        let [sum, squares, fourths] = [0, 1, 2].map(|power| after[power] - before[power]);
        let energy = (squares - sum * sum / len).max(0.0);
        let least = f64::EPSILON * after[2] + f64::MIN_POSITIVE;
        Stretch { mean: sum / len, energy, spread: (energy * energy / fourths.max(least)).min(len) }
    }
}

/// Lags within about `apart` samples of each other count as one answer.
pub fn find_delay(a: &[f32], b: &[f32], apart: usize) -> Result<Delay> {
    let lags = 1 - a.len() as isize..b.len() as isize;
    let mut products = vec![0.0; lags.len()];
    Correlator::new(b.len(), a.len(), lags.clone(), Algorithm::Cheapest)?.process(b, a, &mut products)?;

    let sums_a = Sums::of(a);
    let sums_b = Sums::of(b);
    let floor = ROUNDING * (sums_a.over(&(0..a.len())).energy * sums_b.over(&(0..b.len())).energy).sqrt();
    let overlap = |lag: isize| {
        let from_a = (-lag).max(0) as usize;
        let from_b = lag.max(0) as usize;
        let len = (a.len() - from_a).min(b.len() - from_b);
        (from_a..from_a + len, from_b..from_b + len)
    };
    let evaluate = |lag: isize, product: f64| {
        let (in_a, in_b) = overlap(lag);
        let a = sums_a.over(&in_a);
        let b = sums_b.over(&in_b);
        let covariance = product - in_a.len() as f64 * a.mean * b.mean;
        let correlation = (covariance / (a.energy * b.energy).sqrt().max(floor)).clamp(-1.0, 1.0);
        let unexplained = (1.0 - correlation * correlation).max(RESIDUE);
        Candidate { lag, correlation, evidence: -a.spread.min(b.spread) * unexplained.ln() }
    };
    let strongest_first = |x: &Candidate, y: &Candidate| y.evidence.total_cmp(&x.evidence);

    let apart = apart.max(1);
    let best_of = |(products, first_lag): (&[f32], isize)| {
        (first_lag..).zip(products).map(|(lag, &product)| evaluate(lag, product.into())).min_by(strongest_first)
    };
    let mut finalists: Vec<_> = products.chunks(apart).zip(lags.step_by(apart)).filter_map(best_of).collect();
    finalists.sort_by(strongest_first);
    finalists.truncate(FINALISTS);
    for finalist in &mut finalists {
        let (in_a, in_b) = overlap(finalist.lag);
        let product = a[in_a].iter().zip(&b[in_b]).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum();
        *finalist = evaluate(finalist.lag, product);
    }
    finalists.sort_by(strongest_first);
    let best = finalists[0];
    let rival = finalists.iter().find(|other| other.lag.abs_diff(best.lag) > apart);
    let rivalry = rival.map_or(0.0, |rival| rival.evidence) / best.evidence;
    Ok(Delay { samples: best.lag, correlation: best.correlation, rivalry })
}
