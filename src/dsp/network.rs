//! The layers of the two small networks. `training/layers.py` is the same in JAX.
//!
//! Call them inside `fused`.

use super::simd::{Fma, LANES, Lanes, clip, dot, each};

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
    pub fn process(&self, fma: Fma, input: &[f32; I]) -> [f32; O] {
        self.sum(fma, input.iter().zip(&self.weights))
    }

    /// The same for the input with what is negative set to 0. Fetching weights is the cost, so those rows are left out.
    #[inline(always)]
    pub fn process_rectified(&self, fma: Fma, input: &[f32; I]) -> [f32; O] {
        let mut positive = [0; I];
        let mut count = 0;
        for (n, &x) in input.iter().enumerate() {
            positive[count % I] = n;
            count += usize::from(x > 0.0);
        }
        self.sum(fma, positive[..count].iter().map(|n| (&input[n % I], &self.weights[n % I])))
    }

    #[inline(always)]
    fn sum<'a>(&self, fma: Fma, terms: impl Iterator<Item = (&'a f32, &'a [f32; O])> + Clone) -> [f32; O] {
        // So many sums at a time stay in the registers of every processor.
        const AT_ONCE: usize = 6 * LANES;
        const { assert!(O < AT_ONCE || O.is_multiple_of(AT_ONCE)) };
        let mut output = self.bias;
        let count = AT_ONCE.min(O);
        for first in (0..O / count).map(|part| part * count) {
            let mut sums = [0.0; AT_ONCE];
            sums[..count].copy_from_slice(&output[first..][..count]);
            for (x, row) in terms.clone() {
                for o in 0..count {
                    sums[o] = fma.mul_add(*x, row[first + o], sums[o]);
                }
            }
            output[first..][..count].copy_from_slice(&sums[..count]);
        }
        output
    }

    /// The same for another input in each lane. `finish` takes an output's number, what stood there and its new
    /// values, and returns what to keep.
    #[inline(always)]
    pub fn process_lanes(
        &self,
        fma: Fma,
        input: &[Lanes; I],
        output: &mut [Lanes; O],
        finish: impl Fn(usize, f32, f32) -> f32,
    ) {
        // So many sums at a time stay in the registers of every processor.
        const AT_ONCE: usize = 4;
        for first in (0..O).step_by(AT_ONCE) {
            let count = AT_ONCE.min(O);
            let mut sums = [[0.0; LANES]; AT_ONCE];
            // Two inputs a turn halve the cost of the loop itself.
            for n in (0..I / 2).map(|pair| 2 * pair) {
                add_weighted(fma, &mut sums, &input[n], &self.weights[n][first..first + count]);
                add_weighted(fma, &mut sums, &input[n + 1], &self.weights[n + 1][first..first + count]);
            }
            if I % 2 == 1 {
                add_weighted(fma, &mut sums, &input[I - 1], &self.weights[I - 1][first..first + count]);
            }
            for (o, sum) in (first..first + count).zip(sums) {
                output[o] = each(|i| finish(o, output[o][i], sum[i] + self.bias[o]));
            }
        }
    }
}

impl<const I: usize> Dense<I, 1> {
    /// With one output, the vectors run along the inputs.
    #[inline(always)]
    pub fn process_single(&self, input: &[f32; I]) -> f32 {
        self.bias[0] + dot(self.weights.as_flattened(), input)
    }
}

#[inline(always)]
fn add_weighted(fma: Fma, sums: &mut [Lanes], x: &Lanes, weights: &[f32]) {
    for (sum, weight) in sums.iter_mut().zip(weights) {
        for i in 0..LANES {
            sum[i] = fma.mul_add(x[i], *weight, sum[i]);
        }
    }
}

/// A gated recurrent layer of `H` units. `G` is 3·`H`.
#[derive(Debug, Clone)]
pub struct Gru<const I: usize, const H: usize, const G: usize> {
    pub input: Dense<I, G>,
    recurrent: Dense<H, G>,
}

impl<const I: usize, const H: usize, const G: usize> Gru<I, H, G> {
    pub fn new(weights: &mut Weights) -> Self {
        const { assert!(G == 3 * H) };
        Self { input: Dense::new(weights), recurrent: Dense::new(weights) }
    }

    /// `x` is the input, already through its own layer.
    #[inline(always)]
    pub fn process(&self, fma: Fma, x: &[f32; G], state: &mut State<H>) {
        let h = self.recurrent.process(fma, &state.values);
        for n in 0..H {
            let recall = sigmoid(x[H + n] + h[H + n]);
            state.keep[n] = sigmoid(x[n] + h[n]);
            state.fresh[n] = tanh(x[2 * H + n] + recall * h[2 * H + n]);
        }
        state.step();
    }
}

/// Of a [`Gru`]. The values stay within ±1, whatever has gone before.
#[derive(Debug, Clone)]
pub struct State<const H: usize> {
    pub values: [f32; H],
    /// Where each is heading, and the share of the way that a step leaves.
    fresh: [f32; H],
    keep: [f32; H],
}

impl<const H: usize> Default for State<H> {
    fn default() -> Self {
        Self { values: [0.0; H], fresh: [0.0; H], keep: [0.0; H] }
    }
}

impl<const H: usize> State<H> {
    /// Goes on as the last input asked. With this in place of a skipped input, memories still fade at their own pace.
    #[inline(always)]
    pub fn step(&mut self) {
        self.values = each(|n| self.fresh[n] + self.keep[n] * (self.values[n] - self.fresh[n]));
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

/// The rows that the trainer wrote for a network: its inputs, and then the trainer's answers.
#[cfg(test)]
pub fn trainers_rows<const N: usize>(network: &str) -> Vec<[f32; N]> {
    let bytes = std::fs::read(format!("tests/vectors/{network}-network.f32")).unwrap();
    assert_eq!(bytes.len(), 60 * N * size_of::<f32>());
    bytes.chunks(N * size_of::<f32>()).map(|row| Weights::new(row).row()).collect()
}
