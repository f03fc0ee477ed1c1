//! From a sound to the outputs of each network, against what the trainer's JAX code gave for that sound.
//!
//! The features are computed afresh, so this also fails if one of them changes, or if two change places.

use yinline::dsp::notes::Transcriber;
use yinline::dsp::pitch::{Range, Tracker};

use crate::harness::rate;

const RATE: f64 = 16_000.0;
/// The probabilities of the dips, the threshold and the two trusts.
const PITCH_OUTPUTS: usize = 19;
/// The preference and the shift.
const SPECTRAL_OUTPUTS: usize = 2;
const NOTE_OUTPUTS: usize = 16;
const TOLERANCE: f32 = 2e-3;

fn floats(name: &str) -> Vec<f32> {
    let bytes = std::fs::read(format!("{}/tests/vectors/{name}.f32", env!("CARGO_MANIFEST_DIR"))).unwrap();
    bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect()
}

fn last<const N: usize>(row: impl Iterator<Item = f32>) -> [f32; N] {
    *Vec::from_iter(row).last_chunk().unwrap()
}

fn assert_same<const N: usize>(ours: &[[f32; N]], theirs: &[f32]) {
    assert!(ours.len() >= 50 && ours.len() * N == theirs.len());
    for (step, (ours, theirs)) in ours.iter().zip(theirs.chunks(N)).enumerate() {
        let is_same = ours.iter().zip(theirs).all(|(ours, theirs)| (ours - theirs).abs() < TOLERANCE);
        assert!(is_same, "step {step} gives {ours:?}, and the trainer {theirs:?}");
    }
}

#[test]
fn the_pitch_network_answers_as_the_trainers_does() {
    let mut tracker = Tracker::new(rate(RATE), Range::FULL).unwrap();
    tracker.set_frame_skipping(false);
    let mut outputs = Vec::new();
    for sample in floats("network-sound") {
        if tracker.tick(sample).is_fresh() {
            outputs.push(last::<PITCH_OUTPUTS>(tracker.training_row()));
        }
    }
    assert_same(&outputs, &floats("pitch-network"));
}

#[test]
fn the_spectral_network_answers_as_the_trainers_does() {
    let mut tracker = Tracker::new(rate(RATE), Range::FULL).unwrap();
    let mut outputs = Vec::new();
    for sample in floats("noisy-network-sound") {
        if tracker.tick(sample).is_fresh() {
            outputs.extend(tracker.spectral_training_row().map(last::<SPECTRAL_OUTPUTS>));
        }
    }
    assert_same(&outputs, &floats("spectral-network"));
}

#[test]
fn the_note_network_answers_as_the_trainers_does() {
    let mut tracker = Tracker::new(rate(RATE), Range::FULL).unwrap();
    let mut transcriber = Transcriber::new().unwrap();
    let mut outputs = Vec::new();
    for sample in floats("network-sound") {
        let reading = tracker.tick(sample);
        transcriber.tick(&reading, &tracker);
        if reading.is_fresh() {
            outputs.extend(transcriber.training_row().map(last::<NOTE_OUTPUTS>));
        }
    }
    assert_same(&outputs, &floats("notes-network"));
}
