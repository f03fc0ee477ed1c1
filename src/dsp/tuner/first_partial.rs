//! The pitch that the tuner goes by: that of the first partial. Intervals are in semitones, and times in readings of 4 ms.
//!
//! The upper partials of a stiff string are sharp, and pull its period with them. So the needle, which follows the
//! period, is moved by the first partial's offset from it. On a held note, a long mean of that partial takes over.

use std::collections::VecDeque;

use super::needle::Needle;
use super::partials::{PARTIALS, PartialMeter};
use crate::dsp::tuning::{MidiPitch, Tuning};
use crate::dsp::{Hz, SampleRate, flush};

const READINGS_A_SECOND: f64 = 250.0;
/// The periods in the meter's window. It starts short, to fit into a note that has just begun.
const MIN_WINDOW_PERIODS: f64 = 2.0;
const MAX_WINDOW_PERIODS: f64 = 4.0;
/// A note has lasted at least this many periods when the tracker first reads it.
const PERIODS_BEFORE_A_READING: f64 = 2.0;
/// A needle that moves further than this in one reading is on another note.
const LEAP: f64 = 0.5;
/// No string is so stiff that a partial lies further than this from the period. It is another sound then.
const MAX_OFFSET: f64 = 0.6;
/// A partial's jitter is the RMS of its steps from one reading to the next. This is the smoothing coefficient of that mean.
const JITTER_RATE: f64 = 0.05;
/// A partial's offset has the weight 1 / (1 + (jitter / `DOUBTFUL_JITTER`)²). Above `MAX_JITTER` it is not used.
const DOUBTFUL_JITTER: f64 = 0.04;
const MAX_JITTER: f64 = 0.12;
/// Stiffness makes partial k sharp in proportion to k² − 1. The partial with the least jitter² + (k² − 1) · this is
/// chosen, so a higher one is used only while hum or noise disturbs the first.
const STIFFNESS_COST: f64 = 0.012 * 0.012;
/// The long mean is over the longest of these times whose halves agree to [`STEADY_TOLERANCE`].
const SPANS: [usize; 3] = [300, 150, 75];
const STEADY_TOLERANCE: f64 = 0.004;
/// It takes over in `TAKEOVER_TIME`, while it is within `AGREEMENT` of the needle. A peg that is turned ends that at once.
const TAKEOVER_TIME: f64 = 37.5;
const AGREEMENT: f64 = 0.06;

/// What has been measured of one partial of the present note.
#[derive(Debug, Clone)]
struct Partial {
    /// Oldest first, since it was last lost.
    pitches: VecDeque<MidiPitch>,
    /// Squared.
    jitter: f64,
}

impl Partial {
    fn forget(&mut self) {
        self.pitches.clear();
        self.jitter = 0.0;
    }

    fn update(&mut self, pitch: MidiPitch) {
        if let Some(last) = self.pitches.back() {
            let rate = JITTER_RATE.max(1.0 / self.pitches.len() as f64);
            self.jitter = flush(self.jitter + rate * ((pitch - *last).powi(2) - self.jitter));
        }
        if self.pitches.len() == SPANS[0] {
            self.pitches.pop_front();
        }
        self.pitches.push_back(pitch);
    }

    /// The mean of `len` pitches that end `age` readings ago. With these parabolic weights, it is the slope of the
    /// least-squares line through the partial's phase.
    fn mean(&self, age: usize, len: usize) -> MidiPitch {
        let weights = (1..=len).map(|n| (n * (len + 1 - n)) as f64);
        let pitches = self.pitches.iter().rev().skip(age);
        let weighted_sum: f64 = weights.clone().zip(pitches).map(|(weight, pitch)| weight * pitch.0).sum();
        MidiPitch(weighted_sum / weights.sum::<f64>())
    }

    /// Over the longest time for which it has been steady.
    fn steady_pitch(&self) -> Option<MidiPitch> {
        let is_steady = |len: usize| (self.mean(0, len / 2) - self.mean(len / 2, len / 2)).abs() < STEADY_TOLERANCE;
        SPANS.into_iter().find(|&len| len <= self.pitches.len() && is_steady(len)).map(|len| self.mean(0, len))
    }
}

/// The one that tells the most of the first partial's pitch. That is the first itself, unless it is missing or disturbed.
fn best_partial(partials: &[Partial]) -> Option<&Partial> {
    let is_clear = |partial: &Partial| partial.pitches.len() > 1 && partial.jitter < MAX_JITTER * MAX_JITTER;
    let clear = partials.iter().zip(1_u32..).filter(|(partial, _)| is_clear(partial));
    let costs = clear.map(|(partial, k)| (partial, partial.jitter + f64::from(k * k - 1) * STIFFNESS_COST));
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(partial, _)| partial)
}

/// What is known of the present note.
#[derive(Debug, Clone, Copy, Default)]
struct Estimate {
    age: f64,
    last_needle: MidiPitch,
    /// From the period's pitch to the first partial's, and the sum of the weights of the readings that it was made from.
    offset: f64,
    offset_weight: f64,
    /// The last long mean, and its share in the result.
    steady_pitch: MidiPitch,
    steady_share: f64,
}

#[derive(Debug, Clone)]
pub struct FirstPartial {
    meter: PartialMeter,
    partials: [Partial; PARTIALS],
    estimate: Estimate,
}

impl FirstPartial {
    pub fn new() -> Self {
        let partials = std::array::from_fn(|_| Partial { pitches: VecDeque::with_capacity(SPANS[0]), jitter: 0.0 });
        Self { meter: PartialMeter::new(), partials, estimate: Estimate::default() }
    }

    pub fn reset(&mut self) {
        self.meter.reset();
        self.forget_note();
    }

    fn forget_note(&mut self) {
        self.partials.iter_mut().for_each(Partial::forget);
        self.estimate = Estimate::default();
    }

    pub fn process(&mut self, samples: &[f32], rate: SampleRate) {
        self.meter.process(samples, rate);
    }

    /// Takes the needle, and the reading that it has just been given.
    pub fn update(&mut self, needle: Option<&Needle>, reading: Option<Hz>, tuning: &Tuning) {
        let Some(needle) = needle else { return self.forget_note() };
        if (needle.pitch - self.estimate.last_needle).abs() > LEAP {
            self.forget_note();
        }
        let last_needle = std::mem::replace(&mut self.estimate.last_needle, needle.pitch);
        self.estimate.age += 1.0;
        let Some(period_pitch) = reading.map(|pitch| tuning.midi_pitch(pitch)) else { return };

        let near = tuning.hz(needle.pitch);

        let periods_so_far = PERIODS_BEFORE_A_READING + self.estimate.age / READINGS_A_SECOND * near.0;
        // The meter looks at one period more than its window, and reads sharp if that reaches back past the attack.
        let periods = (periods_so_far - 1.0).floor().min(MAX_WINDOW_PERIODS);
        if periods < MIN_WINDOW_PERIODS {
            return;
        }
        for (partial, measured) in self.partials.iter_mut().zip(self.meter.measure(near, periods)) {
            match measured.map(|pitch| tuning.midi_pitch(pitch)) {
                Some(pitch) if (pitch - needle.pitch).abs() < 2.0 * MAX_OFFSET => partial.update(pitch),
                _ => partial.forget(),
            }
        }
        let best = best_partial(&self.partials);

        let estimate = &mut self.estimate;
        if let Some((partial, pitch)) = best.and_then(|partial| Some((partial, *partial.pitches.back()?)))
            && (pitch - period_pitch).abs() < MAX_OFFSET
        {
            let weight = 1.0 / (1.0 + partial.jitter / (DOUBTFUL_JITTER * DOUBTFUL_JITTER));
            estimate.offset_weight += weight;
            // The offset that makes the sum of the two the partial's pitch, smoothed as the needle is.
            let rate = needle.rate.max(1.0 / estimate.offset_weight.max(1.0));
            let last_sum = last_needle + estimate.offset;
            let wanted = last_sum + rate * (pitch - last_sum) - needle.pitch;
            estimate.offset = flush(estimate.offset + weight * (wanted - estimate.offset));
        }
        let moved_needle = needle.pitch + estimate.offset;
        let steady = best.and_then(Partial::steady_pitch).filter(|&pitch| (pitch - moved_needle).abs() < AGREEMENT);
        let change = if steady.is_some() { 1.0 } else { -1.0 } / TAKEOVER_TIME;
        estimate.steady_pitch = steady.unwrap_or(estimate.steady_pitch);
        estimate.steady_share = (estimate.steady_share + change).clamp(0.0, 1.0);
    }

    pub fn pitch(&self, needle: &Needle) -> MidiPitch {
        let Estimate { offset, steady_pitch, steady_share, .. } = self.estimate;
        let moved_needle = needle.pitch + offset;
        let distance = steady_pitch - moved_needle;
        moved_needle + if distance.abs() < AGREEMENT { steady_share * distance } else { 0.0 }
    }
}
