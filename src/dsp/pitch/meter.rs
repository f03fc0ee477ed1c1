//! The level of the input, before any filter.

use super::Reading;
use crate::dsp::simd::*;
use crate::dsp::{Db, flush};

/// Hops remembered: enough to reach the instant that the slowest method describes.
const HOPS: usize = 32;
/// The smoothing coefficient of the DC estimate, per hop: slow enough to ignore A0.
const DC_RATE: f32 = 0.02;

/// The mean square of a hop: as it came, and less the estimate of its DC.
#[derive(Debug, Clone, Copy, Default)]
struct Power {
    raw: f32,
    centred: f32,
}

impl Power {
    /// The estimate outlives the DC, and must not put a level on the silence after it.
    fn least(self) -> f32 {
        self.centred.min(self.raw)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Meter {
    dc: f32,
    last_sample: f32,
    /// A ring, in which older hops follow the newest.
    powers: [Power; HOPS],
    newest: usize,
}

impl Meter {
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, simd: S, hop: &[f32]) {
        let len = hop.len() as f32;
        self.dc = flush(self.dc + DC_RATE * (sum(simd, hop) / len - self.dc));

        let (vectors, rest) = hop.as_chunks::<LANES>();
        let mut raw = f32x16::splat(simd, 0.0);
        let mut centred = raw;
        for samples in vectors {
            let x = f32x16::load_array_ref(simd, samples);
            raw = x.mul_add(x, raw);
            centred = (x - self.dc).mul_add(x - self.dc, centred);
        }
        let raw = raw.reduce_sum() + rest.iter().map(|x| x * x).sum::<f32>();
        let centred = centred.reduce_sum() + rest.iter().map(|x| (x - self.dc).powi(2)).sum::<f32>();
        // A constant is no sound, even while the estimate is still on its way to it.
        let is_constant = hop.iter().all(|&x| x == self.last_sample);
        self.last_sample = hop.last().copied().unwrap_or(0.0);

        self.newest = (self.newest + HOPS - 1) % HOPS;
        self.powers[self.newest] = Power { raw: raw / len, centred: if is_constant { 0.0 } else { centred / len } };
    }

    /// The power of the newest hop.
    pub fn power(&self) -> f32 {
        self.powers[self.newest].least()
    }

    /// The level over `span` hops, fraction included, that end `age` hops ago.
    pub fn level(&self, age: usize, span: f32) -> Db {
        let age = age.min(HOPS / 2);
        let mut sum = Power::default();
        for hop in 0..(span as usize + 1).min(HOPS - age) {
            let share = lesser(span - hop as i32 as f32, 1.0);
            let power = self.powers[(self.newest + age + hop) % HOPS];
            sum.raw += share * power.raw;
            sum.centred += share * power.centred;
        }
        let Db(level) = Db::from_power((sum.least() / span).into());
        Db(level.max(Reading::FLOOR.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{levels, noise};

    #[test]
    fn the_power_is_the_plain_mean_square_about_the_dc() {
        let hop = Vec::from_iter(noise(1, 88).iter().map(|x| 0.5 + 0.1 * x));
        let mean = hop.iter().sum::<f32>() / 88.0;
        let expected = hop.iter().map(|x| (x - mean).powi(2)).sum::<f32>() / 88.0;
        for level in levels() {
            let mut meter = Meter::default();
            (0..1000).for_each(|_| dispatch!(level, simd => meter.push(simd, &hop)));
            assert!((meter.power() / expected - 1.0).abs() < 1e-4);
        }
    }
}
