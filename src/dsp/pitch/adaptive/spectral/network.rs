//! The network that judges the spectral pitch. `training/spectral.py` is the same in JAX.
//!
//! ```text
//! features ─► input ─► GRU ─► hidden ─► preference, and shift
//!               └───────────────▲
//! ```

use super::super::features::ContextFeatures;
use super::features::SpectralFeatures;
use crate::dsp::network::{Dense, Gru, GruState, Neuron, Weights, concatenate};
use crate::dsp::simd::*;

const WEIGHTS: &[u8] = include_bytes!("../../../../../assets/models/spectral.weights");
pub const FEATURE_NAMES: [&[&str]; 2] = [SpectralFeatures::NAMES, ContextFeatures::NAMES];
pub const INPUTS: usize = SpectralFeatures::LEN + ContextFeatures::LEN;
const WIDTH: usize = 32;
/// In semitones.
const MAX_SHIFT: f32 = 3.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct SpectralDecision {
    /// The log-odds that the spectral pitch is a better answer than that of the dips, which may be no pitch.
    pub preference: f32,
    /// The semitones from the posterior's peak to the pitch. The peak trails a slide.
    pub shift: f32,
}

#[derive(Debug, Clone)]
pub struct SpectralNet {
    input: Dense<INPUTS, WIDTH>,
    gru: Gru<WIDTH, WIDTH, { 3 * WIDTH }>,
    hidden: Dense<{ 2 * WIDTH }, WIDTH>,
    preference: Neuron<WIDTH>,
    shift: Neuron<WIDTH>,
    state: GruState<WIDTH>,
}

impl SpectralNet {
    pub fn new() -> Self {
        let mut weights = Weights::new(WEIGHTS);
        FEATURE_NAMES.into_iter().for_each(|names| weights.expect_features(names));
        let input = Dense::new(&mut weights, "input");
        let gru = Gru::new(&mut weights);
        let hidden = Dense::new(&mut weights, "hidden");
        let [preference, shift] = Neuron::layer(&mut weights, "output");
        weights.finish();
        Self { input, gru, hidden, preference, shift, state: GruState::default() }
    }

    pub fn restart(&mut self) {
        self.state = GruState::default();
    }

    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, features: &[f32; INPUTS]) -> SpectralDecision {
        let embedding = self.input.process(simd, features).map(|x| greater(x, 0.0));
        self.gru.process(simd, &self.gru.input.process_rectified(simd, &embedding), &mut self.state);
        let hidden = self.hidden.process(simd, &concatenate(&[&self.state.values, &embedding]));
        let hidden = hidden.map(|x| greater(x, 0.0));
        SpectralDecision {
            preference: self.preference.process(simd, &hidden),
            shift: clip(self.shift.process(simd, &hidden), -MAX_SHIFT, MAX_SHIFT),
        }
    }
}
