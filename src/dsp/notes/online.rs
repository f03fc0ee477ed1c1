//! The decoder that cannot wait. It sends a note once the network is sure of its start and of its key.

use super::active::SETTLED;
use super::frame::{Frame, Vote};
use super::network::{ONSET_AGES, SOUNDING_AGE};
use super::played::PlayedNote;

/// The chance that a start must have.
const START: f32 = 0.55;
/// The chance that its key must have, by its age in steps. A pluck is sure at once. What is not may be sliding and is
/// waited for, until a late note would be as bad as a wrong one.
const KEY: [f32; ONSET_AGES] = [0.8, 0.8, 0.8, 0.8, 0.94, 0.92, 0.89, 0.84, 0.77, 0.66, 0.5];
/// And for a start that only the other decoder has found.
const LATE_KEY: f32 = 0.6;
/// For so many steps after a start, the last note's key may still be heard.
const STALE: usize = 4;
/// The steps within which another start is the same one.
const SAME_START: i64 = 8;
/// The steps of a scoop. One alone may be the attack of a string.
const CLIMBING: usize = 2;
/// The semitones a step of a slide from note to note. A leap is larger, or over in one step.
const SLIDE: std::ops::Range<f32> = 0.25..2.0;
/// Under a level that has risen by so many dB in three steps, that is a string settling instead.
const ATTACK: f32 = 1.5;
/// A note ends once it has not sounded for so many steps.
const GAP: usize = 2;
/// For so many steps a note is young. It is replaced if the network gives this chance to a pitch this far from its key.
const YOUNG: usize = 25;
const SECOND_THOUGHT: f32 = 0.85;
const ASTRAY: f32 = 0.7;
/// A start that the other decoder has not found after so many steps was none, and that one's votes count.
const OVERRULED: usize = 45;
/// They replace a note if they put it on another key, by this many semitones over their weight.
const MARGIN: f32 = 3.0;

/// Whether the pitch is still on its way to the note, in a scoop or a slide. Nothing is sent until it is there.
/// `swell` is the dB by which the level has just risen.
fn is_under_way(&Frame { climb, rises: [now, before], .. }: &Frame, swell: f32) -> bool {
    let slides = now * before > 0.0 && SLIDE.contains(&now.abs()) && SLIDE.contains(&before.abs());
    climb >= CLIMBING || (slides && swell < ATTACK)
}

/// Whether the network, having heard a little more of a note, is sure that it is heading elsewhere.
fn is_regretted(note: &PlayedNote, frame: &Frame) -> bool {
    let Vote { pitch, weight } = frame.predicted;
    frame.steps_since(note.start) < YOUNG && weight > SECOND_THOUGHT && (pitch - f32::from(note.key)).abs() > ASTRAY
}

/// Whether the other decoder's open note is this one, and has settled on another key.
fn is_outvoted(note: &PlayedNote, frame: &Frame, (start, Vote { pitch, weight }): (i64, Vote)) -> bool {
    let is_same = (note.start - start) / frame.step < SAME_START || frame.steps_since(note.start) > OVERRULED;
    is_same && weight > SETTLED && (pitch - f32::from(note.key)).abs() > 0.5 + MARGIN / weight
}

#[derive(Debug, Clone, Default)]
pub struct OnlineDecoder {
    /// Of the last note, whether or not it still sounds.
    start: Option<i64>,
    key: u8,
    rested: usize,
    levels: [f32; 3],
    note: Option<PlayedNote>,
    ended: i64,
}

impl OnlineDecoder {
    pub fn sounding(&self) -> Option<PlayedNote> {
        self.note
    }

    pub fn ended(&self) -> i64 {
        self.ended
    }

    pub fn stop(&mut self, time: i64) {
        if let Some(note) = self.note.take() {
            self.ended = time.max(note.start + 1);
        }
    }

    /// `draft` is the start and the votes of the note that the other decoder has open.
    pub fn process(&mut self, frame: &Frame, draft: Option<(i64, Vote)>) {
        let has_begun = self.start.is_some_and(|start| frame.steps_since(start) > SOUNDING_AGE + 1);
        self.rested = if has_begun && frame.activations.sounding < 0.4 { self.rested.saturating_add(1) } else { 0 };
        if self.rested >= GAP {
            self.stop(frame.ago(SOUNDING_AGE + GAP - 1));
        }

        let swell = frame.level - self.levels[0];
        self.levels = [self.levels[1], self.levels[2], frame.level];
        let since = |time: i64| self.start.map_or(i64::MAX, |start| (time - start) / frame.step);
        let is_new = |time: i64| since(time) >= SAME_START;
        let best = if frame.residual.weight > frame.predicted.weight { frame.residual } else { frame.predicted };
        let onsets = frame.activations.onsets;
        let age =
            (0..ONSET_AGES).filter(|&age| is_new(frame.ago(age))).max_by(|&a, &b| onsets[a].total_cmp(&onsets[b]));
        let age = age.filter(|&age| onsets[age] > START);
        let is_stale = |age: usize| age < STALE && self.key == (best.pitch + 0.5) as u8;
        let is_sure = |&age: &usize| best.weight > KEY[age] && !is_stale(age);
        let (start, pitch) = match (age.filter(is_sure), draft.filter(|_| self.rested == 0), self.note) {
            _ if is_under_way(frame, swell) => return,
            (Some(age), _, _) => (frame.ago(age).max(self.ended), best.pitch),
            (_, Some((start, _)), _) if is_new(start) && best.weight > LATE_KEY => (start.max(self.ended), best.pitch),
            (_, Some((start, vote)), _) if is_new(start) && vote.weight > SETTLED => {
                (start.max(self.ended), vote.pitch)
            }
            // A note that is replaced ends where it began, which marks it as a false start.
            (_, Some(draft), Some(note)) if is_outvoted(&note, frame, draft) => (note.start, draft.1.pitch),
            (_, _, Some(note)) if age.is_none() && is_regretted(&note, frame) => (note.start, frame.predicted.pitch),
            _ => return,
        };
        self.ended = self.note.map_or(self.ended, |_| start);
        let note = PlayedNote::new(pitch, frame.level, start, start);
        self.note = Some(note);
        self.start = Some(start);
        self.key = note.key;
        self.rested = 0;
    }
}
