//! A note that has begun and not yet ended, and what has been heard of its pitch.

use super::frame::{Frame, Vote};
use super::histogram::PitchHistogram;
use super::played::{PlayedNote, SOFTEST_DB, velocity};

/// The weight of votes at which a note's key is known.
pub const SETTLED: f32 = 15.0;
/// A pitch that has stayed half a semitone to one side for so many steps, which no vibrato does, is another note.
pub const SLUR: i32 = 26;
/// A pitch that has been sliding up for so many steps is a scoop, which gets this share of a vote.
const SCOOP: (usize, f32) = (3, 0.4);
/// A voice moves by about this many semitones a step.
const WAVERING: f32 = 0.05;
/// An added pitch this many semitones from the tracker's is a rival. It casts doubt on the tracker for as long as that
/// is nearer to another key, as it is between two tines that ring together.
const APART: f32 = 0.7;

/// How a note's pitch has moved from step to step, leaps apart.
#[derive(Debug, Clone, Copy, Default)]
struct Motion {
    last: f32,
    steps: f32,
    distance: f32,
}

impl Motion {
    fn update(&mut self, pitch: f32) {
        let step = (pitch - std::mem::replace(&mut self.last, pitch)).abs();
        if pitch > 0.0 && step < 0.5 {
            self.steps += 1.0;
            self.distance += step;
        }
    }

    /// From 0 for a steady instrument to 1 for a voice.
    fn wavering(self) -> f32 {
        // A short note is all transition, and does not tell.
        if self.steps > SETTLED { (self.distance / (WAVERING * self.steps)).min(1.0).powi(2) } else { 0.0 }
    }
}

#[derive(Debug, Clone, Default)]
pub struct ActiveNote {
    pub start: i64,
    /// That it did start there.
    pub chance: f32,
    pub histogram: PitchHistogram,
    loudest: f32,
    /// The likeliest pitch so far that its attack added, where the tracker heard another.
    rival: Vote,
    /// For how many steps the pitch has been above, or below, what the votes said when it left.
    away: i32,
    home: Vote,
    motion: Motion,
}

impl ActiveNote {
    pub fn new(start: i64, chance: f32, level: f32) -> Self {
        Self { start, chance, loudest: level, ..Self::default() }
    }

    pub fn hear(&mut self, frame: &Frame) {
        self.loudest = self.loudest.max(frame.level);
        self.motion.update(frame.tracked.pitch);
        self.vote(frame);
        self.watch_for_a_slur(frame.tracked);
    }

    fn vote(&mut self, &Frame { tracked, residual, climb, .. }: &Frame) {
        let distance = |pitch: f32| if tracked.weight > 0.0 { (pitch - tracked.pitch).abs() } else { 0.0 };
        if residual.weight > self.rival.weight && distance(residual.pitch) > APART {
            self.rival = residual;
        }
        let doubt = self.rival.weight * f32::from(distance(self.rival.pitch) > 0.5);
        let share = if climb >= SCOOP.0 && self.histogram.result().weight < SETTLED { SCOOP.1 } else { 1.0 };
        self.histogram.cast(Vote { weight: share * tracked.weight * (1.0 - doubt), ..tracked });
        self.histogram.cast(Vote { weight: share * residual.weight, ..residual });
    }

    fn watch_for_a_slur(&mut self, tracked: Vote) {
        if self.away == 0 {
            self.home = self.histogram.result();
        }
        let is_judged = self.home.weight > 2.0 * SETTLED && tracked.weight > 0.0 && self.rival.weight < 0.5;
        let side = ((2.0 * (tracked.pitch - self.home.pitch)) as i32).signum() * i32::from(is_judged);
        self.away = if self.away == 0 || side == self.away.signum() { self.away + side } else { 0 };
    }

    /// Whether it went over to another note [`SLUR`] steps ago.
    pub fn has_slurred(&self) -> bool {
        self.away.abs() == SLUR
    }

    /// Takes back the votes that were cast since then.
    pub fn take_back_slur(&mut self) {
        self.histogram = PitchHistogram::of(self.home);
    }

    pub fn velocity(&self) -> u8 {
        velocity(self.loudest + SOFTEST_DB)
    }

    /// `step` is in samples.
    pub fn ending_at(&self, end: i64, step: i64) -> PlayedNote {
        // Listeners put a voice's start a little later than the network does.
        let start = self.start + (self.motion.wavering() * step as f32) as i64;
        PlayedNote::new(self.histogram.result().pitch, self.loudest, start, end)
    }
}
