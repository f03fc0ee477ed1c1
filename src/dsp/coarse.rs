//! The logarithm and the exponential in `f32`. They vectorise, and give up the last digits for that.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LN_10, LOG2_E, LOG10_2};

use super::simd::{Fma, clip};

/// Adding this rounds a small number to a whole one, which the low bits then hold.
pub const ROUNDER: f32 = 1.5 * (1 << 23) as f32;

/// Silence gives −150.
#[inline(always)]
pub fn decibels(power: f32) -> f32 {
    10.0 * LOG10_2 * log2(power + 1e-15)
}

/// The level of a sample in dB. Silence gives about −765.
#[inline(always)]
pub fn level(fma: Fma, sample: f32) -> f32 {
    20.0 / LN_10 * ln(fma, sample.abs())
}

/// The amplitude of a gain in dB.
#[inline(always)]
pub fn gain(fma: Fma, decibels: f32) -> f32 {
    exp(fma, LN_10 / 20.0 * decibels)
}

/// Σ c(n)·xⁿ.
#[inline(always)]
fn polynomial<const N: usize>(fma: Fma, x: f32, c: [f32; N]) -> f32 {
    (0..N - 1).rev().fold(c[N - 1], |sum, n| fma.mul_add(sum, x, c[n]))
}

/// eˣ, kept within the normal numbers, to about 2e-7 for a small x. It is exactly 1 for 0.
#[inline(always)]
pub fn exp(fma: Fma, x: f32) -> f32 {
    // x = k·ln 2 + r.
    let x = clip(x, -87.0, 88.0);
    let rounded = fma.mul_add(x, LOG2_E, ROUNDER);
    let r = fma.mul_add(ROUNDER - rounded, LN_2, x);
    let rest = polynomial(fma, r, [1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0]);
    rest * f32::from_bits(rounded.to_bits().wrapping_add(127) << 23)
}

/// k and m, where x = 2ᵏ·m with m between √½ and √2.
#[inline(always)]
fn split(x: f32) -> (i32, f32) {
    let k = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
    (k, f32::from_bits(x.to_bits().wrapping_sub((k << 23) as u32)))
}

/// log₂ x for a normal x above 0, to about 1e-6.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    // ln m = 2·atanh s.
    let (k, m) = split(x);
    let s = (m - 1.0) / (m + 1.0);
    k as f32 + 2.0 * LOG2_E * s * (1.0 + s * s * (1.0 / 3.0 + s * s * 0.2))
}

/// k·ln 2 + 2·atanh s.
#[inline(always)]
fn logarithm(fma: Fma, k: i32, s: f32) -> f32 {
    fma.mul_add(k as f32, LN_2, s * polynomial(fma, s * s, [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0]))
}

/// ln x for a normal x above 0, to about 1e-7 of itself.
#[inline(always)]
pub fn ln(fma: Fma, x: f32) -> f32 {
    let (k, m) = split(x);
    logarithm(fma, k, (m - 1.0) / (m + 1.0))
}

/// ln(1 + x) for a finite x of 0 or more, as good for a tiny x.
#[inline(always)]
pub fn ln_1p(fma: Fma, x: f32) -> f32 {
    let (k, m) = split(1.0 + x);
    logarithm(fma, k, if k == 0 { x } else { m - 1.0 } / (m + 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_are_near_the_standard_librarys() {
        let close = |got: f32, want: f64, slack: f64| (f64::from(got) - want).abs() <= 4e-7 * slack * want.abs();
        for x in (-4000..4000).map(|n| (0.0173 * n as f32).exp()) {
            let wide = f64::from(x);
            assert!(close(ln(Fma::NEVER, x), wide.ln(), 1.0) && close(ln_1p(Fma::NEVER, x), wide.ln_1p(), 1.0), "{x}");
            assert!((f64::from(log2(x)) - wide.log2()).abs() < 1e-5, "{x}");
            assert!(x > 80.0 || close(exp(Fma::NEVER, -x), (-wide).exp(), wide.max(1.0)), "{x}");
        }
        assert_eq!([exp(Fma::NEVER, 0.0), ln(Fma::NEVER, 1.0), ln_1p(Fma::NEVER, 0.0)], [1.0, 0.0, 0.0]);
    }
}
