//! The spectrum of the last 56 ms on a logarithmic grid, measured against the noise floor.
//!
//! With P the power at a point and N that of the noise there, the salience is K·ln(1 + P / (K·N)) − 1. That is about 0
//! for noise. It grows with P as the log-likelihood of a weak sinusoid does, and more slowly for a strong one.

use std::f32::consts::{FRAC_PI_2, LN_2};

use crate::dsp::coarse::{exp, ln_1p, log2_lanes};
use crate::dsp::simd::*;
use crate::dsp::spectrum::LowBandFft;

/// The grid has steps of 20 cents. At a working rate of 16 kHz, it runs from 48 Hz to 1.9 kHz.
pub const POINTS: usize = 320;
pub const POINTS_AN_OCTAVE: f32 = 60.0;
/// The frequency of its last point, in cycles a working sample.
const TOP: f32 = 1900.0 / 16_000.0;
/// This many working samples are summed into one. The front end has already taken most of what would alias.
const DECIMATION: usize = 4;
/// In those sums. The window rises over its newest `RISE_LEN`, and then falls as a quarter of a cosine. So its
/// centre of energy is only 18 ms old.
const WINDOW_LEN: usize = 224;
const RISE_LEN: usize = 8;
const FFT_LEN: usize = 512;
/// The working samples that a spectrum reads.
pub const SPAN: usize = DECIMATION * WINDOW_LEN;
/// Keeps the logarithm of silence finite.
const MIN_POWER: f32 = 1e-15;
/// The floor is a mean of ln P over time, with this smoothing coefficient, and over `FLOOR_TAPS` points that lie
/// `FLOOR_TAP_STEP` apart. They span an octave, so that a partial hardly raises its own floor.
const FLOOR_RATE: f32 = 0.06;
const FLOOR_TAPS: usize = 9;
const FLOOR_TAP_STEP: usize = 8;
const FLOOR_REACH: usize = FLOOR_TAPS / 2 * FLOOR_TAP_STEP;
/// For noise, the mean of ln P is under ln N by Euler's constant.
const EULER_GAMMA: f32 = 0.577_215_7;
/// K, as a ratio of powers.
const KNEE: f32 = 6.0;

/// The frequency of a point, in cycles a working sample.
pub fn frequency(point: f32) -> f32 {
    TOP * ((point - (POINTS - 1) as f32) / POINTS_AN_OCTAVE).exp2()
}

/// The inverse of [`frequency`].
pub fn point(frequency: f32) -> f32 {
    (POINTS - 1) as f32 + POINTS_AN_OCTAVE * crate::dsp::coarse::log2(frequency / TOP)
}

#[derive(Debug, Clone)]
pub struct Spectrum {
    fft: LowBandFft<FFT_LEN>,
    window: AlignedVec<f32>,
    frame: AlignedVec<f32>,
    bins: AlignedVec<f32>,
    /// For each point, the nearest bin, and the distance from it in bins.
    nearest_bins: Vec<u8>,
    offsets: AlignedVec<f32>,
    log_powers: AlignedVec<f32>,
    /// Their mean over time, with its first and its last value repeated `FLOOR_REACH` times.
    means: AlignedVec<f32>,
    floor: AlignedVec<f32>,
    salience: AlignedVec<f32>,
    /// The spectra that have gone into the means.
    count: u32,
}

impl Spectrum {
    pub fn new() -> Self {
        let mut window = AlignedVec::zeros(WINDOW_LEN);
        for (age, weight) in window.iter_mut().enumerate() {
            let centre = age as f32 + 0.5;
            let fall = (centre - RISE_LEN as f32).max(0.0) / (WINDOW_LEN - RISE_LEN) as f32;
            *weight = (FRAC_PI_2 * (centre / RISE_LEN as f32).min(1.0)).sin() * (FRAC_PI_2 * fall).cos();
        }
        let mut nearest_bins = Vec::new();
        let mut offsets = AlignedVec::zeros(POINTS);
        for (point, offset) in offsets.iter_mut().enumerate() {
            let bin = frequency(point as f32) * (DECIMATION * FFT_LEN) as f32;
            nearest_bins.push(bin.round() as u8);
            *offset = bin - bin.round();
        }
        Self {
            fft: LowBandFft::new(),
            window,
            frame: AlignedVec::zeros(FFT_LEN),
            bins: AlignedVec::zeros(FFT_LEN / 2),
            nearest_bins,
            offsets,
            log_powers: AlignedVec::zeros(POINTS),
            means: AlignedVec::zeros(POINTS + 2 * FLOOR_REACH),
            floor: AlignedVec::zeros(POINTS),
            salience: AlignedVec::zeros(POINTS),
            count: 0,
        }
    }

    /// Forgets the noise floor.
    pub fn restart(&mut self) {
        self.means.fill(0.0);
        self.count = 0;
    }

    #[inline(always)]
    pub fn salience(&self) -> &[f32] {
        &self.salience
    }

    /// How far a point has lately stood over the floor, as the logarithm of a ratio of powers.
    #[inline(always)]
    pub fn mean_excess(&self, point: usize) -> f32 {
        self.means[FLOOR_REACH + point] - self.floor[point]
    }

    /// Takes at least [`SPAN`] working samples, newest first.
    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, samples: &[f32]) {
        let groups = samples[..SPAN].as_chunks::<DECIMATION>().0;
        for ((value, weight), [a, b, c, d]) in self.frame.iter_mut().zip(&*self.window).zip(groups) {
            *value = weight * ((a + b) + (c + d));
        }
        self.fft.powers(&self.frame, &mut self.bins);
        self.interpolate(simd);
        self.update_floor(simd);
        for start in (0..POINTS).step_by(LANES) {
            let ratio = exp(load16(simd, &self.log_powers, start) - load16(simd, &self.floor, start) - EULER_GAMMA);
            store(ln_1p(ratio * KNEE.recip()).mul_add(KNEE, -1.0), &mut self.salience, start);
        }
    }

    /// By a parabola through three bins. A straight line would pull each low partial to the nearest bin.
    #[inline(always)]
    fn interpolate<S: Simd>(&mut self, simd: S) {
        let bins = &self.bins[..FFT_LEN / 2];
        for (start, nearest) in (0..POINTS).step_by(LANES).zip(self.nearest_bins.as_chunks::<LANES>().0) {
            let mut around = [[0.0; LANES]; 3];
            for (lane, &bin) in nearest.iter().enumerate() {
                around[0][lane] = bins[usize::from(bin.wrapping_sub(1))];
                around[1][lane] = bins[usize::from(bin)];
                around[2][lane] = bins[usize::from(bin.wrapping_add(1))];
            }
            let before = load16(simd, &around[0], 0);
            let at = load16(simd, &around[1], 0);
            let after = load16(simd, &around[2], 0);
            let offset = load16(simd, &self.offsets, start);
            let slope = (before + after - at * 2.0).mul_add(offset, after - before) * 0.5;
            // Beside a null, the parabola can pass under 0.
            let power = slope.mul_add(offset, at).max(at * 0.25) + MIN_POWER;
            store(log2_lanes(power) * LN_2, &mut self.log_powers, start);
        }
    }

    #[inline(always)]
    fn update_floor<S: Simd>(&mut self, simd: S) {
        self.count = self.count.saturating_add(1);
        let rate = greater((self.count as f32).recip(), FLOOR_RATE);
        let (below, rest) = self.means.split_at_mut(FLOOR_REACH);
        let (means, above) = rest.split_at_mut(POINTS);
        for start in (0..POINTS).step_by(LANES) {
            let mean = load16(simd, means, start);
            store((load16(simd, &self.log_powers, start) - mean).mul_add(rate, mean), means, start);
        }
        below.fill(means[0]);
        above.fill(means[POINTS - 1]);
        for start in (0..POINTS).step_by(LANES) {
            let mut sum = f32x16::splat(simd, 0.0);
            for tap in 0..FLOOR_TAPS {
                sum += load16(simd, &self.means, start + tap * FLOOR_TAP_STEP);
            }
            store(sum * (FLOOR_TAPS as f32).recip(), &mut self.floor, start);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use rustfft::num_complex::Complex;

    use super::*;
    use crate::dsp::simd::testing::{levels, noise};

    #[test]
    fn a_sine_has_the_power_of_a_plain_transform_at_its_point() {
        for level in levels() {
            for point in (10..POINTS).step_by(13) {
                let omega = TAU * frequency(point as f32);
                let samples = Vec::from_iter((0..SPAN).map(|n| (omega * n as f32).sin()));
                let mut spectrum = Spectrum::new();
                dispatch!(level, simd => spectrum.process(simd, &samples));
                let term = |n: usize| {
                    let group = n / DECIMATION;
                    spectrum.window[group] * samples[n] * Complex::cis(-omega * (DECIMATION * group) as f32)
                };
                let power = (0..SPAN).map(term).sum::<Complex<f32>>().norm_sqr();
                assert!((spectrum.log_powers[point] - power.ln()).abs() < 0.05, "point {point}");
            }
        }
    }

    #[test]
    fn noise_at_any_level_has_a_mean_salience_near_0() {
        const SPECTRA: usize = 100;
        for (level, gain) in levels().into_iter().zip([1.0, 1e-2, 1e-4].into_iter().cycle()) {
            let mut spectrum = Spectrum::new();
            let mut total = 0.0;
            for seed in 1..=SPECTRA {
                let samples = Vec::from_iter(noise(seed as u32, SPAN).iter().map(|x| gain * x));
                dispatch!(level, simd => spectrum.process(simd, &samples));
                total += spectrum.salience().iter().sum::<f32>();
            }
            // The knee takes 0.13 off the mean of an exponential distribution.
            let mean = total / (SPECTRA * POINTS) as f32;
            assert!((mean + 0.13).abs() < 0.06, "{mean}");
        }
    }
}
