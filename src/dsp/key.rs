//! The key, the scale and the tuning reference of a melody, from its notes.
//!
//! ```
//! use yinline::dsp::key::{KeyFinder, Mode};
//! use yinline::dsp::pitch::Note;
//! use yinline::dsp::{Hz, Seconds};
//!
//! let mut finder = KeyFinder::default();
//! for key in [62.0, 64.0, 66.0, 67.0, 69.0, 71.0, 73.0, 74.0, 69.0, 66.0, 62.0] {
//!     finder.add(Note::frequency(key, Hz(443.0)), Seconds(0.5));
//! }
//! let best = finder.keys()[0];
//! assert_eq!((best.tonic, best.mode, best.a4.0.round()), (2, Mode::Major, 443.0));
//! ```

use std::f64::consts::TAU;

use rustfft::num_complex::Complex;

use super::pitch::Note;
use super::{Hz, Seconds};

const STANDARD_A4: Hz = Hz(440.0);
const BINS_A_SEMITONE: usize = 20;
/// How well each semitone over the tonic is heard to fit a major and a minor key (Krumhansl and Kessler, 1982).
const MAJOR_PROFILE: [f64; 12] = [6.35, 2.23, 3.48, 2.33, 4.38, 4.09, 2.52, 5.19, 2.39, 3.66, 2.29, 2.88];
const MINOR_PROFILE: [f64; 12] = [6.33, 2.68, 3.52, 5.38, 2.60, 3.53, 2.54, 4.75, 3.98, 2.69, 3.34, 3.17];
/// The profile's share of the fit. It chooses among scales that hold the notes about equally, such as a major key and
/// its relative minor, and is too small to favour a scale that would correct many good notes.
const PROFILE_SHARE: f64 = 0.15;

/// The kinds of scale that are told apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// The major scale.
    Major,
    /// The natural minor scale.
    Minor,
}

impl Mode {
    /// The name of its choice of the `scale` parameter.
    pub fn name(self) -> &'static str {
        match self {
            Self::Major => "major",
            Self::Minor => "minor",
        }
    }

    fn degrees_and_profile(self) -> ([usize; 7], [f64; 12]) {
        match self {
            Self::Major => ([0, 2, 4, 5, 7, 9, 11], MAJOR_PROFILE),
            Self::Minor => ([0, 2, 3, 5, 7, 8, 10], MINOR_PROFILE),
        }
    }
}

/// A key that a melody may be in.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Key {
    /// In semitones above C.
    pub tonic: u8,
    /// Its scale.
    pub mode: Mode,
    /// The reference that the notes are nearest to, within 50 cents of 440 Hz.
    pub a4: Hz,
    /// From 0 to 1: mostly the share of the time that lies on the scale, and a little how much it dwells on the key's
    /// main notes.
    pub fit: f64,
}

/// Gathers notes, in constant memory.
#[derive(Debug, Clone)]
pub struct KeyFinder {
    /// The seconds spent at each pitch within the octave, from C at the standard A4.
    histogram: [f64; 12 * BINS_A_SEMITONE],
    /// Σ seconds · e^(2πi · semitones), whose angle is the mean distance from equal temperament.
    detuning: Complex<f64>,
}

impl Default for KeyFinder {
    fn default() -> Self {
        Self { histogram: [0.0; _], detuning: Complex::ZERO }
    }
}

impl KeyFinder {
    /// Takes a note. One without a positive pitch and length is passed over.
    pub fn add(&mut self, pitch: Hz, Seconds(length): Seconds) {
        let semitones = Note::semitones(pitch, STANDARD_A4);
        if semitones.is_finite() && length.is_finite() && length > 0.0 {
            let bin = (semitones.rem_euclid(12.0) * BINS_A_SEMITONE as f64) as usize;
            self.histogram[bin % self.histogram.len()] += length;
            self.detuning += Complex::from_polar(length, TAU * semitones);
        }
    }

    /// The length of all the notes so far.
    pub fn duration(&self) -> Seconds {
        Seconds(self.histogram.iter().sum())
    }

    /// All 24 keys, the likeliest first. With no notes there are none.
    pub fn keys(&self) -> Vec<Key> {
        let Seconds(total) = self.duration();
        if total == 0.0 {
            return Vec::new();
        }
        let detuning = self.detuning.arg() / TAU;
        let a4 = Hz(STANDARD_A4.0 * (detuning / 12.0).exp2());
        let mut shares = [0.0; 12];
        for (bin, seconds) in self.histogram.iter().enumerate() {
            let semitones = (bin as f64 + 0.5) / BINS_A_SEMITONE as f64 - detuning;
            shares[semitones.round().rem_euclid(12.0) as usize] += seconds / total;
        }
        let key = |(mode, tonic): (Mode, u8)| {
            let (degrees, profile) = mode.degrees_and_profile();
            let mut from_tonic = shares;
            from_tonic.rotate_left(tonic.into());
            let on_scale: f64 = degrees.iter().map(|&degree| from_tonic[degree]).sum();
            let likeness = 0.5 + 0.5 * correlation(from_tonic, profile);
            Key { tonic, mode, a4, fit: (1.0 - PROFILE_SHARE) * on_scale + PROFILE_SHARE * likeness }
        };
        let mut keys = Vec::from_iter(
            [Mode::Major, Mode::Minor].into_iter().flat_map(|mode| (0..12).map(move |tonic| (mode, tonic))).map(key),
        );
        keys.sort_by(|a, b| b.fit.total_cmp(&a.fit));
        keys
    }
}

/// Pearson's.
fn correlation(a: [f64; 12], b: [f64; 12]) -> f64 {
    let [a, b] = [a, b].map(|values| values.map(|value| value - values.iter().sum::<f64>() / 12.0));
    let dot = |a: [f64; 12], b: [f64; 12]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    dot(a, b) / (dot(a, a) * dot(b, b)).sqrt().max(f64::MIN_POSITIVE)
}
