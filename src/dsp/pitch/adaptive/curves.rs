//! The CMND of this hop, and three running means of it.
//!
//! cmnd(τ) = d(τ) / (1 − s + s·min(m(τ), 1)), where m is YIN's cumulative mean of d and s is [`MEAN_SHARE`].
//!
//! | Mean | Time constant | Shows |
//! | --- | --- | --- |
//! | Short | 35 ms | A note that noise or other notes hide in any one window |
//! | Long | 90 ms | A steady note that is under the noise |
//! | Baseline | 0.8 s | What has been there all along, such as hum |

use crate::dsp::simd::*;

/// The cumulative mean keeps the slow start of a dull sound's curve from passing for a dip.
const MEAN_SHARE: f32 = 0.45;
/// The poles, per hop, of the short and the long mean. In both, each hop counts by its amplitude.
pub const SHORT_POLE: f32 = 0.89;
pub const LONG_POLE: f32 = 0.955;
/// The past counts in the long mean as if it had at most this many times the present amplitude. Without a limit, a
/// loud note would hide a quiet one after it for a third of a second.
const MAX_PAST_AMPLITUDE: f32 = 2.5;
/// The smoothing coefficient of the baseline, in which all hops count alike.
const BASELINE_RATE: f32 = 0.005;
/// Added to a power, so that silence has a weight too.
const SILENT_POWER: f32 = 1e-15;

/// A running mean of the CMND.
#[derive(Debug, Clone)]
pub struct Mean {
    /// Followed by one vector of padding, so that a vector can be loaded from any lag.
    padded: AlignedVec<f32>,
    /// Π (1 − rate / 2) over the hops that were skipped: the share of the mean that outlasts half of each.
    left_by_skips: f32,
}

/// The weights that make the new mean from the old one, the last CMND and the new CMND.
#[derive(Clone, Copy)]
struct Blend {
    old_mean: f32,
    last_cmnd: f32,
    new_cmnd: f32,
}

impl Mean {
    fn new(lags: usize) -> Self {
        Self { padded: AlignedVec::zeros(lags + LANES), left_by_skips: 1.0 }
    }

    fn reset(&mut self) {
        self.padded.fill(1.0);
        self.left_by_skips = 1.0;
    }

    #[inline(always)]
    pub fn values(&self) -> &[f32] {
        &self.padded[..self.padded.len() - LANES]
    }

    #[inline(always)]
    pub fn padded(&self) -> &[f32] {
        &self.padded
    }

    /// A skipped hop has no CMND of its own. Half of it counts for the last one, and half for the next.
    #[inline(always)]
    fn take_blend(&mut self, rate: f32) -> Blend {
        let left_by_skips = std::mem::replace(&mut self.left_by_skips, 1.0);
        let left_by_new = left_by_skips * (1.0 - rate);
        Blend {
            old_mean: left_by_new * left_by_skips,
            last_cmnd: left_by_new * (1.0 - left_by_skips),
            new_cmnd: 1.0 - left_by_new,
        }
    }
}

impl Blend {
    #[inline(always)]
    fn apply<S: Simd>(self, mean: &mut Lanes, last_cmnd: f32x16<S>, new_cmnd: f32x16<S>) {
        let from_curves = last_cmnd.mul_add(self.last_cmnd, new_cmnd * self.new_cmnd);
        f32x16::load_array_ref(new_cmnd.simd, mean).mul_add(self.old_mean, from_curves).store_array(mean);
    }
}

#[derive(Debug, Clone)]
pub struct Curves {
    /// The running sum of d.
    pub sums: AlignedVec<f32>,
    pub cmnd: AlignedVec<f32>,
    pub short_mean: Mean,
    pub long_mean: Mean,
    pub baseline: Mean,
    /// The fading sums of the amplitudes that are in the short and in the long mean.
    short_weight: f32,
    long_weight: f32,
}

impl Curves {
    pub fn new(lags: usize) -> Self {
        let mut curves = Self {
            sums: AlignedVec::zeros(lags),
            cmnd: AlignedVec::zeros(lags),
            short_mean: Mean::new(lags),
            long_mean: Mean::new(lags),
            baseline: Mean::new(lags),
            short_weight: 0.0,
            long_weight: 0.0,
        };
        curves.reset();
        curves
    }

    pub fn reset(&mut self) {
        self.cmnd.fill(1.0);
        self.short_mean.reset();
        self.long_mean.reset();
        self.baseline.reset();
        self.short_weight = 0.0;
        self.long_weight = 0.0;
    }

    /// Each mean, with the share of it that a hop of this power takes.
    #[inline(always)]
    fn weigh_hop(&mut self, power: f32) -> [(&mut Mean, f32); 3] {
        let amplitude = (power + SILENT_POWER).sqrt();
        let max_long_weight = MAX_PAST_AMPLITUDE * amplitude / (1.0 - LONG_POLE);
        self.short_weight = SHORT_POLE * self.short_weight + amplitude;
        self.long_weight = LONG_POLE * lesser(self.long_weight, max_long_weight) + amplitude;
        [
            (&mut self.short_mean, amplitude / self.short_weight),
            (&mut self.long_mean, amplitude / self.long_weight),
            (&mut self.baseline, BASELINE_RATE),
        ]
    }

    /// Counts a hop for which d was not computed in full.
    #[inline(always)]
    pub fn skip(&mut self, power: f32) {
        for (mean, rate) in self.weigh_hop(power) {
            mean.left_by_skips *= 1.0 - 0.5 * rate;
        }
    }

    #[simd]
    pub fn update<S: Simd>(&mut self, simd: S, d: &[f32], power: f32) {
        let [short_blend, long_blend, baseline_blend] = self.weigh_hop(power).map(|(mean, rate)| mean.take_blend(rate));
        let d = d.as_chunks::<LANES>().0;
        let sums = &mut self.sums.as_chunks_mut().0[..d.len()];
        let cmnd = &mut self.cmnd.as_chunks_mut().0[..d.len()];
        let mut running_sum = RunningSum::new(simd);
        for (d, sums) in d.iter().zip(&mut *sums) {
            running_sum.next(f32x16::load_array_ref(simd, d)).store_array(sums);
        }

        let short_mean = &mut self.short_mean.padded.as_chunks_mut().0[..d.len()];
        let long_mean = &mut self.long_mean.padded.as_chunks_mut().0[..d.len()];
        let baseline = &mut self.baseline.padded.as_chunks_mut().0[..d.len()];
        let mut lags: f32x16<S> = lane_numbers(simd).to_float();
        for v in 0..d.len() {
            let normaliser = normaliser_lanes(lags.max(1.0), f32x16::load_array_ref(simd, &sums[v]));
            let new_cmnd = f32x16::load_array_ref(simd, &d[v]) * normaliser;
            let last_cmnd = f32x16::load_array_ref(simd, &cmnd[v]);
            short_blend.apply(&mut short_mean[v], last_cmnd, new_cmnd);
            long_blend.apply(&mut long_mean[v], last_cmnd, new_cmnd);
            baseline_blend.apply(&mut baseline[v], last_cmnd, new_cmnd);
            new_cmnd.store_array(&mut cmnd[v]);
            lags += LANES as f32;
        }
    }
}

/// cmnd(τ) / d(τ), at a lag with this running sum of d.
#[inline(always)]
pub fn normaliser(lag: f32, sum: f32) -> f32 {
    lag / ((1.0 - MEAN_SHARE) * lag + MEAN_SHARE * lesser(sum, lag))
}

#[inline(always)]
pub fn normaliser_lanes<S: Simd>(lag: f32x16<S>, sum: f32x16<S>) -> f32x16<S> {
    lag / sum.min(lag).mul_add(MEAN_SHARE, lag * (1.0 - MEAN_SHARE))
}

/// A running sum, a vector at a time: S(n) = S(n − 16) + the 16 values up to n. Those are summed in four rounds, each of
/// which adds a copy that is delayed twice as far.
struct RunningSum<S: Simd> {
    /// Of the vector before: its values, its sums over 2, 4 and 8 values, and its running sum.
    ones: f32x16<S>,
    twos: f32x16<S>,
    fours: f32x16<S>,
    eights: f32x16<S>,
    total: f32x16<S>,
}

impl<S: Simd> RunningSum<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        let zero = f32x16::splat(simd, 0.0);
        Self { ones: zero, twos: zero, fours: zero, eights: zero, total: zero }
    }

    #[inline(always)]
    fn next(&mut self, ones: f32x16<S>) -> f32x16<S> {
        let twos = ones + self.ones.slide::<15>(ones);
        let fours = twos + self.twos.slide::<14>(twos);
        let eights = fours + self.fours.slide::<12>(fours);
        let total = self.total + (eights + self.eights.slide::<8>(eights));
        *self = Self { ones, twos, fours, eights, total };
        total
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{assert_close, levels, noise};

    #[test]
    fn the_cmnd_and_its_short_mean_equal_their_formulas() {
        const LAGS: usize = 96;
        for level in levels() {
            let mut curves = Curves::new(LAGS);
            let mut weighted_sum = [0.0; LAGS];
            let mut weight = 0.0;
            for (seed, amplitude) in [(1, 0.5), (2, 0.1), (3, 0.7)] {
                let d = Vec::from_iter(noise(seed, LAGS).iter().map(|x| 0.95 + 0.9 * x));
                dispatch!(level, simd => curves.update(simd, &d, amplitude * amplitude));
                let plain = |lag: usize| d[lag] * normaliser(lag.max(1) as f32, d[..=lag].iter().sum());
                let cmnd = Vec::from_iter((0..LAGS).map(plain));
                assert_close(&curves.cmnd, &cmnd, 1e-5);
                weight = SHORT_POLE * weight + amplitude;
                weighted_sum = std::array::from_fn(|lag| SHORT_POLE * weighted_sum[lag] + amplitude * cmnd[lag]);
                assert_close(curves.short_mean.values(), &weighted_sum.map(|sum| sum / weight), 1e-5);
            }
        }
    }
}
