//! The decoder that waits. It works [`DELAY`] frames in the past, where the network has said its last word.
//!
//! | What happens at that instant | The active note | A new one starts |
//! | --- | --- | --- |
//! | A peak of the onset probability | Ends | Yes |
//! | A gap in the sound | Ends | No |
//! | A sound with no active note | | Yes |
//! | A slur to another pitch | Ends | Yes |
//!
//! A note that ends is dropped unless it passes the [`ONSET_THRESHOLD`]. One that passes is pending until the next is
//! settled, since a next one that is dropped may prove to be part of it.

use super::active::{ActiveNote, SETTLED_WEIGHT, SLUR_FRAMES};
use super::frame::{Frame, WeightedPitch};
use super::histogram::PitchHistogram;
use super::network::{ONSET_AGES, SOUNDING_AGE};
use super::played::PlayedNote;

pub const DELAY: usize = ONSET_AGES;
/// The network's onsets are summed over this many frames to either side, and a certain one has about this sum.
const ONSET_REACH: usize = 3;
const CERTAIN_ONSET_SUM: f32 = 4.0;
/// A note may start at a peak of this probability, if that is this many times the least since the last start.
const MIN_ONSET: f32 = 0.15;
const MIN_PEAK_RATIO: f32 = 2.0;
/// A lower peak is only a hint, for one who knows the melody.
const MIN_HINT: f32 = 0.02;
/// A note ends once the probability that one sounds has been under `MIN_SOUNDING` for `GAP_FRAMES`.
const MIN_SOUNDING: f32 = 0.5;
const GAP_FRAMES: usize = 4;
/// A sound after a rest, or a slur, adds this to the probability of an onset.
const IMPLIED_ONSET: f32 = 0.35;
/// A pending note is given out after a rest of this many frames.
const REST_FRAMES: usize = 25;
/// A pending note is dropped if, within `NOISE_FRAMES` of its start, the next is louder by this velocity, which is 24 dB.
/// It was a finger on the string.
const NOISE_VELOCITY_GAP: u8 = 50;
const NOISE_FRAMES: usize = 25;

/// A note is kept if p(onset) > base + repeat · [same key as the last] + short / (the weight of its pitch).
/// A repeat may be only a swell, and a note with few pitched frames only a noise, so both need a clearer onset.
const ONSET_THRESHOLD: OnsetThreshold = OnsetThreshold { base: 0.15, repeat: 0.25, short: 3.0 };

struct OnsetThreshold {
    base: f32,
    repeat: f32,
    short: f32,
}

/// A peak in the probability of an onset, however low.
#[derive(Debug, Clone, Copy)]
pub struct OnsetPeak {
    pub time: i64,
    pub probability: f32,
}

/// The active note as it stands.
#[derive(Debug, Clone, Copy)]
pub struct Provisional {
    pub start: i64,
    pub centre: WeightedPitch,
}

/// The summed probability of an onset, around the instant that is being decided.
#[derive(Debug, Clone, Copy, Default)]
struct OnsetCurve {
    before: f32,
    at: f32,
    after: f32,
    least_since_start: f32,
}

impl OnsetCurve {
    fn push(&mut self, next: f32) {
        *self = Self {
            before: self.at,
            at: self.after,
            after: next,
            least_since_start: self.least_since_start.min(self.at),
        };
    }

    fn is_peak(&self) -> bool {
        self.at >= self.before && self.at > self.after
    }

    fn is_onset(&self) -> bool {
        self.is_peak() && self.at > MIN_ONSET.max(MIN_PEAK_RATIO * self.least_since_start)
    }
}

#[derive(Debug, Clone, Default)]
pub struct DelayedDecoder {
    /// A ring.
    frames: [Frame; DELAY + 1],
    newest: usize,
    onsets: OnsetCurve,
    silent_frames: usize,
    active: Option<ActiveNote>,
    pending_note: Option<PlayedNote>,
    pub hint: Option<OnsetPeak>,
}

impl DelayedDecoder {
    /// The active note, if it would be kept.
    pub fn provisional(&self) -> Option<Provisional> {
        let active = self.active.as_ref()?;
        let centre = active.histogram.centre();
        let repeats = self.pending_note.is_some_and(|last| (centre.pitch - f32::from(last.key)).abs() < 0.5);
        let OnsetThreshold { base, repeat, short } = ONSET_THRESHOLD;
        let threshold = base + repeat * f32::from(repeats) + short / centre.weight;
        (active.onset_probability > threshold).then_some(Provisional { start: active.start, centre })
    }

    /// Returns a note once nothing can change it.
    pub fn process(&mut self, frame: &Frame) -> Option<PlayedNote> {
        self.newest = (self.newest + 1) % self.frames.len();
        self.frames[self.newest] = *frame;
        let is_sounding = self.frame_at(DELAY - SOUNDING_AGE).activations.sounding > MIN_SOUNDING;
        self.silent_frames = if is_sounding { 0 } else { self.silent_frames.saturating_add(1) };
        self.onsets.push(self.summed_onsets());
        let peak = OnsetPeak { time: frame.time_ago(DELAY), probability: self.onsets.at };
        self.hint = (self.onsets.is_peak() && peak.probability > MIN_HINT).then_some(peak);
        // A reading describes the sound of one frame before.
        let decided = *self.frame_at(DELAY - 1);

        let finished = self.start_or_end_note(frame, &decided);
        if let Some(active) = &mut self.active {
            active.update(&decided);
            let velocity = active.velocity();
            self.pending_note.take_if(|last| {
                last.velocity + NOISE_VELOCITY_GAP < velocity && frame.frames_since(last.start) < DELAY + NOISE_FRAMES
            });
        }
        let is_settled = self.provisional().is_some_and(|note| note.centre.weight > SETTLED_WEIGHT);
        finished.or_else(|| self.pending_note.take_if(|_| is_settled))
    }

    /// The table at the top of this file. Returns a note that is no longer pending.
    fn start_or_end_note(&mut self, newest: &Frame, decided: &Frame) -> Option<PlayedNote> {
        let time = newest.time_ago(DELAY);
        let probability = self.onsets.at;
        if self.onsets.is_onset() {
            self.onsets.least_since_start = probability;
            self.silent_frames = 0;
            let implied = if self.active.is_none() { IMPLIED_ONSET } else { 0.0 };
            return self.start_note(ActiveNote::new(time, probability + implied, decided.level));
        }
        if self.silent_frames == GAP_FRAMES {
            return self.end_note(newest.time_ago(DELAY + GAP_FRAMES - 1));
        }
        if self.silent_frames > REST_FRAMES {
            return self.pending_note.take();
        }
        match &mut self.active {
            None if self.silent_frames == 0 => {
                self.start_note(ActiveNote::new(time, probability + IMPLIED_ONSET, decided.level))
            }
            Some(active) if active.has_slurred() => {
                active.forget_slur();
                let mut next = ActiveNote::new(newest.time_ago(DELAY + SLUR_FRAMES), IMPLIED_ONSET, decided.level);
                next.histogram =
                    PitchHistogram::with_centre(WeightedPitch { weight: SETTLED_WEIGHT, ..decided.tracked });
                self.start_note(next)
            }
            _ => None,
        }
    }

    fn frame_at(&self, age: usize) -> &Frame {
        &self.frames[(self.newest + self.frames.len() - age) % self.frames.len()]
    }

    /// Around the oldest instant that the newest frame speaks of. For each instant, the network's latest word counts.
    fn summed_onsets(&self) -> f32 {
        let earlier = (1..=ONSET_REACH).map(|age| self.frame_at(age).activations.onsets[ONSET_AGES - 1]);
        let at_and_later = self.frame_at(0).activations.onsets.into_iter().rev().take(ONSET_REACH + 1);
        earlier.chain(at_and_later).sum::<f32>() / CERTAIN_ONSET_SUM
    }

    fn start_note(&mut self, next: ActiveNote) -> Option<PlayedNote> {
        let finished = self.end_note(next.start);
        self.active = Some(next);
        finished
    }

    /// If the active note is kept it becomes the pending one, and the one that was pending is returned.
    fn end_note(&mut self, end: i64) -> Option<PlayedNote> {
        let is_kept = self.provisional().is_some();
        let active = self.active.take()?;
        let note = active.ending_at(end, self.frame_at(0).len);
        if is_kept && end > note.start {
            return self.pending_note.replace(note);
        }
        if let Some(last) = &mut self.pending_note
            && last.key == note.key
            && active.histogram.centre().weight > 0.0
        {
            last.end = end;
        }
        None
    }

    pub fn finish(&mut self, end: i64) -> impl Iterator<Item = PlayedNote> + use<> {
        [self.end_note(end), self.pending_note.take()].into_iter().flatten()
    }
}
