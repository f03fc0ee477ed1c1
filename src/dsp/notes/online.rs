//! The decoder that cannot wait. It sends a note once the network is sure of its start and of its key.
//!
//! Nothing is sent while the pitch is in a scoop or a slide. Otherwise the first of these that holds decides:
//!
//! 1. The network has a new onset, and is sure enough of a pitch.
//! 2. The delayed decoder has a new note that was missed here.
//! 3. The delayed decoder has settled the sounding note on another key.
//! 4. The network has grown sure of another key for a young note.
//!
//! The last two replace the sounding note. That one then ends where it began, which marks it as a false start.
//! What counts as sure is the [`Policy`], of which there is one for voices and one for instruments.

use std::ops::Range;

use super::active::SETTLED_WEIGHT;
use super::delayed::Provisional;
use super::frame::{Frame, WeightedPitch};
use super::network::{ONSET_AGES, SOUNDING_AGE};
use super::performer::Performer;
use super::played::PlayedNote;
use super::policy::{self, Policy};

/// An onset of this probability is a clear attack, and is answered as an instrument's whoever makes it.
const CLEAR_ATTACK: f32 = 0.85;
/// The probability that a pitch must have at an onset that only the delayed decoder has found.
const MIN_LATE_PITCH: f32 = 0.6;
/// For this many frames after an onset, the tracker may still give the last note's key.
const STALE_FRAMES: usize = 4;
/// A slide from note to note moves this many semitones in each of two frames. A leap is larger, or over in one.
const SLIDE: Range<f32> = 0.25..2.0;
/// If the level has risen by this over `ATTACK_FRAMES`, that is a string settling and no slide.
const ATTACK_DB: f32 = 1.5;
const ATTACK_FRAMES: usize = 3;
/// A note ends once the probability that one sounds has been under `MIN_SOUNDING` for `GAP_FRAMES`.
const MIN_SOUNDING: f32 = 0.4;
const GAP_FRAMES: usize = 2;
/// An onset that the delayed decoder has not found after this many frames was none, and that one's note counts.
const UNCONFIRMED_FRAMES: usize = 45;

/// A note to send.
#[derive(Clone, Copy)]
struct Choice {
    start: i64,
    pitch: f32,
}

#[derive(Debug, Clone, Default)]
pub struct OnlineDecoder {
    sounding: Option<PlayedNote>,
    /// The last note, whether or not it still sounds.
    last: Option<PlayedNote>,
    last_end: i64,
    silent_frames: usize,
    /// Oldest first.
    levels: [f32; ATTACK_FRAMES],
    performer: Performer,
    policy: Policy,
}

impl OnlineDecoder {
    pub fn sounding(&self) -> Option<PlayedNote> {
        self.sounding
    }

    pub fn last_end(&self) -> i64 {
        self.last_end
    }

    pub fn stop(&mut self, time: i64) {
        if let Some(note) = self.sounding.take() {
            self.last_end = time.max(note.start + 1);
        }
    }

    pub fn process(&mut self, frame: &Frame, provisional: Option<Provisional>) {
        self.performer.update(frame);
        let is_clear_attack = frame.activations.onsets.iter().any(|&onset| onset > CLEAR_ATTACK);
        self.policy = if self.performer.is_voice() && !is_clear_attack { policy::VOICE } else { policy::INSTRUMENT };
        self.stop_at_a_gap(frame);
        let level_rise = frame.level - self.levels[0];
        self.levels = [self.levels[1], self.levels[2], frame.level];
        if is_in_transit(frame, level_rise, &self.policy) {
            return;
        }
        let Some(Choice { start, pitch }) = self.choose(frame, provisional.filter(|_| self.silent_frames == 0)) else {
            return;
        };
        if self.sounding.is_some() {
            self.last_end = start;
        }
        self.sounding = Some(PlayedNote::new(pitch, frame.level, start, start));
        self.last = self.sounding;
        self.silent_frames = 0;
    }

    fn stop_at_a_gap(&mut self, frame: &Frame) {
        // The network's word on sounding is of an earlier instant, which must lie within the note.
        let has_begun = self.last.is_some_and(|last| frame.frames_since(last.start) > SOUNDING_AGE + 1);
        let is_silent = has_begun && frame.activations.sounding < MIN_SOUNDING;
        self.silent_frames = if is_silent { self.silent_frames.saturating_add(1) } else { 0 };
        if self.silent_frames >= GAP_FRAMES {
            self.stop(frame.time_ago(SOUNDING_AGE + GAP_FRAMES - 1));
        }
    }

    /// The list at the top of this file.
    fn choose(&self, frame: &Frame, provisional: Option<Provisional>) -> Option<Choice> {
        let likeliest = if frame.residual.weight > frame.predicted.weight { frame.residual } else { frame.predicted };
        let onset_age = self.new_onset_age(frame);
        let new_note = |start: i64, pitch: f32| Some(Choice { start: start.max(self.last_end), pitch });

        if let Some(age) = onset_age
            && self.is_sure(likeliest, age)
        {
            return new_note(frame.time_ago(age), likeliest.pitch);
        }
        if let Some(missed) = provisional.filter(|note| self.is_new_onset(note.start, frame)) {
            if likeliest.weight > MIN_LATE_PITCH {
                return new_note(missed.start, likeliest.pitch);
            }
            if missed.centre.weight > SETTLED_WEIGHT {
                return new_note(missed.start, missed.centre.pitch);
            }
        }
        let sounding = self.sounding?;
        if let Some(settled) = provisional.filter(|&note| overrules(note, &sounding, frame, &self.policy)) {
            return Some(Choice { start: sounding.start, pitch: settled.centre.pitch });
        }
        let is_replaced = onset_age.is_none() && is_heading_elsewhere(&sounding, frame, &self.policy);
        is_replaced.then_some(Choice { start: sounding.start, pitch: frame.predicted.pitch })
    }

    fn is_new_onset(&self, time: i64, frame: &Frame) -> bool {
        self.last.is_none_or(|last| (time - last.start) / frame.len >= self.policy.same_onset_frames)
    }

    /// The age in frames of the likeliest onset since the last note's, if that is likely enough.
    fn new_onset_age(&self, frame: &Frame) -> Option<usize> {
        let onsets = &frame.activations.onsets;
        let ages = (0..ONSET_AGES).filter(|&age| self.is_new_onset(frame.time_ago(age), frame));
        ages.max_by(|&a, &b| onsets[a].total_cmp(&onsets[b])).filter(|&age| onsets[age] > self.policy.min_onset)
    }

    fn is_sure(&self, candidate: WeightedPitch, onset_age: usize) -> bool {
        let is_last_key = self.last.map_or(0, |last| last.key) == (candidate.pitch + 0.5) as u8;
        let is_stale = onset_age < STALE_FRAMES && is_last_key;
        candidate.weight > self.policy.min_pitch_by_age[onset_age] && !is_stale
    }
}

/// Whether the pitch is still on its way to the note, in a scoop or a slide.
fn is_in_transit(&Frame { motion, .. }: &Frame, level_rise: f32, policy: &Policy) -> bool {
    let is_one_way = motion.rise * motion.last_rise > 0.0;
    let is_slide = is_one_way && SLIDE.contains(&motion.rise.abs()) && SLIDE.contains(&motion.last_rise.abs());
    let is_scoop = motion.climbing_frames >= policy.scoop_frames;
    is_scoop || (is_slide && level_rise < ATTACK_DB)
}

/// Whether the delayed decoder's note is the sounding one, and has settled on another key.
fn overrules(
    Provisional { start, centre }: Provisional,
    sounding: &PlayedNote,
    frame: &Frame,
    policy: &Policy,
) -> bool {
    let is_same_onset = (sounding.start - start) / frame.len < policy.same_onset_frames;
    let is_unconfirmed = frame.frames_since(sounding.start) > UNCONFIRMED_FRAMES;
    let distance = (centre.pitch - f32::from(sounding.key)).abs();
    (is_same_onset || is_unconfirmed)
        && centre.weight > SETTLED_WEIGHT
        && distance > 0.5 + policy.overruling_margin / centre.weight
}

fn is_heading_elsewhere(sounding: &PlayedNote, frame: &Frame, policy: &Policy) -> bool {
    let is_young = frame.frames_since(sounding.start) < policy.young_frames;
    let distance = (frame.predicted.pitch - f32::from(sounding.key)).abs();
    is_young && frame.predicted.weight > policy.replacing_probability && distance > policy.replacing_distance
}
