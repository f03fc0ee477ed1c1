//! A Scala scale laid out on the keys.

use super::scala_text::MOST_NOTES;
use super::{ALL_KEYS, KeyboardMap, MIDDLE_C, ScalaScale, ScaleStep, Tuning};
use crate::dsp::Hz;
use crate::dsp::pitch::Note;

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
    len: usize,
    period: f64,
    keys: [i32; 2],
    /// The key of degree 0, and that degree's pitch, if a map fixes them.
    root: Option<(i32, Hz)>,
}

impl Scala {
    /// With no map, each key has the next degree.
    pub fn new(scale: &ScalaScale, map: Option<&KeyboardMap>) -> Self {
        let in_order = Vec::from_iter((0..scale.len()).map(Some));
        let degrees = map.map(|map| &map.degrees).filter(|degrees| !degrees.is_empty());
        let octave = map.map(|map| map.octave).filter(|&octave| octave > 0 && degrees.is_some()).unwrap_or(scale.len());
        let degrees = degrees.unwrap_or(&in_order);
        let mut pattern = vec![0.0; MOST_NOTES].into_boxed_slice();
        for (offset, degree) in pattern.iter_mut().zip(degrees) {
            *offset = degree.map_or(f64::NAN, |degree| scale.semitones(degree));
        }
        let layout = Layout { len: degrees.len(), period: scale.semitones(octave), keys: ALL_KEYS, root: None };
        let mut scala = Self { pattern, layout };
        if let Some(map) = map {
            let from_root =
                Tuning { root: ScaleStep { key: map.middle, place: 0.0 }, ..scala.tuning(0, map.frequency) };
            let reference = from_root.place(map.reference).unwrap_or(0.0);
            scala.layout.root = Some((map.middle, Hz(map.frequency.0 / (reference / 12.0).exp2())));
            // A map that reaches the end of MIDI's keys is taken to go on.
            let [first, last] = map.keys;
            scala.layout.keys =
                [if first > 0 { first } else { ALL_KEYS[0] }, if last < 127 { last } else { ALL_KEYS[1] }];
        }
        scala
    }

    /// With no map, degree 0 lies `key` semitones above C4, at its equal-tempered pitch. A map fixes both itself.
    pub fn tuning(&self, key: u8, a4: Hz) -> Tuning<'_> {
        let Layout { len, period, keys, root } = self.layout;
        let key = MIDDLE_C + i32::from(key % 12);
        let mapped = root.map(|(key, pitch)| ScaleStep { key, place: Note::semitones(pitch, a4) });
        Tuning {
            pattern: &self.pattern[..len],
            period,
            root: mapped.unwrap_or(ScaleStep { key, place: key.into() }),
            keys,
            a4,
        }
    }

    /// Neither allocates nor frees.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.layout = other.layout;
        self.pattern[..other.layout.len].copy_from_slice(&other.pattern[..other.layout.len]);
    }
}

impl Default for Scala {
    /// Twelve equal steps.
    fn default() -> Self {
        Self::new(&ScalaScale::equal(), None)
    }
}
