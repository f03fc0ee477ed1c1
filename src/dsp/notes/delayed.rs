//! The decoder that waits. It works some steps in the past, where the network has said its last word.

use super::active::{ActiveNote, SETTLED, SLUR};
use super::frame::{Frame, Vote};
use super::histogram::PitchHistogram;
use super::network::{ONSET_AGES, SOUNDING_AGE};
use super::played::PlayedNote;

/// The age in steps of the instant that is decided.
pub const DELAY: usize = ONSET_AGES;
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
pub struct DelayedDecoder {
    /// A ring, and the place of the newest.
    frames: [Frame; DELAY + 1],
    newest: usize,
    /// The chances of a start at the last two instants, and the least since the last start.
    chances: [f32; 2],
    valley: f32,
    /// For how many steps no note has sounded.
    rested: usize,
    active: Option<ActiveNote>,
    /// The note before, while the open one may yet prove to be part of it.
    pending_note: Option<PlayedNote>,
    pub hint: Option<(i64, f32)>,
}

impl DelayedDecoder {
    /// When the open note began, and the votes for it so far, if it stands.
    pub fn draft(&self) -> Option<(i64, Vote)> {
        let active = self.active.as_ref()?;
        let vote = active.histogram.result();
        let repeats =
            self.pending_note.is_some_and(|pending_note| (vote.pitch - f32::from(pending_note.key)).abs() < 0.5);
        let bar = BAR[0] + BAR[1] * f32::from(repeats) + BAR[2] / vote.weight;
        (active.chance > bar).then_some((active.start, vote))
    }

    /// Returns a note once nothing can change it.
    pub fn process(&mut self, frame: &Frame) -> Option<PlayedNote> {
        self.newest = (self.newest + 1) % self.frames.len();
        self.frames[self.newest] = *frame;
        let sounds = self.past(DELAY - SOUNDING_AGE).activations.sounding > 0.5;
        self.rested = if sounds { 0 } else { self.rested.saturating_add(1) };
        // A reading describes the sound of a step before.
        let then = *self.past(DELAY - 1);

        let start = frame.ago(DELAY);
        let mut over = None;
        let (chance, is_peak) = self.chance_of_a_start();
        self.hint = (is_peak && chance > HINT).then_some((start, chance));
        if is_peak && chance > START.max(2.0 * self.valley) {
            let next = ActiveNote::new(start, chance + RETURN * f32::from(self.active.is_none()), then.level);
            over = self.close(start);
            self.active = Some(next);
            self.valley = chance;
            self.rested = 0;
        } else if self.rested == GAP {
            over = self.close(frame.ago(DELAY + GAP - 1));
        } else if self.rested > REST {
            over = self.pending_note.take();
        } else if self.active.is_none() && sounds {
            self.active = Some(ActiveNote::new(start, chance + RETURN, then.level));
        } else if let Some(active) = self.active.as_mut().filter(|active| active.has_slurred()) {
            active.take_back_slur();
            let mut next = ActiveNote::new(frame.ago(DELAY + SLUR as usize), RETURN, then.level);
            next.histogram = PitchHistogram::of(Vote { weight: SETTLED, ..then.tracked });
            over = self.close(next.start);
            self.active = Some(next);
        }
        if let Some(active) = &mut self.active {
            active.hear(&then);
            let loud = active.velocity();
            self.pending_note.take_if(|pending_note| {
                pending_note.velocity + FAINT < loud && frame.steps_since(pending_note.start) < DELAY + BRIEF
            });
        }
        over.or_else(|| self.draft().filter(|draft| draft.1.weight > SETTLED).and_then(|_| self.pending_note.take()))
    }

    fn past(&self, age: usize) -> &Frame {
        &self.frames[(self.newest + DELAY + 1 - age) % (DELAY + 1)]
    }

    /// Moves on to the instant that is now decided. Returns its chance, and whether that is a peak.
    fn chance_of_a_start(&mut self) -> (f32, bool) {
        let earlier = (1..=REACH).map(|age| self.past(age).activations.onsets[ONSET_AGES - 1]);
        let later = self.past(0).activations.onsets.into_iter().rev().take(REACH + 1);
        let after = earlier.chain(later).sum::<f32>() / CERTAIN;
        let [at, before] = self.chances;
        self.chances = [after, at];
        self.valley = self.valley.min(before);
        (at, at >= before && at > after)
    }

    /// Ends the open note. If it stands it is held, and the one that was is returned.
    fn close(&mut self, end: i64) -> Option<PlayedNote> {
        let draft = self.draft();
        let active = self.active.take()?;
        let note = active.ending_at(end, self.past(0).step);
        let weight = active.histogram.result().weight;
        if draft.is_some() && end > note.start {
            return self.pending_note.replace(note);
        }
        self.pending_note
            .iter_mut()
            .filter(|pending_note| pending_note.key == note.key && weight > 0.0)
            .for_each(|pending_note| pending_note.end = end);
        None
    }

    pub fn finish(&mut self, end: i64) -> impl Iterator<Item = PlayedNote> + use<> {
        [self.close(end), self.pending_note.take()].into_iter().flatten()
    }
}
