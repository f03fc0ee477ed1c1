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
mod keys;
mod names;
mod scala;
mod scala_text;
mod temperament;

pub(crate) use drone::Drone;
pub(crate) use keys::{MidiNote, MidiPitch, Neighbours, ScaleStep, TuningKey};
pub use names::NoteSet;
pub(crate) use names::{parse_note, parse_pitch_class};
pub use scala::Scala;
pub use scala_text::{KeyboardMap, ScalaError, ScalaScale};
pub use temperament::Temperament;

use super::Hz;
use super::pitch::Note;

const MIDDLE_C: i32 = 60;
const A4: i32 = 69;
/// The keys that have a pitch where no map limits them. A fine scale needs more than MIDI's to name every pitch.
const ALL_KEYS: KeyRange = KeyRange { first: -1 << 20, last: 1 << 20 };
/// A scale of twelve steps keeps the usual names of its keys if its period is this near to an octave, and if no key is
/// further than this from its equal-tempered pitch. Both are in semitones.
const USUAL_PERIOD_TOLERANCE: f64 = 0.1;
const USUAL_KEY_TOLERANCE: f64 = 1.5;

/// Both ends are included.
#[derive(Debug, Clone, Copy)]
struct KeyRange {
    first: i32,
    last: i32,
}

/// A pitch for each key: a pattern of any length that repeats at any interval.
///
/// It is a few numbers and a reference, so it is made afresh whenever it is needed, on the audio thread too.
#[derive(Debug, Clone, Copy)]
pub struct Tuning<'a> {
    /// The semitones over the root of each degree. NaN leaves a degree out.
    pattern: &'a [f64],
    /// The semitones after which the pattern repeats.
    period: f64,
    root: ScaleStep,
    keys: KeyRange,
    a4: Hz,
}

impl<'a> Tuning<'a> {
    /// A temperament whose pattern starts on the tonic, which is `tonic` semitones above C. A4 stays at `a4`.
    pub fn new(temperament: Temperament, tonic: u8, a4: Hz) -> Self {
        let pattern = temperament.pattern();
        let root_key = MIDDLE_C - 12 + i32::from(tonic % 12);
        let octaves_to_a4 = (A4 - root_key) / 12;
        let degree_of_a4 = (A4 - root_key) % 12;
        let root_pitch = MidiNote(A4 - 12 * octaves_to_a4).equal_tempered() - pattern[degree_of_a4 as usize];
        let root = ScaleStep { key: TuningKey(root_key), pitch: root_pitch };
        Self { pattern, period: 12.0, root, keys: ALL_KEYS, a4 }
    }

    /// The pitch of a MIDI key, unless a map leaves it out.
    pub fn frequency(&self, key: i32) -> Option<Hz> {
        let frequency = self.hz(self.pitch_of_key(TuningKey(key))?);
        frequency.0.is_finite().then_some(frequency)
    }

    /// The key nearest to `pitch`, and the cents from that key's own pitch. Where a scale has many
    /// degrees, the key may lie outside MIDI's 0 to 127.
    pub fn nearest(&self, pitch: Hz) -> Note {
        let pitch = self.midi_pitch(pitch);
        let step = self.nearest_step(pitch);
        Note::new(step.key.0, 100.0 * (pitch - step.pitch))
    }

    pub(crate) fn a4(&self) -> Hz {
        self.a4
    }

    pub(crate) fn midi_pitch(&self, frequency: Hz) -> MidiPitch {
        MidiPitch::of(frequency, self.a4)
    }

    pub(crate) fn hz(&self, pitch: MidiPitch) -> Hz {
        pitch.hz(self.a4)
    }

    /// None for a key that a map leaves out.
    pub(crate) fn pitch_of_key(&self, TuningKey(key): TuningKey) -> Option<MidiPitch> {
        let degrees = self.pattern.len() as i64;
        let from_root = i64::from(key) - i64::from(self.root.key.0);
        let offset = self.pattern[from_root.rem_euclid(degrees) as usize];
        let periods = from_root.div_euclid(degrees);
        let pitch = self.root.pitch + offset + self.period * periods as f64;
        let is_mapped = !pitch.0.is_nan() && (self.keys.first..=self.keys.last).contains(&key);
        is_mapped.then_some(pitch)
    }

    /// Whether the keys sound near enough to their usual pitches for their usual names and scales to hold. Only then
    /// are a [`TuningKey`] and a [`MidiNote`] the same number.
    pub(crate) fn has_usual_keys(&self) -> bool {
        let root_error = self.root.pitch - MidiNote(self.root.key.0).equal_tempered();
        let is_far =
            |(degree, offset): (i32, &f64)| (root_error + offset - f64::from(degree)).abs() > USUAL_KEY_TOLERANCE;
        let repeats_at_the_octave = self.pattern.len() == 12 && (self.period - 12.0).abs() < USUAL_PERIOD_TOLERANCE;
        repeats_at_the_octave && !(0..).zip(self.pattern).any(is_far)
    }

    /// The number of keys in a period.
    #[cfg(feature = "plugin")]
    pub(crate) fn degrees(&self) -> usize {
        self.pattern.len()
    }

    /// Which of those a key is, counted from 0 for the root.
    #[cfg(feature = "plugin")]
    pub(crate) fn degree(&self, key: TuningKey) -> usize {
        (key.0 - self.root.key.0).rem_euclid(self.degrees() as i32) as usize
    }

    /// The note that names a key. Without the usual keys, that is the one that sounds most like it.
    #[cfg(feature = "plugin")]
    pub(crate) fn written_note(&self, key: TuningKey) -> MidiNote {
        match self.pitch_of_key(key) {
            Some(pitch) if !self.has_usual_keys() => pitch.nearest_note(),
            _ => MidiNote(key.0),
        }
    }

    /// The pitch that a written note has in this tuning.
    pub(crate) fn pitch_of_written(&self, note: MidiNote) -> MidiPitch {
        match self.pitch_of_key(TuningKey(note.0)) {
            Some(pitch) if self.has_usual_keys() => pitch,
            _ => self.nearest_step(note.equal_tempered()).pitch,
        }
    }

    pub(crate) fn nearest_step(&self, pitch: MidiPitch) -> ScaleStep {
        self.neighbours(pitch).nearer(pitch).unwrap_or(self.root)
    }

    /// The nearest step that is one of `notes`. They are ignored if the keys are not the usual ones, or if the map has
    /// none of them.
    pub(crate) fn nearest_step_among(&self, pitch: MidiPitch, notes: NoteSet) -> ScaleStep {
        if notes == NoteSet::ALL || !self.has_usual_keys() {
            return self.nearest_step(pitch);
        }
        self.neighbours_among(pitch, notes).nearer(pitch).unwrap_or_else(|| self.nearest_step(pitch))
    }

    /// The pitch that lies `steps` of the `notes` above a step's own, or below. It stops at the end of a map.
    pub(crate) fn steps_from(&self, mut pitch: MidiPitch, steps: i32, notes: NoteSet) -> MidiPitch {
        /// Far less than any step, in semitones.
        const NUDGE: f64 = 1e-6;
        let notes = if self.has_usual_keys() && notes != NoteSet::NONE { notes } else { NoteSet::ALL };
        for _ in 0..steps.abs() {
            let Neighbours { below, above } = self.neighbours_among(pitch + NUDGE.copysign(steps.into()), notes);
            pitch = if steps > 0 { above } else { below }.map_or(pitch, |step| step.pitch);
        }
        pitch
    }

    pub(crate) fn neighbours(&self, pitch: MidiPitch) -> Neighbours {
        self.neighbours_among(pitch, NoteSet::ALL)
    }

    /// The pattern need not be in order, so every degree is tried, in the two periods that lie around the pitch.
    fn neighbours_among(&self, pitch: MidiPitch, notes: NoteSet) -> Neighbours {
        let degrees = self.pattern.len() as i32;
        let first_from_root = self.keys.first - self.root.key.0;
        let last_from_root = self.keys.last - self.root.key.0;
        let mut neighbours = Neighbours::default();
        for (degree, &offset) in (0..).zip(self.pattern) {
            let key = self.root.key.0 + degree;
            // The periods from the root in which this degree lies within the range of keys.
            let first_period =
                first_from_root.div_euclid(degrees) + i32::from(degree < first_from_root.rem_euclid(degrees));
            let last_period =
                last_from_root.div_euclid(degrees) - i32::from(degree > last_from_root.rem_euclid(degrees));
            let is_wanted = notes == NoteSet::ALL || notes.contains(key);
            if offset.is_nan() || !is_wanted || first_period > last_period {
                continue;
            }
            let degree_pitch = self.root.pitch + offset;
            let period_below = if self.period == 0.0 { 0 } else { floor((pitch - degree_pitch) / self.period) };
            for period in [period_below, period_below.saturating_add(1)] {
                let period = period.clamp(first_period, last_period);
                let step = ScaleStep {
                    key: TuningKey(key + period * degrees),
                    pitch: degree_pitch + self.period * f64::from(period),
                };
                neighbours.consider(step, pitch);
            }
        }
        neighbours
    }

    /// The same with only the keys that MIDI has.
    pub(crate) fn within_midi(self) -> Self {
        Self { keys: KeyRange { first: self.keys.first.max(0), last: self.keys.last.min(127) }, ..self }
    }
}

/// ⌊x⌋. `f64::floor` is a library call on x86-64 without SSE4.1, and this runs for every degree.
fn floor(x: f64) -> i32 {
    let truncated = x as i32;
    truncated.saturating_sub((x < f64::from(truncated)).into())
}

impl Default for Tuning<'_> {
    /// Equal temperament, with A4 at 440 Hz.
    fn default() -> Self {
        Self::new(Temperament::Equal, 0, Hz(440.0))
    }
}
