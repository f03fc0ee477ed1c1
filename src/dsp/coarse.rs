//! The logarithm and the exponential in `f32`. They vectorise, and give up the last digits for that.
//!
//! Those that take an array go through it step by step, so that the processor has other work while each step waits.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LN_10, LOG2_E, LOG10_2};

use super::simd::{Fma, clip, each, greater};

/// Adding this rounds a small number to a whole one, which the low bits then hold.
pub const ROUNDER: f32 = 1.5 * (1 << 23) as f32;

/// Silence gives −150.
#[inline(always)]
pub fn decibels(power: f32) -> f32 {
    10.0 * LOG10_2 * log2(power + 1e-15)
}

/// The level of a sample in dB. Silence gives about −765.
#[inline(always)]
pub fn level<const N: usize>(fma: Fma, samples: [f32; N]) -> [f32; N] {
    let logs = ln(fma, each::<N, _>(|n| greater(samples[n].abs(), f32::MIN_POSITIVE)));
    each(|n| 20.0 / LN_10 * logs[n])
}

/// The amplitude of a gain in dB.
#[inline(always)]
pub fn gain<const N: usize>(fma: Fma, decibels: [f32; N]) -> [f32; N] {
    exp(fma, each(|n| LN_10 / 20.0 * decibels[n]))
}

/// Σ c(k)·xᵏ.
#[inline(always)]
fn polynomial<const N: usize, const K: usize>(fma: Fma, x: [f32; N], c: [f32; K]) -> [f32; N] {
    let mut sums = [c[K - 1]; N];
    for k in (0..K - 1).rev() {
        sums = each(|n| fma.mul_add(sums[n], x[n], c[k]));
    }
    sums
}

/// eˣ, kept within the normal numbers, to about 2e-7 for a small x. It is exactly 1 for 0.
#[inline(always)]
pub fn exp<const N: usize>(fma: Fma, x: [f32; N]) -> [f32; N] {
    // x = k·ln 2 + r.
    let x: [f32; N] = each(|n| clip(x[n], -87.0, 88.0));
    let rounded: [f32; N] = each(|n| fma.mul_add(x[n], LOG2_E, ROUNDER));
    let r: [f32; N] = each(|n| fma.mul_add(ROUNDER - rounded[n], LN_2, x[n]));
    let rest = polynomial(fma, r, [1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0]);
    each(|n| rest[n] * f32::from_bits(rounded[n].to_bits().wrapping_add(127) << 23))
}

/// log₂ x for a normal x above 0, to about 1e-6.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    // ln(x / p) = 2·atanh s.
    let p = nearest_power(x);
    let s = (x - p) / (x + p);
    exponent(p) / (1 << 23) as f32 + 2.0 * LOG2_E * s * (1.0 + s * s * (1.0 / 3.0 + s * s * 0.2))
}

/// The power of two within √2 of x.
#[inline(always)]
fn nearest_power(x: f32) -> f32 {
    f32::from_bits(x.to_bits().wrapping_add(1_f32.to_bits() - FRAC_1_SQRT_2.to_bits()) & f32::INFINITY.to_bits())
}

/// 2²³·k for the power 2ᵏ.
#[inline(always)]
fn exponent(power: f32) -> f32 {
    power.to_bits().wrapping_sub(1_f32.to_bits()) as i32 as f32
}

/// k·ln 2 + 2·atanh s, from the [`exponent`] of 2ᵏ.
#[inline(always)]
fn logarithm<const N: usize>(fma: Fma, k: [f32; N], s: [f32; N]) -> [f32; N] {
    let series = polynomial(fma, each::<N, _>(|n| s[n] * s[n]), [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0]);
    let octaves: [f32; N] = each(|n| k[n] * (LN_2 / (1 << 23) as f32));
    each(|n| fma.mul_add(s[n], series[n], octaves[n]))
}

/// ln x for a normal x above 0, to about 1e-7 of itself.
#[inline(always)]
pub fn ln<const N: usize>(fma: Fma, x: [f32; N]) -> [f32; N] {
    let p: [f32; N] = each(|n| nearest_power(x[n]));
    logarithm(fma, each(|n| exponent(p[n])), each(|n| (x[n] - p[n]) / (x[n] + p[n])))
}

/// ln(1 + x) for a finite x of 0 or more, as good for a tiny x.
#[inline(always)]
pub fn ln_1p<const N: usize>(fma: Fma, x: [f32; N]) -> [f32; N] {
    let sums: [f32; N] = each(|n| 1.0 + x[n]);
    // With p = 2ᵏ, s = (1 + x − p) / (1 + x + p). Where p is 1, that leaves all the digits of x.
    let p: [f32; N] = each(|n| nearest_power(sums[n]));
    logarithm(fma, each(|n| exponent(p[n])), each(|n| (x[n] - (p[n] - 1.0)) / (sums[n] + p[n])))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_are_near_the_standard_librarys() {
        let [ln, ln_1p, exp] = [ln, ln_1p, exp].map(|of| move |x: f32| of(Fma::NEVER, [x])[0]);
        let close = |got: f32, want: f64, slack: f64| (f64::from(got) - want).abs() <= 4e-7 * slack * want.abs();
        for x in (-4000..4000).map(|n| (0.0173 * n as f32).exp()) {
            let wide = f64::from(x);
            assert!(close(ln(x), wide.ln(), 1.0) && close(ln_1p(x), wide.ln_1p(), 1.0), "{x}");
            assert!((f64::from(log2(x)) - wide.log2()).abs() < 1e-5, "{x}");
            assert!(x > 80.0 || close(exp(-x), (-wide).exp(), wide.max(1.0)), "{x}");
        }
        assert_eq!([exp(0.0), ln(1.0), ln_1p(0.0)], [1.0, 0.0, 0.0]);
    }
}
