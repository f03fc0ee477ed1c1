//! The forward pass of a hidden Markov model. Its state is the pitch, as a point of the spectrum's grid, and whether
//! that pitch is moving or held.
//!
//! ```text
//! score(point) = Σ weight(h)·salience(point + 60·log₂ h), over the harmonics h
//! moving ∝ (prior of moving ∗ step)·exp(2·score − MOVING_COST)
//! held   ∝ (prior of held)·exp(score)
//! ```
//!
//! So only strong harmonics can move the pitch. While a note fades, the pitch stays and does not wander after the noise.
//! The constants were fitted by maximum likelihood to the trainer's scenes.

use super::spectrum::{POINTS, POINTS_AN_OCTAVE};
use crate::dsp::coarse::exp;
use crate::dsp::simd::*;

pub const HARMONICS: usize = 10;
/// weight(h) = `FIRST_WEIGHT`·h^−`WEIGHT_SLOPE`. It is under 1 because successive spectra share most of their samples.
/// The slope keeps a sub-octave from doing as well as the pitch.
const FIRST_WEIGHT: f32 = 0.35;
const WEIGHT_SLOPE: f32 = 0.25;
/// Noise alone gives exp(2·score) the greater mean. This offsets it.
const MOVING_COST: f32 = 1.1;
/// The probabilities that a moving pitch is held in the next step, and that a held one moves.
const HOLD_PROBABILITY: f32 = 0.0035;
const MOVE_PROBABILITY: f32 = 0.23;
/// A step has a Laplace distribution of this scale, and goes at most `MAX_STEP` points.
const STEP_POINTS: f32 = 12.0;
const MAX_STEP: usize = 16;
/// The probability of a leap to any one state.
const LEAP_PROBABILITY: f32 = 1e-13;
/// No log-likelihood counts as lying further under the best, so that no probability is subnormal.
const MAX_GAP: f32 = 40.0;
/// The estimate is the centroid within `CENTROID_REACH` points of the likeliest semitone, which is 2·`PEAK_REACH` + 1.
const PEAK_REACH: usize = 2;
const CENTROID_REACH: usize = 3;

#[derive(Debug, Clone, Copy, Default)]
pub struct Peak {
    /// With its fraction.
    pub point: f32,
    pub probability: f32,
    /// The probability that the pitch is held, wherever it is.
    pub held_probability: f32,
    /// The log-likelihood of the spectrum, given those before it. It is about 0 for noise.
    pub evidence: f32,
}

#[derive(Debug, Clone)]
pub struct Posterior {
    /// For each harmonic, the points from the first one.
    pub intervals: [usize; HARMONICS],
    weights: [f32; HARMONICS],
    step: [f32; 2 * MAX_STEP + 1],
    /// The salience, and zeros for the harmonics that lie above the grid.
    padded_salience: AlignedVec<f32>,
    scores: AlignedVec<f32>,
    moving: AlignedVec<f32>,
    held: AlignedVec<f32>,
    /// What is about to be convolved, with `MAX_STEP` zeros at each end.
    padded: AlignedVec<f32>,
    /// The probability of the semitone around each point.
    semitones: AlignedVec<f32>,
}

impl Posterior {
    pub fn new() -> Self {
        let intervals = std::array::from_fn(|n| (POINTS_AN_OCTAVE * (n as f32 + 1.0).log2()).round() as usize);
        let step = std::array::from_fn(|n| (-(n.abs_diff(MAX_STEP) as f32) / STEP_POINTS).exp());
        Self {
            intervals,
            weights: std::array::from_fn(|n| FIRST_WEIGHT * (n as f32 + 1.0).powf(-WEIGHT_SLOPE)),
            step: step.map(|weight| weight / step.iter().sum::<f32>()),
            padded_salience: AlignedVec::zeros(POINTS + intervals[HARMONICS - 1]),
            scores: AlignedVec::zeros(POINTS),
            moving: AlignedVec::zeros(POINTS),
            held: AlignedVec::zeros(POINTS),
            padded: AlignedVec::zeros(POINTS + 2 * MAX_STEP),
            semitones: AlignedVec::zeros(POINTS),
        }
    }

    /// Forgets where the pitch was.
    pub fn restart(&mut self) {
        self.moving.fill(0.0);
        self.held.fill(0.0);
    }

    /// Adds to the probability of both states at a point, unless that lies outside the grid.
    #[inline(always)]
    pub fn suggest(&mut self, point: f32, probability: f32) {
        if (0.0..=(POINTS - 1) as f32).contains(&point) {
            let nearest = (point + 0.5) as usize;
            self.moving[nearest] += probability;
            self.held[nearest] += probability;
        }
    }

    #[inline(always)]
    pub fn scores(&self) -> &[f32] {
        &self.scores
    }

    /// Takes the next spectrum.
    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, salience: &[f32]) -> Peak {
        self.sum_harmonics(simd, salience);
        self.predict(simd);
        let (evidence, held_probability) = self.update(simd);
        let (point, probability) = self.estimate(simd);
        Peak { point, probability, held_probability, evidence }
    }

    #[inline(always)]
    fn sum_harmonics<S: Simd>(&mut self, simd: S, salience: &[f32]) {
        self.padded_salience[..POINTS].copy_from_slice(salience);
        for start in (0..POINTS).step_by(LANES) {
            let mut sum = f32x16::splat(simd, 0.0);
            for (interval, weight) in self.intervals.into_iter().zip(self.weights) {
                sum = load16(simd, &self.padded_salience, start + interval).mul_add(weight, sum);
            }
            store(sum, &mut self.scores, start);
        }
    }

    /// Turns the last posterior into the prior.
    #[inline(always)]
    fn predict<S: Simd>(&mut self, simd: S) {
        for start in (0..POINTS).step_by(LANES) {
            let moving = load16(simd, &self.moving, start);
            let held = load16(simd, &self.held, start);
            let released = held * MOVE_PROBABILITY - moving * HOLD_PROBABILITY;
            store(moving + released, &mut self.padded, MAX_STEP + start);
            store(held - released + LEAP_PROBABILITY, &mut self.held, start);
        }
        for start in (0..POINTS).step_by(LANES) {
            let sources = &self.padded[start..][..LANES + 2 * MAX_STEP];
            let mut prior = f32x16::splat(simd, LEAP_PROBABILITY);
            for (offset, &probability) in self.step.iter().enumerate() {
                prior = load16(simd, sources, offset).mul_add(probability, prior);
            }
            store(prior, &mut self.moving, start);
        }
    }

    /// Turns the prior into the posterior. Returns the evidence, and the probability that the pitch is held.
    #[inline(always)]
    fn update<S: Simd>(&mut self, simd: S) -> (f32, f32) {
        let best_score = maximum(simd, &self.scores);
        let best = greater(2.0 * best_score - MOVING_COST, best_score);
        for start in (0..POINTS).step_by(LANES) {
            let score = load16(simd, &self.scores, start);
            let if_moving = exp((score * 2.0 - (MOVING_COST + best)).max(-MAX_GAP));
            let if_held = exp((score - best).max(-MAX_GAP));
            store(load16(simd, &self.moving, start) * if_moving, &mut self.moving, start);
            store(load16(simd, &self.held, start) * if_held, &mut self.held, start);
        }
        let held = sum(simd, &self.held);
        let total = held + sum(simd, &self.moving);
        let scale = total.recip();
        for start in (0..POINTS).step_by(LANES) {
            store(load16(simd, &self.moving, start) * scale, &mut self.moving, start);
            store(load16(simd, &self.held, start) * scale, &mut self.held, start);
        }
        (best + total.ln(), held * scale)
    }

    /// The point of the pitch, and its probability.
    #[inline(always)]
    fn estimate<S: Simd>(&mut self, simd: S) -> (f32, f32) {
        for start in (0..POINTS).step_by(LANES) {
            let either = load16(simd, &self.moving, start) + load16(simd, &self.held, start);
            store(either, &mut self.padded, MAX_STEP + start);
        }
        for start in (0..POINTS).step_by(LANES) {
            let mut semitone = f32x16::splat(simd, 0.0);
            for offset in MAX_STEP - PEAK_REACH..=MAX_STEP + PEAK_REACH {
                semitone += load16(simd, &self.padded, start + offset);
            }
            store(semitone, &mut self.semitones, start);
        }
        let centre = position(simd, &self.semitones, maximum(simd, &self.semitones)).unwrap_or(0);
        let near = &self.padded[MAX_STEP + centre - CENTROID_REACH..][..2 * CENTROID_REACH + 1];
        let probability: f32 = near.iter().sum();
        let moment: f32 = near.iter().enumerate().map(|(n, share)| (n as f32 - CENTROID_REACH as f32) * share).sum();
        (centre as f32 + moment / probability, probability)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{assert_close, levels, noise};

    const START: usize = 100;

    /// Noise, with four harmonics of this strength.
    fn salience(model: &Posterior, seed: usize, pitch: usize, strength: f32) -> Vec<f32> {
        let mut salience = noise(seed as u32, POINTS);
        model.intervals[..4].iter().for_each(|interval| salience[pitch + interval] += strength);
        salience
    }

    /// The formulas at the top of this file, on the moving states and then the held ones.
    fn plain_step(model: &Posterior, last: &[f32], salience: &[f32]) -> Vec<f32> {
        let (moving, held) = last.split_at(POINTS);
        let score = |point: usize| {
            let harmonic = |n: usize| Some(model.weights[n] * salience.get(point + model.intervals[n])?);
            (0..HARMONICS).filter_map(harmonic).sum::<f32>()
        };
        let to_move = |point: usize| moving[point] * (1.0 - HOLD_PROBABILITY) + held[point] * MOVE_PROBABILITY;
        let to_hold = |point: usize| moving[point] * HOLD_PROBABILITY + held[point] * (1.0 - MOVE_PROBABILITY);
        let next_moving = (0..POINTS).map(|point| {
            let from = |source: usize| Some(to_move(source) * model.step.get((MAX_STEP + point).checked_sub(source)?)?);
            (LEAP_PROBABILITY + (0..POINTS).filter_map(from).sum::<f32>()) * (2.0 * score(point) - MOVING_COST).exp()
        });
        let next_held = (0..POINTS).map(|point| (LEAP_PROBABILITY + to_hold(point)) * score(point).exp());
        let products = Vec::from_iter(next_moving.chain(next_held));
        let total: f32 = products.iter().sum();
        products.iter().map(|product| product / total).collect()
    }

    #[test]
    fn it_equals_its_formulas_and_follows_rising_harmonics() {
        for level in levels() {
            let mut posterior = Posterior::new();
            posterior.suggest(START as f32, 1.0);
            let mut plain = Vec::from_iter((0..2 * POINTS).map(|state| f32::from(state % POINTS == START)));
            for pitch in START..START + 20 {
                let salience = salience(&posterior, pitch, pitch, 5.0);
                plain = plain_step(&posterior, &plain, &salience);
                let peak = dispatch!(level, simd => posterior.process(simd, &salience));
                assert_close(&[&posterior.moving[..], &posterior.held[..]].concat(), &plain, 1e-4);
                assert!((peak.point - pitch as f32).abs() < 0.5 && peak.probability > 0.9, "{peak:?}");
            }
        }
    }

    #[test]
    fn the_pitch_stays_while_its_harmonics_are_weaker_than_the_noise() {
        for level in levels() {
            let mut posterior = Posterior::new();
            posterior.suggest(START as f32, 1.0);
            for seed in 1..40 {
                let salience = salience(&posterior, seed, START, 0.5);
                let peak = dispatch!(level, simd => posterior.process(simd, &salience));
                assert!((peak.point - START as f32).abs() < 1.0, "{peak:?}");
            }
        }
    }
}
