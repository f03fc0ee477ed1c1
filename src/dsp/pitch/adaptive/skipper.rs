//! While the network is sure and the sound is stationary, inference need not run at every hop.
//!
//! | The last inference was | A hop is skipped while | The stride grows to |
//! | --- | --- | --- |
//! | Unsure | Never | 1 hop |
//! | Sure of a rest | It has lasted 12 hops, and the power does not jump | 4 hops |
//! | Sure of a tone | Its dip can be tracked, and keeps its depth | 4 hops |
//! | Sure of a clean tone | The same, and no dip grows at a shorter lag | 16 hops |

use super::curves::{LONG_POLE, SHORT_POLE, normaliser};
use super::difference::Difference;
use super::dips::{Dips, cosine_minimum};
use super::network::PitchDecision;
use super::{CLEAN_DEPTH, Period};
use crate::dsp::coarse::log2;
use crate::dsp::pitch::dip::descend;
use crate::dsp::pitch::refine;
use crate::dsp::simd::*;

/// The stride is the hops from one inference to the next. It grows by one in this many hops of being sure.
const SURE_HOPS_A_STRIDE: u32 = 3;
const MAX_STRIDE: u32 = 4;
const MAX_CLEAN_STRIDE: u32 = 16;
/// No hop is skipped in a rest until it has lasted this many. A short one is often the gap before an attack.
const MIN_REST_HOPS: u32 = 12;
/// The network is sure of a dip with this probability, and of the voicing where the depth is this far from the threshold.
const SURE_PROBABILITY: f32 = 0.95;
const SURE_MARGIN: f32 = 0.3;
/// A tone is stationary while the square root of its depth stays this near to what the network saw.
const MAX_ROOT_CHANGE: f32 = 0.03;
/// It is clean while [`harmonic_floor`] keeps this share of what the network saw.
const MIN_FLOOR_SHARE: f32 = 0.8;
/// A rest is over when the newest hop has this many times its power. That hop is ahead of the instant described.
const ONSET_RATIO: f32 = 2.0;
/// In a hop, a dip may move by 1 + lag / this: one lag and a quarter of a semitone.
const GLIDE_DIVISOR: usize = 64;
/// The lags past a dip that its refinement reads.
const REFINING_LAGS: usize = 4;

#[derive(Debug, Clone, Copy)]
pub struct Tone {
    lag: usize,
    pub period: Period,
    pub depth: f32,
    /// The octaves from the last hop's pitch to this one.
    pub rise: f32,
    /// At the last inference.
    inferred_root: f32,
    inferred_floor: f32,
    threshold: f32,
}

#[derive(Debug, Clone, Copy)]
pub enum Stationary {
    Tone(Tone),
    Rest { power: f32 },
}

#[derive(Debug, Clone, Default)]
pub struct FrameSkipper {
    /// What the network was last sure of.
    sound: Option<Stationary>,
    /// For how long it has been sure of that kind of sound.
    sure_hops: u32,
    skipped_hops: u32,
}

impl FrameSkipper {
    /// Takes the result of an inference, with the period if there is a pitch.
    #[inline(always)]
    pub fn restart<S: Simd>(
        &mut self,
        simd: S,
        decision: &PitchDecision,
        dips: &Dips,
        d: &[f32],
        period: Option<Period>,
        power: f32,
    ) {
        let depth = dips.depth[decision.lane];
        let sound = match period {
            _ if (depth - decision.threshold).abs() <= SURE_MARGIN => None,
            None => Some(Stationary::Rest { power }),
            Some(_) if decision.probabilities[decision.lane] <= SURE_PROBABILITY => None,
            Some(period) => Some(Stationary::Tone(Tone {
                lag: dips.lags.in_difference[decision.lane] as usize,
                period,
                depth,
                rise: 0.0,
                inferred_root: depth.sqrt(),
                inferred_floor: harmonic_floor(simd, d, period.samples),
                threshold: decision.threshold,
            })),
        };
        let kind = |sound: &Option<Stationary>| sound.as_ref().map(std::mem::discriminant);
        if sound.is_none() || kind(&sound) != kind(&self.sound) {
            self.sure_hops = 0;
        }
        self.sound = sound;
        self.skipped_hops = 0;
    }

    /// The sound of a new hop, unless it needs an inference. For a tone, d is computed as far as its period needs.
    #[inline(always)]
    pub fn try_skip<S: Simd>(
        &mut self,
        simd: S,
        difference: &mut Difference,
        newest_power: f32,
    ) -> Option<&Stationary> {
        self.sure_hops = self.sure_hops.saturating_add(1);
        self.skipped_hops += 1;
        if self.is_inference_due() {
            return None;
        }
        let is_stationary = match self.sound.as_mut()? {
            Stationary::Rest { power } => self.sure_hops > MIN_REST_HOPS && newest_power <= ONSET_RATIO * *power,
            Stationary::Tone(tone) => tone.track_dip(simd, difference),
        };
        let is_clean = match &self.sound {
            Some(Stationary::Tone(tone)) => is_stationary && tone.is_clean(simd, difference.values()),
            _ => false,
        };
        if !is_clean {
            self.sure_hops = self.sure_hops.min(MAX_STRIDE * SURE_HOPS_A_STRIDE);
        }
        self.sound.as_ref().filter(|_| is_stationary && !self.is_inference_due())
    }

    #[inline(always)]
    fn is_inference_due(&self) -> bool {
        self.skipped_hops >= (self.sure_hops / SURE_HOPS_A_STRIDE).min(MAX_CLEAN_STRIDE)
    }
}

/// The least of d from a third to a half of a period. A leap to any harmonic puts a dip there, and may leave the old dip
/// as it was.
#[inline(always)]
fn harmonic_floor<S: Simd>(simd: S, d: &[f32], period: f32) -> f32 {
    minimum(simd, &d[(period / 3.0 + 0.5) as usize..=(period / 2.0 + 0.5) as usize])
}

impl Tone {
    /// A clean tone owes nothing to the mean curves, so they may lag.
    #[inline(always)]
    fn is_clean<S: Simd>(&self, simd: S, d: &[f32]) -> bool {
        self.depth < CLEAN_DEPTH
            && harmonic_floor(simd, d, self.period.samples) >= MIN_FLOOR_SHARE * self.inferred_floor
    }

    /// Moves to the dip's place in the new hop. Returns whether the tone is still stationary.
    #[inline(always)]
    fn track_dip<S: Simd>(&mut self, simd: S, difference: &mut Difference) -> bool {
        let max_steps = 1 + self.lag / GLIDE_DIVISOR;
        difference.compute(simd, (self.lag + max_steps).max(refine::MAX_SPAN as usize) + REFINING_LAGS);
        let d = difference.values();
        let Some(lag) = descend(d, self.lag, max_steps) else { return false };
        let around = [f32x16::splat(simd, d[lag - 1]), f32x16::splat(simd, d[lag]), f32x16::splat(simd, d[lag + 1])];
        let samples = refine::period(d, lag);
        self.lag = lag;
        self.depth = cosine_minimum(around)[0] * normaliser(lag as f32, sum(simd, &d[..=lag]));
        self.rise = log2(self.period.samples / samples);
        // The means are not updated, but their minima would close in on the pitch at their own pace.
        self.period = Period {
            samples,
            short_shift: SHORT_POLE * (self.period.short_shift - self.rise),
            long_shift: LONG_POLE * (self.period.long_shift - self.rise),
        };
        self.depth < self.threshold && (self.depth.sqrt() - self.inferred_root).abs() < MAX_ROOT_CHANGE
    }
}
