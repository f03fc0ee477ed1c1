//! The CMND of this instant, and what it has been lately.

use crate::dsp::pitch::kernel::accumulate;
use crate::dsp::simd::{Aligned, Fma, each, greater, lesser};

/// The share that YIN's cumulative mean has in the divisor of the curve. It keeps the slow start
/// of a dull sound's curve from passing for a dip.
const MEAN_SHARE: f32 = 0.45;
/// The poles, per hop, of the held and of the long curve. Their time constants are 35 and 90 ms.
pub const POLES: [f32; 2] = [0.89, 0.955];
/// The past counts in the long curve as if it had at most this many times the present amplitude. Without a limit, a
/// loud note would hide a quiet one after it for a third of a second.
const LOUDEST_PAST: f32 = 2.5;
/// The share that a hop takes of the usual curve, for a time constant of 0.8 s.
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
    /// The same mean over a longer time, in which a steady note shows even when it is under the noise.
    pub long: Aligned<f32>,
    /// The sums of the amplitudes that are in the held and in the long curve.
    weights: [f32; 2],
    /// What either half of the hops that were skipped leaves of each mean.
    kept: [f32; 3],
    /// A plain and slow mean, which shows what has been there all along.
    pub usual: Aligned<f32>,
}

impl Curves {
    pub fn new(lags: usize) -> Self {
        let [quads, sums, cmnd, held, long, usual] = [(); 6].map(|()| Aligned::zeros(lags));
        let mut curves = Self { quads, sums, cmnd, held, long, weights: [0.0; 2], kept: [1.0; 3], usual };
        curves.reset();
        curves
    }

    pub fn reset(&mut self) {
        for curve in [&mut self.cmnd, &mut self.held, &mut self.long, &mut self.usual] {
            curve.fill(1.0);
        }
        self.weights = [0.0; 2];
        self.kept = [1.0; 3];
    }

    /// The shares that a hop of this power takes of the held, the long and the usual curve.
    #[inline(always)]
    fn rates(&mut self, power: f32) -> [f32; 3] {
        let amplitude = (power + 1e-15).sqrt();
        self.weights[1] = lesser(self.weights[1], LOUDEST_PAST * amplitude / (1.0 - POLES[1]));
        self.weights = each(|n| POLES[n] * self.weights[n] + amplitude);
        [amplitude / self.weights[0], amplitude / self.weights[1], USUAL_RATE]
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
        let rates = self.rates(power);
        let kept = std::mem::replace(&mut self.kept, [1.0; 3]);
        // A mean goes towards the last CMND for half of the skipped hops, and then towards the new one. Both steps
        // together are a weighted sum of the mean and the two curves.
        let left: [f32; 3] = each(|n| kept[n] * (1.0 - rates[n]));
        let shares = [0, 1, 2].map(|n| [left[n] * kept[n], left[n] * (1.0 - kept[n]), 1.0 - left[n]]);
        let mean = |[own, of_last, of_new]: [f32; 3], mean: f32, last: f32, new: f32| {
            fma.mul_add(own, mean, fma.mul_add(of_last, last, of_new * new))
        };
        let means = self.held.iter_mut().zip(self.long.iter_mut()).zip(self.usual.iter_mut());
        let inputs = (0_i32..).zip(difference.iter().zip(&*self.sums));
        for ((cmnd, ((held, long), usual)), (lag, (value, sum))) in self.cmnd.iter_mut().zip(means).zip(inputs) {
            let new = value * scale(greater(lag as f32, 1.0), *sum);
            *held = mean(shares[0], *held, *cmnd, new);
            *long = mean(shares[1], *long, *cmnd, new);
            *usual = mean(shares[2], *usual, *cmnd, new);
            *cmnd = new;
        }
    }
}

/// From the difference function to the CMND, at a lag with this running sum.
#[inline(always)]
pub fn scale(lag: f32, sum: f32) -> f32 {
    lag / ((1.0 - MEAN_SHARE) * lag + MEAN_SHARE * lesser(sum, lag))
}
