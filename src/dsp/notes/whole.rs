//! The decoder that waits. It works some steps in the past, where the network has said its last word.

use super::ballot::Ballot;
use super::moment::{Moment, Vote};
use super::network::{HORIZONS, SOUNDING_AGE};
use super::played::PlayedNote;

/// The age in steps of the instant that is decided.
pub const DELAY: usize = HORIZONS;
/// The chances of a start are summed over this many steps to either side, and a certain one has this sum.
const REACH: usize = 3;
const CERTAIN: f32 = 4.0;
/// A note may start at a peak of this chance, if that stands twice as high as the valley before it.
const START: f32 = 0.15;
/// A lower peak is only a hint, for one who knows the melody.
const HINT: f32 = 0.02;
/// It ends once it has not sounded for so many steps. A sound that comes back is itself this chance of a start.
const GAP: usize = 4;
const RETURN: f32 = 0.35;
/// So is a pitch that has stayed half a semitone to one side of the note for so many steps, which no vibrato does.
const SLUR: i32 = 26;
/// A note stands if the chance of its start is over the first, plus the second if it goes on from a note of the same
/// key, plus the third over the weight of its votes.
const BAR: [f32; 3] = [0.15, 0.25, 3.0];
/// A pitch that has been sliding up for so many steps is a scoop, which gets this share of a vote.
const SCOOP: (usize, f32) = (3, 0.4);
/// A voice moves by about this many semitones a step.
const WAVERING: f32 = 0.05;
/// An added pitch this many semitones from the tracker's casts doubt on that.
const APART: f32 = 0.7;
/// The note before is let go after a rest of so many steps, or once the next has this weight.
const REST: usize = 25;
pub const SETTLED: f32 = 15.0;
/// A note so much fainter in velocity, 24 dB, than one that follows within so many steps was a finger on the string.
const FAINT: u8 = 50;
const BRIEF: usize = 25;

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

#[derive(Debug, Clone, Copy)]
struct Open {
    start: i64,
    chance: f32,
    loudest: f32,
    /// The likeliest pitch so far that its attack added, where the tracker heard another.
    rival: Vote,
    /// For how many steps the pitch has been above, or below, what the votes said when it left.
    away: i32,
    home: Vote,
    motion: Motion,
}

#[derive(Debug, Clone, Default)]
pub struct Whole {
    /// A ring, and the place of the newest.
    moments: [Moment; DELAY + 1],
    newest: usize,
    /// The chances of a start at the last two instants, and the least since the last start.
    chances: [f32; 2],
    valley: f32,
    /// For how many steps no note has sounded.
    rested: usize,
    open: Option<Open>,
    ballot: Ballot,
    /// The note before, while the open one may yet prove to be part of it.
    held: Option<PlayedNote>,
    pub hint: Option<(i64, f32)>,
}

impl Whole {
    /// When the open note began, and the votes for it so far, if it stands.
    pub fn draft(&self) -> Option<(i64, Vote)> {
        let (open, vote) = (self.open?, self.ballot.result());
        let repeats = self.held.is_some_and(|held| (vote.pitch - f32::from(held.key)).abs() < 0.5);
        let bar = BAR[0] + BAR[1] * f32::from(repeats) + BAR[2] / vote.weight;
        (open.chance > bar).then_some((open.start, vote))
    }

    /// Returns a note once nothing can change it.
    pub fn process(&mut self, moment: &Moment) -> Option<PlayedNote> {
        self.newest = (self.newest + 1) % self.moments.len();
        self.moments[self.newest] = *moment;
        let past = |age: usize| &self.moments[(self.newest + DELAY + 1 - age) % (DELAY + 1)];
        let earlier = (1..=REACH).map(|age| past(age).opinion.starts[HORIZONS - 1]);
        let after = earlier.chain(moment.opinion.starts.into_iter().rev().take(REACH + 1)).sum::<f32>() / CERTAIN;
        let [at, before] = self.chances;
        let sounds = past(DELAY - SOUNDING_AGE).opinion.sounding > 0.5;
        // A reading describes the sound of a step before.
        let &Moment { heard, added, level, climb, .. } = past(DELAY - 1);
        (self.chances, self.valley) = ([after, at], self.valley.min(before));
        self.rested = if sounds { 0 } else { self.rested.saturating_add(1) };

        let (start, mut over) = (moment.ago(DELAY), None);
        let open = |start, chance| {
            Some(Open {
                start,
                chance,
                loudest: level,
                rival: Vote::default(),
                away: 0,
                home: Vote::default(),
                motion: Motion::default(),
            })
        };
        let is_peak = at >= before && at > after;
        self.hint = (is_peak && at > HINT).then_some((start, at));
        if is_peak && at > START.max(2.0 * self.valley) {
            let chance = at + RETURN * f32::from(self.open.is_none());
            over = self.close(start);
            (self.open, self.valley, self.rested) = (open(start, chance), at, 0);
        } else if self.rested == GAP {
            over = self.close(moment.ago(DELAY + GAP - 1));
        } else if self.rested > REST {
            over = self.held.take();
        } else if self.open.is_none() && sounds {
            self.open = open(start, at + RETURN);
        } else if let Some(Open { home, .. }) = self.open.filter(|open| open.away.abs() == SLUR) {
            let start = start - i64::from(SLUR) * moment.step;
            self.ballot = Ballot::of(home);
            over = self.close(start);
            (self.open, self.ballot) = (open(start, RETURN), Ballot::of(Vote { weight: SETTLED, ..heard }));
        }
        if let Some(open) = &mut self.open {
            open.loudest = open.loudest.max(level);
            let is_apart = |pitch: f32| heard.weight > 0.0 && (pitch - heard.pitch).abs() > APART;
            if added.weight > open.rival.weight && is_apart(added.pitch) {
                open.rival = added;
            }
            let doubt = open.rival.weight * f32::from(is_apart(open.rival.pitch));
            let share = if climb >= SCOOP.0 && self.ballot.result().weight < SETTLED { SCOOP.1 } else { 1.0 };
            self.ballot.cast(Vote { weight: share * heard.weight * (1.0 - doubt), ..heard });
            self.ballot.cast(Vote { weight: share * added.weight, ..added });
            open.motion.follow(heard.pitch);
            open.home = if open.away == 0 { self.ballot.result() } else { open.home };
            let is_judged = open.home.weight > 2.0 * SETTLED && heard.weight > 0.0 && open.rival.weight < 0.5;
            let side = ((2.0 * (heard.pitch - open.home.pitch)) as i32).signum() * i32::from(is_judged);
            open.away = if side == open.away.signum() { open.away + side } else { side * i32::from(open.away == 0) };
            let loud = PlayedNote::new(0.0, open.loudest, 0, 0).velocity;
            self.held.take_if(|held| held.velocity + FAINT < loud && moment.steps_since(held.start) < DELAY + BRIEF);
        }
        over.or_else(|| self.draft().filter(|draft| draft.1.weight > SETTLED).and_then(|_| self.held.take()))
    }

    /// Ends the open note. If it stands it is held, and the one that was is returned.
    fn close(&mut self, end: i64) -> Option<PlayedNote> {
        let (draft, open) = (self.draft(), self.open.take()?);
        let Vote { pitch, weight } = std::mem::take(&mut self.ballot).result();
        // Listeners put a voice's start a little later than the network does.
        let start = open.start + (open.motion.wavering() * self.moments[self.newest].step as f32) as i64;
        let note = PlayedNote::new(pitch, open.loudest, start, end);
        if draft.is_some() && end > start {
            return self.held.replace(note);
        }
        self.held.iter_mut().filter(|held| held.key == note.key && weight > 0.0).for_each(|held| held.end = end);
        None
    }

    pub fn finish(&mut self, end: i64) -> impl Iterator<Item = PlayedNote> + use<> {
        [self.close(end), self.held.take()].into_iter().flatten()
    }
}
