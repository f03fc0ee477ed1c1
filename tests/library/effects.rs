use std::f64::consts::TAU;

use yinline::dsp::Db;
use yinline::dsp::companding::g711;
use yinline::engine::Param;

use crate::harness::{EVERYTHING_ON, RATE, drive, run, settings};
use crate::signal::{SINE, bits, noise, rms_db, scaled, tone, voice};

fn settled_db(text: &str, levels: &[f64]) -> Vec<f64> {
    let input: Vec<Vec<f32>> = levels.iter().map(|&db| vec![Db(db).amplitude() as f32; 24_000]).collect();
    let output = run(RATE, text, &input.iter().map(Vec::as_slice).collect::<Vec<_>>()).audio;
    output.iter().map(|channel| Db::from_amplitude(channel[23_999].into()).0).collect()
}

#[test]
fn the_defaults_and_bypass_pass_audio_bit_for_bit() {
    let input = [noise(1, 5000, 2.0), vec![-0.0, 1e30, f32::MIN_POSITIVE, f32::MAX]].concat();
    for text in ["", &format!("{EVERYTHING_ON} bypass=on"), "comp=on comp_mix=0 mulaw=curve mulaw_mix=0"] {
        assert!(run(RATE, text, &[&input, &input]).audio.iter().all(|output| bits(output) == bits(&input)), "{text}");
    }
    assert_eq!(run(RATE, "", &[&[f32::NAN, f32::INFINITY, 1e-40]]).audio[0], [0.0; 3]);
}

#[test]
fn the_compressor_follows_its_curve_link_and_mix() {
    let cases: [(&str, [f64; 2], [f64; 2]); 6] = [
        ("link=0", [-4.0, -30.0], [-16.0, -30.0]),
        ("link=100", [-4.0, -30.0], [-16.0, -42.0]),
        ("link=50", [-4.0, -30.0], [-16.0, -36.0]),
        ("link=0 knee=12 makeup=3", [-20.0, -26.0], [-18.125, -23.0]),
        ("link=0 comp_mix=50", [-4.0, -30.0], [-8.074, -30.0]),
        ("sc_highpass=100 release=10", [-4.0, -30.0], [-4.0, -30.0]),
    ];
    for (text, input, expected) in cases {
        let got = settled_db(&format!("comp=on threshold=-20 ratio=4 knee=0 {text}"), &input);
        assert!(got.iter().zip(expected).all(|(got, expected)| (got - expected).abs() < 0.001), "{text}: {got:?}");
    }
}

#[test]
fn attack_and_release_cover_63_per_cent() {
    let input = [vec![1.0; 24_000], vec![0.01; 24_000]].concat();
    let output = &run(RATE, "comp=on knee=0 attack=10 release=100 detector=smooth-branching", &[&input]).audio[0];
    let share = |at: usize| -Db::from_amplitude((output[at] / input[at]).into()).0 / 15.0;
    assert!((share(479) - 0.632).abs() < 0.001 && (share(24_000 + 4799) - 0.368).abs() < 0.001);
}

#[test]
fn each_mu_law_mode_does_what_it_says() {
    let input: Vec<f32> = (-32_768..32_768).map(|pcm| pcm as f32 / 32_768.0).collect();
    let output = |text| run(RATE, text, &[&input]).audio.remove(0);
    let coded = (i16::MIN..=i16::MAX).map(|pcm| f32::from(g711::decode(g711::encode(pcm))) / 32_768.0);
    assert!(coded.eq(output("mulaw=g711")));
    let law = |x: f32| ((100.0 * x.abs()).ln_1p() / 101_f32.ln()).copysign(x);
    assert!(output("mulaw=curve mu=100").iter().zip(&input).all(|(y, &x)| (y - law(x)).abs() < 1e-6));
    let mut levels = output("mulaw=compand bits=4");
    assert_eq!(levels[32_768], 0.0);
    levels.dedup();
    assert_eq!(levels.len(), 15);
}

#[test]
fn no_parameter_jump_clicks() {
    // A click is a jump in the second difference, which for this sine is tiny.
    let input = tone(RATE, 0.3, 50.0, SINE);
    let roughness = |audio: &[f32]| audio.windows(3).map(|x| (x[0] - 2.0 * x[1] + x[2]).abs()).fold(0.0, f32::max);
    let base = settings("comp=on threshold=-30 attack=1 mulaw=curve mu=2 bits=16 sc_highpass=40");
    for &param in Param::ALL {
        let (low, high) = param.range().into_inner();
        for (from, to) in [(low, high), (high, low)] {
            let before = base.with(param, from);
            let after = base.with(param, to);
            let steady = |settings| roughness(&drive(RATE, settings, &[&input], 512, |_, _| {}).audio[0][4800..]);
            let moved =
                drive(RATE, &before, &[&input], 240, |at, engine| engine.set(if at < 6000 { &before } else { &after }));
            let moved = roughness(&moved.audio[0][4800..]);
            let limit = 0.002 + 1.5 * steady(&before).max(steady(&after));
            assert!(moved < limit, "{} from {from} to {to}: {moved} is over {limit}", param.id());
        }
    }
}

const FAST: &str = "comp=on threshold=-30 ratio=4 knee=0 attack=1 release=20";

/// Everything but the fundamental, against the fundamental, over the last second.
fn distortion_db(text: &str, hz: f64) -> f64 {
    let output = run(RATE, text, &[&tone(RATE, 2.0, hz, SINE)]).audio.remove(0).split_off(48_000);
    let phase = |n: usize| TAU * hz * n as f64 / RATE;
    let part = |wave: fn(f64) -> f64| {
        output.iter().enumerate().map(|(n, &y)| f64::from(y) * wave(phase(n))).sum::<f64>() / 24_000.0
    };
    let a = part(f64::sin);
    let b = part(f64::cos);
    let rest: Vec<f32> = output
        .iter()
        .enumerate()
        .map(|(n, &y)| (f64::from(y) - a * phase(n).sin() - b * phase(n).cos()) as f32)
        .collect();
    rms_db(&rest) - rms_db(&output)
}

#[test]
fn period_hold_keeps_low_notes_clean() {
    assert!(distortion_db(&format!("{FAST} period_hold=off"), 41.0) > -30.0);
    for hz in [31.0, 41.0, 55.0, 82.0, 110.0, 147.0, 185.0, 220.0] {
        let distortion = distortion_db(FAST, hz);
        println!("{hz} Hz: {distortion:.1} dB");
        assert!(distortion < -80.0, "{hz} Hz: {distortion:.1} dB");
    }
}

#[test]
fn period_hold_delays_recovery_by_little_and_the_attack_not_at_all() {
    let input = voice(RATE, 1.0, SINE, |_| 220.0, |t| if (0.25..0.5).contains(&t) { 0.5 } else { 0.02 });
    // A faint constant on a linked channel shows the gain.
    let gain = |hold| {
        scaled(&run(RATE, &format!("{FAST} source=left period_hold={hold}"), &[&input, &[1e-4; 48_000]]).audio[1], 1e4)
    };
    let on = gain("on");
    let off = gain("off");
    assert!(on.iter().zip(&off).all(|(on, off)| on <= off));
    for level in [0.3, 0.5, 0.9] {
        let recovered = |gain: &[f32]| gain[24_000..].iter().position(|&gain| gain > level).unwrap() as f64 / 48.0;
        let delay = recovered(&on) - recovered(&off);
        println!("recovers to {level} {delay:.2} ms later");
        assert!(delay <= 6.0, "{delay} ms");
    }
}

#[test]
fn without_a_pitch_the_hold_is_the_plain_detector() {
    let input = noise(4, 24_000, 0.5);
    assert_eq!(run(RATE, FAST, &[&input]).audio, run(RATE, &format!("{FAST} period_hold=off"), &[&input]).audio);
}
