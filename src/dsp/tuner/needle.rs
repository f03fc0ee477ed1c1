//! The steadied pitch that a tuner shows, and its note. Pitches are in semitones, and times are in readings of 4 ms.

use crate::dsp::pitch::{NoPitch, Reading};
use crate::dsp::tuning::{NoteSet, ScaleStep, Tuning};

/// A pitch this far from the recent mean is another note, and no vibrato.
const LEAP: f64 = 1.5;
/// How long a new note must last to be believed. In a sound that is dying away it takes longer,
/// since that is where a string slips to a harmonic or a neighbour rings on.
const BELIEF: u32 = 3;
const BELIEF_IN_DECAY: u32 = 20;
const DECAYED_DB: f64 = 15.0;
/// The name holds until the pitch is this share of the way to the next note, and either stays there for half a slow vibrato
/// or stands still there.
const NAME_REACH: f64 = 0.6;
const HALF_VIBRATO: u32 = 28;
const STILL: u32 = 12;
const STILL_WIDTH: f64 = 0.035;
/// A glide does neither. It is renamed once the needle and the mean are this far off, which a
/// vibrato does to the needle alone.
const GLIDE_REACH: f64 = 0.9;
const GLIDE_DRIFT: f64 = 0.4;
/// The needle's slowest and fastest approach. It speeds up as the pitch leaves it by more than
/// `SLACK`, or by more than the scatter of a noisy sound.
const CALM_RATE: f64 = 0.02;
const BRISK_RATE: f64 = 0.2;
const SLACK: f64 = 0.03;
/// How long the note outlasts the pitch, and how long a new reason for having none must last.
const LINGER: u32 = 60;
const REASON_WAIT: u32 = 25;

/// How long a value has stayed near where it began.
#[derive(Debug, Clone, Copy, Default)]
struct Stay {
    at: f64,
    len: u32,
}

impl Stay {
    fn push(&mut self, value: f64, reach: f64) -> u32 {
        *self = if (value - self.at).abs() < reach {
            Self { len: self.len.saturating_add(1), ..*self }
        } else {
            Self { at: value, len: 1 }
        };
        self.len
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Needle {
    pub note: ScaleStep,
    /// The semitones to the next note down, and up.
    gaps: [f64; 2],
    /// The pitch lightly smoothed, and as shown.
    quick: f64,
    pub calm: f64,
    /// The share of the way to the last reading that `calm` went.
    pub rate: f64,
    /// Its mean over about a cycle of vibrato.
    mean: f64,
    scatter: f64,
    pub age: u32,
    /// How long the pitch has been out of the name's reach, and its sum over that time.
    astray: (u32, f64),
    loudest: f64,
}

impl Needle {
    fn new(pitch: f64, level: f64, tuning: &Tuning) -> Self {
        let note = tuning.nearest_step(pitch, NoteSet::ALL);
        let gap = |side: usize, nudge: f64| {
            tuning.around(note.place + nudge, NoteSet::ALL)[side]
                .map_or(f64::MAX, |next| (next.place - note.place).abs())
        };
        Self {
            note,
            gaps: [gap(0, -1e-6), gap(1, 1e-6)],
            quick: pitch,
            calm: pitch,
            rate: BRISK_RATE,
            mean: pitch,
            scatter: 0.0,
            age: 1,
            astray: (0, 0.0),
            loudest: level,
        }
    }

    /// The share of the way to the next note that a pitch has gone.
    fn way(&self, pitch: f64) -> f64 {
        (pitch - self.note.place).abs() / self.gaps[usize::from(pitch > self.note.place)]
    }

    fn has_glided_off(&self) -> bool {
        self.way(self.calm) > GLIDE_REACH && self.way(self.mean) > GLIDE_DRIFT
    }

    fn update(&mut self, pitch: f64, step: f64) {
        self.age = self.age.saturating_add(1);
        self.quick += BRISK_RATE * (pitch - self.quick);
        self.mean += (pitch - self.mean) / f64::from(self.age.min(2 * HALF_VIBRATO));
        self.scatter += 0.05 * (step.abs().min(0.2) - self.scatter);
        let strain = (self.quick - self.calm) / (SLACK + 4.0 * self.scatter);
        // Young notes forget fast, so that the attack does not stay in the reading.
        self.rate = (CALM_RATE * (1.0 + strain * strain)).max(4.0 / f64::from(self.age)).min(BRISK_RATE);
        self.calm += self.rate * (pitch - self.calm);
    }
}

#[derive(Debug, Clone)]
pub struct NeedleFilter {
    needle: Option<Needle>,
    previous: f64,
    near: Stay,
    still: Stay,
    without_pitch: u32,
    reason: NoPitch,
    other_reason: u32,
}

impl Default for NeedleFilter {
    fn default() -> Self {
        let near = Default::default();
        let still = Default::default();
        Self { needle: None, previous: 0.0, near, still, without_pitch: 0, reason: NoPitch::TooQuiet, other_reason: 0 }
    }
}

impl NeedleFilter {
    pub fn needle(&self) -> Result<Needle, NoPitch> {
        self.needle.ok_or(self.reason)
    }

    pub fn update(&mut self, reading: &Reading, tuning: &Tuning) {
        match reading.pitch {
            Ok(pitch) => self.hear(tuning.place_of(pitch), reading.level().0, tuning),
            Err(reason) => self.miss(reason),
        }
    }

    fn hear(&mut self, pitch: f64, level: f64, tuning: &Tuning) {
        let near = self.near.push(pitch, 0.5);
        let still = self.still.push(pitch, STILL_WIDTH);
        let step = pitch - std::mem::replace(&mut self.previous, pitch);
        let after_a_rest = self.without_pitch > STILL;
        let Some(needle) = self.needle.as_mut().filter(|needle| {
            if after_a_rest { needle.way(pitch) < NAME_REACH } else { (pitch - needle.mean).abs() < LEAP }
        }) else {
            let decayed = self.needle.is_some_and(|needle| level < needle.loudest - DECAYED_DB);
            if near >= if decayed { BELIEF_IN_DECAY } else { BELIEF } {
                self.needle = Some(Needle::new(pitch, level, tuning));
                self.without_pitch = 0;
            }
            return;
        };
        self.without_pitch = 0;
        needle.loudest = needle.loudest.max(level);
        needle.update(pitch, step);
        let (len, sum) = needle.astray;
        needle.astray = if needle.way(pitch) > NAME_REACH { (len + 1, sum + pitch) } else { (0, 0.0) };
        if len >= HALF_VIBRATO {
            *needle = Needle::new(sum / f64::from(len), needle.loudest, tuning);
        } else if len.min(still) >= STILL {
            *needle = Needle::new(pitch, needle.loudest, tuning);
        } else if needle.has_glided_off() || tuning.place(needle.note.key) != Some(needle.note.place) {
            *needle = Needle::new(needle.calm, needle.loudest, tuning);
        }
    }

    fn miss(&mut self, reason: NoPitch) {
        self.near.len = 0;
        self.still.len = 0;
        self.without_pitch = self.without_pitch.saturating_add(1);
        self.other_reason = if reason == self.reason { 0 } else { self.other_reason + 1 };
        if self.other_reason > REASON_WAIT || self.needle.is_some() {
            self.reason = reason;
        }
        self.needle.take_if(|_| self.without_pitch > LINGER);
    }
}
