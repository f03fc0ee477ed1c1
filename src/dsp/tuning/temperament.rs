//! The historical temperaments, each as how much it narrows the fifths from E♭ to G♯.

/// In semitones: 12·log₂ of 3/2, and of 81/80.
const FIFTH: f64 = 7.019_550_008_653_875;
const SYNTONIC_COMMA: f64 = 0.215_062_895_967_148_5;
/// By which twelve fifths exceed seven octaves.
const PYTHAGOREAN_COMMA: f64 = 12.0 * FIFTH - 84.0;

/// A way to tune twelve notes to the octave. The fifths are named as they lie in the key of C.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Temperament {
    /// All semitones alike.
    #[default]
    Equal,
    /// Five-limit: 1, 25/24, 9/8, 6/5, 5/4, 4/3, 45/32, 3/2, 25/16, 5/3, 9/5 and 15/8.
    Just,
    /// Pure fifths.
    Pythagorean,
    /// Every fifth narrow by a quarter of the syntonic comma, for pure major thirds.
    Meantone,
    /// Werckmeister III: C–G–D–A and B–F♯ narrow by a quarter of the Pythagorean comma.
    Werckmeister,
    /// Kirnberger III: C–G–D–A–E narrow by a quarter of the syntonic comma, and F♯–C♯ by the schisma.
    Kirnberger,
    /// F–C–G–D–A–E–B narrow by a sixth of the Pythagorean comma.
    Vallotti,
}

/// The semitones of each note over C.
const fn from_fifths(narrowing: [f64; 11]) -> [f64; 12] {
    let mut pattern = [0.0; 12];
    let mut n = 0;
    // The distance from equal temperament, starting at E♭ so that it is 0 at C.
    let mut excess = narrowing[0] + narrowing[1] + narrowing[2] - 3.0 * (FIFTH - 7.0);
    while n < 12 {
        let class = (3 + 7 * n) % 12;
        pattern[class] = class as f64 + excess;
        excess += if n < 11 { FIFTH - 7.0 - narrowing[n] } else { 0.0 };
        n += 1;
    }
    pattern
}

impl Temperament {
    /// A pure fifth, in semitones.
    pub(crate) const PURE_FIFTH: f64 = FIFTH;

    pub(super) fn pattern(self) -> &'static [f64; 12] {
        const S: f64 = SYNTONIC_COMMA;
        const Q: f64 = SYNTONIC_COMMA / 4.0;
        const W: f64 = PYTHAGOREAN_COMMA / 4.0;
        const V: f64 = PYTHAGOREAN_COMMA / 6.0;
        const SCHISMA: f64 = PYTHAGOREAN_COMMA - SYNTONIC_COMMA;
        match self {
            Self::Equal => &const { from_fifths([FIFTH - 7.0; 11]) },
            Self::Just => &const { from_fifths([0.0, S, 0.0, 0.0, 0.0, S, 0.0, 0.0, 0.0, S, 0.0]) },
            Self::Pythagorean => &const { from_fifths([0.0; 11]) },
            Self::Meantone => &const { from_fifths([Q; 11]) },
            Self::Werckmeister => &const { from_fifths([0.0, 0.0, 0.0, W, W, W, 0.0, 0.0, W, 0.0, 0.0]) },
            Self::Kirnberger => &const { from_fifths([0.0, 0.0, 0.0, Q, Q, Q, Q, 0.0, 0.0, SCHISMA, 0.0]) },
            Self::Vallotti => &const { from_fifths([0.0, 0.0, V, V, V, V, V, V, 0.0, 0.0, 0.0]) },
        }
    }
}
