//! Shifts with the formants kept, MIDI keys, and harmony.

use std::f64::consts::TAU;

use proptest::prelude::*;
use yinline::engine::{Engine, Event, Param, TimedEvent};

use crate::harness::{EVERYTHING_ON, RATE, Run, VOICES_ON, drive, rate, run, seeded, settings};
use crate::heap::heap_calls;
use crate::signal::{SAW, bits, cents, key_hz, noise, plucks, rms_db, tone, voice};

const FORMANT: f64 = 1500.0;

/// A second of pulses through one resonance.
fn vowel(hz: f64) -> Vec<f32> {
    let ring = |t: f64| 0.4 * (-600.0 * t).exp() * (TAU * FORMANT * t).sin();
    let sample =
        |n: usize| (0..4).map(|earlier| ring(((n as f64 * hz / RATE).fract() + f64::from(earlier)) / hz)).sum::<f64>();
    (0..RATE as usize).map(|n| sample(n) as f32).collect()
}

/// The level in dB of one frequency in the second half, under a Hann window.
fn level_at(signal: &[f32], hz: f64) -> f64 {
    let half = &signal[signal.len() / 2..];
    let len = half.len() as f64;
    let project = |wave: fn(f64) -> f64| {
        let term = |(n, &x): (usize, &f32)| {
            f64::from(x) * (1.0 - (TAU * n as f64 / len).cos()) * wave(TAU * hz * n as f64 / RATE)
        };
        2.0 * half.iter().enumerate().map(term).sum::<f64>() / len
    };
    20.0 * project(f64::sin).hypot(project(f64::cos)).log10()
}

/// The mean frequency of the power of the harmonics.
fn centroid(signal: &[f32], hz: f64) -> f64 {
    let harmonics = (1..).map(|k| f64::from(k) * hz).take_while(|&hz| hz < 3.0 * FORMANT);
    // Each is sought within a few cents, since a level at one exact frequency is lost to the least detuning.
    let power = |hz: f64| (-3..=3).map(|step| 10_f64.powf(level_at(signal, hz + f64::from(step)) / 10.0)).sum::<f64>();
    let powers = Vec::from_iter(harmonics.map(|hz| (hz, power(hz))));
    powers.iter().map(|(hz, power)| hz * power).sum::<f64>() / powers.iter().map(|(_, power)| power).sum::<f64>()
}

fn heard(signal: &[f32]) -> f64 {
    run(RATE, "", &[signal]).readings.last().unwrap().pitch().unwrap().0
}

fn with_keys(text: &str, input: &[&[f32]], events: &[(usize, Event)], block: usize) -> Vec<Vec<f32>> {
    let mut engine = Engine::new(rate(RATE), input.len(), &settings(text)).unwrap();
    let mut audio = Vec::from_iter(input.iter().map(|channel| channel.to_vec()));
    for start in (0..input[0].len()).step_by(block) {
        let end = input[0].len().min(start + block);
        let due = events.iter().filter(|(at, _)| (start..end).contains(at));
        let due = due.map(|&(at, event)| TimedEvent { offset: at - start, event });
        let mut channels = Vec::from_iter(audio.iter_mut().map(|channel| &mut channel[start..end]));
        engine.process_with(&mut channels, due, &mut Run::default());
    }
    audio
}

fn holding(keys: &[u8]) -> Vec<(usize, Event)> {
    keys.iter().map(|&key| (0, Event::KeyDown(key))).collect()
}

#[test]
fn pitch_and_formants_move_apart() {
    let input = vowel(130.0);
    for (text, pitch, formants) in [
        ("transpose=7", 7.0, 0.0),
        ("transpose=-12", -12.0, 0.0),
        ("transpose=12", 12.0, 0.0),
        ("formant=4", 0.0, 4.0),
        ("transpose=-5 formant=-3", -5.0, -3.0),
        ("transpose=5 keep_formants=off", 5.0, 5.0),
    ] {
        let output = &run(RATE, text, &[&input]).audio[0];
        let hz = heard(output);
        assert!((cents(hz, 130.0) - 100.0 * pitch).abs() < 3.0, "{text}: {hz} Hz");
        let moved = cents(centroid(output, hz), centroid(&input, 130.0));
        assert!((moved - 100.0 * formants).abs() < 60.0, "{text}: {moved} cents");
        assert!((rms_db(&output[24_000..]) - rms_db(&input[24_000..])).abs() < 1.0, "{text}");
    }
}

#[test]
fn a_breath_passes_unshifted_and_gets_no_harmony() {
    let breath = noise(3, 24_000, 0.1);
    let output = &run(RATE, "transpose=7 harmony=scale", &[&breath]).audio[0];
    let delay = 384;
    assert!(output[delay..].iter().zip(&breath).all(|(output, input)| (output - input).abs() < 1e-4));
}

#[test]
fn nothing_clicks_where_the_voice_the_keys_or_the_switches_change() {
    let envelope = |t: f64| 0.5 * (4.0 * (TAU * 1.5 * t).sin()).clamp(0.0, 1.0);
    let input = voice(RATE, 2.0, &[1.0, 0.3], |_| 200.0, envelope);
    let events = [
        (6_000, Event::KeyDown(59)),
        (9_000, Event::Set(Param::Transpose, 4.0)),
        (12_000, Event::KeyUp(59)),
        (36_000, Event::KeyDown(50)),
        (40_000, Event::Set(Param::Harmony, 0.0)),
        (72_000, Event::Set(Param::Transpose, 0.0)),
    ];
    let bend = |signal: &[f32]| signal.array_windows().map(|[a, b, c]| (a - 2.0 * b + c).abs()).fold(0.0, f32::max);
    let output = &with_keys("harmony=midi", &[&input], &events, 480)[0];
    // A step of −46 dB would break this bound.
    assert!(bend(output) < 0.005, "{} against {}", bend(output), bend(&input));
}

#[test]
fn keys_steer_the_correction() {
    let input = tone(RATE, 0.6, key_hz(57.3), SAW);
    for (target, keys, expected) in [
        ("midi", &[][..], 57.3),
        ("midi", &[72], 60.0),
        ("midi", &[36, 40, 43], 55.0),
        ("midi-exact", &[60, 67], 67.0),
        ("midi-exact", &[48], 48.0),
        ("midi-exact", &[88], 64.0),
    ] {
        let output = &with_keys(&format!("correct=on correct_to={target}"), &[&input], &holding(keys), 256)[0];
        assert!(cents(heard(output), key_hz(expected)).abs() < 3.0, "{target} {keys:?}");
    }
}

#[test]
fn harmony_lies_on_the_scale_or_on_the_last_four_keys() {
    for (text, sung, keys, expected) in [
        ("harmony=scale scale=major", 60, &[][..], &[64][..]),
        ("harmony=scale scale=major harmony_2=-3", 62, &[], &[65, 57]),
        ("harmony=scale harmony_1=3", 60, &[], &[63]),
        ("harmony=midi", 60, &[], &[]),
        ("harmony=midi", 60, &[66, 55, 58, 62, 64], &[55, 58, 62, 64]),
    ] {
        let input = tone(RATE, 1.0, key_hz(sung.into()), SAW);
        let output = &with_keys(text, &[&input], &holding(keys), 480)[0];
        let floor = level_at(&input, key_hz(sung.into())) - 16.0;
        for key in 55..=66 {
            let sounds = level_at(output, key_hz(key.into())) > floor;
            assert_eq!(sounds, key == sung || expected.contains(&key), "{text}: key {key}");
        }
    }
}

#[test]
fn spread_sets_the_width() {
    let input = tone(RATE, 0.5, 220.0, SAW);
    let [narrow, wide] =
        [0, 100].map(|spread| run(RATE, &format!("harmony=scale harmony_spread={spread}"), &[&input, &input]).audio);
    assert!(narrow[0] == narrow[1] && narrow[0] != input);
    assert!(wide[0] != input && wide[1] == input);
}

#[test]
fn no_key_stays_stuck() {
    let input = tone(RATE, 0.5, 220.0, SAW);
    for ending in [[0x81, 60, 64], [0x90, 60, 0], [0xb3, 123, 0], [0xb0, 120, 0]] {
        let events = [(0, Event::KeyDown(60)), (10, Event::KeyDown(60)), (9_600, Event::from_midi(&ending).unwrap())];
        let output = &with_keys("harmony=midi", &[&input], &events, 480)[0];
        assert!(output[..9_600] != input[..9_600] && output[12_000..] == input[12_000..], "{ending:?}");
    }
    let press = |at: usize, engine: &mut Engine| {
        if at == 0 {
            engine.process_with(
                &mut [[0.0; 1]],
                [TimedEvent { offset: 0, event: Event::KeyDown(60) }],
                &mut Run::default(),
            );
            engine.reset();
        }
    };
    assert_eq!(drive(RATE, &settings("harmony=midi"), &[&input], 480, press).audio[0], input);
}

#[test]
fn midi_out_keeps_to_the_scale_and_echoes_no_key() {
    let tune = [plucks(RATE * 0.985, &[60, 61, 63, 66, 72]), vec![0.0; 24_000]].concat();
    let played = run(RATE, "midi=notes midi_scale=on scale=major", &[&tune]);
    assert_eq!(Vec::from_iter(played.notes.iter().map(|note| note.key)), [60, 62, 64, 67, 72]);

    let mut engine = Engine::new(rate(RATE), 1, &settings("midi=notes harmony=midi")).unwrap();
    let mut silence = Run::default();
    engine.process_with(&mut [[0.0; 9_600]], [TimedEvent { offset: 0, event: Event::KeyDown(60) }], &mut silence);
    assert_eq!(silence.events, []);
}

#[test]
fn keys_allocate_nothing() {
    let mut engine = Engine::new(rate(RATE), 2, &settings(&format!("{EVERYTHING_ON} {VOICES_ON}"))).unwrap();
    let (mut tap, _feed) = yinline::engine::telemetry::channel();
    let input = plucks(RATE, &[40, 52, 71, 90]);
    let calls = heap_calls(|| {
        for (key, &block) in (0..=255).cycle().zip(input.as_chunks::<64>().0) {
            engine.process_with(&mut [block; 2], [TimedEvent { offset: 9, event: Event::KeyDown(key) }], &mut tap);
        }
    });
    assert_eq!(calls, 0);
}

proptest! {
    #![proptest_config(seeded(8))]

    #[test]
    fn keys_are_exact_to_the_sample_at_any_block_size(
        block in 1..3000_usize,
        mut presses in prop::collection::vec((0..40_000_usize, 45..75_u8, any::<bool>()), 30),
    ) {
        presses.sort_unstable();
        let event = |&(at, key, is_down): &_| (at, if is_down { Event::KeyDown(key) } else { Event::KeyUp(key) });
        let events = Vec::from_iter(presses.iter().map(event));
        let input = plucks(RATE, &[52, 57, 64]);
        let text = format!("{EVERYTHING_ON} {VOICES_ON}");
        let [cut, whole] = [block, input.len()].map(|block| with_keys(&text, &[&input, &input], &events, block));
        prop_assert!(bits(&cut.concat()) == bits(&whole.concat()));
    }
}
