//! What a tuner shows, in the window and in the terminal: the needle, the strings and the strobe as one.

use super::pegs::Pegs;
use super::readout::{IN_TUNE_CENTS, Readout};
use crate::dsp::pitch::{NoPitch, Note, Reading};
use crate::dsp::spectrum::Complex;
use crate::dsp::tuning::{Strobe, Tuning};
use crate::dsp::{Hz, SampleRate};
use crate::editor::Strings;

/// On a held note the strobe's finer figure takes over, in so many seconds, if it is within so many cents of the needle's.
const TAKEOVER: f64 = 0.15;
const AGREEMENT: f64 = 6.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shown {
    pub key: i32,
    pub is_string: bool,
    /// Beyond ±50 while the name holds, and for a string.
    pub cents: f64,
    pub pitch: Hz,
}

impl Shown {
    pub fn is_in_tune(&self) -> bool {
        self.cents.abs() <= IN_TUNE_CENTS
    }

    /// A mark and words for the error; for a string, for what to do about it.
    pub fn verdict(&self) -> (char, &'static str) {
        match (self.is_string, self.cents < 0.0) {
            _ if self.is_in_tune() => ('✓', "in tune"),
            (false, true) => ('▼', "flat"),
            (false, false) => ('▲', "sharp"),
            (true, true) => ('▲', "tune up"),
            (true, false) => ('▼', "tune down"),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub struct Tuner {
    readout: Readout,
    pub pegs: Pegs,
    /// Where the strings are out of sight, the nearest note is named, and what is sung marks no string.
    pub ignores_strings: bool,
    strobe: Strobe,
    a4: Hz,
    /// The strobe's last figure, and its share in what is shown.
    fine: f64,
    trust: f64,
}

impl Tuner {
    pub fn set(&mut self, strings: &Strings, tuning: &Tuning) {
        if std::mem::replace(&mut self.a4, tuning.a4()) != self.a4 {
            self.pegs.start_over();
        }
        self.pegs.set(strings, tuning);
    }

    /// Forgets the sound, and not which strings are done.
    pub fn fall_silent(&mut self) {
        self.readout = Readout::default();
        self.pegs.push(None, Reading::FLOOR.0);
    }

    pub fn push(&mut self, reading: &Reading, tuning: &Tuning) {
        self.readout.push(reading, tuning);
        self.pegs.push(self.readout.needle().ok().filter(|_| !self.ignores_strings), reading.level().0);
    }

    /// Takes the sound that the readings so far were made from.
    pub fn watch(&mut self, samples: impl Iterator<Item = f32>, rate: SampleRate) {
        let (Ok((_, target, pitch)), mut count) = (self.aim(), 0.0) else {
            (self.trust, self.strobe) = Default::default();
            return samples.for_each(drop);
        };
        self.strobe.process(samples.inspect(|_| count += 1.0), rate, Note::frequency(target, self.a4));
        let fine = self.strobe.cents().filter(|fine| (fine - 100.0 * (pitch - target)).abs() < AGREEMENT);
        let change = count / rate.get() / if fine.is_some() { TAKEOVER } else { -TAKEOVER };
        (self.fine, self.trust) = (fine.unwrap_or(self.fine), (self.trust + change).clamp(0.0, 1.0));
    }

    pub fn partials(&self) -> [Complex<f64>; 4] {
        self.strobe.partials()
    }

    /// The key, its place, and the needle's.
    fn aim(&self) -> Result<(i32, f64, f64), NoPitch> {
        let needle = self.readout.needle()?;
        match self.pegs.heard() {
            Some((string, pitch)) => Ok((string.key, string.place, pitch)),
            None if self.ignores_strings || self.pegs.strings().is_empty() => {
                Ok((needle.note.key, needle.note.place, needle.calm))
            }
            None => Err(NoPitch::NotPeriodic),
        }
    }

    pub fn shown(&self) -> Result<Shown, NoPitch> {
        let (key, target, pitch) = self.aim()?;
        let (coarse, is_string) = (100.0 * (pitch - target), self.pegs.heard().is_some());
        let cents =
            coarse + if (self.fine - coarse).abs() < AGREEMENT { self.trust * (self.fine - coarse) } else { 0.0 };
        Ok(Shown { key, is_string, cents, pitch: Note::frequency(target + cents / 100.0, self.a4) })
    }
}
