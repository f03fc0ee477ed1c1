//! The network that chooses among the dips and sets the voicing threshold. `training/pitch.py` is the same in JAX.
//!
//! ```text
//! for each dip:   features ─► hidden ─► embedding ─► score, and trust in the mean curves
//!                                         ▲    ▲
//!                                continuity    state ◄─ GRU ◄─ summary ─► threshold
//! ```
//!
//! The probabilities are the softmax of the scores. The summary is the mean of the embeddings by those probabilities,
//! the context, and the depth and probability of the chosen dip.

use std::ops::RangeInclusive;

use super::dips::Dips;
use super::features::{ContextFeatures, ContinuityFeatures, DipFeatures};
use crate::dsp::coarse::exp;
use crate::dsp::network::{Dense, Gru, GruState, Neuron, Weights, concatenate, sigmoid};
use crate::dsp::simd::*;

const WEIGHTS: &[u8] = include_bytes!("../../../../assets/models/pitch.weights");
pub const FEATURE_NAMES: [&[&str]; 3] = [DipFeatures::NAMES, ContinuityFeatures::NAMES, ContextFeatures::NAMES];
const HIDDEN: usize = 2 * LANES;
const EMBEDDING: usize = LANES;
const STATE: usize = 32;
const SUMMARY: usize = EMBEDDING + ContextFeatures::LEN + 2;
/// The distances, in octaves, within which a dip counts as continuing one of the last hop: closely, and loosely.
const CLOSE_REACH: f32 = 0.04;
const LOOSE_REACH: f32 = 0.2;
/// A dip of the last hop with less probability than this is left out of the continuity.
const MIN_PROBABILITY: f32 = 1e-5;
/// A register is a mean of the probabilities over the hops that had a pitch. The time constants are 0.13 and 1 s.
const RECENT_REGISTER_RATE: f32 = 0.03;
const SLOW_REGISTER_RATE: f32 = 0.004;
/// p(voiced) = σ(this · (threshold − depth)).
const VOICING_STEEPNESS: f32 = 8.0;
/// Taken off the score of a dip outside the range. It settles a doubt, but is too little for a note above the range to
/// pass for its sub-octave.
const OUT_OF_RANGE_PENALTY: f32 = 2.0;
/// The score of a half octave with no dip.
const NO_DIP_SCORE: f32 = -1e3;
/// No score counts as lying further under the best, so that no probability is subnormal.
const MAX_SCORE_GAP: f32 = 20.0;

#[derive(Debug, Clone)]
struct Layers {
    hidden: Dense<{ DipFeatures::LEN }, HIDDEN>,
    embedding: Dense<HIDDEN, EMBEDDING>,
    continuity: Dense<{ ContinuityFeatures::LEN }, EMBEDDING>,
    state_projection: Dense<STATE, EMBEDDING>,
    score: Neuron<EMBEDDING>,
    short_trust: Neuron<EMBEDDING>,
    long_trust: Neuron<EMBEDDING>,
    gru: Gru<SUMMARY, STATE, { 3 * STATE }>,
    threshold: Neuron<{ STATE + SUMMARY }>,
}

impl Layers {
    fn new() -> Self {
        let mut weights = Weights::new(WEIGHTS);
        FEATURE_NAMES.into_iter().for_each(|names| weights.expect_features(names));
        let hidden = Dense::new(&mut weights, "hidden");
        let embedding = Dense::new(&mut weights, "embedding");
        let continuity = Dense::new(&mut weights, "continuity");
        let state_projection = Dense::new(&mut weights, "state_projection");
        let [score, short_trust, long_trust] = Neuron::layer(&mut weights, "output");
        let gru = Gru::new(&mut weights);
        let [threshold] = Neuron::layer(&mut weights, "threshold");
        weights.finish();
        Self { hidden, embedding, continuity, state_projection, score, short_trust, long_trust, gru, threshold }
    }
}

/// The activations of the dips that are scored, packed without gaps.
#[derive(Debug, Clone, Default)]
#[repr(C, align(64))]
struct Scratch {
    hidden: [[f32; HIDDEN]; LANES],
    embeddings: [Lanes; LANES],
    /// By lane, as the dips' own features are.
    continuity: [Lanes; ContinuityFeatures::LEN],
    scores: Lanes,
}

/// What is carried from hop to hop.
#[derive(Debug, Clone, Default)]
#[repr(C, align(64))]
struct Memory {
    state: GruState<STATE>,
    /// Of the last hop's dips.
    octaves: Lanes,
    probabilities: Lanes,
    recent_register: Lanes,
    slow_register: Lanes,
    voiced_probability: f32,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct PitchDecision {
    /// How likely each dip is to be the pitch, if there is one.
    pub probabilities: Lanes,
    /// The likeliest dip, and the depth that it must be under.
    pub lane: usize,
    pub threshold: f32,
    /// How far to move its pitch towards that of the short and of the long mean, each from −1 to 1.
    pub short_trust: f32,
    pub long_trust: f32,
}

#[derive(Debug, Clone)]
pub struct PitchNet {
    layers: Box<Layers>,
    scratch: Box<Scratch>,
    memory: Box<Memory>,
}

impl PitchNet {
    pub fn new() -> Self {
        Self { layers: Box::new(Layers::new()), scratch: Box::default(), memory: Box::default() }
    }

    pub fn reset(&mut self) {
        *self.memory = Memory::default();
    }

    /// `range` is in octaves, as [`Dips::octave`] is.
    #[simd]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        dips: &Dips,
        context: ContextFeatures,
        range: &RangeInclusive<f32>,
    ) -> PitchDecision {
        self.embed_dips(simd, dips);
        let layers = &*self.layers;
        let Scratch { embeddings, scores, .. } = &mut *self.scratch;
        for (embedding, lane) in embeddings.iter().zip(dips.scored_lanes()) {
            scores[lane % LANES] = layers.score.process(simd, embedding);
        }

        let octaves = load16(simd, &dips.octave, 0);
        let is_outside = octaves.simd_lt(*range.start()) | octaves.simd_gt(*range.end());
        let is_found = fearless_simd::mask32x16::from_bitmask(simd, dips.lags.found);
        let scores = load16(simd, scores, 0);
        let scores = is_outside.select(scores - OUT_OF_RANGE_PENALTY, scores);
        let scores = is_found.select(scores, f32x16::splat(simd, NO_DIP_SCORE));
        let best_score = scores.reduce_max();
        let lane = SetBits(scores.simd_eq(best_score).to_bitmask()).next().unwrap_or(0);
        let odds = exp((scores - best_score).max(-MAX_SCORE_GAP));
        let probabilities = *(odds / odds.reduce_sum());

        let mut mean_embedding = f32x16::splat(simd, 0.0);
        for (embedding, lane) in embeddings.iter().zip(dips.scored_lanes()) {
            mean_embedding = load16(simd, embedding, 0).mul_add(probabilities[lane % LANES], mean_embedding);
        }
        let depth = dips.depth[lane];
        let summary = concatenate(&[&*mean_embedding, &context.into_array(), &[depth, probabilities[lane]]]);
        let memory = &mut *self.memory;
        layers.gru.process(simd, &layers.gru.input.process(simd, &summary), &mut memory.state);
        let threshold = layers.threshold.process(simd, &concatenate(&[&memory.state.values, &summary]));

        memory.octaves = dips.octave;
        memory.probabilities = probabilities;
        memory.voiced_probability = sigmoid(VOICING_STEEPNESS * (threshold - depth));
        memory.update_registers(simd);

        let scored_before = (dips.scored_lanes().0 & ((1 << lane) - 1)).count_ones();
        let embedding = &embeddings[scored_before as usize];
        let short_trust = clip(layers.short_trust.process(simd, embedding), -1.0, 1.0);
        let long_trust = clip(layers.long_trust.process(simd, embedding), -1.0, 1.0);
        PitchDecision { probabilities, lane, threshold, short_trust, long_trust }
    }

    /// The dips go through each layer a few at a time: as many as keep the processor's multipliers busy.
    #[simd]
    fn embed_dips<S: Simd>(&mut self, simd: S, dips: &Dips) {
        const HIDDEN_BATCH: usize = 2;
        const EMBEDDING_BATCH: usize = 4;
        let layers = &*self.layers;
        let Scratch { hidden, embeddings, continuity, .. } = &mut *self.scratch;
        for (feature, slot) in self.memory.continuity(simd, &dips.octave).into_array().iter().zip(&mut *continuity) {
            feature.store_array(slot);
        }
        let from_state = load16(simd, &layers.state_projection.process(simd, &self.memory.state.values), 0);
        // A batch that is not full is filled up with lane 0.
        let mut lanes = [0; LANES];
        lanes.iter_mut().zip(dips.scored_lanes()).for_each(|(slot, lane)| *slot = lane);
        let count = dips.scored_lanes().0.count_ones() as usize;

        let batches = lanes.as_chunks::<HIDDEN_BATCH>().0.iter().zip(hidden.as_chunks_mut::<HIDDEN_BATCH>().0);
        for (lanes, hidden) in batches.take(count.div_ceil(HIDDEN_BATCH)) {
            let outputs: [[_; HIDDEN / LANES]; HIDDEN_BATCH] =
                layers.hidden.process_batch(simd, |n, i| dips.features[i][lanes[n] % LANES]);
            for (output, slot) in outputs.as_flattened().iter().zip(hidden.as_flattened_mut().as_chunks_mut().0) {
                output.max(0.0).store_array(slot);
            }
        }
        for batch in 0..count.div_ceil(EMBEDDING_BATCH) {
            let lanes = &lanes.as_chunks::<EMBEDDING_BATCH>().0[batch];
            let hidden = &hidden.as_chunks::<EMBEDDING_BATCH>().0[batch];
            let from_dips: [[_; 1]; EMBEDDING_BATCH] = layers.embedding.process_batch(simd, |n, i| hidden[n][i]);
            let from_past: [[_; 1]; EMBEDDING_BATCH] =
                layers.continuity.process_batch(simd, |n, i| continuity[i][lanes[n] % LANES]);
            for n in 0..EMBEDDING_BATCH {
                let embedding = (from_dips[n][0] + from_state + from_past[n][0]).max(0.0);
                embedding.store_array(&mut embeddings[batch * EMBEDDING_BATCH + n]);
            }
        }
    }

    /// Counts a hop that the network did not see, in which the pitch rose by `rise` octaves.
    #[inline(always)]
    pub fn skip<S: Simd>(&mut self, simd: S, rise: f32) {
        let memory = &mut *self.memory;
        (load16(simd, &memory.octaves, 0) + rise).store_array(&mut memory.octaves);
        memory.update_registers(simd);
        memory.state.step(simd);
    }
}

impl Memory {
    #[inline(always)]
    fn update_registers<S: Simd>(&mut self, simd: S) {
        let probabilities = load16(simd, &self.probabilities, 0);
        for (register, rate) in
            [(&mut self.recent_register, RECENT_REGISTER_RATE), (&mut self.slow_register, SLOW_REGISTER_RATE)]
        {
            let old = load16(simd, register, 0);
            (probabilities - old).mul_add(rate * self.voiced_probability, old).store_array(register);
        }
    }

    #[inline(always)]
    fn continuity<S: Simd>(&self, simd: S, octaves: &Lanes) -> ContinuityFeatures<f32x16<S>> {
        let octaves = load16(simd, octaves, 0);
        let mut close = f32x16::splat(simd, 0.0);
        let mut loose = close;
        // Seldom are more than two dips likely at all.
        let likely = load16(simd, &self.probabilities, 0).simd_gt(MIN_PROBABILITY);
        for lane in SetBits(likely.to_bitmask()).map(|lane| lane % LANES) {
            let distance = (octaves - self.octaves[lane]).abs();
            close = distance.mul_add(-CLOSE_REACH.recip(), 1.0).max(0.0).mul_add(self.probabilities[lane], close);
            loose = distance.mul_add(-LOOSE_REACH.recip(), 1.0).max(0.0).mul_add(self.probabilities[lane], loose);
        }
        let recent = load16(simd, &self.recent_register, 0);
        let slow = load16(simd, &self.slow_register, 0);
        ContinuityFeatures {
            close_to_last_pitch: close * self.voiced_probability,
            near_last_pitch: loose * self.voiced_probability,
            near_last_dips: loose,
            recent_register: recent,
            beside_recent_register: sum_of_neighbours(recent),
            slow_register: slow.mul_add(2.0, sum_of_neighbours(slow)),
        }
    }
}

/// The first and the last lane count as neighbours.
#[inline(always)]
fn sum_of_neighbours<S: Simd>(values: f32x16<S>) -> f32x16<S> {
    values.slide::<1>(values) + values.slide::<15>(values)
}
