//! The network that says where notes start and which pitch to believe. `training/notes.py` is the same in JAX.

use super::features::FEATURES;
use crate::dsp::network::{Dense, Gru, State, Weights, sigmoid};
use crate::dsp::simd::{Fma, each};

const WEIGHTS: &[u8] = include_bytes!("../../../assets/models/notes.f32");
const STATE: usize = 64;
const NARROW: usize = 32;
const OUTPUTS: usize = 16;
/// The steps back for which it says whether a note starts. Each instant is so judged again and again, as more is heard.
pub const HORIZONS: usize = 11;
/// The steps back for which it says whether a note sounds.
pub const SOUNDING_AGE: usize = 4;

/// All but `aim` are chances.
#[derive(Debug, Clone, Copy, Default)]
pub struct Activations {
    /// By age in steps.
    pub onsets: [f32; HORIZONS],
    pub sounding: f32,
    /// That the note's pitch is the tracker's, is that moved by `aim` semitones, or is the added one.
    pub tracked: f32,
    pub predicted: f32,
    pub residual: f32,
    pub aim: f32,
}

#[derive(Debug, Clone)]
struct Layers {
    first: Dense<FEATURES, STATE>,
    memory: Gru<STATE, STATE, { 3 * STATE }>,
    second: Dense<STATE, NARROW>,
    last: Dense<NARROW, OUTPUTS>,
}

#[derive(Debug, Clone)]
pub struct Network {
    layers: Box<Layers>,
    state: State<STATE>,
    pub outputs: [f32; OUTPUTS],
}

impl Network {
    pub fn new() -> Self {
        let weights = &mut Weights::new(WEIGHTS);
        let layers = Layers {
            first: Dense::new(weights),
            memory: Gru::new(weights),
            second: Dense::new(weights),
            last: Dense::new(weights),
        };
        Self { layers: Box::new(layers), state: State::default(), outputs: [0.0; OUTPUTS] }
    }

    pub fn reset(&mut self) {
        self.state = State::default();
    }

    #[inline(always)]
    pub fn process(&mut self, fma: Fma, features: &[f32; FEATURES]) -> Activations {
        let Layers { first, memory, second, last } = &*self.layers;
        memory.process(fma, &memory.input.process_rectified(fma, &first.process(fma, features)), &mut self.state);
        self.outputs = last.process_rectified(fma, &second.process(fma, &self.state.values));
        let [onsets @ .., sounding, tracked, predicted, residual, _] = each::<OUTPUTS, _>(|n| sigmoid(self.outputs[n]));
        Activations { onsets, sounding, tracked, predicted, residual, aim: self.outputs[OUTPUTS - 1] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::network::trainers_rows;
    use crate::dsp::simd::fused;

    #[test]
    fn it_answers_as_the_trainers_network_does() {
        let mut network = Network::new();
        for row in trainers_rows::<{ FEATURES + 2 + OUTPUTS }>("notes") {
            fused(|fma| network.process(fma, row.first_chunk().unwrap()));
            let expected: &[f32; OUTPUTS] = row.last_chunk().unwrap();
            assert!(
                network.outputs.iter().zip(expected).all(|(ours, theirs)| (ours - theirs).abs() < 1e-3),
                "{expected:?}"
            );
        }
    }
}
