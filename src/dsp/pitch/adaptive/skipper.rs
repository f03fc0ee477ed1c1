//! While the network is sure and the sound holds still, it need not look at every hop. One dip is followed, or none.

use super::Period;
use super::curves::{POLES, scale};
use super::difference::Difference;
use super::dips::{Dips, bottom};
use super::network::{CLEAN, PitchDecision};
use crate::dsp::coarse::log2;
use crate::dsp::pitch::kernel::descend;
use crate::dsp::pitch::refine::{self, LONGEST_SPAN};
use crate::dsp::simd::{Fma, each, minimum, sum_over};

/// The network sees every hop until it has been sure for so many, and then one in so many.
const SETTLING: u32 = 12;
const STRIDE: u32 = 4;
/// A clean tone owes nothing to the held curve, so its stride grows in step with the time that it has lasted, up to this.
const LONGEST_STRIDE: u32 = 16;
/// That is, while the curve keeps this share of its height [`between`] its dips.
const LEAST_BETWEEN: f32 = 0.8;
/// It is sure of a dip that it believes this much, and of whether there is a pitch this far from the threshold.
const SURE_BELIEF: f32 = 0.95;
const SURE_MARGIN: f32 = 0.3;
/// A tone holds still while the root of its depth stays this near what the network saw.
const MOST_CHANGE: f32 = 0.03;
/// A rest is over when the newest hop has this many times the power. That hop is ahead of the instant described.
const ONSET: f32 = 2.0;
/// A dip may move by one lag in a hop, and by one more for every so many: a quarter of a semitone.
const MOST_GLIDE: usize = 64;

#[derive(Debug, Clone, Copy)]
pub struct Tone {
    lag: usize,
    pub period: f32,
    pub depth: f32,
    /// The octaves from the last hop's pitch to this one.
    pub rise: f32,
    /// The octaves from this pitch to those of the held and the long curve.
    pub shifts: [f32; 2],
    /// When the network last looked.
    root: f32,
    between: f32,
    threshold: f32,
}

#[derive(Debug, Clone, Copy)]
pub enum Sound {
    Tone(Tone),
    Rest { power: f32 },
}

#[derive(Debug, Clone, Default)]
pub struct FrameSkipper {
    sound: Option<Sound>,
    /// The hops for which the network has been sure of this kind of sound, and those since it last looked.
    hops: u32,
    skipped_hops: u32,
}

impl FrameSkipper {
    /// Takes what the network has made of a hop with this difference function and power, and the period if it found one.
    pub fn judged(&mut self, decision: &PitchDecision, dips: &Dips, d: &[f32], period: Option<Period>, power: f32) {
        let PitchDecision { belief, lane, threshold, .. } = *decision;
        let lag = dips.lags[lane];
        let depth = dips.depth[lane];
        let sound = if let Some(Period { samples: period, shifts }) = period {
            let tone = Tone {
                lag,
                period,
                depth,
                rise: 0.0,
                shifts,
                root: depth.sqrt(),
                between: between(d, period),
                threshold,
            };
            (belief[lane] > SURE_BELIEF).then_some(Sound::Tone(tone))
        } else {
            Some(Sound::Rest { power })
        };
        let sound = sound.filter(|_| (depth - threshold).abs() > SURE_MARGIN);
        if !matches!(
            (self.sound, sound),
            (Some(Sound::Tone(_)), Some(Sound::Tone(_))) | (Some(Sound::Rest { .. }), Some(Sound::Rest { .. }))
        ) {
            self.hops = 0;
        }
        self.sound = sound;
        self.skipped_hops = 0;
    }

    /// The sound of a new hop, unless the network has to look. For a tone, the difference function is brought up to
    /// date as far as its period needs.
    #[inline(always)]
    pub fn follow(&mut self, fma: Fma, difference: &mut Difference, newest_power: f32) -> Option<Sound> {
        self.hops = self.hops.saturating_add(1);
        self.skipped_hops += 1;
        if self.hops <= SETTLING || self.is_due() {
            return None;
        }
        let (holds, is_clean) = match self.sound.as_mut()? {
            Sound::Rest { power } => (newest_power <= ONSET * *power, false),
            Sound::Tone(tone) => (tone.follow(fma, difference).is_some(), tone.is_clean(&difference.values)),
        };
        if !(holds && is_clean) {
            // A longer stride has to be earned anew.
            self.hops = SETTLING;
        }
        self.sound.filter(|_| holds && !self.is_due())
    }

    /// Whether a whole stride has passed since the network looked.
    #[inline(always)]
    fn is_due(&self) -> bool {
        self.skipped_hops >= (self.hops / (SETTLING / STRIDE)).min(LONGEST_STRIDE)
    }
}

/// The curve's least value from a third to a half of a period. A leap to any harmonic puts a dip there, and may leave
/// the old one as it was.
#[inline(always)]
fn between(d: &[f32], period: f32) -> f32 {
    minimum(&d[(period / 3.0 + 0.5) as usize..=(period / 2.0 + 0.5) as usize])
}

impl Tone {
    #[inline(always)]
    fn is_clean(&self, d: &[f32]) -> bool {
        self.depth < CLEAN && between(d, self.period) >= LEAST_BETWEEN * self.between
    }

    #[inline(always)]
    fn follow(&mut self, fma: Fma, difference: &mut Difference) -> Option<()> {
        let steps = 1 + self.lag / MOST_GLIDE;
        difference.weigh(fma, (self.lag + steps).max(LONGEST_SPAN as usize) + 4);
        let d = &*difference.values;
        let lag = descend(d, self.lag, steps)?;
        let depth = bottom([d[lag - 1], d[lag], d[lag + 1]]) * scale(lag as f32, sum_over(&d[..=lag], d, |d, _| d));
        let before = std::mem::replace(&mut self.period, refine::period(d, lag));
        self.lag = lag;
        self.depth = depth;
        self.rise = log2(before / self.period);
        self.shifts = each(|n| POLES[n] * (self.shifts[n] - self.rise));
        (depth < self.threshold && (depth.sqrt() - self.root).abs() < MOST_CHANGE).then_some(())
    }
}
