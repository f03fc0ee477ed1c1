//! The network that weighs the dips and sets the threshold. `training/pitch.py` is the same in JAX.

use super::context::CONTEXT_FEATURES;
use super::dips::{CLEAR, DIP_FEATURES, Dips};
use crate::dsp::coarse::exp;
use crate::dsp::network::{Dense, Gru, State, Weights, sigmoid};
use crate::dsp::simd::{Fma, LANES, Lanes, OnStack, clip, each, fold_each, greater, minimum, position, reduce};

const WEIGHTS: &[u8] = include_bytes!("../../../../assets/models/pitch.f32");
const WIDE: usize = 32;
const NARROW: usize = 16;
const STATE: usize = 32;
/// A dip goes on from one of the last hop that lies within so many octaves, closely or loosely.
const REACHES: [f32; 2] = [0.04, 0.2];
/// A register is a mean of the belief over the hops that had a pitch. The time constants are 0.13 and 1 s.
const REGISTER_RATES: [f32; 2] = [0.03, 0.004];
/// The values that tell how a dip goes on from the past.
const CONTINUITY: usize = 6;
/// What the memory is given: the dips as far as each is believed, the context, and the chosen dip's depth and belief.
const SUMMARY: usize = NARROW + CONTEXT_FEATURES + 2;
/// The log-odds of a pitch for each unit of depth under the threshold.
const STEEPNESS: f32 = 8.0;
/// A dip deeper than this is moved less than the network says, and one deeper than [`CLEAR`] stays where it is.
pub const CLEAN: f32 = 0.05;
/// In log-odds: enough to settle a doubt, and too little for a note above the range to pass for its sub-octave.
const OUT_OF_RANGE: f32 = 2.0;
const NEGLIGIBLE: f32 = 20.0;
const DISBELIEVED: f32 = 1e-5;

#[derive(Debug, Clone)]
struct Layers {
    first: Dense<DIP_FEATURES, WIDE>,
    second: Dense<WIDE, NARROW>,
    continuity: Dense<CONTINUITY, NARROW>,
    state_projection: Dense<STATE, NARROW>,
    output: Dense<NARROW, 3>,
    memory: Gru<SUMMARY, STATE, { 3 * STATE }>,
    threshold: Dense<{ STATE + SUMMARY }, 1>,
}

#[derive(Debug, Clone, Default)]
#[repr(align(64))]
struct Scratch {
    wide: [Lanes; WIDE],
    narrow: [Lanes; NARROW],
}

/// What is carried from hop to hop.
#[derive(Debug, Clone, Default)]
struct Past {
    state: State<STATE>,
    octave: Lanes,
    belief: Lanes,
    registers: [Lanes; 2],
    voiced: f32,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct PitchDecision {
    /// How likely each dip is to be the pitch, if there is one.
    pub belief: Lanes,
    pub lane: usize,
    /// The depth that the dip in that lane must be under.
    pub threshold: f32,
    /// How far to go by the held and by the long curve, each from −1 to 1.
    pub trust: [f32; 2],
}

impl PitchDecision {
    /// The octaves by which to move a pitch of this depth, when those of the held and the long curve lie `shifts` away.
    #[inline(always)]
    pub fn shift(&self, depth: f32, shifts: [f32; 2]) -> f32 {
        let noisiness = clip((depth - CLEAR) / (CLEAN - CLEAR), 0.0, 1.0);
        noisiness * (self.trust[0] * shifts[0] + self.trust[1] * shifts[1])
    }
}

#[derive(Debug, Clone)]
pub struct PitchNet {
    layers: Box<Layers>,
    scratch: Box<Scratch>,
    past: Past,
}

impl PitchNet {
    pub fn new() -> Self {
        let weights = &mut Weights::new(WEIGHTS);
        let layers = Layers {
            first: Dense::new(weights),
            second: Dense::new(weights),
            continuity: Dense::new(weights),
            state_projection: Dense::new(weights),
            output: Dense::new(weights),
            memory: Gru::new(weights),
            threshold: Dense::new(weights),
        };
        Self { layers: Box::new(layers), scratch: Box::default(), past: Past::default() }
    }

    pub fn reset(&mut self) {
        self.past = Past::default();
    }

    /// `octaves` are the ends of the range.
    #[inline(always)]
    pub fn process(
        &mut self,
        fma: Fma,
        dips: &Dips,
        context: &[f32; CONTEXT_FEATURES],
        octaves: [f32; 2],
    ) -> PitchDecision {
        let layers = &*self.layers;
        let past = &mut self.past;
        let Scratch { wide, narrow } = &mut *self.scratch;
        let state_projection = layers.state_projection.process(fma, &past.state.values);
        layers.first.process_lanes(fma, &dips.features, wide, |_, _, sum| greater(sum, 0.0));
        layers.second.process_lanes(fma, wide, narrow, |o, _, sum| sum + state_projection[o]);
        layers.continuity.process_lanes(fma, &past.continuity(fma, &dips.octave), narrow, |_, before, sum| {
            greater(before + sum, 0.0)
        });
        let OnStack(output) = &mut OnStack([[0.0; LANES]; 3]);
        layers.output.process_lanes(fma, narrow, output, |_, _, sum| sum);

        let [score, trust @ ..] = *std::hint::black_box(output);
        let outside = |i: usize| f32::from((dips.octave[i] < octaves[0]) | (dips.octave[i] > octaves[1]));
        let cost: Lanes = each(|i| if dips.found[i] > 0.0 { OUT_OF_RANGE * outside(i) - score[i] } else { 1e3 });
        let least = minimum(&cost);
        let lane = position(&cost, least).unwrap_or(0);
        let odds: Lanes = exp(fma, each(|i| greater(least - cost[i], -NEGLIGIBLE)));
        let total = reduce(odds, |a, b| a + b);
        let belief: Lanes = each(|i| odds[i] / total);

        // The memory hears of the dips as far as each is believed.
        for lanes in narrow.iter_mut() {
            *lanes = each(|i| lanes[i] * belief[i]);
            // Without this barrier the compiler vectorises across the rows, with gathers.
            std::hint::black_box(lanes);
        }
        let mut input = [0.0; SUMMARY];
        for (pooled, eight) in input.as_chunks_mut().0.iter_mut().zip(narrow.as_chunks().0) {
            *pooled = fold_each(eight, |a, b| a + b);
        }
        let depth = dips.depth[lane];
        input[NARROW..NARROW + CONTEXT_FEATURES].copy_from_slice(context);
        input[NARROW + CONTEXT_FEATURES..].copy_from_slice(&[depth, belief[lane]]);
        layers.memory.process(fma, &layers.memory.input.process(fma, &input), &mut past.state);
        let mut both = [0.0; STATE + SUMMARY];
        both[..STATE].copy_from_slice(&past.state.values);
        both[STATE..].copy_from_slice(&input);
        let threshold = layers.threshold.process_single(&both);

        let voiced = sigmoid(STEEPNESS * (threshold - depth));
        past.octave = dips.octave;
        past.belief = belief;
        past.voiced = voiced;
        past.remember();
        PitchDecision { belief, lane, threshold, trust: each(|n| clip(trust[n][lane], -1.0, 1.0)) }
    }

    /// Counts a hop that it did not see, in which the pitch rose by so many octaves.
    #[inline(always)]
    pub fn skip(&mut self, rise: f32) {
        self.past.octave = each(|i| self.past.octave[i] + rise);
        self.past.remember();
        self.past.state.step();
    }
}

impl Past {
    #[inline(always)]
    fn remember(&mut self) {
        for (register, rate) in self.registers.iter_mut().zip(REGISTER_RATES) {
            *register = each(|i| register[i] + rate * self.voiced * (self.belief[i] - register[i]));
        }
    }

    /// How each dip goes on from those of the last hop, and from the registers.
    #[inline(always)]
    fn continuity(&self, fma: Fma, octave: &Lanes) -> [Lanes; CONTINUITY] {
        let OnStack(sums) = &mut OnStack([[0.0; LANES]; 2]);
        // Seldom are more than two dips believed at all.
        for (before, &belief) in self.octave.iter().zip(&self.belief).filter(|(_, belief)| **belief > DISBELIEVED) {
            for (sum, reach) in sums.iter_mut().zip(REACHES) {
                let nearness = |i: usize| greater(fma.mul_add((octave[i] - before).abs(), -reach.recip(), 1.0), 0.0);
                *sum = each(|i| fma.mul_add(belief, nearness(i), sum[i]));
            }
            std::hint::black_box(&mut *sums);
        }
        let [close, loose] = *sums;
        let [recent, slow] = &self.registers;
        let beside = |register: &Lanes, i: usize| register[(i + 1) % LANES] + register[(i + LANES - 1) % LANES];
        [
            each(|i| self.voiced * close[i]),
            each(|i| self.voiced * loose[i]),
            loose,
            *recent,
            each(|i| beside(recent, i)),
            each(|i| 2.0 * slow[i] + beside(slow, i)),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::network::trainers_rows;
    use crate::dsp::simd::fused;

    #[test]
    fn it_answers_as_the_trainers_network_does() {
        const DIPS: usize = (5 + DIP_FEATURES) * LANES;
        let mut network = PitchNet::new();
        for row in trainers_rows::<{ DIPS + CONTEXT_FEATURES + LANES + 3 }>("pitch") {
            let (&[found, octave, depth, _, _], features) = row[..DIPS].as_chunks().0.split_first_chunk().unwrap();
            let dips = Dips { found, octave, depth, features: features.try_into().unwrap(), ..Dips::default() };
            let (context, expected) = row[DIPS..].split_first_chunk().unwrap();
            let decision = fused(|fma| network.process(fma, &dips, context, [0.0, 20.0]));
            let answers = decision.belief.into_iter().chain([decision.threshold]).chain(decision.trust);
            assert!(answers.zip(expected).all(|(ours, theirs)| (ours - theirs).abs() < 1e-3), "{expected:?}");
        }
    }
}
