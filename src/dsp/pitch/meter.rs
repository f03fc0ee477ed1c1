use super::Reading;
use crate::dsp::simd::{dot, sum_over};
use crate::dsp::{Db, flush};

/// Hops remembered: enough to reach the instant that the slowest method describes.
const HOPS: usize = 32;
/// The share of a hop's mean that the DC estimate takes: slow enough to ignore A0.
const DC_RATE: f32 = 0.02;

/// The power of the input, hop by hop, newest first.
#[derive(Debug, Clone, Default)]
pub struct Meter {
    dc: f32,
    power: [f32; HOPS],
    bright: [f32; HOPS],
}

impl Meter {
    /// Takes a hop, preceded by the last sample of the one before.
    #[inline(always)]
    pub fn push(&mut self, samples: &[f32]) {
        let hop = &samples[1..];
        let len = hop.len() as f32;
        let mean = sum_over(hop, hop, |x, _| x) / len;
        let dc = flush(self.dc + DC_RATE * (mean - self.dc));
        self.dc = dc;
        let bright = sum_over(hop, samples, |x, before| (x - before) * (x - before));
        // The estimate outlives the DC, and must not put a level on the silence after it.
        let power = dot(hop, hop).min(sum_over(hop, hop, |x, _| (x - dc) * (x - dc)));
        for (ring, sum) in [(&mut self.power, if bright > 0.0 { power } else { 0.0 }), (&mut self.bright, bright)] {
            ring.copy_within(..HOPS - 1, 1);
            ring[0] = sum / len;
        }
    }

    /// The level over `span` hops, fraction included, that end `age` hops ago.
    pub fn level(&self, age: usize, span: f32) -> Db {
        mean_level(&self.power[age.min(HOPS / 2)..], span)
    }

    /// The level of the first difference over the newest `span` hops.
    pub fn bright_level(&self, span: f32) -> Db {
        mean_level(&self.bright, span)
    }
}

fn mean_level(powers: &[f32], span: f32) -> Db {
    let shares = (0..=span as usize).map(|hop| (span - hop as f32).min(1.0));
    let sum: f32 = powers.iter().zip(shares).map(|(power, share)| power * share).sum();
    Db(Db::from_power(f64::from(sum / span)).0.max(Reading::FLOOR.0))
}
