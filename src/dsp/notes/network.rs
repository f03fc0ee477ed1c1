//! The network that says where notes start and which pitch is theirs. `training/notes.py` is the same in JAX.
//!
//! ```text
//! inputs ─► dense, ReLU ─► GRU ─► dense, ReLU ─► dense ─► activations
//! ```

use super::inputs::{FEATURE_NAMES, INPUTS, Inputs};
use crate::dsp::network::{Dense, Gru, GruState, Weights, sigmoid_lanes};
use crate::dsp::simd::*;

const WEIGHTS: &[u8] = include_bytes!("../../../assets/models/notes.weights");
const STATE: usize = 64;
const HIDDEN: usize = 32;
/// The frames back for which it says whether a note starts. Each instant is so judged again and again, as more is heard.
pub const ONSET_AGES: usize = 11;
/// The age in frames of the instant for which it says whether a note sounds.
pub const SOUNDING_AGE: usize = 4;

/// All but the last are probabilities.
#[derive(Debug, Clone, Copy, Default)]
pub struct Activations {
    /// By age in frames.
    pub onsets: [f32; ONSET_AGES],
    pub sounding: f32,
    /// That the note's pitch is the tracker's, is that moved by `predicted_shift`, or is the residual's.
    pub tracked: f32,
    pub predicted: f32,
    pub residual: f32,
    /// The semitones from the tracker's pitch to where the note is heading.
    pub predicted_shift: f32,
}

#[derive(Debug, Clone)]
struct Layers {
    input: Dense<INPUTS, STATE>,
    gru: Gru<STATE, STATE, { 3 * STATE }>,
    hidden: Dense<STATE, HIDDEN>,
    output: Dense<HIDDEN, LANES>,
}

#[derive(Debug, Clone)]
pub struct NoteNet {
    layers: Box<Layers>,
    state: Box<GruState<STATE>>,
    /// The outputs before their sigmoid.
    pub logits: Lanes,
}

impl NoteNet {
    pub fn new() -> Self {
        let mut weights = Weights::new(WEIGHTS);
        FEATURE_NAMES.into_iter().for_each(|names| weights.expect_features(names));
        let layers = Box::new(Layers {
            input: Dense::new(&mut weights, "input"),
            gru: Gru::new(&mut weights),
            hidden: Dense::new(&mut weights, "hidden"),
            output: Dense::new(&mut weights, "output"),
        });
        weights.finish();
        Self { layers, state: Box::default(), logits: [0.0; LANES] }
    }

    pub fn reset(&mut self) {
        *self.state = GruState::default();
    }

    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, inputs: &Inputs) -> Activations {
        let Layers { input, gru, hidden, output } = &*self.layers;
        let embedding = input.process(simd, &inputs.to_array());
        gru.process(simd, &gru.input.process_rectified(simd, &embedding), &mut self.state);
        self.logits = output.process_rectified(simd, &hidden.process(simd, &self.state.values));
        let [onsets @ .., sounding, tracked, predicted, residual, _] = *sigmoid_lanes(load16(simd, &self.logits, 0));
        let [.., predicted_shift] = self.logits;
        Activations { onsets, sounding, tracked, predicted, residual, predicted_shift }
    }
}
