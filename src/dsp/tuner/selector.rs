//! Which open string is sounding, and which are done. Intervals are in semitones, and times in readings of 4 ms.
//!
//! The string is chosen once for each attack. As it dies away, its harmonics and its neighbours come through.

use super::{IN_TUNE_CENTS, Strings};
use crate::dsp::tuning::{MidiNote, MidiPitch, Tuning};
use crate::dsp::{Db, Hz};

/// An attack is a rise of `ATTACK_DB` over the level's floor. The floor falls at once, and rises slowly in each reading.
const ATTACK_DB: f64 = 6.0;
const FLOOR_RISE_DB: f64 = 0.15;
/// The string is chosen once the note has lasted `MIN_NOTE_AGE`, if that is within `ATTACK_WINDOW` of the attack.
const MIN_NOTE_AGE: u32 = 15;
const ATTACK_WINDOW: u32 = 75;
/// A bow changes string with no attack: the new note has lasted `BOWED_AGE`, within `BOWED_DB` of the peak.
const BOWED_AGE: u32 = 60;
const BOWED_DB: f64 = 6.0;
/// A note can be an open string that is at most this far off, and stays that string until it is this far.
const CHOOSING_REACH: f64 = 3.4;
const KEEPING_REACH: f64 = 3.7;
/// A note can be one of a string's harmonics, up to that of the fifth fret, if it is this near to it.
const HARMONICS: u8 = 4;
const HARMONIC_REACH: f64 = 0.55;
/// The string with the least cost is chosen. That is its distance from the note, with these added or taken off.
/// A harmonic gives way to an open string of the same pitch, and to a lower harmonic.
const HARMONIC_COST: f64 = 0.5;
const COST_OF_EACH_HARMONIC: f64 = 0.02;
/// A string that is done is unlikely to sound more than `FAR_OFF` from its pitch.
const FAR_OFF: f64 = 0.6;
const DONE_COST: f64 = 1.5;
/// The last string is likely to be played again.
const LAST_BONUS: f64 = 0.4;
/// A string is done once it has been in tune for this long, and not done once it has been twice as far off for as long.
const MARKING_TIME: u32 = 100;

/// One of a [`Tuner`](super::Tuner)'s strings.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct OpenString {
    /// Its MIDI key.
    pub key: i32,
    /// What it is to be tuned to.
    pub pitch: Hz,
    /// Whether it has been in tune for 0.4 s, and not out of tune since.
    pub is_done: bool,
    midi_pitch: MidiPitch,
}

/// The note that the needle is on.
#[derive(Debug, Clone, Copy)]
pub struct NeedleNote {
    pub pitch: MidiPitch,
    pub age: u32,
}

/// A note, taken as a harmonic of a string. The open string is the first.
#[derive(Debug, Clone, Copy)]
pub struct Sounding {
    pub string: usize,
    pub harmonic: u8,
    pub error: f64,
}

impl Sounding {
    fn is_within(&self, open_reach: f64) -> bool {
        self.error.abs() < if self.harmonic == 1 { open_reach } else { HARMONIC_REACH }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub enum Selection {
    /// There is no note, or it is too young to tell.
    #[default]
    Undecided,
    NoStringNear,
    String(Sounding),
}

/// Finds attacks in the level.
#[derive(Debug, Clone, Copy, Default)]
struct Attack {
    /// In dB.
    floor: f64,
    peak: f64,
    age: u32,
    /// Whether a string has been chosen for it.
    has_string: bool,
}

impl Attack {
    fn update(&mut self, Db(level): Db) {
        if level > self.floor + ATTACK_DB {
            *self = Self { floor: level, peak: level, ..Self::default() };
        }
        self.floor = level.min(self.floor + FLOOR_RISE_DB);
        self.peak = level.max(self.peak);
        self.age = self.age.saturating_add(1);
    }
}

#[derive(Debug, Clone, Default)]
pub struct StringSelector {
    strings: Vec<OpenString>,
    locked: Option<usize>,
    selection: Selection,
    /// The string that was last heard. It outlasts the sound.
    last: Option<Sounding>,
    attack: Attack,
    /// For how long that string has been in tune while not marked done, or the reverse.
    time_against_mark: u32,
}

impl StringSelector {
    pub fn new() -> Self {
        Self { strings: Vec::with_capacity(Strings::MAX_STRINGS), ..Self::default() }
    }

    pub fn set(&mut self, set: &Strings, tuning: &Tuning) {
        let wanted = set.keys().iter().map(|&key| {
            let midi_pitch = set.pitch(MidiNote(key.into()), tuning);
            OpenString { key: key.into(), pitch: tuning.hz(midi_pitch), is_done: false, midi_pitch }
        });
        if !wanted.clone().eq(self.strings.iter().map(|&string| OpenString { is_done: false, ..string })) {
            let mut strings = std::mem::take(&mut self.strings);
            strings.clear();
            strings.extend(wanted);
            *self = Self { strings, ..Self::default() };
        }
    }

    pub fn clear_marks(&mut self) {
        self.strings.iter_mut().for_each(|string| string.is_done = false);
    }

    pub fn strings(&self) -> &[OpenString] {
        &self.strings
    }

    pub fn locked(&self) -> Option<usize> {
        self.locked
    }

    pub fn lock(&mut self, string: Option<usize>) {
        self.locked = string.filter(|&string| string < self.strings.len());
        self.selection = Selection::Undecided;
        self.time_against_mark = 0;
    }

    pub fn selection(&self) -> Selection {
        self.selection
    }

    pub fn update(&mut self, note: Option<NeedleNote>, level: Db) {
        self.attack.update(level);
        let Some(note) = note else {
            self.selection = Selection::Undecided;
            return;
        };
        let continued = self.continued(note.pitch);
        let sounding = if let Some(string) = self.locked {
            let near = self.harmonics(string, note.pitch).find(|sounding| sounding.is_within(KEEPING_REACH));
            continued.filter(|last| last.string == string).or(near).or(self.harmonics(string, note.pitch).next())
        } else if self.is_time_to_choose(note, continued.is_some(), level) {
            // A note from before the attack is the last string ringing on.
            self.attack.has_string = note.age <= self.attack.age + MIN_NOTE_AGE || self.attack.age >= ATTACK_WINDOW;
            self.selection = Selection::NoStringNear;
            self.likeliest(note.pitch)
        } else {
            match self.selection {
                Selection::String(_) => continued,
                Selection::Undecided => continued.filter(|_| self.attack.has_string),
                Selection::NoStringNear => None,
            }
        };
        if let Some(sounding) = sounding {
            self.mark(sounding);
            self.selection = Selection::String(sounding);
            self.last = Some(sounding);
        }
    }

    fn is_time_to_choose(&self, note: NeedleNote, is_continued: bool, Db(level): Db) -> bool {
        let Attack { peak, age, has_string, .. } = self.attack;
        let is_struck = !has_string && (MIN_NOTE_AGE..ATTACK_WINDOW).contains(&age);
        let is_bowed = note.age >= BOWED_AGE && level > peak - BOWED_DB && !is_continued;
        let is_first = match self.selection {
            Selection::Undecided => !has_string || !is_continued,
            // A slack string may be wound into reach.
            Selection::NoStringNear => true,
            Selection::String(_) => false,
        };
        note.age >= MIN_NOTE_AGE && (is_struck || is_bowed || is_first)
    }

    /// The pitch as each harmonic of a string.
    fn harmonics(&self, string: usize, pitch: MidiPitch) -> impl Iterator<Item = Sounding> + use<> {
        let over_open = pitch - self.strings[string].midi_pitch;
        (1..=HARMONICS).map(move |harmonic| Sounding {
            string,
            harmonic,
            error: over_open - 12.0 * f64::from(harmonic).log2(),
        })
    }

    /// The pitch as the last string, if it can be: that has glided, or another of its harmonics has come through.
    fn continued(&self, pitch: MidiPitch) -> Option<Sounding> {
        let last = self.last?;
        self.harmonics(last.string, pitch).find(|next| {
            let is_same_error = (next.error - last.error).abs() < HARMONIC_REACH;
            next.error.abs() < KEEPING_REACH && (is_same_error || next.harmonic == 1)
        })
    }

    fn likeliest(&self, pitch: MidiPitch) -> Option<Sounding> {
        let cost = |sounding: &Sounding| {
            let distance = sounding.error.abs();
            let of_harmonic = match sounding.harmonic {
                1 => 0.0,
                harmonic => HARMONIC_COST + COST_OF_EACH_HARMONIC * f64::from(harmonic),
            };
            let of_history = match self.last {
                _ if self.strings[sounding.string].is_done && distance > FAR_OFF => DONE_COST,
                Some(last) if last.string == sounding.string => -LAST_BONUS,
                _ => 0.0,
            };
            distance + of_harmonic + of_history
        };
        let all = (0..self.strings.len()).flat_map(|string| self.harmonics(string, pitch));
        all.filter(|sounding| sounding.is_within(CHOOSING_REACH)).min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    fn mark(&mut self, sounding: Sounding) {
        if self.last.is_none_or(|last| last.string != sounding.string) {
            self.time_against_mark = 0;
        }
        let string = &mut self.strings[sounding.string];
        let cents = 100.0 * sounding.error.abs();
        // A harmonic that is off takes no mark away: it may be a fretted note, or another string that is far out.
        let is_out = cents > 2.0 * IN_TUNE_CENTS && sounding.harmonic == 1;
        let is_against_mark = if string.is_done { is_out } else { cents <= IN_TUNE_CENTS };
        self.time_against_mark = if is_against_mark { self.time_against_mark + 1 } else { 0 };
        string.is_done ^= self.time_against_mark == MARKING_TIME;
    }
}
