//! The layers of the two small networks. `training/layers.py` is the same in JAX.
//!
//! Call them inside `vectorised`. Sums run in one order, so every processor gives the same bits.

use super::simd::{LANES, greater, lesser};

/// A value for each lane of a vector.
pub type Lanes = [f32; LANES];

/// Little-endian floats, which the layers take in the order that they are made.
pub struct Weights<'a>(std::slice::Iter<'a, [u8; 4]>);

impl<'a> Weights<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self(bytes.as_chunks().0.iter())
    }

    fn row<const N: usize>(&mut self) -> [f32; N] {
        std::array::from_fn(|_| self.0.next().map_or(0.0, |&bytes| f32::from_le_bytes(bytes)))
    }
}

/// y = b + x·W, from `I` values to `O`.
#[derive(Debug, Clone)]
#[repr(C, align(64))]
pub struct Dense<const I: usize, const O: usize> {
    weights: [[f32; O]; I],
    bias: [f32; O],
}

impl<const I: usize, const O: usize> Dense<I, O> {
    pub fn new(weights: &mut Weights) -> Self {
        Self { weights: std::array::from_fn(|_| weights.row()), bias: weights.row() }
    }

    #[inline(always)]
    pub fn process(&self, input: &[f32; I]) -> [f32; O] {
        let mut output = self.bias;
        for (x, row) in input.iter().zip(&self.weights) {
            for o in 0..O {
                output[o] += x * row[o];
            }
        }
        output
    }

    /// The same for another input in each lane. `finish` takes an output's number, what stood there and its new
    /// values, and returns what to keep.
    #[inline(always)]
    pub fn process_lanes(&self, input: &[Lanes; I], output: &mut [Lanes; O], finish: impl Fn(usize, f32, f32) -> f32) {
        // So many sums at a time stay in the registers of every processor.
        const AT_ONCE: usize = 4;
        for first in (0..O).step_by(AT_ONCE) {
            let (count, mut sums) = (AT_ONCE.min(O), [[0.0; LANES]; AT_ONCE]);
            for (x, row) in input.iter().zip(&self.weights) {
                for (sum, weight) in sums.iter_mut().zip(&row[first..first + count]) {
                    for i in 0..LANES {
                        sum[i] += x[i] * weight;
                    }
                }
            }
            for (o, sum) in (first..first + count).zip(sums) {
                output[o] = each(|i| finish(o, output[o][i], sum[i] + self.bias[o]));
            }
        }
    }
}

/// A gated recurrent layer of `H` units. `G` is 3·`H`.
#[derive(Debug, Clone)]
pub struct Gru<const I: usize, const H: usize, const G: usize> {
    input: Dense<I, G>,
    recurrent: Dense<H, G>,
}

impl<const I: usize, const H: usize, const G: usize> Gru<I, H, G> {
    pub fn new(weights: &mut Weights) -> Self {
        const { assert!(G == 3 * H) };
        Self { input: Dense::new(weights), recurrent: Dense::new(weights) }
    }

    /// The state stays within ±1, whatever has gone before.
    #[inline(always)]
    pub fn process(&self, input: &[f32; I], state: &mut [f32; H]) {
        let (x, h) = (self.input.process(input), self.recurrent.process(state));
        for n in 0..H {
            let (keep, recall) = (sigmoid(x[n] + h[n]), sigmoid(x[H + n] + h[H + n]));
            let fresh = tanh(x[2 * H + n] + recall * h[2 * H + n]);
            state[n] = fresh + keep * (state[n] - fresh);
        }
    }
}

/// As `array::from_fn`, but certain to be inlined and so vectorised.
#[inline(always)]
pub fn each<const N: usize>(mut value: impl FnMut(usize) -> f32) -> [f32; N] {
    let mut values = [0.0; N];
    for (i, slot) in values.iter_mut().enumerate() {
        *slot = value(i);
    }
    values
}

/// NaN gives `low`.
#[inline(always)]
pub fn clip(x: f32, low: f32, high: f32) -> f32 {
    lesser(greater(x, low), high)
}

/// Sets what is negative to 0.
#[inline(always)]
pub fn rectify(values: &mut [f32]) {
    for value in values {
        *value = greater(*value, 0.0);
    }
}

/// A rational curve like tanh, which reaches ±1 at ±3.
#[inline(always)]
fn tanh(x: f32) -> f32 {
    let x = clip(x, -3.0, 3.0);
    x * (27.0 + x * x) / (27.0 + 9.0 * x * x)
}

#[inline(always)]
pub fn sigmoid(x: f32) -> f32 {
    0.5 + 0.5 * tanh(0.5 * x)
}

/// From 0 towards ±2, and ±1 at the knee.
#[inline(always)]
pub fn soften(x: f32, knee: f32) -> f32 {
    2.0 * x / (x.abs() + knee)
}

/// Silence gives −150.
#[inline(always)]
pub fn decibels(power: f32) -> f32 {
    10.0 * std::f32::consts::LOG10_2 * log2(power + 1e-15)
}

/// eˣ for x from −20 to 0, to about 1e-5.
#[inline(always)]
pub fn exp(x: f32) -> f32 {
    let x = x / 64.0;
    (0..6).fold(1.0 + x * (1.0 + x * (0.5 + x / 6.0)), |y, _| y * y)
}

/// log₂ x for a normal x above 0, to about 1e-6.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    // x = 2ᵏ·m with m between √½ and √2, and ln m = 2·atanh s.
    let k = x.to_bits().wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
    let m = f32::from_bits(x.to_bits().wrapping_sub((k << 23) as u32));
    let s = (m - 1.0) / (m + 1.0);
    k as f32 + 2.0 * std::f32::consts::LOG2_E * s * (1.0 + s * s * (1.0 / 3.0 + s * s * 0.2))
}

/// The rows that the trainer wrote for a network: its inputs, and then the trainer's answers.
#[cfg(test)]
pub fn trainers_rows<const N: usize>(network: &str) -> Vec<[f32; N]> {
    let bytes = std::fs::read(format!("tests/vectors/{network}-network.f32")).unwrap();
    assert_eq!(bytes.len(), 60 * N * size_of::<f32>());
    bytes.chunks(N * size_of::<f32>()).map(|row| Weights::new(row).row()).collect()
}
