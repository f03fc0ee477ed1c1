//! Fast runs, notes that ring together, beating strings and hum, each at several keys, levels and rates.

use std::f64::consts::TAU;

use yinline::engine::NoteEvent;

use crate::harness::{RATE, played, run};
use crate::signal::{SAW, at_level, hum, key_hz, mixed, noise, plucks, scaled, voice};

const RATES: [f64; 3] = [16_000.0, 44_100.0, 48_000.0];
const SCALE: [u8; 12] = [0, 2, 4, 5, 7, 9, 11, 12, 11, 9, 7, 5];
const VOWEL: &[f64] = &[0.6, 1.0, 0.8, 0.3, 0.15, 0.1, 0.1, 0.05];
const REED: &[f64] = &[1.0, 0.05, 0.6, 0.05, 0.4, 0.05, 0.2];

/// The keys must come every `beat` seconds from `first`.
#[track_caller]
fn assert_plays(rate: f64, signal: &[f32], keys: &[u8], first: f64, beat: f64) {
    let notes = played(rate, signal);
    let is_on_time = notes.iter().zip(0..).all(|(note, n)| (note.0 - first - beat * f64::from(n)).abs() < 0.05);
    assert!(is_on_time && notes.iter().map(|note| &note.1).eq(keys), "{keys:?} at {rate} Hz: {notes:?}");
}

fn string(rate: f64, key: f64, start: f64, harmonics: &[f64], decay: f64) -> Vec<f32> {
    let note =
        voice(rate, 3.0 - start, harmonics, |_| key_hz(key), |t| 0.3 * (-decay * t).exp() * (t / 0.002).min(1.0));
    [vec![0.0; (start * rate) as usize], note].concat()
}

#[test]
fn runs_of_eight_and_ten_notes_a_second_keep_every_note() {
    for (n, tonic) in [50, 55, 60, 67].into_iter().cycle().take(12).enumerate() {
        let rate = RATES[n % 3];
        let beat = [0.125, 0.1][n / 6];
        let keys = SCALE.map(|step| tonic + step);
        let key = |t: f64| f64::from(keys[((t / beat).max(0.0) as usize).min(11)]);
        let glided = |t: f64| (-3..=3).map(|tap| key(t + 0.005 * f64::from(tap))).sum::<f64>() / 7.0;
        let legato =
            voice(rate, 12.0 * beat, [VOWEL, REED][n % 2], |t| key_hz(glided(t)), |t| 0.3 * (t / 0.02).min(1.0));
        assert_plays(rate, &legato, &keys, 0.0, beat);
        let struck = voice(rate, 12.0 * beat, SAW, |t| key_hz(key(t)), |t| 0.3 * (-6.0 * (t % beat)).exp());
        assert_plays(rate, &struck, &keys, 0.0, beat);
    }
}

#[test]
fn tines_that_ring_into_each_other_each_get_their_key() {
    for (n, lowest) in [64, 67, 69, 72].into_iter().cycle().take(6).enumerate() {
        let rate = RATES[n % 3];
        let keys = [5, 9, 12, 7, 10, 14, 2, 0].map(|step| lowest + step);
        let tines = keys.iter().zip(0..).map(|(&key, at)| {
            string(rate, key.into(), 0.25 * f64::from(at), &[1.0, 0.0, 0.0, 0.1 * (n % 2) as f64], 2.5)
        });
        assert_plays(rate, &tines.reduce(|a, b| mixed(&a, &b)).unwrap(), &keys, 0.0, 0.25);
    }
}

#[test]
fn a_dip_of_8_db_repeats_a_note() {
    for (n, key) in [62, 69, 74, 81].into_iter().cycle().take(6).enumerate() {
        let rate = RATES[n % 3];
        let beat = [0.4, 0.3][n % 2];
        let dip = |t: f64| 1.0 - 0.6 * (-(((t + 0.5 * beat) % beat - 0.5 * beat) / 0.025).powi(2)).exp();
        let flute =
            voice(rate, 5.8 * beat, &[1.0, 0.3, 0.1], |_| key_hz(key.into()), |t| 0.3 * dip(t) * (t / 0.03).min(1.0));
        assert_plays(rate, &mixed(&flute, &noise(1, flute.len(), 0.002)), &[key; 6], 0.0, beat);
    }
}

#[test]
fn strings_that_beat_or_ring_in_sympathy_or_lack_a_fundamental_make_one_note() {
    for (n, key) in [55, 64, 72, 84, 91].into_iter().cycle().take(9).enumerate() {
        let rate = RATES[n % 3];
        let pitch = f64::from(key);
        let one = |cents: f64, harmonics: &[f64]| string(rate, pitch + 0.01 * cents, 0.2, harmonics, 2.0);
        let unison =
            [0.0, 2.0, -3.0].map(|cents| one(cents, &SAW[..4])).into_iter().reduce(|a, b| mixed(&a, &b)).unwrap();
        let growth = |t: f64| 0.06 * (1.0 - (-4.0 * (t - 0.2).max(0.0)).exp()) * (-2.0 * (t - 0.2)).exp();
        let open = voice(rate, 3.0, SAW, |_| key_hz(pitch - 19.0), growth);
        for sound in [unison, mixed(&one(0.0, SAW), &open), one(0.0, &[0.15, 1.0, 0.1, 0.3])] {
            assert_plays(rate, &mixed(&sound, &noise(2, sound.len(), 1e-4)), &[key], 0.2, 0.0);
        }
    }
}

#[test]
fn a_note_over_hum_comes_alone_and_a_bass_note_beside_the_mains_comes() {
    for (n, key) in [42, 50, 62, 69, 31, 34, 35].into_iter().cycle().take(14).enumerate() {
        let rate = RATES[n % 3];
        let level = if key < 40 { -65.0 } else { -45.0 };
        let mains = at_level(&hum(rate, 3.0, [50.0, 60.0][n % 2], n), level);
        assert_plays(rate, &mixed(&string(rate, key.into(), 1.5, SAW, 1.0), &mains), &[key], 1.5, 0.0);
    }
}

#[test]
fn two_minutes_of_hum_or_noise_give_no_note() {
    let rate = 16_000.0;
    let len = 120 * 16_000;
    let hiss = noise(1, len, 0.1);
    let rumble =
        hiss.iter().scan(0.0, |state, x| Some(*state + 0.02 * (x - *state)).inspect(|&next| *state = next)).collect();
    let clatter = hiss.iter().enumerate().map(|(n, x)| x * (-((n % 5003) as f32) / 150.0).exp()).collect();
    let hums = (0..6).map(|n| {
        let hum = at_level(&hum(rate, 120.0, [50.02, 59.97][n % 2], n), -25.0 - 7.0 * n as f64);
        mixed(&hum, &scaled(&hiss, 0.003))
    });
    for (n, sound) in hums.chain([rumble, clatter, hiss.clone()]).enumerate() {
        let run = run(rate, "midi=notes", &[&sound]);
        assert!(run.notes.is_empty() && run.events.is_empty(), "number {n}: {:?}", run.events);
    }
}

#[test]
fn the_notes_do_not_depend_on_the_level_or_the_rate() {
    let melody = [45, 45, 57, 60, 72, 40, 41, 64];
    for rate in [8000.0, 11_025.0, 22_050.0, 44_100.0, 96_000.0, 192_000.0] {
        for gain in [4.0, 0.3, 0.02] {
            assert_plays(rate, &scaled(&plucks(rate, &melody), gain), &melody, 0.0, 0.25);
        }
    }
}

#[test]
fn input_that_is_not_finite_leaves_no_trace_after_a_second() {
    let before = voice(RATE, 0.5, SAW, |t| 200.0 + (TAU * t).sin(), |_| 0.5);
    let sent = |poison: f32| {
        let signal = [&before[..], &[poison; 960], &[0.0; 48_000], &plucks(RATE, &[57, 60, 64])].concat();
        let events = run(RATE, "midi=notes", &[&signal]).events;
        assert!(matches!(events.last(), Some((_, NoteEvent::Off { .. }))));
        events.into_iter().filter(|(at, _)| *at > 48_000).collect::<Vec<_>>()
    };
    assert_eq!(sent(0.0).len(), 6);
    for poison in [f32::NAN, f32::INFINITY, f32::MIN] {
        assert_eq!(sent(poison), sent(0.0), "{poison}");
    }
}
