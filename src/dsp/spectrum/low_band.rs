//! The transforms of the note features and the spectral tracker. [`RealFft`](super::RealFft) gives the same, but
//! spends more time unpacking its halves one by one than transforming. These loops vectorise.

use std::f32::consts::PI;
use std::fmt;
use std::sync::Arc;

use rustfft::Fft;

use super::Complex;
use crate::dsp::plans::Plans;

/// For frames of `N` samples, and their `N`/2 bins under half the rate.
#[derive(Clone)]
pub struct LowBandFft<const N: usize> {
    half: Arc<dyn Fft<f32>>,
    whole: Arc<dyn Fft<f32>>,
    /// e^(−jπk/N).
    turns: Vec<Complex<f32>>,
    /// e^(−j2πk/N).
    twiddles: Vec<Complex<f32>>,
    buffer: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
}

impl<const N: usize> LowBandFft<N> {
    pub fn new() -> Self {
        let [[half, _], [whole, _]] = [N / 2, N].map(f32::complex_fft_plans);
        let [turns, twiddles] =
            [1.0, 2.0].map(|pace| (0..N / 2).map(|k| Complex::cis(-pace * PI * k as f32 / N as f32)).collect());
        let scratch = vec![Complex::default(); half.get_inplace_scratch_len().max(whole.get_inplace_scratch_len())];
        Self { half, whole, turns, twiddles, buffer: vec![Complex::default(); N], scratch }
    }

    /// |X(k)|, which is never under `floor`.
    #[inline(always)]
    pub fn amplitudes(&mut self, frame: &[f32], floor: f32, out: &mut [f32]) {
        self.transform(frame, out, |power| (power + floor * floor).sqrt());
    }

    /// |X(k)|².
    #[inline(always)]
    pub fn powers(&mut self, frame: &[f32], out: &mut [f32]) {
        self.transform(frame, out, |power| power);
    }

    #[inline(always)]
    fn transform(&mut self, frame: &[f32], out: &mut [f32], from_power: impl Fn(f32) -> f32) {
        // The even samples are the real part, and the odd ones the imaginary.
        let packed = &mut self.buffer[..N / 2 + 1];
        packed.iter_mut().zip(frame.as_chunks().0).for_each(|(z, &[even, odd])| *z = Complex::new(even, odd));
        self.half.process_with_scratch(&mut packed[..N / 2], &mut self.scratch);
        packed[N / 2] = packed[0];
        let twiddles = &self.twiddles[..N / 2];
        let out = &mut out[..N / 2];
        for k in 0..N / 2 {
            let z = packed[k];
            let mirror = packed[N / 2 - k];
            let even = z + mirror.conj();
            let odd = Complex::new(z.im + mirror.im, mirror.re - z.re);
            out[k] = from_power(0.25 * (even + twiddles[k] * odd).norm_sqr());
        }
    }

    /// The first lags of the correlation that has this power spectrum, at twice the rate.
    #[inline(always)]
    pub fn correlation(&mut self, powers: &[f32], out: &mut [f32]) {
        // The even lags come out as the real part. Turned by half a step, the odd ones are the imaginary.
        let scale = 0.5 / N as f32;
        let (lower, upper) = self.buffer.split_at_mut(N / 2);
        let powers = &powers[..N / 2];
        let turns = &self.turns[..N / 2];
        let upper = &mut upper[..N / 2];
        for k in 0..N / 2 {
            lower[k] = Complex::new(1.0 - turns[k].im, turns[k].re) * (scale * powers[k]);
        }
        upper[0] = Complex::default();
        for k in 1..N / 2 {
            upper[N / 2 - k] = Complex::new(1.0 + turns[k].im, turns[k].re) * (scale * powers[k]);
        }
        self.whole.process_with_scratch(&mut self.buffer, &mut self.scratch);
        out.as_chunks_mut().0.iter_mut().zip(&self.buffer).for_each(|(pair, z)| *pair = [z.re, z.im]);
    }
}

impl<const N: usize> fmt::Debug for LowBandFft<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LowBandFft").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_equals_its_sum() {
        let mut fft = LowBandFft::<32>::new();
        let frame = (0..32).map(|n| (0.37 * (n * n) as f32).sin());
        let frame = Vec::from_iter(frame);
        let mut amplitudes = [0.0; 16];
        let mut powers = [0.0; 16];
        let mut lags = [0.0; 16];
        fft.powers(&frame, &mut powers);
        fft.amplitudes(&frame, 0.0, &mut amplitudes);
        fft.correlation(&amplitudes, &mut lags);
        for k in 0..16 {
            let bin: Complex<f32> = (0..32).map(|n| frame[n] * Complex::cis(-PI * (k * n) as f32 / 16.0)).sum();
            let sum: f32 = (1..16).map(|n| 2.0 * amplitudes[n] * (PI * (k * n) as f32 / 32.0).cos()).sum();
            assert!((amplitudes[k] - bin.norm()).abs() < 1e-4 && (lags[k] - (amplitudes[0] + sum) / 64.0).abs() < 1e-5);
            assert!((powers[k] - bin.norm_sqr()).abs() < 1e-3);
        }
    }
}
