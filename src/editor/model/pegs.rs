//! Which open string is sounding, and which are done. Pitches are places, and times are in readings of 4 ms.
//!
//! The string is chosen once for each attack. As it dies away, its harmonics and its neighbours come through.

use super::readout::{IN_TUNE_CENTS, Needle};
use crate::dsp::tuning::Tuning;
use crate::editor::Strings;

/// A rise of so many dB over the least of the last moments is an attack. That least creeps up by this much a reading.
const ATTACK_DB: f64 = 6.0;
const CREEP_DB: f64 = 0.15;
/// The string is chosen when the pitch has stood for the first of these, if that is within the second of the attack.
const SURE: u32 = 15;
const YOUNG: u32 = 75;
/// A bow changes string with no attack: the new pitch has stood so long, and the level is within so many dB of its peak.
const BOWED: (u32, f64) = (60, 6.0);
/// In semitones. A string that is done is hardly the one that is far off, and the last one is likely to be tried again.
const FAR_OFF: f64 = 0.6;
const DONE_PENALTY: f64 = 1.5;
const LAST_BONUS: f64 = 0.4;
/// A pitch further than this from the string is another sound, unless the string is locked.
const REACH: f64 = 3.6;
/// A string is done once it has been in tune so long, and no longer once it has been twice as far off for as long.
const VERDICT: u32 = 100;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct OpenString {
    pub key: i32,
    pub place: f64,
    pub is_done: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Pegs {
    strings: Vec<OpenString>,
    locked: Option<usize>,
    last: Option<usize>,
    /// The pitch of the last string, while it sounds.
    pitch: Option<f64>,
    /// Levels in dB, and the time since the last attack.
    floor: f64,
    peak: f64,
    age: u32,
    is_chosen: bool,
    /// For how long the string has been otherwise than its mark says.
    doubt: u32,
}

impl Pegs {
    /// Other strings, or another pitch for them, start it over.
    pub fn set(&mut self, set: &Strings, tuning: &Tuning) {
        let wanted = || set.keys().iter().map(|&key| (i32::from(key), set.place(key, tuning)));
        if !wanted().eq(self.strings.iter().map(|string| (string.key, string.place))) {
            let strings = wanted().map(|(key, place)| OpenString { key, place, is_done: false }).collect();
            *self = Self { strings, ..Self::default() };
        }
    }

    pub fn start_over(&mut self) {
        self.strings.iter_mut().for_each(|string| string.is_done = false);
    }

    pub fn strings(&self) -> &[OpenString] {
        &self.strings
    }

    pub fn locked(&self) -> Option<usize> {
        self.locked
    }

    pub fn toggle_lock(&mut self, at: usize) {
        self.locked = Some(at).filter(|&at| self.locked != Some(at) && at < self.strings.len());
        (self.pitch, self.doubt) = (None, 0);
    }

    pub fn sounding(&self) -> Option<usize> {
        self.pitch.and(self.last)
    }

    /// The sounding string and its pitch.
    pub fn heard(&self) -> Option<(OpenString, f64)> {
        Some((self.strings[self.last?], self.pitch?))
    }

    pub fn push(&mut self, needle: Option<Needle>, level: f64) {
        if level > self.floor + ATTACK_DB {
            (self.floor, self.peak, self.age, self.is_chosen) = (level, level, 0, false);
        }
        (self.floor, self.peak) = (level.min(self.floor + CREEP_DB), level.max(self.peak));
        self.age = self.age.saturating_add(1);
        let Some(needle) = needle else { return self.pitch = None };
        let is_struck = !self.is_chosen && (SURE..YOUNG).contains(&self.age);
        let is_bowed = needle.age >= BOWED.0 && level > self.peak - BOWED.1 && self.own_pitch(needle.calm).is_none();
        let is_first =
            self.pitch.is_none() && (!self.is_chosen || self.last.is_none() || self.own_pitch(needle.calm).is_none());
        if self.locked.is_some() {
            self.last = self.locked;
        } else if needle.age >= SURE && (is_struck || is_bowed || is_first) {
            let before = self.last;
            (self.last, self.is_chosen) =
                (self.likeliest(needle.calm), needle.age <= self.age + SURE || self.age >= YOUNG);
            (self.pitch, self.doubt) = (Some(needle.calm), if before == self.last { self.doubt } else { 0 });
        } else if self.pitch.is_none() && !self.is_chosen {
            return;
        }
        let Some((pitch, at)) = self.own_pitch(needle.calm).zip(self.last) else { return };
        let string = &mut self.strings[at];
        let cents = 100.0 * (pitch - string.place).abs();
        let is_otherwise = if string.is_done { cents > 2.0 * IN_TUNE_CENTS } else { cents <= IN_TUNE_CENTS };
        (self.pitch, self.doubt) = (Some(pitch), if is_otherwise { self.doubt + 1 } else { 0 });
        string.is_done ^= self.doubt == VERDICT;
    }

    /// The last string's pitch, if what is heard can be it or its octave.
    fn own_pitch(&self, heard: f64) -> Option<f64> {
        let place = self.strings[self.last?].place;
        [heard, heard - 12.0].into_iter().find(|pitch| (pitch - place).abs() < REACH).or(self.locked.map(|_| heard))
    }

    fn likeliest(&self, pitch: f64) -> Option<usize> {
        let cost = |&at: &usize| {
            let (distance, is_done) = ((pitch - self.strings[at].place).abs(), self.strings[at].is_done);
            let bonus = if self.last == Some(at) { LAST_BONUS } else { 0.0 };
            distance + if is_done && distance > FAR_OFF { DONE_PENALTY } else { -bonus }
        };
        (0..self.strings.len()).min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }
}
