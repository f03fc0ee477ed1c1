//! Hum, ringing strings, stiff strings and sounds above the range, each at several notes, levels and rates.

use std::f64::consts::TAU;

use crate::harness::{Run, run};
use crate::signal::{SAW, SINE, at_level, cents, hum, key_hz, mixed, noise, rms_db, tone, voice};

const RATES: [f64; 3] = [16_000.0, 44_100.0, 48_000.0];

/// The share of the readings in a span of seconds that are within 50 cents of a pitch, or that have none.
fn share(run: &Run, rate: f64, seconds: std::ops::Range<f64>, hz: Option<f64>) -> f64 {
    let readings: Vec<_> = run.readings.iter().filter(|r| seconds.contains(&(r.time() as f64 / rate))).collect();
    let is_right = |pitch: Option<f64>| pitch.zip(hz).map_or(pitch == hz, |(pitch, hz)| cents(pitch, hz).abs() < 50.0);
    readings.iter().filter(|r| is_right(r.pitch().map(|pitch| pitch.0))).count() as f64 / readings.len() as f64
}

#[test]
fn hum_is_no_pitch_and_does_not_capture_a_note_10_db_over_it() {
    let keys = [40.0, 45.0, 50.0, 55.0, 59.0, 62.0, 67.0, 74.0];
    for (n, key) in keys.into_iter().cycle().take(48).enumerate() {
        let rate = RATES[n % 3];
        let mains = [50.0, 60.0, 49.9, 60.1, 50.1][n % 5];
        let level = -30.0 - 5.0 * (n % 7) as f64;
        let note = [vec![0.0; 2 * rate as usize], at_level(&tone(rate, 1.0, key_hz(key), SAW), level + 10.0)].concat();
        let run = run(rate, "", &[&mixed(&note, &at_level(&hum(rate, 3.0, mains, n / 8), level))]);
        let shares = [share(&run, rate, 0.1..1.98, None), share(&run, rate, 2.05..3.0, Some(key_hz(key)))];
        assert!(shares[0] == 1.0 && shares[1] > 0.95, "{key} over {mains} Hz, number {n}: {shares:?}");
    }
}

#[test]
fn a_bass_note_beside_the_mains_is_read() {
    for (n, key) in [31.0, 34.0, 35.0, 23.0].into_iter().cycle().take(24).enumerate() {
        let rate = RATES[n % 3];
        let harmonics = [SAW, SINE, &[0.3, 1.0, 0.6, 0.2], &[0.2, 0.4, 1.0, 0.3], &[1.0; 12]][n % 5];
        let note = voice(rate, 3.0, harmonics, |_| key_hz(key), |t| 0.3 * (-0.8 * t * (n % 2) as f64).exp());
        let run = run(rate, "", &[&mixed(&note, &noise(1, note.len(), 0.001))]);
        assert_eq!(share(&run, rate, 0.12..3.0, Some(key_hz(key))), 1.0, "{key}, number {n}");
    }
}

#[test]
fn hum_that_is_switched_on_or_is_left_after_a_note_has_no_pitch() {
    for n in 0..24 {
        let rate = RATES[n % 3];
        let mains = [50.0, 60.0, 49.95, 60.05][n % 4];
        let level = -30.0 - 6.0 * (n % 5) as f64;
        let switched_on = [vec![0.0; rate as usize], at_level(&hum(rate, 7.0, mains, n / 4), level)].concat();
        let note = voice(rate, 8.0, SAW, |_| 147.0, |t| if t > 3.0 { 0.8 * (-5.0 * (t - 3.0)).exp() } else { 0.0 });
        let run = run(rate, "", &[&mixed(&mixed(&switched_on, &note), &noise(1, note.len(), 1e-4))]);
        let shares = [share(&run, rate, 2.0..2.98, None), share(&run, rate, 5.5..8.0, None)];
        assert_eq!(shares, [1.0; 2], "{mains} Hz, number {n}");
    }
}

/// Two notes with a rest of a second between them, the second of which is `drop` dB softer.
fn phrase(rate: f64, key: f64, drop: f64) -> Vec<f32> {
    let swell = |t: f64| ((t.min(1.0 - t)) / 0.03).clamp(0.0, 1.0);
    let level = |t: f64| 0.4 * (swell(t - 0.2) + 10_f64.powf(-drop / 20.0) * swell(t - 2.2));
    voice(rate, 3.2, SAW, |t| key_hz(key + 0.2 * (TAU * 5.5 * t).sin()), level)
}

#[test]
fn chords_behind_a_voice_are_not_read_in_its_rest() {
    let mut in_rests = 0.0;
    for n in 0..12 {
        let rate = RATES[n % 3];
        let key = 55.0 + n as f64;
        let root = 40.0 + (5 * n % 12) as f64;
        let string = |step: f64| voice(rate, 3.2, SAW, |_| key_hz(root + step), |t| (-1.5 * (t % 0.8)).exp());
        let chord =
            [0.0, 12.0, [15.0, 16.0][n % 2], 19.0].map(string).into_iter().reduce(|a, b| mixed(&a, &b)).unwrap();
        let sung = phrase(rate, key, 0.0);
        let run = run(rate, "", &[&mixed(&sung, &at_level(&chord, rms_db(&sung) - 10.0))]);
        assert!(share(&run, rate, 2.3..3.1, Some(key_hz(key))) > 0.95, "{key} over {root}");
        in_rests += share(&run, rate, 1.3..2.15, None) / 12.0;
    }
    assert!(in_rests > 0.8, "{in_rests}");
}

#[test]
fn a_soft_note_after_a_loud_one_is_read_alone_and_in_noise_as_loud_as_itself() {
    for n in 0..12 {
        let rate = RATES[n % 3];
        let key = 40.0 + 3.0 * n as f64;
        let sung = phrase(rate, key, 12.0);
        let soft = rms_db(&sung[(2.3 * rate) as usize..(3.1 * rate) as usize]);
        // The hiss is made at 16 kHz or more, so this is its level up to 8 kHz.
        let hiss = |db: f64| at_level(&noise(n as u64, sung.len(), 1.0), db + 10.0 * (rate / 16_000.0).log10());
        for (db, least) in [(-90.0, 0.99), (soft, 0.9)] {
            let run = run(rate, "", &[&mixed(&sung, &hiss(db))]);
            let shares = [share(&run, rate, 2.3..3.1, Some(key_hz(key))), share(&run, rate, 1.4..2.15, None)];
            assert!(shares[0] > least && shares[1] > 0.98, "{key} in noise at {db:.0} dB: {shares:?}");
        }
    }
}

#[test]
fn a_note_that_sinks_under_the_noise_is_followed_and_then_let_go() {
    let mut followed = 0.0;
    for n in 0..12 {
        let rate = RATES[n % 3];
        let key = 43.0 + 2.0 * n as f64;
        // It falls by 16 dB in its second half second, stays there for another half, and ends.
        let level = |t: f64| if t < 1.5 { 0.4 * 10_f64.powf(-0.8 * (2.0 * t - 1.0).clamp(0.0, 1.0)) } else { 0.0 };
        let sung = voice(rate, 3.0, SAW, |t| key_hz(key + 0.2 * (TAU * 5.5 * t).sin()), level);
        let soft = rms_db(&sung[rate as usize..(1.5 * rate) as usize]);
        let hiss = at_level(&noise(n as u64, sung.len(), 1.0), soft + 12.0 + 10.0 * (rate / 16_000.0).log10());
        let run = run(rate, "", &[&mixed(&sung, &hiss)]);
        followed += share(&run, rate, 1.0..1.5, Some(key_hz(key))) / 12.0;
        assert_eq!(share(&run, rate, 1.85..3.0, None), 1.0, "{key}");
    }
    assert!(followed > 0.85, "{followed}");
}

#[test]
fn an_open_string_14_db_under_the_note_does_not_take_the_reading() {
    let pairs = [(64.0, 45.0), (59.0, 40.0), (64.0, 40.0), (69.0, 50.0), (74.0, 55.0), (69.0, 45.0), (57.0, 50.0)];
    for (n, (key, open)) in pairs.into_iter().cycle().take(21).enumerate() {
        let rate = RATES[n % 3];
        let level = [0.5, 0.05][n % 2];
        let string =
            |key, swell: &dyn Fn(f64) -> f64| voice(rate, 2.0, SAW, |_| key_hz(key), |t| level * swell(t) * (-t).exp());
        let run = run(rate, "", &[&mixed(&string(key, &|_| 1.0), &string(open, &|t| 0.2 * (1.0 - (-4.0 * t).exp())))]);
        let right = share(&run, rate, 0.05..2.0, Some(key_hz(key)));
        assert!(right > 0.98, "{key} over {open} at {rate} Hz: {right}");
    }
}

#[test]
fn a_stiff_bass_string_through_a_small_speaker_is_read_from_its_start() {
    for (n, key) in [28.0, 30.0, 33.0, 38.0].into_iter().cycle().take(12).enumerate() {
        let rate = RATES[n % 3];
        let stiffness = [5e-5, 1.5e-4][n / 6];
        let hz = key_hz(key);
        let partial = |k: f64, t: f64| {
            let frequency = hz * k * (1.0 + stiffness * k * k).sqrt();
            let speaker = (frequency / 150.0).powi(2).min(1.0);
            0.1 * speaker / k.sqrt() * (-t * (1.0 + 0.1 * k)).exp() * (TAU * frequency * t + k * k).sin()
        };
        let string: Vec<f32> = (0..rate as usize)
            .map(|at| (1..25).map(|k| partial(k.into(), at as f64 / rate)).sum::<f64>() as f32)
            .collect();
        let right = share(&run(rate, "", &[&string]), rate, 0.1..1.0, Some(hz));
        assert!(right > 0.95, "{key} with a stiffness of {stiffness} at {rate} Hz: {right}");
    }
}

#[test]
fn a_high_piano_note_is_read_over_the_thump_of_its_hammer() {
    for (n, key) in [96.0, 99.0, 101.0, 105.0].into_iter().cycle().take(12).enumerate() {
        let rate = RATES[n % 3];
        let hz = key_hz(key);
        let string = voice(rate, 0.5, &[1.0, 0.1], |_| hz, |t| 0.3 * (-6.0 * t).exp());
        let thump =
            voice(rate, 0.5, &[1.0, 0.0, 0.4], |t| 90.0 + 17.0 * n as f64 - 30.0 * t, |t| 0.1 * (-25.0 * t).exp());
        let right = share(&run(rate, "", &[&mixed(&string, &thump)]), rate, 0.04..0.48, Some(hz));
        assert!(right > 0.95, "{key} at {rate} Hz: {right}");
    }
}

#[test]
fn a_sound_above_c8_has_no_pitch() {
    for rate in [32_000.0, 44_100.0, 48_000.0, 96_000.0] {
        for (n, hz) in (0..24).map(|n| (n, 4600.0 * 1.065_f64.powi(n))).filter(|&(_, hz)| hz < 0.47 * rate) {
            let run = run(rate, "", &[&at_level(&tone(rate, 0.5, hz, SINE), -6.0 - 11.0 * f64::from(n % 4))]);
            assert_eq!(share(&run, rate, 0.0..0.5, None), 1.0, "{hz:.0} Hz at {rate} Hz");
        }
    }
}
