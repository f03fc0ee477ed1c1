//! A Scala scale laid out on the keys.

use super::scala_text::MOST_NOTES;
use super::{ALL_KEYS, KeyRange, KeyboardMap, MIDDLE_C, MidiNote, MidiPitch, ScalaScale, ScaleStep, Tuning, TuningKey};
use crate::dsp::Hz;

/// A Scala scale with its keyboard map, ready to be a [`Tuning`].
///
/// ```
/// use yinline::dsp::Hz;
/// use yinline::dsp::tuning::Scala;
///
/// let fifths = Scala::new(&"Fifths\n1\n3/2".parse()?, None);
/// let e5 = fifths.tuning(9, Hz(440.0)).frequency(70);
/// assert_eq!(e5.map(|pitch| pitch.0.round()), Some(660.0));
/// # Ok::<(), yinline::dsp::tuning::ScalaError>(())
/// ```
#[derive(Debug, Clone)]
pub struct Scala {
    /// Always as long as the longest, so that one can take another's place without allocating.
    pattern: Box<[f64]>,
    layout: Layout,
}

#[derive(Debug, Clone, Copy)]
struct Layout {
    degrees: usize,
    period: f64,
    keys: KeyRange,
    /// The key of degree 0, and that degree's pitch, if a map fixes them.
    root: Option<(TuningKey, Hz)>,
}

impl Scala {
    /// With no map, each key has the next degree.
    pub fn new(scale: &ScalaScale, map: Option<&KeyboardMap>) -> Self {
        let in_order = Vec::from_iter((0..scale.len()).map(Some));
        // A map with no entries is linear, and its octave degree does not count.
        let (degrees, period_degree) = match map {
            Some(map) if !map.degrees.is_empty() && map.octave > 0 => (&map.degrees, map.octave),
            Some(map) if !map.degrees.is_empty() => (&map.degrees, scale.len()),
            _ => (&in_order, scale.len()),
        };
        let mut pattern = vec![0.0; MOST_NOTES].into_boxed_slice();
        for (offset, degree) in pattern.iter_mut().zip(degrees) {
            *offset = degree.map_or(f64::NAN, |degree| scale.semitones(degree));
        }
        let layout =
            Layout { degrees: degrees.len(), period: scale.semitones(period_degree), keys: ALL_KEYS, root: None };
        let mut scala = Self { pattern, layout };
        if let Some(map) = map {
            scala.anchor(map);
        }
        scala
    }

    /// Takes the root, the reference pitch and the range of keys from a map.
    fn anchor(&mut self, map: &KeyboardMap) {
        let root = ScaleStep { key: TuningKey(map.middle), pitch: MidiPitch(0.0) };
        let from_root = Tuning { root, ..self.tuning(0, map.frequency) };
        let root_to_reference =
            from_root.pitch_of_key(TuningKey(map.reference)).map_or(0.0, |pitch| pitch - root.pitch);
        self.layout.root = Some((root.key, Hz(map.frequency.0 / (root_to_reference / 12.0).exp2())));
        // A map that reaches the end of MIDI's keys is taken to go on.
        let [first, last] = map.keys;
        if first > 0 {
            self.layout.keys.first = first;
        }
        if last < 127 {
            self.layout.keys.last = last;
        }
    }

    /// With no map, degree 0 lies `tonic` semitones above C4, at its equal-tempered pitch. A map fixes both itself.
    pub fn tuning(&self, tonic: u8, a4: Hz) -> Tuning<'_> {
        let Layout { degrees, period, keys, root } = self.layout;
        let tonic = MidiNote(MIDDLE_C + i32::from(tonic % 12));
        let root = match root {
            Some((key, frequency)) => ScaleStep { key, pitch: MidiPitch::of(frequency, a4) },
            None => ScaleStep { key: TuningKey(tonic.0), pitch: tonic.equal_tempered() },
        };
        Tuning { pattern: &self.pattern[..degrees], period, root, keys, a4 }
    }

    /// Neither allocates nor frees.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.layout = other.layout;
        self.pattern[..other.layout.degrees].copy_from_slice(&other.pattern[..other.layout.degrees]);
    }
}

impl Default for Scala {
    /// Twelve equal steps.
    fn default() -> Self {
        Self::new(&ScalaScale::equal(), None)
    }
}
