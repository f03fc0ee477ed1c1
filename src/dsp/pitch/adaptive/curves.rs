//! The CMND of this instant, and what it has been lately.

use crate::dsp::pitch::kernel::accumulate;
use crate::dsp::simd::{Aligned, Fma, each, greater, lesser};

/// The share that YIN's cumulative mean has in the divisor of the curve. It keeps the slow start
/// of a dull sound's curve from passing for a dip.
const MEAN_SHARE: f32 = 0.45;
/// What a hop leaves of the held curve, which so spans about 35 ms, and takes of the usual one, 0.8 s.
pub const HELD_KEEP: f32 = 0.89;
const USUAL_RATE: f32 = 0.005;

#[derive(Debug, Clone)]
pub struct Curves {
    quads: Aligned<f32>,
    /// The running sum of the difference function.
    pub sums: Aligned<f32>,
    pub cmnd: Aligned<f32>,
    /// A mean of the CMND in which each hop counts by its amplitude. Noise and other notes average
    /// out of it, so a held note shows where one short window does not.
    pub held: Aligned<f32>,
    held_weight: f32,
    /// What either half of the hops that were skipped leaves of each mean.
    kept: [f32; 2],
    /// A plain and slow mean, which shows what has been there all along.
    pub usual: Aligned<f32>,
}

impl Curves {
    pub fn new(lags: usize) -> Self {
        let [quads, sums, cmnd, held, usual] = [(); 5].map(|()| Aligned::zeros(lags));
        let mut curves = Self { quads, sums, cmnd, held, held_weight: 0.0, kept: [1.0; 2], usual };
        curves.reset();
        curves
    }

    pub fn reset(&mut self) {
        [&mut self.cmnd, &mut self.held, &mut self.usual].into_iter().for_each(|curve| curve.fill(1.0));
        (self.held_weight, self.kept) = (0.0, [1.0; 2]);
    }

    /// The shares that a hop of this power takes of the held and the usual curve.
    #[inline(always)]
    fn rates(&mut self, power: f32) -> [f32; 2] {
        let amplitude = (power + 1e-15).sqrt();
        self.held_weight = HELD_KEEP * self.held_weight + amplitude;
        [amplitude / self.held_weight, USUAL_RATE]
    }

    /// Counts a hop with no CMND of its own, half for the last one and half for the next.
    #[inline(always)]
    pub fn skip(&mut self, power: f32) {
        let rates = self.rates(power);
        self.kept = each(|n| self.kept[n] * (1.0 - 0.5 * rates[n]));
    }

    #[inline(always)]
    pub fn process(&mut self, fma: Fma, difference: &[f32], power: f32) {
        accumulate(difference, &mut self.quads, &mut self.sums);
        let (rates, kept) = (self.rates(power), std::mem::replace(&mut self.kept, [1.0; 2]));
        let rates: [f32; 2] = each(|n| 1.0 - kept[n] + kept[n] * rates[n]);
        let mean = |n: usize, mean: f32, [before, now]: [f32; 2]| {
            let mean = fma.mul_add(kept[n], mean - before, before);
            fma.mul_add(rates[n], now - mean, mean)
        };
        let curves = self.cmnd.iter_mut().zip(self.held.iter_mut()).zip(self.usual.iter_mut());
        for (lag, (((cmnd, held), usual), (value, sum))) in
            (0_i32..).zip(curves.zip(difference.iter().zip(&*self.sums)))
        {
            let both = [*cmnd, value * scale(greater(lag as f32, 1.0), *sum)];
            (*cmnd, *held, *usual) = (both[1], mean(0, *held, both), mean(1, *usual, both));
        }
    }
}

/// From the difference function to the CMND, at a lag with this running sum.
#[inline(always)]
pub fn scale(lag: f32, sum: f32) -> f32 {
    lag / ((1.0 - MEAN_SHARE) * lag + MEAN_SHARE * lesser(sum, lag))
}
