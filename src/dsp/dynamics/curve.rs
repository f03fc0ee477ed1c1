use crate::dsp::error::{Result, within};
use crate::dsp::{Db, Real};

/// The static law of a compressor: threshold T, ratio R and a soft knee of full width W.
///
/// With u the level above T, the wanted reduction is 0 below the knee, (1 − 1/R)·u above it, and
/// (1 − 1/R)(u + W/2)² / 2W within it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Curve {
    threshold: f64,
    slope: f64,
    knee: f64,
}

impl Curve {
    /// A curve with a ratio of at least 1 and a knee of at least 0 dB.
    pub fn new(threshold: Db, ratio: f64, knee: Db) -> Result<Self> {
        let threshold = within("the threshold", threshold.0, f64::MIN..=f64::MAX)?;
        let slope = 1.0 - 1.0 / within("the ratio", ratio, 1.0..=f64::MAX)?;
        let knee = within("the knee", knee.0, 0.0..=f64::MAX)?;
        Ok(Self { threshold, slope, knee })
    }

    /// The reduction wanted at `level`: 0 or more.
    #[inline(always)]
    pub fn reduction(&self, level: Db) -> Db {
        Db(self.law(level.0))
    }

    #[inline(always)]
    pub(super) fn law<T: Real>(&self, level: T) -> T {
        let over = level - T::of(self.threshold);
        let into_knee = over + T::of(self.knee / 2.0);
        if into_knee <= T::zero() {
            T::zero()
        } else if into_knee >= T::of(self.knee) {
            T::of(self.slope) * over
        } else {
            T::of(self.slope / (2.0 * self.knee)) * into_knee * into_knee
        }
    }

    /// The reduction wanted for one sample. A sample that is not finite wants none.
    #[inline(always)]
    pub(crate) fn reduction_for(&self, sample: f64) -> Db {
        let Db(reduction) = self.reduction(Db::of_sample(sample));
        Db(if (sample != 0.0) & (sample.abs() < f64::INFINITY) { reduction } else { 0.0 })
    }
}
