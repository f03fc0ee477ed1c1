//! Seeded test signals, shared by the test programs and the benchmarks.
#![allow(dead_code, reason = "each program uses its own part")]

use std::f64::consts::TAU;

pub const SINE: &[f64] = &[1.0];
pub const SAW: &[f64] = &[1.0, 0.5, 0.333, 0.25, 0.2, 0.167, 0.143, 0.125, 0.111, 0.1];

/// Uniform numbers in −1..1.
pub fn random(seed: u64) -> impl Iterator<Item = f64> {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1;
    std::iter::repeat_with(move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    })
}

pub fn noise(seed: u64, len: usize, peak: f64) -> Vec<f32> {
    random(seed).take(len).map(|x| (peak * x) as f32).collect()
}

/// Harmonics of a moving `pitch(t)` under an `envelope(t)`, as far as the rate can hold them.
pub fn voice(
    rate: f64,
    seconds: f64,
    harmonics: &[f64],
    pitch: impl Fn(f64) -> f64,
    envelope: impl Fn(f64) -> f64,
) -> Vec<f32> {
    let mut phase = 0.0;
    let total = harmonics.iter().sum::<f64>();
    let sample = |n| {
        let t = n as f64 / rate;
        let hz = pitch(t);
        let partials = (1..).map(f64::from).zip(harmonics).filter(|&(k, _)| k * hz < 0.48 * rate);
        let sum: f64 = partials.map(|(k, level)| level * (k * phase + (k - 1.0) * k).sin()).sum();
        phase = (phase + TAU * hz / rate) % TAU;
        (envelope(t) * sum / total) as f32
    };
    (0..(seconds * rate) as usize).map(sample).collect()
}

/// A steady tone whose peak is at most 0.5.
pub fn tone(rate: f64, seconds: f64, hz: f64, harmonics: &[f64]) -> Vec<f32> {
    voice(rate, seconds, harmonics, |_| hz, |_| 0.5)
}

pub fn key_hz(key: f64) -> f64 {
    440.0 * ((key - 69.0) / 12.0).exp2()
}

pub fn cents(hz: f64, reference: f64) -> f64 {
    1200.0 * (hz / reference).log2()
}

pub fn scaled(signal: &[f32], gain: f32) -> Vec<f32> {
    signal.iter().map(|x| x * gain).collect()
}

pub fn mixed(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a + b).collect()
}

pub fn rms_db(signal: &[f32]) -> f64 {
    10.0 * (signal.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / signal.len() as f64).log10()
}

pub fn bits(signal: &[f32]) -> Vec<u32> {
    signal.iter().map(|x| x.to_bits()).collect()
}

/// A plucked note for each key, a quarter of a second each, then silence.
pub fn plucks(rate: f64, keys: &[u8]) -> Vec<f32> {
    let pluck = |&key| voice(rate, 0.25, SAW, |_| key_hz(f64::from(key)), |t| 0.8 * (-9.0 * t).exp());
    keys.iter().flat_map(pluck).chain(vec![0.0; rate as usize / 5]).collect()
}

/// A string whose partial k lies at k·√(1 + `stiffness`·k²) times a base, and decays by 1 + `dulling`·(k − 1) nepers a
/// second. The first is at `hz`.
pub fn stiff_pluck(rate: f64, seconds: f64, hz: f64, stiffness: f64, dulling: f64) -> Vec<f32> {
    let frequency = |k: f64| hz * k * ((1.0 + stiffness * k * k) / (1.0 + stiffness)).sqrt();
    let partial = |k: f64, t: f64| {
        0.12 / k.powf(0.7) * (-t * (1.0 + dulling * (k - 1.0))).exp() * (TAU * frequency(k) * t + k * k).sin()
    };
    let numbers = (1..=20).map(f64::from).filter(|&k| frequency(k) < 0.45 * rate);
    (0..(seconds * rate) as usize)
        .map(|n| numbers.clone().map(|k| partial(k, n as f64 / rate)).sum::<f64>() as f32)
        .collect()
}

/// The signal at an RMS level in dB.
pub fn at_level(signal: &[f32], db: f64) -> Vec<f32> {
    scaled(signal, 10_f64.powf((db - rms_db(signal)) / 20.0) as f32)
}

/// Mains hum of one of six kinds.
pub fn hum(rate: f64, seconds: f64, hz: f64, kind: usize) -> Vec<f32> {
    let kinds: [&[f64]; 6] =
        [SAW, SINE, &[1.0, 0.3, 0.3], &[1.0, 0.0, 0.6, 0.0, 0.4, 0.0, 0.2], &[0.5, 1.0, 0.4, 0.5, 0.2], &[1.0; 20]];
    tone(rate, seconds, hz, kinds[kind % kinds.len()])
}
