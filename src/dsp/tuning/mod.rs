//! Which note a pitch is, and how far off, in any temperament or Scala scale.
//!
//! ```
//! use yinline::dsp::Hz;
//! use yinline::dsp::tuning::{Temperament, Tuning};
//!
//! let meantone = Tuning::new(Temperament::Meantone, 0, Hz(440.0));
//! let note = meantone.nearest(Hz(550.0));
//! assert_eq!(note.to_string(), "C#5");
//! assert!(note.cents().abs() < 1e-9, "a pure major third over A4");
//! ```

mod drone;
mod names;
mod scala;
mod scala_text;
mod temperament;

pub(crate) use drone::Drone;
pub use names::NoteSet;
pub(crate) use names::{read_class, read_key};
pub use scala::Scala;
pub use scala_text::{KeyboardMap, ScalaError, ScalaScale};
pub use temperament::Temperament;

use super::Hz;
use super::pitch::Note;

const MIDDLE_C: i32 = 60;
const A4: i32 = 69;
/// The keys that have a pitch where no map limits them. A fine scale needs more than MIDI's to name every pitch.
const ALL_KEYS: [i32; 2] = [-1 << 20, 1 << 20];

/// A key, and its place: its pitch on the equal-tempered scale of keys, where A4 is 69.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct ScaleStep {
    pub key: i32,
    pub place: f64,
}

impl ScaleStep {
    /// Of the steps under and over a place, the nearer. A tie goes to the lower.
    pub fn nearer([under, over]: [Option<Self>; 2], place: f64) -> Option<Self> {
        over.filter(|over| under.is_none_or(|under| over.place - place < place - under.place)).or(under)
    }
}

/// A pitch for each key: a pattern of any length that repeats at any interval.
///
/// It is a few numbers and a reference, so it is made afresh whenever it is needed, on the audio thread too.
#[derive(Debug, Clone, Copy)]
pub struct Tuning<'a> {
    /// Semitones over the root, for it and the keys after it. NaN leaves a key out.
    pattern: &'a [f64],
    period: f64,
    root: ScaleStep,
    /// The first and the last.
    keys: [i32; 2],
    a4: Hz,
}

impl<'a> Tuning<'a> {
    /// A temperament whose pattern starts `key` semitones above C. A4 stays at `a4`.
    pub fn new(temperament: Temperament, key: u8, a4: Hz) -> Self {
        let pattern = temperament.pattern();
        let key = MIDDLE_C - 12 + i32::from(key % 12);
        let octaves = (A4 - key) / 12;
        let degree = (A4 - key) % 12;
        let place = f64::from(A4 - 12 * octaves) - pattern[degree as usize];
        Self { pattern, period: 12.0, root: ScaleStep { key, place }, keys: ALL_KEYS, a4 }
    }

    /// The pitch of a MIDI key, unless a map leaves it out.
    pub fn frequency(&self, key: i32) -> Option<Hz> {
        self.place(key).map(|place| self.at_place(place)).filter(|pitch| pitch.0.is_finite())
    }

    /// The key nearest to `pitch`, and the cents from that key's own pitch. Where a scale has many
    /// degrees, the key may lie outside MIDI's 0 to 127.
    pub fn nearest(&self, pitch: Hz) -> Note {
        let place = self.place_of(pitch);
        let step = self.nearest_step(place, NoteSet::ALL);
        Note::new(step.key, 100.0 * (place - step.place))
    }

    pub(crate) fn a4(&self) -> Hz {
        self.a4
    }

    pub(crate) fn place_of(&self, pitch: Hz) -> f64 {
        Note::semitones(pitch, self.a4)
    }

    pub(crate) fn at_place(&self, place: f64) -> Hz {
        Note::frequency(place, self.a4)
    }

    pub(crate) fn place(&self, key: i32) -> Option<f64> {
        let len = self.pattern.len() as i64;
        let from_root = i64::from(key) - i64::from(self.root.key);
        let place = self.root.place
            + self.pattern[from_root.rem_euclid(len) as usize]
            + self.period * from_root.div_euclid(len) as f64;
        Some(place).filter(|place| !place.is_nan() && (self.keys[0]..=self.keys[1]).contains(&key))
    }

    /// Whether the keys sound near enough to their usual pitches for their usual names and scales to hold.
    pub(crate) fn has_usual_keys(&self) -> bool {
        let shift = self.root.place - f64::from(self.root.key);
        self.pattern.len() == 12
            && (self.period - 12.0).abs() < 0.1
            && !(0..).zip(self.pattern).any(|(n, offset)| (shift + offset - f64::from(n)).abs() > 1.5)
    }

    /// Which of the pattern's keys this is, and how many those are.
    #[cfg(feature = "plugin")]
    pub(crate) fn degree(&self, key: i32) -> (usize, usize) {
        ((key - self.root.key).rem_euclid(self.pattern.len() as i32) as usize, self.pattern.len())
    }

    /// The key whose name one of the tuning's goes by. In a scale of another size, that is the one that sounds most like it.
    #[cfg(feature = "plugin")]
    pub(crate) fn written_key(&self, key: i32) -> i32 {
        self.place(key).filter(|_| !self.has_usual_keys()).map_or(key, |place| place.round() as i32)
    }

    /// The place of the note that a player would call by the name of this key.
    pub(crate) fn namesake(&self, key: i32) -> f64 {
        let own = self.place(key).filter(|_| self.has_usual_keys());
        own.unwrap_or_else(|| self.nearest_step(key.into(), NoteSet::ALL).place)
    }

    /// The nearest key among `notes`. They count only where the keys are the usual ones, and any of them is there.
    pub(crate) fn nearest_step(&self, place: f64, notes: NoteSet) -> ScaleStep {
        let nearest = |notes| ScaleStep::nearer(self.around(place, notes), place);
        nearest(notes).or_else(|| nearest(NoteSet::ALL)).unwrap_or(self.root)
    }

    /// The keys next under and over a place. The pattern need not be in order, so all of it is tried.
    pub(crate) fn around(&self, place: f64, notes: NoteSet) -> [Option<ScaleStep>; 2] {
        let notes = if notes == NoteSet::ALL || self.has_usual_keys() { notes } else { NoteSet::ALL };
        let len = self.pattern.len() as i32;
        let mut found = [None::<ScaleStep>; 2];
        // The periods from the root to each end of the keys, and the degree there.
        let [lowest, highest] =
            self.keys.map(|end| end - self.root.key).map(|end| (end.div_euclid(len), end.rem_euclid(len)));
        let mut under = f64::NEG_INFINITY;
        let mut over = f64::INFINITY;
        for (degree, offset) in (0..).zip(self.pattern) {
            let fewest = lowest.0 + i32::from(degree < lowest.1);
            let most = highest.0 - i32::from(degree > highest.1);
            let key = self.root.key + degree;
            let first = self.root.place + offset;
            if offset.is_nan() || (notes != NoteSet::ALL && !notes.contains(key)) || fewest > most {
                continue;
            }
            let way = if self.period == 0.0 { 0.0 } else { (place - first) / self.period };
            // `floor` is a library call.
            let periods = (way as i32).saturating_sub((way < f64::from(way as i32)).into());
            for periods in [periods, periods.saturating_add(1)].map(|periods| periods.max(fewest).min(most)) {
                let step = ScaleStep { key: key + periods * len, place: first + self.period * f64::from(periods) };
                match step.place {
                    at if at <= under || at >= over => {}
                    at if at > place => (over, found[1]) = (at, Some(step)),
                    at => (under, found[0]) = (at, Some(step)),
                }
            }
        }
        found
    }

    /// The same with only the keys that MIDI has.
    pub(crate) fn within_midi(self) -> Self {
        Self { keys: [self.keys[0].max(0), self.keys[1].min(127)], ..self }
    }
}

impl Default for Tuning<'_> {
    /// Equal temperament, with A4 at 440 Hz.
    fn default() -> Self {
        Self::new(Temperament::Equal, 0, Hz(440.0))
    }
}
