use crate::dsp::Db;
use crate::dsp::error::{Result, within};
use crate::dsp::simd::*;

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
        let over = level.0 - self.threshold;
        let into_knee = over + self.knee / 2.0;
        if into_knee <= 0.0 {
            Db(0.0)
        } else if into_knee >= self.knee {
            Db(self.slope * over)
        } else {
            Db(self.slope / (2.0 * self.knee) * into_knee * into_knee)
        }
    }

    /// [`Self::reduction`] in each lane.
    #[inline(always)]
    pub(super) fn reduction_lanes<S: Simd>(&self, levels: f32x16<S>) -> f32x16<S> {
        let over = levels - self.threshold as f32;
        let into_knee = (over + (self.knee / 2.0) as f32).max(0.0);
        let within_knee = into_knee * (self.slope / (2.0 * self.knee)) as f32 * into_knee;
        into_knee.simd_ge(self.knee as f32).select(over.max(0.0) * self.slope as f32, within_knee)
    }

    /// The reduction wanted for one sample. A sample that is not finite wants none.
    #[inline(always)]
    pub(crate) fn reduction_for(&self, sample: f64) -> Db {
        let Db(reduction) = self.reduction(Db::of_sample(sample));
        Db(if (sample != 0.0) & (sample.abs() < f64::INFINITY) { reduction } else { 0.0 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{assert_close, levels};

    #[test]
    fn the_lanes_equal_the_plain_law_with_a_hard_and_a_soft_knee() {
        let input: Lanes = std::array::from_fn(|n| 2.0 * n as f32 - 36.0);
        for (level, knee) in levels().into_iter().flat_map(|level| [(level, 0.0), (level, 9.0)]) {
            let curve = Curve::new(Db(-20.0), 4.0, Db(knee)).unwrap();
            let expected = input.map(|level| curve.reduction(Db(level.into())).0 as f32);
            assert_close(&dispatch!(level, simd => *curve.reduction_lanes(load16(simd, &input, 0))), &expected, 1e-5);
        }
    }
}
