//! What a tuner shows: a steady note, the error of its first partial, and which string that is.
//!
//! ```
//! use yinline::dsp::SampleRate;
//! use yinline::dsp::pitch::{Range, Tracker};
//! use yinline::dsp::tuner::{Advice, Tuner};
//! use yinline::dsp::tuning::Tuning;
//!
//! let rate = SampleRate::new(48_000.0)?;
//! let tuning = Tuning::default();
//! let mut tracker = Tracker::new(rate, Range::FULL)?;
//! let mut tuner = Tuner::new();
//! tuner.set_strings(&"guitar".parse()?, &tuning);
//! for n in 0..48_000 {
//!     let sample = (n as f64 * 109.0 / 48_000.0 * std::f64::consts::TAU).sin() as f32;
//!     tuner.process(&[sample], rate);
//!     let reading = tracker.tick(sample);
//!     if reading.is_fresh() {
//!         tuner.update(&reading, &tuning);
//!     }
//! }
//! let readout = tuner.readout().expect("a note");
//! assert_eq!((readout.key, readout.advice), (45, Advice::TuneUp));
//! assert!((readout.cents + 15.8).abs() < 0.1);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod first_partial;
mod needle;
mod partials;
mod selector;
mod strings;

use std::fmt;

use super::pitch::{NoPitch, Reading};
use super::tuning::Tuning;
use super::{Hz, SampleRate};
use first_partial::FirstPartial;
use needle::NeedleFilter;
pub use selector::OpenString;
use selector::{Selection, StringSelector};
pub use strings::{ParseStringsError, Strings};

/// An error of at most this many cents counts as none.
pub const IN_TUNE_CENTS: f64 = 3.0;

/// What a [`Readout`] tells the player. It prints as the words that the window shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Advice {
    /// Within [`IN_TUNE_CENTS`].
    InTune,
    /// A string is flat.
    TuneUp,
    /// A string is sharp.
    TuneDown,
    /// With no strings set, the note is flat.
    Flat,
    /// With no strings set, the note is sharp.
    Sharp,
    /// The note is too far from all the strings to be one of them, so no peg should be turned.
    NoStringNear,
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::InTune => "in tune",
            Self::TuneUp => "tune up",
            Self::TuneDown => "tune down",
            Self::Flat => "flat",
            Self::Sharp => "sharp",
            Self::NoStringNear => "no string near",
        })
    }
}

/// What a [`Tuner`] shows.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Readout {
    /// The MIDI key of the open string, or else the nearest key of the tuning.
    pub key: i32,
    /// The error of the first partial. It lies beyond ±50 for a string that is far off, and while a note's name holds.
    pub cents: f64,
    /// The frequency of the first partial of what sounds, which for a harmonic is a multiple of the string's.
    pub pitch: Hz,
    /// The index of the string in [`Tuner::strings`], if it is one.
    pub string: Option<usize>,
    /// Whether that string is marked done.
    pub is_done: bool,
    /// What to do about the error.
    pub advice: Advice,
}

/// Turns a tracker's readings, and the sound that they were made from, into a [`Readout`].
///
/// Only [`Tuner::new`] allocates.
#[derive(Debug, Clone)]
pub struct Tuner {
    needle: NeedleFilter,
    first_partial: FirstPartial,
    selector: StringSelector,
    ignores_strings: bool,
    /// Of the last reading's tuning.
    a4: Hz,
}

impl Tuner {
    /// A tuner with no strings, which names the nearest note.
    pub fn new() -> Self {
        Self {
            needle: NeedleFilter::default(),
            first_partial: FirstPartial::new(),
            selector: StringSelector::new(),
            ignores_strings: false,
            a4: Tuning::default().a4(),
        }
    }

    /// Forgets the sound. The strings keep their marks.
    pub fn reset(&mut self) {
        self.needle = NeedleFilter::default();
        self.first_partial.reset();
        self.selector.update(None, Reading::FLOOR);
    }

    /// Sets the strings to tune. If they or their pitches are new, the marks and the lock are cleared.
    pub fn set_strings(&mut self, strings: &Strings, tuning: &Tuning) {
        self.selector.set(strings, tuning);
    }

    /// The strings, in the order that they were given.
    pub fn strings(&self) -> &[OpenString] {
        self.selector.strings()
    }

    /// Takes every note for the string with this index, however far off it is. `None` lets go.
    pub fn lock(&mut self, string: Option<usize>) {
        self.selector.lock(string);
    }

    /// The string that is locked.
    pub fn locked(&self) -> Option<usize> {
        self.selector.locked()
    }

    /// Clears the marks of the strings that are done.
    pub fn clear_marks(&mut self) {
        self.selector.clear_marks();
    }

    /// While the strings are out of sight, the nearest note is named, and what is sung marks no string.
    #[cfg(feature = "plugin")]
    pub(crate) fn ignore_strings(&mut self, ignores: bool) {
        self.ignores_strings = ignores;
    }

    /// Takes the sound that the tracker is given, up to each of its readings.
    pub fn process(&mut self, samples: &[f32], rate: SampleRate) {
        self.first_partial.process(samples, rate);
    }

    /// Takes the tracker's next reading. Give each of them once.
    pub fn update(&mut self, reading: &Reading, tuning: &Tuning) {
        self.a4 = tuning.a4();
        self.needle.update(reading, tuning);
        let needle = self.needle.needle().ok();
        self.first_partial.update(needle.as_ref(), reading.pitch(), tuning);
        let note = needle.filter(|_| !self.ignores_strings);
        let note =
            note.map(|needle| selector::NeedleNote { pitch: self.first_partial.pitch(&needle), age: needle.age });
        self.selector.update(note, reading.level());
    }

    /// What to show now, or why there is nothing.
    pub fn readout(&self) -> Result<Readout, NoPitch> {
        let needle = self.needle.needle()?;
        let advice = |cents: f64, flat, sharp| match cents {
            _ if cents.abs() <= IN_TUNE_CENTS => Advice::InTune,
            ..0.0 => flat,
            _ => sharp,
        };
        let has_strings = !self.ignores_strings && !self.strings().is_empty();
        match self.selector.selection() {
            Selection::String(sounding) if has_strings => {
                let string = self.strings()[sounding.string];
                let cents = 100.0 * sounding.error;
                Ok(Readout {
                    key: string.key,
                    cents,
                    pitch: Hz(string.pitch.0 * f64::from(sounding.harmonic) * (cents / 1200.0).exp2()),
                    string: Some(sounding.string),
                    is_done: string.is_done,
                    advice: advice(cents, Advice::TuneUp, Advice::TuneDown),
                })
            }
            Selection::Undecided if has_strings => Err(NoPitch::NotPeriodic),
            _ => {
                let pitch = self.first_partial.pitch(&needle);
                let cents = 100.0 * (pitch - needle.note.pitch);
                Ok(Readout {
                    key: needle.note.key.0,
                    cents,
                    pitch: pitch.hz(self.a4),
                    string: None,
                    is_done: false,
                    advice: if has_strings { Advice::NoStringNear } else { advice(cents, Advice::Flat, Advice::Sharp) },
                })
            }
        }
    }
}

impl Default for Tuner {
    fn default() -> Self {
        Self::new()
    }
}
