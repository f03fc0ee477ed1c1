//! The faults that people report in other trackers.

use std::f64::consts::TAU;

use crate::harness::{RATE, run};
use crate::signal::{SAW, SINE, mixed, noise, rms_db, scaled, tone, voice};

#[track_caller]
fn assert_reads(what: &str, channels: &[&[f32]], hz: f64, cents: f64) {
    let error = run(RATE, "", channels).worst_cents(0.15 * RATE, hz);
    assert!(error < cents, "{what} at {hz} Hz is {error:.1} cents off");
}

#[test]
fn the_lowest_and_highest_notes_are_heard_over_a_noise_floor() {
    for hz in [27.5, 30.87, 41.2, 73.4, 82.4, 98.0, 3520.0, 3951.0, 4186.0] {
        let decaying = voice(RATE, 1.0, SAW, |_| hz, |t| 0.5 * (-2.0 * t).exp());
        assert_reads("a decaying note", &[&mixed(&decaying, &noise(1, 48_000, 0.001))], hz, 5.0);
    }
}

#[test]
fn a_weak_or_missing_fundamental_is_not_an_octave_high() {
    let spectra: [&[f64]; 5] = [
        &[0.15, 1.0, 0.1, 0.1],
        &[0.2, 1.0],
        &[0.2, 0.2, 1.0, 0.1],
        &[0.0, 1.0, 0.7, 0.5, 0.3],
        &[0.0, 0.0, 1.0, 1.0, 1.0],
    ];
    for harmonics in spectra {
        for hz in [82.4, 110.0, 164.8, 246.9, 440.0] {
            assert_reads(&format!("{harmonics:?}"), &[&tone(RATE, 0.4, hz, harmonics)], hz, 2.0);
        }
    }
}

#[test]
fn a_bowed_attack_finds_its_octave_as_the_fundamental_grows() {
    for hz in [98.0, 196.0, 293.7] {
        let even = voice(RATE, 0.5, &[0.0, 1.0, 0.0, 0.4], |_| hz, |t| 0.3 * (t / 0.03).min(1.0));
        let odd = voice(RATE, 0.5, &[1.0, 0.0, 0.5], |_| hz, |t| 0.3 * (t / 0.12).min(1.0));
        let scratch = [noise(2, 2400, 0.03), vec![0.0; 21_600]].concat();
        let run = run(RATE, "", &[&mixed(&mixed(&even, &odd), &scratch)]);
        assert!(run.worst_cents(0.05 * RATE, hz) < 30.0, "{hz} Hz");
    }
}

#[test]
fn a_real_leap_is_followed_at_once() {
    for (from, to) in [(220.0, 440.0), (440.0, 220.0), (110.0, 220.0), (220.0, 660.0), (880.0, 440.0), (330.0, 1320.0)]
    {
        for harmonics in [SINE, SAW] {
            let signal = voice(RATE, 0.8, harmonics, |t| if t < 0.5 { from } else { to }, |_| 0.5);
            assert!(run(RATE, "", &[&signal]).worst_cents(0.53 * RATE, to) < 5.0, "{from} to {to} Hz");
        }
    }
}

#[test]
fn a_steady_sine_neither_wobbles_nor_drops_out() {
    for hz in [100.0, 440.0, 1000.0, 4000.0] {
        assert_reads("a long sine", &[&tone(RATE, 20.0, hz, SINE)], hz, 0.1);
    }
}

fn low_passed(mut signal: Vec<f32>, hz: f64, poles: usize) -> Vec<f32> {
    for _ in 0..poles {
        let mut state = 0.0;
        for x in &mut signal {
            state += (TAU * hz / RATE) as f32 * (*x - state);
            *x = state;
        }
    }
    scaled(&signal, 10_f32.powf((-20.0 - rms_db(&signal) as f32) / 20.0))
}

#[test]
fn noise_and_rumble_have_no_pitch() {
    let white = noise(5, 480_000, 0.5);
    assert!(run(RATE, "", &[&white]).readings.iter().all(|reading| reading.pitch().is_none()));
    for (hz, poles) in [(5.0, 1), (200.0, 1), (30.0, 2), (80.0, 2), (120.0, 4)] {
        let readings = run(RATE, "", &[&low_passed(white.clone(), hz, poles)]).readings;
        let share = readings.iter().filter(|reading| reading.pitch().is_some()).count() as f64 / readings.len() as f64;
        assert!(share < 0.01, "{:.1} % of rumble under {hz} Hz has a pitch", 100.0 * share);
    }
}

#[test]
fn silence_after_a_loud_note_has_no_pitch() {
    for (method, hz) in [("adaptive", 41.2), ("adaptive", 440.0), ("classic", 110.0)] {
        for tail in [vec![0.0; 48_000], noise(3, 48_000, 0.002), vec![0.25; 48_000]] {
            let signal = [scaled(&tone(RATE, 1.0, hz, SAW), 2.0), tail].concat();
            let run = run(RATE, &format!("method={method} gate=-120"), &[&signal]);
            assert!(run.after(1.06 * RATE).all(|reading| reading.pitch().is_none()), "{method} {hz} Hz");
        }
    }
}

#[test]
fn quiet_clipped_and_offset_signals_read_true() {
    for hz in [55.0, 146.8, 659.3] {
        let signal = tone(RATE, 0.5, hz, SAW);
        assert_reads(
            "a quiet note",
            &[&scaled(&signal, 10_f32.powf((-55.0 - rms_db(&signal) as f32) / 20.0))],
            hz,
            1.0,
        );
        assert_reads(
            "a clipped note",
            &[&signal.iter().map(|x| (20.0 * x).clamp(-1.0, 1.0)).collect::<Vec<_>>()],
            hz,
            2.0,
        );
        assert_reads("an offset note", &[&signal.iter().map(|x| 0.1 * x + 0.5).collect::<Vec<_>>()], hz, 1.0);
    }
}

#[test]
fn a_quiet_note_is_heard_straight_after_a_loud_one() {
    let signal = [scaled(&tone(RATE, 1.0, 220.0, SAW), 2.0), scaled(&tone(RATE, 0.5, 330.0, SAW), 0.01)].concat();
    assert!(run(RATE, "", &[&signal]).worst_cents(1.15 * RATE, 330.0) < 1.0);
}

#[test]
fn mains_hum_under_the_note_does_not_mislead() {
    for mains in [50.0, 60.0] {
        for hz in [41.2, 82.4, 110.0, 146.8, 196.0, 220.0, 440.0] {
            let note = tone(RATE, 0.6, hz, SAW);
            let hum = tone(RATE, 0.6, mains, &[1.0, 0.3, 0.3]);
            let hum = scaled(&hum, 10_f32.powf((rms_db(&note) - rms_db(&hum) - 20.0) as f32 / 20.0));
            assert_reads(&format!("a note 20 dB over {mains} Hz hum"), &[&mixed(&note, &hum)], hz, 20.0);
        }
    }
}

#[test]
fn a_stiff_string_reads_near_its_first_partial() {
    for (hz, stiffness) in [(27.5, 2e-4), (55.0, 1e-4), (110.0, 2e-4), (261.6, 4e-4), (880.0, 2e-3)] {
        let partial = |k: f64| {
            scaled(
                &tone(RATE, 0.5, hz * k * ((1.0 + stiffness * k * k) / (1.0 + stiffness)).sqrt(), SINE),
                0.3 / k as f32,
            )
        };
        let string = (1..=14).map(|k| partial(k.into())).reduce(|a, b| mixed(&a, &b)).unwrap();
        assert_reads("a stiff string", &[&string], hz, 20.0);
    }
}

#[test]
fn one_silent_or_inverted_channel_changes_nothing() {
    let signal = tone(RATE, 0.4, 196.0, SAW);
    let silent = vec![0.0; signal.len()];
    let inverted = scaled(&signal, -1.0);
    let hiss = noise(1, signal.len(), 0.001);
    let level = |channels: &[&[f32]]| run(RATE, "", channels).readings.last().unwrap().level().0;
    let layouts: [&[&[f32]]; 5] = [
        &[&signal, &silent],
        &[&hiss, &signal],
        &[&signal, &inverted],
        &[&signal, &signal],
        &[&silent, &silent, &signal, &silent, &hiss, &silent],
    ];
    for channels in layouts {
        assert_reads("a note", channels, 196.0, 1.0);
        assert!((level(channels) - level(&[&signal])).abs() < 0.1);
    }
    let other = tone(RATE, 0.4, 311.0, SAW);
    assert!(run(RATE, "source=left", &[&signal, &other]).worst_cents(4800.0, 196.0) < 1.0);
    assert!(run(RATE, "source=right", &[&signal, &other]).worst_cents(4800.0, 311.0) < 1.0);
}
