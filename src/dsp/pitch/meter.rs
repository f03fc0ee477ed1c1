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
    /// As it came, and less the estimate of its DC.
    raw: [f32; HOPS],
    centred: [f32; HOPS],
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
        let moves = hop.iter().any(|&x| x != samples[0]);
        let centred = if moves { sum_over(hop, hop, |x, _| (x - dc) * (x - dc)) } else { 0.0 };
        for (ring, sum) in [(&mut self.raw, dot(hop, hop)), (&mut self.centred, centred)] {
            ring.copy_within(..HOPS - 1, 1);
            ring[0] = sum / len;
        }
    }

    /// The power of the newest hop.
    pub fn power(&self) -> f32 {
        self.centred[0].min(self.raw[0])
    }

    /// The level over `span` hops, fraction included, that end `age` hops ago.
    pub fn level(&self, age: usize, span: f32) -> Db {
        let mean = |ring: &[f32]| mean_power(&ring[age.min(HOPS / 2)..], span);
        // The estimate outlives the DC, and must not put a level on the silence after it.
        decibels(mean(&self.centred).min(mean(&self.raw)))
    }
}

fn mean_power(powers: &[f32], span: f32) -> f32 {
    let shares = (0..=span as usize).map(|hop| (span - hop as f32).min(1.0));
    powers.iter().zip(shares).map(|(power, share)| power * share).sum::<f32>() / span
}

fn decibels(power: f32) -> Db {
    Db(Db::from_power(power.into()).0.max(Reading::FLOOR.0))
}
