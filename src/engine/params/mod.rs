//! The parameters, and a value for each.

#[cfg(feature = "plugin")]
mod control;
mod table;
mod text;

pub(crate) use table::Kind;
pub use table::Param;
pub use text::ParseError;

use crate::dsp::correction::{Arrangement, Harmony, Target};
use crate::dsp::dynamics::Detector;
use crate::dsp::pitch::{Method, Range};
use crate::dsp::tuning::{NoteSet, Scala, Temperament, Tuning};
use crate::dsp::{Hz, Seconds};

/// The semitones above the tonic of each choice of `scale` but the last, which is the user's own.
const SCALES: [&[i32]; 9] = [
    &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11],
    &[0, 2, 4, 5, 7, 9, 11],
    &[0, 2, 3, 5, 7, 8, 10],
    &[0, 2, 3, 5, 7, 8, 11],
    &[0, 2, 3, 5, 7, 9, 10],
    &[0, 2, 4, 5, 7, 9, 10],
    &[0, 2, 4, 7, 9],
    &[0, 3, 5, 7, 10],
    &[0, 3, 5, 6, 7, 10],
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MuLawMode {
    Off,
    Curve,
    Compand,
    G711,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum MidiMode {
    Off,
    Notes,
    Bend,
}

/// A valid value for every [`Param`], in the parameter's own unit. A switch is 0 or 1, and a choice
/// is its index in [`Param::choices`].
///
/// With the defaults the engine's output equals its input.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Settings([f32; Param::ALL.len()]);

impl Default for Settings {
    fn default() -> Self {
        Self(std::array::from_fn(|index| Param::ALL[index].default_value()))
    }
}

impl Settings {
    /// The value of `param`.
    #[inline]
    pub fn get(&self, param: Param) -> f32 {
        self.0[param as usize]
    }

    /// Sets `param` to the nearest value it can have. NaN gives the default.
    #[inline]
    pub fn set(&mut self, param: Param, value: f32) {
        self.0[param as usize] = param.constrain(value);
    }

    /// These settings with one changed.
    #[must_use]
    pub fn with(mut self, param: Param, value: f32) -> Self {
        self.set(param, value);
        self
    }

    /// Asks for each value in turn.
    #[cfg(feature = "plugin")]
    pub(crate) fn from_fn(value: impl Fn(Param) -> f32) -> Self {
        Self(std::array::from_fn(|index| Param::ALL[index].constrain(value(Param::ALL[index]))))
    }

    /// Applies text of the form `id=value`, such as `ratio=4:1` or `mulaw=g711`.
    pub fn assign(&mut self, assignment: &str) -> Result<(), ParseError> {
        let (param, value) = text::assignment(assignment)?;
        self.set(param, value);
        Ok(())
    }

    /// The tuning that `temperament`, `key` and `a4` give. Without a `scala`, that temperament is equal.
    pub fn tuning<'a>(&self, scala: Option<&'a Scala>) -> Tuning<'a> {
        let tonic = self.get(Param::Key) as u8;
        match (self.temperament(), scala) {
            (None, Some(scala)) => scala.tuning(tonic, self.a4()),
            (temperament, _) => Tuning::new(temperament.unwrap_or_default(), tonic, self.a4()),
        }
    }

    /// The notes of `scale` in `key`.
    pub fn notes(&self) -> NoteSet {
        let in_key = |degrees: &&[i32]| NoteSet::of(degrees.iter().map(|degree| degree + self.get(Param::Key) as i32));
        SCALES.get(self.get(Param::Scale) as usize).map_or(NoteSet(self.get(Param::CustomNotes) as u16), in_key)
    }

    /// None for a Scala file.
    pub(crate) fn temperament(&self) -> Option<Temperament> {
        use Temperament::*;
        [Equal, Just, Pythagorean, Meantone, Werckmeister, Kirnberger, Vallotti]
            .get(self.get(Param::Temperament) as usize)
            .copied()
    }

    pub(crate) fn is_on(&self, param: Param) -> bool {
        self.get(param) > 0.0
    }

    /// `options` are in the order of the parameter's choices.
    fn chosen<T: Copy, const N: usize>(&self, param: Param, options: [T; N]) -> T {
        options[(self.get(param) as usize).min(N - 1)]
    }

    pub(crate) fn a4(&self) -> Hz {
        Hz(self.get(Param::A4).into())
    }

    /// The one channel that the tracker hears, or none for the mix.
    pub(crate) fn source(&self) -> Option<usize> {
        self.chosen(Param::Source, [None, Some(0), Some(1)])
    }

    pub(crate) fn method(&self) -> Method {
        self.chosen(Param::Method, [Method::Adaptive, Method::Classic])
    }

    pub(crate) fn range(&self) -> Range {
        self.chosen(Param::Range, [Range::FULL, Range::VOICE, Range::GUITAR, Range::BASS])
    }

    pub(crate) fn detector(&self) -> Detector {
        use Detector::*;
        self.chosen(Param::Detector, [SmoothDecoupled, Branching, Decoupled, SmoothBranching])
    }

    pub(crate) fn mu_law(&self) -> MuLawMode {
        self.chosen(Param::Mulaw, [MuLawMode::Off, MuLawMode::Curve, MuLawMode::Compand, MuLawMode::G711])
    }

    pub(crate) fn arrangement(&self) -> Arrangement {
        let target = self.chosen(Param::CorrectTo, [Target::Scale, Target::NearestKey, Target::LastKey]);
        let steps = [Param::Harmony1, Param::Harmony2].map(|param| self.get(param) as i32);
        Arrangement {
            target: self.is_on(Param::Correct).then_some(target),
            notes: self.notes(),
            retune: Seconds::from_millis(self.get(Param::Retune).into()),
            amount: f64::from(self.get(Param::CorrectAmount)) / 100.0,
            spread: f64::from(self.get(Param::HarmonySpread)) / 100.0,
            transpose: self.get(Param::Transpose).into(),
            formant: self.get(Param::Formant).into(),
            keeps_formants: self.is_on(Param::KeepFormants),
            doubles: self.is_on(Param::Doubling),
            harmony: self.chosen(Param::Harmony, [Harmony::Off, Harmony::Steps(steps), Harmony::Keys]),
        }
    }

    /// Whether the lead may be shifted further than correction to a scale shifts it.
    pub(crate) fn shifts_by_grains(&self) -> bool {
        let follows_keys = self.is_on(Param::Correct) && self.is_on(Param::CorrectTo);
        follows_keys || self.get(Param::Transpose) != 0.0 || self.get(Param::Formant) != 0.0
    }

    /// Whether MIDI in would do anything.
    #[cfg(feature = "app")]
    pub(crate) fn uses_keys(&self) -> bool {
        (self.is_on(Param::Correct) && self.is_on(Param::CorrectTo)) || self.arrangement().harmony == Harmony::Keys
    }

    pub(crate) fn midi(&self) -> MidiMode {
        self.chosen(Param::Midi, [MidiMode::Off, MidiMode::Notes, MidiMode::Bend])
    }
}
