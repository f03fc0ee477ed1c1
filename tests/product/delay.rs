//! The delay between two recordings.

use crate::harness::{Sandbox, numbers};
use crate::signal::{SAW, SINE, key_hz, mixed, noise, random, scaled, tone, voice};

const RATE: u32 = 16_000;

/// Plucked notes of one scale, which are much like each other.
fn melody(seed: u64, notes: usize, rate: u32) -> Vec<f32> {
    let note = |dice: f64| {
        let key = [57.0, 60.0, 62.0, 64.0, 67.0][(2.5 + 2.5 * dice) as usize] + 0.05 * (99.0 * dice).sin();
        voice(rate.into(), 0.2, SAW, |_| key_hz(key), |t| 0.8 * (-6.0 * t).exp())
    };
    random(seed).take(notes).flat_map(note).collect()
}

/// The delay and the messages.
fn delay(a: &[f32], b: &[f32], rate_b: u32) -> (f64, String) {
    let sandbox = Sandbox::new();
    sandbox.wav("a.wav", RATE, &[a]);
    sandbox.wav("b.wav", rate_b, &[b]);
    let outcome = sandbox.run("yinline delay a.wav b.wav");
    (numbers(&outcome.text(), "delay_samples")[0], outcome.messages)
}

#[test]
fn delay_gives_the_offset_and_the_polarity() {
    let sandbox = Sandbox::new();
    let sound = noise(1, 30_000, 0.5);
    sandbox.wav("a.wav", 48_000, &[&sound]);
    sandbox.wav("b.wav", 48_000, &[&[vec![0.0; 1200], scaled(&sound[..20_000], -0.3)].concat()]);
    assert!(sandbox.text("yinline delay a.wav b.wav").contains("\n1200,25.0000,inverted,1.000"));
    assert!(sandbox.text("yinline delay b.wav a.wav").contains("\n-1200,-25.0000,inverted,"));
    assert!(sandbox.text("yinline delay a.wav a.wav").contains("\n0,0.0000,same,"));
    sandbox.wav("silent.wav", 48_000, &[&[0.0; 100]]);
    sandbox.run("yinline delay a.wav silent.wav").refused(1, "silent");
}

#[test]
fn a_soft_excerpt_is_found_in_a_loud_whole() {
    for (seed, gain, len) in [(1, 0.1, 16_000), (2, 0.01, 8000), (3, 0.003, 24_000)] {
        let soft = scaled(&melody(seed, 8, RATE), gain);
        let whole = [melody(seed + 10, 60, RATE), soft.clone(), melody(seed + 20, 40, RATE)].concat();
        assert_eq!(delay(&soft[1234..][..len], &whole, RATE), (193_234.0, String::new()));
        assert_eq!(delay(&whole, &soft[1234..][..len], RATE).0, -193_234.0);
    }
}

#[test]
fn recordings_that_share_only_their_ends_are_matched_even_in_noise() {
    let whole = melody(4, 100, RATE);
    for (shared, hiss) in [(4000, 0.0), (16_000, 0.0), (32_000, 0.03)] {
        let a = &whole[..160_000 + shared];
        let b = mixed(&whole[160_000..], &noise(1, 160_000, hiss));
        assert_eq!((delay(a, &b, RATE).0, delay(&b, a, RATE).0), (-160_000.0, 160_000.0), "{shared}");
    }
}

#[test]
fn another_rate_adds_no_delay() {
    for rate in [8000, 22_050, 44_100, 48_000, 96_000] {
        let b = [vec![0.0; rate as usize / 2], melody(5, 4, rate)].concat();
        assert_eq!(delay(&melody(5, 4, RATE), &b, rate).0, 8000.0, "{rate} Hz");
    }
}

#[test]
fn a_weak_or_ambiguous_match_gets_a_warning() {
    let hum = |seed| mixed(&tone(RATE.into(), 2.0, 100.0, SINE), &noise(seed, 32_000, 0.05));
    for (a, b) in
        [(noise(1, 30_000, 0.5), noise(2, 30_000, 0.5)), (melody(6, 40, RATE), melody(7, 40, RATE)), (hum(1), hum(2))]
    {
        assert!(delay(&a, &b, RATE).1.contains("warning: the match is weak"));
    }
}
