//! A sung phrase made from nothing, so that there is something to see without a microphone.

use std::f64::consts::{PI, TAU};

use crate::dsp::Hz;
use crate::dsp::pitch::Note;

pub const RATE: f64 = 48_000.0;
const BEAT: f64 = 0.42;

const AH: [f64; 3] = [750.0, 1200.0, 2700.0];
const EH: [f64; 3] = [520.0, 1850.0, 2600.0];
const OH: [f64; 3] = [480.0, 850.0, 2600.0];
const BANDWIDTHS: [f64; 3] = [110.0, 130.0, 180.0];

/// Key, beats and vowel; key 0 is a rest. Some notes are a little out, as a singer's are.
const PHRASE: [(f64, f64, [f64; 3]); 12] = [
    (57.0, 2.0, AH),
    (60.04, 1.0, AH),
    (61.84, 1.0, EH),
    (64.0, 3.0, AH),
    (0.0, 0.6, AH),
    (67.22, 1.0, OH),
    (64.03, 1.0, OH),
    (62.0, 1.5, EH),
    (59.7, 1.0, EH),
    (55.0, 1.0, OH),
    (57.01, 4.0, AH),
    (0.0, 1.2, AH),
];

/// The phrase, over and over: a buzz through three resonators.
pub fn phrase() -> impl Iterator<Item = f32> + Send {
    let notes = PHRASE.into_iter().cycle();
    let score = notes.flat_map(|(key, beats, vowel)| {
        (0..(beats * BEAT * RATE) as usize).map(move |n| (key, n as f64 / RATE, vowel))
    });
    let mut pitch = PHRASE[0].0;
    let mut level = 0.0;
    let mut phase = 0.0;
    let mut formants = AH;
    let mut rings = [[0.0; 2]; 3];
    score.map(move |(key, time, vowel)| {
        let approach = |value: &mut f64, target: f64, seconds: f64| *value += (target - *value) / (seconds * RATE);
        approach(&mut level, if key > 0.0 { 1.0 - 0.3 * (time / 1.5).min(1.0) } else { 1e-9 }, 0.025);
        if key > 0.0 {
            approach(&mut pitch, key, if level < 0.05 { 0.0002 } else { 0.022 });
        }
        let vibrato = 0.24 * (2.5 * (time - 0.35)).clamp(0.0, 1.0) * (TAU * 5.6 * time).sin();
        let hz = Note::frequency(pitch + vibrato, Hz(440.0)).0;
        phase = (phase + TAU * hz / RATE) % TAU;
        let mut sample =
            level * (1..=(5000.0 / hz) as u32).map(|k| (f64::from(k) * phase).sin() / f64::from(k)).sum::<f64>();
        for (((formant, target), bandwidth), ring) in formants.iter_mut().zip(vowel).zip(BANDWIDTHS).zip(&mut rings) {
            approach(formant, target, 0.04);
            let radius = (-PI * bandwidth / RATE).exp();
            let a1 = 2.0 * radius * (TAU * *formant / RATE).cos();
            let a2 = -radius * radius;
            sample = (1.0 - a1 - a2) * sample + a1 * ring[0] + a2 * ring[1];
            *ring = [sample, ring[0]];
        }
        0.06 * sample as f32
    })
}
