//! Logarithms and the exponential in `f32`, without branches or tables. They give up the last digits for speed.
//!
//! A logarithm splits x into 2ᵏ·m with m within √2 of 1. Then ln m = 2·atanh s = 2·(s + s³/3 + s⁵/5 + …),
//! where s = (m − 1) / (m + 1).

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LN_10, LOG2_E, LOG10_2};

use fearless_simd::i32x16;
use fearless_simd::prelude::*;

use super::simd::{clip_lanes, f32x16};

const MANTISSA_BITS: u32 = 23;
const EXPONENT_BIAS: u32 = 127;
const EXPONENT_MASK: u32 = f32::INFINITY.to_bits();
const ONE: u32 = 1_f32.to_bits();
/// Added to the bits of x, this carries into the exponent where the mantissa is over √2.
const ROUND_EXPONENT: u32 = ONE - FRAC_1_SQRT_2.to_bits();
/// Adding this rounds a small number to a whole one, which the low bits then hold.
const ROUNDER: f32 = 1.5 * (1 << MANTISSA_BITS) as f32;
/// The power that silence counts as, and that in dB.
const SILENT_POWER: f32 = 1e-15;
pub const SILENCE_DB: f32 = -150.0;

/// log₂ x for a normal x above 0, to about 1e-6.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    let power_bits = x.to_bits().wrapping_add(ROUND_EXPONENT) & EXPONENT_MASK;
    let power = f32::from_bits(power_bits);
    let k = (power_bits.wrapping_sub(ONE) as i32 >> MANTISSA_BITS) as f32;
    let s = (x - power) / (x + power);
    k + 2.0 * LOG2_E * s * (1.0 + s * s * (1.0 / 3.0 + s * s * 0.2))
}

#[inline(always)]
pub fn decibels(power: f32) -> f32 {
    10.0 * LOG10_2 * log2(power + SILENT_POWER)
}

/// The power of two within √2 of x.
#[inline(always)]
fn nearest_power<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    f32x16::from_bits((x.to_bits() + ROUND_EXPONENT) & EXPONENT_MASK)
}

/// k, for the power 2ᵏ.
#[inline(always)]
fn exponent<S: Simd>(power: f32x16<S>) -> f32x16<S> {
    let k: i32x16<S> = (power.to_bits() - ONE).bitcast();
    (k >> MANTISSA_BITS).to_float()
}

/// Σ coefficients(k)·xᵏ.
#[inline(always)]
fn polynomial<S: Simd, const K: usize>(x: f32x16<S>, coefficients: [f32; K]) -> f32x16<S> {
    let mut sum = f32x16::splat(x.simd, coefficients[K - 1]);
    for k in (0..K - 1).rev() {
        sum = sum.mul_add(x, coefficients[k]);
    }
    sum
}

/// [`log2`] in each lane.
#[inline(always)]
pub fn log2_lanes<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let power = nearest_power(x);
    let s = (x - power) / (x + power);
    s.mul_add(polynomial(s * s, [2.0 * LOG2_E, 2.0 * LOG2_E / 3.0, 2.0 * LOG2_E / 5.0]), exponent(power))
}

/// [`decibels`] in each lane.
#[inline(always)]
pub fn decibels_lanes<S: Simd>(power: f32x16<S>) -> f32x16<S> {
    log2_lanes(power + SILENT_POWER) * (10.0 * LOG10_2)
}

/// ln(power) + 2·atanh s, to about 1e-7 of itself.
#[inline(always)]
fn logarithm<S: Simd>(power: f32x16<S>, s: f32x16<S>) -> f32x16<S> {
    s.mul_add(polynomial(s * s, [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0]), exponent(power) * LN_2)
}

/// ln(1 + x) for a finite x of 0 or more, as precise for a tiny x.
#[inline(always)]
pub fn ln_1p<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    let sum = x + 1.0;
    let power = nearest_power(sum);
    // Where the power is 1, this numerator has all the digits of x.
    logarithm(power, (x - (power - 1.0)) / (sum + power))
}

/// The level of samples in dB. Silence gives about −759.
#[inline(always)]
pub fn level<S: Simd>(samples: f32x16<S>) -> f32x16<S> {
    let magnitude = samples.abs().max(f32::MIN_POSITIVE);
    let power = nearest_power(magnitude);
    logarithm(power, (magnitude - power) / (magnitude + power)) * (20.0 / LN_10)
}

/// eˣ, kept within the normal numbers, to about 2e-7 for a small x. It is exactly 1 for 0.
#[inline(always)]
pub fn exp<S: Simd>(x: f32x16<S>) -> f32x16<S> {
    // x = k·ln 2 + r, so eˣ = 2ᵏ·eʳ.
    let x = clip_lanes(x, -87.0, 88.0);
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let r = (rounded - ROUNDER).mul_add(-LN_2, x);
    let power = f32x16::from_bits((rounded.to_bits() + EXPONENT_BIAS) << MANTISSA_BITS);
    power * polynomial(r, [1.0, 1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0])
}

/// The amplitude of a gain in dB.
#[inline(always)]
pub fn gain<S: Simd>(decibels: f32x16<S>) -> f32x16<S> {
    exp(decibels * (LN_10 / 20.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::dispatch;
    use crate::dsp::simd::testing::levels;

    #[test]
    fn they_are_near_the_standard_librarys() {
        let is_close = |got: f32, want: f64, slack: f64| (f64::from(got) - want).abs() <= 4e-7 * slack * want.abs();
        for simd_level in levels() {
            let all = |x: f32| {
                dispatch!(simd_level, simd => {
                    let x = f32x16::splat(simd, x);
                    [level(x)[0], ln_1p(x)[0], log2_lanes(x)[0], exp(-x)[0]]
                })
            };
            for x in (-4000..4000).map(|n| (0.0173 * n as f32).exp()) {
                let wide = f64::from(x);
                let [level, ln_1p, log2_lanes, exp] = all(x);
                assert!(is_close(level, 20.0 * wide.log10(), 1.0) && is_close(ln_1p, wide.ln_1p(), 1.0), "{x}");
                assert!([log2(x), log2_lanes].iter().all(|&log| (f64::from(log) - wide.log2()).abs() < 1e-5), "{x}");
                assert!(x > 80.0 || is_close(exp, (-wide).exp(), wide.max(1.0)), "{x}");
            }
            assert_eq!([all(1.0)[0], all(0.0)[1], all(0.0)[3]], [0.0, 0.0, 1.0]);
        }
    }
}
