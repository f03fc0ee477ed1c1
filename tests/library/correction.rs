//! Pitch correction, and the mu-law curve without aliases.

use std::f64::consts::TAU;

use yinline::dsp::spectrum::{Complex, RealFft};
use yinline::engine::Engine;

use crate::harness::{RATE, drive, rate, run, settings};
use crate::heap::heap_calls;
use crate::signal::{SAW, SINE, bits, cents, key_hz, mixed, noise, rms_db, scaled, tone, voice};

fn sung(seconds: f64, key: impl Fn(f64) -> f64) -> Vec<f32> {
    voice(RATE, seconds, SAW, |t| key_hz(key(t)), |t| 0.5 * (t / 0.02).min(1.0))
}

/// The keys of the output from a time on, one for each cycle, by the zero crossings of a sine.
fn corrected(text: &str, from: f64, seconds: f64, key: impl Fn(f64) -> f64) -> Vec<f64> {
    let input = voice(RATE, seconds, SINE, |t| key_hz(key(t)), |_| 0.5);
    let output = run(RATE, &format!("correct=on {text}"), &[&input]).audio.remove(0);
    let crossing = |(n, &[a, b]): (usize, &[f32; 2])| (a < 0.0 && b >= 0.0).then(|| n as f64 + f64::from(a / (a - b)));
    let crossings =
        Vec::from_iter(output.array_windows().enumerate().filter_map(crossing).filter(|&n| n > from * RATE));
    crossings.array_windows().map(|[a, b]| 69.0 + cents(RATE / (b - a), 440.0) / 100.0).collect()
}

fn centre_and_swing(keys: &[f64]) -> (f64, f64) {
    let centre = keys.iter().sum::<f64>() / keys.len() as f64;
    (centre, (2.0 * keys.iter().map(|key| (key - centre).powi(2)).sum::<f64>() / keys.len() as f64).sqrt())
}

/// The greatest second difference, which a click raises.
fn jerk(signal: &[f32]) -> f32 {
    signal.array_windows().map(|[a, b, c]| (a - 2.0 * b + c).abs()).fold(0.0, f32::max)
}

#[test]
fn at_the_default_a_flat_note_is_centred_and_keeps_its_vibrato() {
    for (key, depth) in [(45.0, 0.3), (57.0, 0.2), (57.0, 0.5), (64.0, 0.6), (76.0, 0.4)] {
        for (amount, left) in [(100, 0.0), (50, -0.175)] {
            let keys = corrected(&format!("correct_amount={amount}"), 1.0, 3.0, |t| {
                key - 0.35 + depth * (TAU * 6.0 * t).sin()
            });
            let (centre, swing) = centre_and_swing(&keys);
            assert!(
                (centre - key - left).abs() < 0.02 && (0.8..1.1).contains(&(swing / depth)),
                "{key} ±{depth}: {centre} ±{swing}"
            );
        }
    }
}

#[test]
fn retune_is_the_time_to_63_per_cent_and_a_scoop_survives_it() {
    let keys = corrected("retune=200", 0.2, 0.25, |_| 68.6);
    assert!((centre_and_swing(&keys).0 - (69.0 - 0.4 / std::f64::consts::E)).abs() < 0.015, "{keys:?}");
    let scoop = corrected("", 0.01, 0.6, |t| 69.0 - 1.5 * (-t / 0.04).exp());
    assert!(
        scoop[0] < 68.0
            && scoop.array_windows().all(|[a, b]| b - a > -0.02)
            && (scoop.last().unwrap() - 69.0).abs() < 0.01
    );
}

#[test]
fn the_robot_does_not_flutter_between_two_notes_or_under_a_wide_vibrato() {
    for (centre, depth, hz) in
        [(60.5, 0.07, 3.0), (60.5, 0.2, 6.0), (60.0, 0.6, 5.0), (69.3, 0.6, 6.0), (50.5, 0.6, 5.5)]
    {
        let keys = corrected("retune=0", 0.6, 3.0, |t| centre + depth * (TAU * hz * t).sin());
        assert!(keys.iter().all(|key| (key - keys[0].round()).abs() < 0.12), "{centre} ±{depth}");
    }
    let step = corrected("retune=0", 0.57, 0.7, |t| if t < 0.5 { 60.1 } else { 61.1 });
    assert!(step.iter().all(|key| (key - 61.0).abs() < 0.05), "{step:?}");
}

#[test]
fn a_vibrato_that_crosses_the_halfway_point_is_centred_and_kept() {
    for (n, (key, hz)) in [45.0, 57.0, 69.0].into_iter().flat_map(|key| [4.5, 5.5, 7.0].map(|hz| (key, hz))).enumerate()
    {
        for depth in [0.4, 0.7] {
            // Over a whole number of its cycles.
            let keys = corrected("", 0.6, 2.6, |t| key - 0.2 + depth * (TAU * hz * t + n as f64).sin());
            let (centre, swing) = centre_and_swing(&keys);
            assert!((centre - key).abs() < 0.04 && swing > 0.8 * depth, "{key} ±{depth} at {hz} Hz: {centre} ±{swing}");
        }
    }
}

#[test]
fn a_note_that_the_voice_has_left_or_passed_through_is_let_go() {
    let glide = |from: f64, to: f64, start: f64, t: f64| from + (to - from) * ((t - start) / 0.06).clamp(0.0, 1.0);
    let lines: [(&str, &dyn Fn(f64) -> f64); 4] = [
        ("a step that is sung flat", &|t| glide(60.0, 60.68, 0.5, t)),
        ("an overshoot", &|t| glide(58.0, 62.0, 0.4, t) + glide(0.0, -0.8, 0.5, t)),
        ("a turn", &|t| glide(61.1, 60.0, 0.35, t) + glide(0.0, 1.1, 0.5, t)),
        ("a step under a vibrato", &|t| glide(60.0, 61.0, 0.5, t) + 0.2 * (TAU * 5.5 * t).sin()),
    ];
    for (what, line) in lines {
        for (text, from) in [("retune=0", 0.68), ("", 0.75)] {
            let keys = corrected(text, from, 1.3, line);
            assert!(keys.iter().all(|key| (key - 61.0).abs() < 0.25), "{what}, {text}: {keys:?}");
        }
    }
}

#[test]
fn a_phrase_has_the_same_notes_wherever_playing_began() {
    // Each phrase ends on one side of the point that the next begins at.
    let line = |t: f64| [60.2, 60.55, 61.6, 60.45, 59.4, 60.55][(t / 0.4) as usize % 6] + 0.1 * (TAU * 5.0 * t).sin();
    let input = voice(RATE, 2.4, SAW, |t| key_hz(line(t)), |t| if t % 0.8 > 0.4 && t % 0.8 < 0.44 { 0.0 } else { 0.4 });
    let last_phrase = |played: &[f32]| {
        let output = run(RATE, "correct=on retune=0", &[played]).audio.remove(0);
        let heard = run(RATE, "", &[&output[output.len() - 14_400..]]);
        Vec::from_iter(heard.after(2400.0).map(|reading| cents(reading.pitch().unwrap().0, 440.0)))
    };
    let bounce = last_phrase(&input);
    for played in [&input[12_345..], &input[60_001..], &input[97_000..], &[&input[..70_007], &input[90_000..]].concat()]
    {
        assert!(last_phrase(played).iter().zip(&bounce).all(|(a, b)| (a - b).abs() < 10.0), "{}", played.len());
    }
}

#[test]
fn switching_it_on_holds_the_level() {
    for (n, hz) in [84.0, 100.0, 113.0, 130.0, 165.0, 200.0, 250.0, 300.0, 340.0].into_iter().enumerate() {
        let input = tone(RATE, 0.6, hz, [SINE, SAW][n % 2]);
        let output = drive(RATE, &settings(""), &[&input], 480, |at, engine| {
            engine.set(&settings(if at >= 14_400 { "correct=on" } else { "" }));
        });
        let period = (RATE / hz).round() as usize;
        let levels = output.audio[0][12_000..].windows(period).step_by(16).map(rms_db);
        let change = levels.map(|level| (level - rms_db(&input)).abs()).fold(0.0, f64::max);
        assert!(change < 0.7, "{hz} Hz: {change:.1} dB");
    }
}

#[test]
fn it_pulls_to_the_scale_in_the_tuning() {
    let third = 69.0 + cents(5.0, 4.0) / 100.0;
    for (text, from, to) in [
        ("key=Eb scale=major", 60.9, 60.0),
        ("scale=custom custom_notes=F#", 61.0, 66.0),
        ("scale=custom custom_notes=none", 61.3, 61.3),
        ("temperament=meantone", 73.2, third),
        ("a4=415", 68.3, 69.0 + cents(415.0, 440.0) / 100.0),
    ] {
        let (centre, swing) = centre_and_swing(&corrected(&format!("retune=0 {text}"), 0.3, 1.0, |_| from));
        assert!((centre - to).abs() < 0.005 && swing < 0.02, "{text}: {centre} ±{swing}");
    }
}

#[test]
fn noise_passes_unshifted_and_the_channels_stay_together() {
    let hiss = noise(1, 24_000, 0.2);
    let output = run(RATE, "correct=on retune=0", &[&hiss]).audio.remove(0);
    let delay = output.iter().position(|x| x.abs() > 1e-4).unwrap();
    assert!(delay < 240 && hiss.iter().zip(&output[delay..]).all(|(a, b)| (a - b).abs() < 1e-5));
    let left = mixed(&sung(0.5, |t| 52.3 + 4.0 * t), &scaled(&hiss, 0.05));
    let stereo = run(RATE, "correct=on retune=0", &[&left, &scaled(&left, -0.5)]).audio;
    assert!(stereo[1] == scaled(&stereo[0], -0.5) && stereo[0] != left);
}

#[test]
fn every_channel_of_an_odd_number_gets_what_it_would_alone() {
    // The stages take the channels in pairs.
    let text = "correct=on retune=0 comp=on threshold=-40 sc_highpass=60 link=100 source=left";
    let input = sung(0.5, |_| 56.6);
    let alone = run(RATE, text, &[&input]).audio.remove(0);
    let three = run(RATE, text, &[&input, &scaled(&input, 0.5), &scaled(&input, -0.25)]).audio;
    for (channel, gain) in three.iter().zip([1.0, 0.5, -0.25]) {
        assert!(channel.iter().zip(&alone).all(|(sample, alone)| (sample - gain * alone).abs() < 1e-6), "{gain}");
    }
    let unlinked = run(RATE, "comp=on threshold=-40 sc_highpass=60 link=0", &[&scaled(&input, 0.5), &input, &input]);
    assert_eq!(unlinked.audio[1], unlinked.audio[2]);
}

#[test]
fn nothing_clicks_at_a_notes_ends_or_at_the_switch_and_off_is_bit_for_bit() {
    let syllables = |t: f64| 0.5 * (3.0 * (TAU * 2.0 * t).sin() + 1.5).clamp(0.0, 1.0);
    let input = voice(RATE, 3.0, SINE, |t| key_hz(50.4 + 3.0 * (2.0 * t).floor()), |t| syllables(t - 0.09));
    let switched = drive(RATE, &settings(""), &[&input], 11_003, |at, engine| {
        engine.set(&settings(if at / 11_003 % 3 > 0 && at < 120_000 { "correct=on retune=0" } else { "" }));
    });
    assert!(jerk(&switched.audio[0]) < 1.3 * jerk(&input), "{} against {}", jerk(&switched.audio[0]), jerk(&input));
    assert!(bits(&switched.audio[0][124_000..]) == bits(&input[124_000..]));
}

#[test]
fn period_hold_follows_the_corrected_pitch() {
    let text = "correct=on retune=0 scale=custom custom_notes=A comp=on threshold=-30 attack=1 release=20";
    let output = run(RATE, text, &[&tone(RATE, 2.0, key_hz(38.0), SINE)]).audio.remove(0);
    let powers = spectrum(&output[48_000..]);
    assert!(10.0 * (powers[3 * 55] / powers[55]).log10() < -70.0);
}

#[test]
fn at_every_rate_bad_samples_automation_and_the_block_size_leave_no_mark() {
    for fs in [1000.0, 1234.5, 8000.0, 22_050.0, 44_100.0, 96_000.0, 192_000.0, 768_000.0] {
        let mut input = tone(fs, 1.5, key_hz(48.7), SAW);
        let tenth = fs as usize / 10;
        input[tenth..][..5].copy_from_slice(&[f32::NAN, f32::MAX, f32::NEG_INFINITY, f32::MIN, 1e-42]);
        let steps = [
            "correct=off",
            "retune=0 correct_amount=20",
            "antialias=off mu=9000",
            "mulaw=g711 scale=blues",
            "mulaw_mix=30",
        ];
        let at = |step: usize| {
            settings(&format!("correct=on mulaw=curve antialias=on {}", steps.get(step.wrapping_sub(2)).unwrap_or(&"")))
        };
        let mut outputs = [1, 7, tenth].map(|block| {
            let mut engine = Engine::new(rate(fs), 1, &at(0)).unwrap();
            let mut output = input.clone();
            let settings = Vec::from_iter((0..16).map(at));
            let calls = heap_calls(|| {
                for (part, settings) in output.chunks_mut(tenth).zip(&settings) {
                    engine.set(settings);
                    part.chunks_mut(if fs > 1e5 { block.max(61) } else { block })
                        .for_each(|block| engine.process(&mut [block], &mut ()));
                }
            });
            assert!(calls == 0 && output.iter().all(|x| *x == 0.0 || x.is_normal()), "at {fs} Hz");
            output
        });
        assert!(bits(&outputs[0]) == bits(&outputs[2]) && bits(&outputs[1]) == bits(&outputs[2]), "at {fs} Hz");
        let end = outputs[0].split_off(11 * tenth);
        assert!(
            run(fs, "", &[&end]).worst_cents(0.1 * fs, key_hz(49.0)) < if fs < 8000.0 { 10.0 } else { 1.0 },
            "at {fs} Hz"
        );
    }
}

fn spectrum(signal: &[f32]) -> Vec<f64> {
    let mut bins = vec![Complex::default(); signal.len() / 2 + 1];
    RealFft::new(signal.len())
        .unwrap()
        .forward(&Vec::from_iter(signal.iter().map(|&x| f64::from(x))), &mut bins)
        .unwrap();
    bins.iter().map(Complex::norm_sqr).collect()
}

#[test]
fn antialias_takes_40_db_off_the_aliases_and_leaves_the_harmonics() {
    for (hz, gain, mu) in
        [(1010, 1.0, 255), (2510, 0.1, 255), (3370, 2.0, 255), (4990, 2.0, 255), (5000, 1.0, 255), (4190, 1.0, 10_000)]
    {
        let input = scaled(&tone(RATE, 0.2, hz as f64, SINE), gain);
        let [plain, smooth] = ["off", "on"].map(|on| {
            let powers =
                spectrum(&run(RATE, &format!("mulaw=curve mu={mu} antialias={on}"), &[&input]).audio[0][4800..]);
            [true, false].map(|harmonic| {
                10.0 * (0..1800)
                    .filter(|bin| (10 * bin % hz == 0) == harmonic)
                    .map(|bin| powers[bin])
                    .sum::<f64>()
                    .log10()
            })
        });
        println!("{hz} Hz: the aliases are {:.1} dB lower", plain[1] - smooth[1]);
        assert!(plain[1] - smooth[1] > 40.0 && (plain[0] - smooth[0]).abs() < 0.2, "{hz}: {plain:?} {smooth:?}");
    }
}

#[test]
fn antialias_makes_no_comb_of_the_mix_and_hardly_any_delay() {
    // Here the curve is a straight line of slope 1.05.
    let text = "mulaw=curve mu=0.1 mulaw_mix=50 antialias=on";
    for hz in (1..=18).map(|k| 1000.0 * f64::from(k)) {
        let input = scaled(&tone(RATE, 0.1, hz, SINE), 0.01);
        assert!((rms_db(&run(RATE, text, &[&input]).audio[0][480..]) - rms_db(&input) - 0.1).abs() < 0.3, "{hz}");
    }
    let response = run(RATE, text, &[&[&[0.01], &[0.0; 99][..]].concat()]).audio.remove(0);
    assert!((0..100).max_by(|&a, &b| response[a].total_cmp(&response[b])).unwrap() <= 6);
}
