//! A note that has begun and not yet ended, and what has been heard of its pitch.

use super::ballot::Ballot;
use super::moment::{Moment, Vote};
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
    fn follow(&mut self, pitch: f32) {
        let step = (pitch - std::mem::replace(&mut self.last, pitch)).abs();
        if pitch > 0.0 && step < 0.5 {
            (self.steps, self.distance) = (self.steps + 1.0, self.distance + step);
        }
    }

    /// From 0 for a steady instrument to 1 for a voice.
    fn wavering(self) -> f32 {
        // A short note is all transition, and does not tell.
        if self.steps > SETTLED { (self.distance / (WAVERING * self.steps)).min(1.0).powi(2) } else { 0.0 }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Open {
    pub start: i64,
    /// That it did start there.
    pub chance: f32,
    pub ballot: Ballot,
    loudest: f32,
    /// The likeliest pitch so far that its attack added, where the tracker heard another.
    rival: Vote,
    /// For how many steps the pitch has been above, or below, what the votes said when it left.
    away: i32,
    home: Vote,
    motion: Motion,
}

impl Open {
    pub fn new(start: i64, chance: f32, level: f32) -> Self {
        Self { start, chance, loudest: level, ..Self::default() }
    }

    pub fn hear(&mut self, moment: &Moment) {
        self.loudest = self.loudest.max(moment.level);
        self.motion.follow(moment.heard.pitch);
        self.vote(moment);
        self.watch_for_a_slur(moment.heard);
    }

    fn vote(&mut self, &Moment { heard, added, climb, .. }: &Moment) {
        let distance = |pitch: f32| if heard.weight > 0.0 { (pitch - heard.pitch).abs() } else { 0.0 };
        if added.weight > self.rival.weight && distance(added.pitch) > APART {
            self.rival = added;
        }
        let doubt = self.rival.weight * f32::from(distance(self.rival.pitch) > 0.5);
        let share = if climb >= SCOOP.0 && self.ballot.result().weight < SETTLED { SCOOP.1 } else { 1.0 };
        self.ballot.cast(Vote { weight: share * heard.weight * (1.0 - doubt), ..heard });
        self.ballot.cast(Vote { weight: share * added.weight, ..added });
    }

    fn watch_for_a_slur(&mut self, heard: Vote) {
        if self.away == 0 {
            self.home = self.ballot.result();
        }
        let is_judged = self.home.weight > 2.0 * SETTLED && heard.weight > 0.0 && self.rival.weight < 0.5;
        let side = ((2.0 * (heard.pitch - self.home.pitch)) as i32).signum() * i32::from(is_judged);
        self.away = if self.away == 0 || side == self.away.signum() { self.away + side } else { 0 };
    }

    /// Whether it went over to another note [`SLUR`] steps ago.
    pub fn has_slurred(&self) -> bool {
        self.away.abs() == SLUR
    }

    /// Takes back the votes that were cast since then.
    pub fn take_back_slur(&mut self) {
        self.ballot = Ballot::of(self.home);
    }

    pub fn velocity(&self) -> u8 {
        velocity(self.loudest + SOFTEST_DB)
    }

    /// `step` is in samples.
    pub fn ending_at(&self, end: i64, step: i64) -> PlayedNote {
        // Listeners put a voice's start a little later than the network does.
        let start = self.start + (self.motion.wavering() * step as f32) as i64;
        PlayedNote::new(self.ballot.result().pitch, self.loudest, start, end)
    }
}
