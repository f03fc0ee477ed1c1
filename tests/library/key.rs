use proptest::prelude::*;
use yinline::dsp::key::{KeyFinder, Mode};
use yinline::dsp::{Hz, Seconds};

use crate::harness::seeded;
use crate::signal::{cents, key_hz, random};

/// The semitones over the tonic, beat by beat, of the first lines of "Twinkle, Twinkle" and "God Rest You Merry".
const MAJOR: [u8; 16] = [0, 0, 7, 7, 9, 9, 7, 7, 5, 5, 4, 4, 2, 2, 0, 0];
const MINOR: [u8; 14] = [12, 12, 19, 19, 17, 15, 14, 12, 10, 12, 14, 15, 17, 19];

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn a_tune_gives_its_key_and_reference(tonic in 0..12_u8, is_minor: bool, detuning in -0.4..0.4_f64, seed: u64) {
        let (mode, tune) = if is_minor { (Mode::Minor, &MINOR[..]) } else { (Mode::Major, &MAJOR[..]) };
        let mut finder = KeyFinder::default();
        for (step, error) in tune.iter().zip(random(seed)) {
            finder.add(Hz(key_hz(f64::from(48 + tonic + step) + detuning + 0.1 * error)), Seconds(0.4));
        }
        let best = finder.keys()[0];
        prop_assert_eq!((best.tonic, best.mode), (tonic, mode));
        prop_assert!((cents(best.a4.0, 440.0) - 100.0 * detuning).abs() < 6.0);
    }
}

#[test]
fn what_is_no_note_gives_no_key() {
    let mut finder = KeyFinder::default();
    for (hz, seconds) in [(0.0, 1.0), (f64::NAN, 1.0), (440.0, 0.0), (440.0, f64::INFINITY), (-1.0, 1.0)] {
        finder.add(Hz(hz), Seconds(seconds));
    }
    assert_eq!(finder.keys(), []);
}
