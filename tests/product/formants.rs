//! Formants and the PitchTier file, beside Praat.

use std::f64::consts::{PI, TAU};
use std::path::Path;

use crate::harness::{Outcome, Sandbox, column, median, numbers, project, provided};
use crate::signal::{SAW, mixed, noise, rms_db, scaled, tone, voice};

/// F1 to F3 of a man's and a woman's vowels, from "see" to "too".
const VOWELS: [[f64; 3]; 12] = [
    [270.0, 2290.0, 3010.0],
    [390.0, 1990.0, 2550.0],
    [530.0, 1840.0, 2480.0],
    [660.0, 1720.0, 2410.0],
    [730.0, 1090.0, 2440.0],
    [570.0, 840.0, 2410.0],
    [440.0, 1020.0, 2240.0],
    [300.0, 870.0, 2240.0],
    [310.0, 2790.0, 3310.0],
    [610.0, 2330.0, 2990.0],
    [850.0, 1220.0, 2810.0],
    [370.0, 950.0, 2670.0],
];
const SECONDS: f64 = 0.3;
/// An error beyond this share is a wild miss.
const WILD: f64 = 0.2;

/// A buzz through five resonators, over a faint hiss.
fn vowel(rate: f64, f0: f64, [f1, f2, f3]: [f64; 3]) -> Vec<f32> {
    let resonators = [(f1, 60.0), (f2, 90.0), (f3, 130.0), (3700.0, 200.0), (4600.0, 250.0)];
    let gain = |hz: f64| {
        let each = resonators.map(|(centre, width)| {
            let pole = |at: f64| (PI * width).hypot(TAU * (at - centre)) * (PI * width).hypot(TAU * (at + centre));
            pole(0.0) / pole(hz)
        });
        each.iter().product::<f64>() / hz
    };
    let harmonics: Vec<f64> = (1..=(7000.0 / f0) as u32).map(|k| gain(f64::from(k) * f0)).collect();
    let sound = voice(rate, SECONDS, &harmonics, |_| f0, |_| 0.9);
    mixed(&sound, &scaled(&noise(1, sound.len(), 1.0), 10_f32.powf((rms_db(&sound) as f32 - 65.0) / 20.0)))
}

fn praat(sandbox: &Sandbox, python: &Path, file: &str) -> String {
    Outcome::of(sandbox.tool(python).arg(project("tests/hosts/test_praat.py")).arg(file), &[]).text()
}

#[test]
fn formants_of_vowels_are_as_good_as_praats() {
    let Some(python) = provided("YINLINE_PYTHON") else { return };
    let sandbox = Sandbox::new();
    let cases: Vec<_> =
        [100.0, 125.0, 150.0, 175.0, 200.0].into_iter().flat_map(|f0| VOWELS.map(|vowel| (f0, vowel))).collect();
    for rate in [16_000, 44_100, 48_000] {
        let sound: Vec<f32> = cases.iter().flat_map(|&(f0, formants)| vowel(rate.into(), f0, formants)).collect();
        sandbox.wav("vowels.wav", rate, &[&sound]);
        let ours = sandbox.text("yinline formants vowels.wav");
        let theirs = praat(&sandbox, &python, "vowels.wav");
        for (n, name) in ["f1_hz", "f2_hz"].into_iter().enumerate() {
            let [(error, wild), (praats_error, praats_wild)] = [&ours, &theirs].map(|csv| {
                let rows = numbers(csv, "time_s").into_iter().zip(column(csv, name));
                let steady = rows.filter(|(time, _)| (0.052..0.252).contains(&(time % SECONDS)));
                let error = |(time, hz): (f64, Option<f64>)| {
                    (hz.filter(|hz| hz.is_finite()).unwrap_or(0.0) / cases[(time / SECONDS) as usize].1[n] - 1.0).abs()
                };
                let errors: Vec<f64> = steady.map(error).collect();
                (100.0 * median(errors.clone()), errors.iter().filter(|&&error| error > WILD).count())
            });
            println!("{name} at {rate} Hz: {error:.1} % and {wild} wild; Praat {praats_error:.1} % and {praats_wild}");
            assert!(error < 5.0 && wild <= praats_wild, "{name} at {rate} Hz");
        }
    }
}

#[test]
fn praat_opens_the_pitch_tier() {
    let Some(python) = provided("YINLINE_PYTHON") else { return };
    let sandbox = Sandbox::new();
    sandbox.wav("a.wav", 16_000, &[&[vec![0.0; 1600], tone(16_000.0, 0.3, 147.0, SAW)].concat()]);
    sandbox.text("yinline pitch a.wav --format pitchtier -o a.PitchTier");
    let expected = numbers(&sandbox.text("yinline pitch a.wav"), "f0_hz");
    assert!(expected.len() > 50);
    assert_eq!(numbers(&praat(&sandbox, &python, "a.PitchTier"), "f0_hz"), expected);
}
