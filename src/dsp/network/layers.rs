//! Dense and recurrent layers. Their vectors run along the outputs, so a layer has a multiple of 16 of them.

use super::{Weights, sigmoid_lanes, tanh_lanes};
use crate::dsp::simd::*;

/// y = bias + x·weights, from `I` values to `O`.
#[derive(Debug, Clone)]
pub struct Dense<const I: usize, const O: usize> {
    weights: Box<[CacheAligned<[f32; O]>; I]>,
    bias: CacheAligned<[f32; O]>,
}

/// The vectors of sums that fit in the registers of AVX2, beside an input and a weight.
const MAX_VECTORS: usize = 6;

impl<const I: usize, const O: usize> Dense<I, O> {
    /// The outputs that are summed at a time.
    const PART: usize = if O < MAX_VECTORS * LANES { O } else { MAX_VECTORS * LANES };

    pub fn new(weights: &mut Weights, name: &str) -> Self {
        const { assert!(O.is_multiple_of(LANES) && O.is_multiple_of(Self::PART)) };
        let (rows, bias) = weights.layer::<I, O>(name);
        Self::from_rows(&rows, bias)
    }

    /// The rows go from heap to heap, since a host may give the constructor only a small stack.
    fn from_rows(rows: &[[f32; O]], bias: [f32; O]) -> Self {
        let rows = Box::from_iter(rows.iter().copied().map(CacheAligned));
        Self { weights: rows.try_into().expect("a layer has a row for each input"), bias: CacheAligned(bias) }
    }

    #[inline(always)]
    pub fn process<S: Simd>(&self, simd: S, input: &[f32; I]) -> [f32; O] {
        self.sum_rows(simd, input, 0..I)
    }

    /// The same for max(x, 0). Fetching the weights is the cost, so the rows of the other inputs are left out.
    #[inline(always)]
    pub fn process_rectified<S: Simd>(&self, simd: S, input: &[f32; I]) -> [f32; O] {
        const { assert!(I.is_multiple_of(LANES) && I <= u64::BITS as usize) };
        let mut positive = 0;
        for start in (0..I).step_by(LANES) {
            positive |= load16(simd, input, start).simd_gt(0.0).to_bitmask() << start;
        }
        self.sum_rows(simd, input, SetBits(positive))
    }

    #[inline(always)]
    fn sum_rows<S: Simd>(&self, simd: S, input: &[f32; I], rows: impl Iterator<Item = usize> + Clone) -> [f32; O] {
        let mut output = [0.0; O];
        for first in (0..O).step_by(Self::PART) {
            let sums = &mut [f32x16::splat(simd, 0.0); MAX_VECTORS][..Self::PART / LANES];
            for (v, sum) in sums.iter_mut().enumerate() {
                *sum = load16(simd, &self.bias.0, first + v * LANES);
            }
            for row in rows.clone() {
                for (v, sum) in sums.iter_mut().enumerate() {
                    *sum = load16(simd, &self.weights[row].0, first + v * LANES).mul_add(input[row], *sum);
                }
            }
            for (v, &sum) in sums.iter().enumerate() {
                store(sum, &mut output, first + v * LANES);
            }
        }
        output
    }

    /// The outputs, as `V` vectors, for `N` inputs that share each load of the weights. `input(n, i)` is value i of
    /// input n.
    #[inline(always)]
    pub fn process_batch<S: Simd, const N: usize, const V: usize>(
        &self,
        simd: S,
        input: impl Fn(usize, usize) -> f32,
    ) -> [[f32x16<S>; V]; N] {
        const { assert!(V * LANES == O) };
        let mut bias = [f32x16::splat(simd, 0.0); V];
        for (v, bias) in bias.iter_mut().enumerate() {
            *bias = load16(simd, &self.bias.0, v * LANES);
        }
        let mut outputs = [bias; N];
        for (i, CacheAligned(row)) in self.weights.iter().enumerate() {
            for (n, output) in outputs.iter_mut().enumerate() {
                for (v, sum) in output.iter_mut().enumerate() {
                    *sum = load16(simd, row, v * LANES).mul_add(input(n, i), *sum);
                }
            }
        }
        outputs
    }
}

/// One output of a layer that has only a few. Its vectors run along the inputs.
#[derive(Debug, Clone)]
#[repr(C, align(64))]
pub struct Neuron<const I: usize> {
    weights: [f32; I],
    bias: f32,
}

impl<const I: usize> Neuron<I> {
    pub fn layer<const O: usize>(weights: &mut Weights, name: &str) -> [Self; O] {
        let (rows, bias) = weights.layer::<I, O>(name);
        std::array::from_fn(|output| Self {
            weights: std::array::from_fn(|input| rows[input][output]),
            bias: bias[output],
        })
    }

    #[inline(always)]
    pub fn process<S: Simd>(&self, simd: S, input: &[f32; I]) -> f32 {
        self.bias + dot(simd, &self.weights, input)
    }
}

/// A gated recurrent unit (Cho et al., 2014) with `H` states. `G` is 3·`H`: a row each for z, r and the candidate.
///
/// With x the input through its layer and h the state through its own:
/// z = σ(x_z + h_z), r = σ(x_r + h_r), candidate = tanh(x_c + r·h_c), and state ← candidate + z·(state − candidate).
#[derive(Debug, Clone)]
pub struct Gru<const I: usize, const H: usize, const G: usize> {
    pub input: Dense<I, G>,
    recurrent: Dense<H, G>,
}

impl<const I: usize, const H: usize, const G: usize> Gru<I, H, G> {
    pub fn new(weights: &mut Weights) -> Self {
        const { assert!(G == 3 * H) };
        Self { input: Dense::new(weights, "gru_input"), recurrent: Dense::new(weights, "gru_recurrent") }
    }

    /// `x` has already been through the [`Self::input`] layer.
    #[inline(always)]
    pub fn process<S: Simd>(&self, simd: S, x: &[f32; G], state: &mut GruState<H>) {
        let h = self.recurrent.process(simd, &state.values);
        for n in (0..H).step_by(LANES) {
            let update_gate = sigmoid_lanes(load16(simd, x, n) + load16(simd, &h, n));
            let reset_gate = sigmoid_lanes(load16(simd, x, H + n) + load16(simd, &h, H + n));
            let candidate = tanh_lanes(reset_gate.mul_add(load16(simd, &h, 2 * H + n), load16(simd, x, 2 * H + n)));
            store(update_gate, &mut state.update_gates, n);
            store(candidate, &mut state.candidates, n);
        }
        state.step(simd);
    }
}

/// The values stay within ±1, whatever has gone before.
#[derive(Debug, Clone)]
#[repr(C, align(64))]
pub struct GruState<const H: usize> {
    pub values: [f32; H],
    candidates: [f32; H],
    update_gates: [f32; H],
}

impl<const H: usize> Default for GruState<H> {
    fn default() -> Self {
        Self { values: [0.0; H], candidates: [0.0; H], update_gates: [0.0; H] }
    }
}

impl<const H: usize> GruState<H> {
    /// A step with the gates and candidates of the last input. In place of a skipped input, it lets each memory fade
    /// at its own pace.
    #[inline(always)]
    pub fn step<S: Simd>(&mut self, simd: S) {
        for n in (0..H).step_by(LANES) {
            let candidate = load16(simd, &self.candidates, n);
            let distance = load16(simd, &self.values, n) - candidate;
            store(load16(simd, &self.update_gates, n).mul_add(distance, candidate), &mut self.values, n);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::network::sigmoid;
    use crate::dsp::simd::testing::{assert_close, levels, noise};

    fn random<const I: usize, const O: usize>(seed: u32) -> Dense<I, O> {
        let values = Vec::from_iter(noise(seed, (I + 1) * O).iter().map(|value| 0.3 * value));
        let rows = values.as_chunks::<O>().0;
        Dense::from_rows(&rows[..I], rows[I])
    }

    fn plain<const I: usize, const O: usize>(layer: &Dense<I, O>, input: &[f32; I]) -> [f32; O] {
        std::array::from_fn(|o| layer.bias.0[o] + (0..I).map(|i| input[i] * layer.weights[i].0[o]).sum::<f32>())
    }

    #[test]
    fn dense_layers_equal_plain_sums() {
        let wide = random::<32, 192>(1);
        let narrow = random::<32, 32>(2);
        let inputs: [[f32; 32]; 2] = [3, 4].map(|seed| noise(seed, 32).try_into().unwrap());
        let [input, _] = &inputs;
        for level in levels() {
            assert_close(&dispatch!(level, simd => wide.process(simd, input)), &plain(&wide, input), 1e-5);
            let rectified = dispatch!(level, simd => wide.process_rectified(simd, input));
            assert_close(&rectified, &plain(&wide, &input.map(|x| x.max(0.0))), 1e-5);
            let batch: [[Lanes; 2]; 2] = dispatch!(level, simd => {
                narrow.process_batch(simd, |n, i| inputs[n][i]).map(|output| output.map(SimdBase::to_array))
            });
            for (output, input) in batch.iter().zip(&inputs) {
                assert_close(output.as_flattened(), &plain(&narrow, input), 1e-5);
            }
        }
    }

    #[test]
    fn the_gru_equals_its_equations() {
        let gru = Gru::<16, 16, 48> { input: random(1), recurrent: random(2) };
        for level in levels() {
            let mut state = GruState::default();
            let mut expected = [0.0; 16];
            for x in noise(3, 5 * 48).as_chunks::<48>().0 {
                dispatch!(level, simd => gru.process(simd, x, &mut state));
                let h = plain(&gru.recurrent, &expected);
                for (n, value) in expected.iter_mut().enumerate() {
                    let reset_gate = sigmoid(x[16 + n] + h[16 + n]);
                    let candidate = 2.0 * sigmoid(2.0 * (x[32 + n] + reset_gate * h[32 + n])) - 1.0;
                    *value = candidate + sigmoid(x[n] + h[n]) * (*value - candidate);
                }
                assert_close(&state.values, &expected, 1e-5);
            }
        }
    }
}
