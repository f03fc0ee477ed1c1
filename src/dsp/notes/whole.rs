//! The decoder that waits. It works some steps in the past, where the network has said its last word.

use super::ballot::Ballot;
use super::moment::{Moment, Vote};
use super::network::{HORIZONS, SOUNDING_AGE};
use super::open::{Open, SETTLED, SLUR};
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
/// It ends once it has not sounded for so many steps. A sound that comes back, or a slur, is this chance of a start.
const GAP: usize = 4;
const RETURN: f32 = 0.35;
/// A note stands if the chance of its start is over the first, plus the second if it goes on from a note of the same
/// key, plus the third over the weight of its votes.
const BAR: [f32; 3] = [0.15, 0.25, 3.0];
/// The note before is let go after a rest of so many steps, or once the next is [`SETTLED`].
const REST: usize = 25;
/// A note so much fainter in velocity, 24 dB, than one that follows within so many steps was a finger on the string.
const FAINT: u8 = 50;
const BRIEF: usize = 25;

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
    /// The note before, while the open one may yet prove to be part of it.
    held: Option<PlayedNote>,
    pub hint: Option<(i64, f32)>,
}

impl Whole {
    /// When the open note began, and the votes for it so far, if it stands.
    pub fn draft(&self) -> Option<(i64, Vote)> {
        let open = self.open.as_ref()?;
        let vote = open.ballot.result();
        let repeats = self.held.is_some_and(|held| (vote.pitch - f32::from(held.key)).abs() < 0.5);
        let bar = BAR[0] + BAR[1] * f32::from(repeats) + BAR[2] / vote.weight;
        (open.chance > bar).then_some((open.start, vote))
    }

    /// Returns a note once nothing can change it.
    pub fn process(&mut self, moment: &Moment) -> Option<PlayedNote> {
        self.newest = (self.newest + 1) % self.moments.len();
        self.moments[self.newest] = *moment;
        let sounds = self.past(DELAY - SOUNDING_AGE).opinion.sounding > 0.5;
        self.rested = if sounds { 0 } else { self.rested.saturating_add(1) };
        // A reading describes the sound of a step before.
        let then = *self.past(DELAY - 1);

        let (start, mut over) = (moment.ago(DELAY), None);
        let (chance, is_peak) = self.chance_of_a_start();
        self.hint = (is_peak && chance > HINT).then_some((start, chance));
        if is_peak && chance > START.max(2.0 * self.valley) {
            let next = Open::new(start, chance + RETURN * f32::from(self.open.is_none()), then.level);
            over = self.close(start);
            (self.open, self.valley, self.rested) = (Some(next), chance, 0);
        } else if self.rested == GAP {
            over = self.close(moment.ago(DELAY + GAP - 1));
        } else if self.rested > REST {
            over = self.held.take();
        } else if self.open.is_none() && sounds {
            self.open = Some(Open::new(start, chance + RETURN, then.level));
        } else if let Some(open) = self.open.as_mut().filter(|open| open.has_slurred()) {
            open.take_back_slur();
            let mut next = Open::new(moment.ago(DELAY + SLUR as usize), RETURN, then.level);
            next.ballot = Ballot::of(Vote { weight: SETTLED, ..then.heard });
            over = self.close(next.start);
            self.open = Some(next);
        }
        if let Some(open) = &mut self.open {
            open.hear(&then);
            let loud = open.velocity();
            self.held.take_if(|held| held.velocity + FAINT < loud && moment.steps_since(held.start) < DELAY + BRIEF);
        }
        over.or_else(|| self.draft().filter(|draft| draft.1.weight > SETTLED).and_then(|_| self.held.take()))
    }

    fn past(&self, age: usize) -> &Moment {
        &self.moments[(self.newest + DELAY + 1 - age) % (DELAY + 1)]
    }

    /// Moves on to the instant that is now decided. Returns its chance, and whether that is a peak.
    fn chance_of_a_start(&mut self) -> (f32, bool) {
        let earlier = (1..=REACH).map(|age| self.past(age).opinion.starts[HORIZONS - 1]);
        let later = self.past(0).opinion.starts.into_iter().rev().take(REACH + 1);
        let (after, [at, before]) = (earlier.chain(later).sum::<f32>() / CERTAIN, self.chances);
        (self.chances, self.valley) = ([after, at], self.valley.min(before));
        (at, at >= before && at > after)
    }

    /// Ends the open note. If it stands it is held, and the one that was is returned.
    fn close(&mut self, end: i64) -> Option<PlayedNote> {
        let (draft, open) = (self.draft(), self.open.take()?);
        let (note, weight) = (open.ending_at(end, self.past(0).step), open.ballot.result().weight);
        if draft.is_some() && end > note.start {
            return self.held.replace(note);
        }
        self.held.iter_mut().filter(|held| held.key == note.key && weight > 0.0).for_each(|held| held.end = end);
        None
    }

    pub fn finish(&mut self, end: i64) -> impl Iterator<Item = PlayedNote> + use<> {
        [self.close(end), self.held.take()].into_iter().flatten()
    }
}
