//! The logarithm and the exponential without branches or tables, so that loops over them vectorise.
//! Both are good to about 1e-15.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use super::simd::{greater, lesser};

const MANTISSA_BITS: u32 = 52;
const BIAS: u64 = 1023;
/// Adding this rounds a small number to a whole one, which the low bits then hold.
pub const ROUNDER: f64 = 1.5 * (1_u64 << MANTISSA_BITS) as f64;

/// Σ c(n)·xⁿ, as its even and odd halves, which run side by side.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, pairs: [[f64; 2]; N]) -> f64 {
    let [mut even, mut odd] = pairs[N - 1];
    for n in (0..N - 1).rev() {
        even = even * (x * x) + pairs[n][0];
        odd = odd * (x * x) + pairs[n][1];
    }
    even + x * odd
}

/// ln x for a normal x above 0. Infinity and NaN come back as they are, and 0 gives −709.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // x = 2ᵏ·m with m between √½ and √2.
    let biased = x.to_bits().wrapping_add(1_f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> MANTISSA_BITS;
    let k = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + BIAS as f64);
    let m = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(BIAS) << MANTISSA_BITS));
    // ln m = 2·atanh s = 2·(s + s³/3 + s⁵/5 + …).
    let s = (m - 1.0) / (m + 1.0);
    let terms: [_; 5] = std::array::from_fn(|n| [2.0 / (4 * n + 1) as f64, 2.0 / (4 * n + 3) as f64]);
    if x < f64::INFINITY { k * LN_2 + s * polynomial(s * s, terms) } else { x }
}

/// ln(1 + x) for x of 0 or more, exact for a tiny x too.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let sum = 1.0 + x;
    // What the sum rounded away, over the sum, as far as that matters.
    ln(sum) + if sum < 2.0 { (x - (sum - 1.0)) * (2.0 - sum) } else { 0.0 }
}

/// 2ᵏ and eʳ − 1, where x = k·ln 2 + r. The result is kept within the normal numbers.
#[inline(always)]
fn exponential_parts(x: f64) -> (f64, f64) {
    const INVERSE_FACTORIALS: [[f64; 2]; 6] = {
        let mut terms = [[0.0; 2]; 6];
        let mut n = 0;
        let mut term = 1.0;
        while n < 12 {
            term /= (n + 1) as f64;
            terms[n / 2][n % 2] = term;
            n += 1;
        }
        terms
    };
    let x = lesser(709.0, greater(-708.0, x));
    let rounded = x * LOG2_E + ROUNDER;
    let r = x - (rounded - ROUNDER) * LN_2;
    (f64::from_bits(rounded.to_bits().wrapping_add(BIAS) << MANTISSA_BITS), r * polynomial(r, INVERSE_FACTORIALS))
}

/// eˣ, which is exactly 1 for 0.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let (power, rest) = exponential_parts(x);
    power * rest + power
}

/// eˣ − 1, exact for a tiny x too.
#[inline(always)]
pub fn exp_m1(x: f64) -> f64 {
    let (power, rest) = exponential_parts(x);
    power * rest + (power - 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_equal_the_standard_librarys() {
        let close = |got: f64, want: f64, slack: f64| (got - want).abs() <= 1e-15 * slack.max(1.0) * want.abs();
        for x in (-30_000..30_000).map(|n| (0.0231 * f64::from(n)).exp()) {
            assert!(close(ln(x), x.ln(), 1.0) && close(ln_1p(x), x.ln_1p(), 1.0), "{x}");
            assert!(x > 700.0 || (close(exp(-x), (-x).exp(), x) && close(exp_m1(x), x.exp_m1(), 2.0 * x + 2.0)), "{x}");
        }
        assert_eq!(
            [exp(0.0), ln(1.0), ln_1p(0.0), exp_m1(0.0), ln(f64::INFINITY)],
            [1.0, 0.0, 0.0, 0.0, f64::INFINITY]
        );
        assert!(exp(f64::NAN).is_nan() && ln_1p(f64::NAN).is_nan());
    }
}
