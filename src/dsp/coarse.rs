//! The logarithm and the exponential in `f32`. They vectorise, and give up the last digits for that.

/// Adding this rounds a small number to a whole one, which the low bits then hold.
pub const ROUNDER: f32 = 1.5 * (1 << 23) as f32;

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

/// k and m, where x = 2ᵏ·m with m between √½ and √2.
#[inline(always)]
fn split(x: f32) -> (i32, f32) {
    let k = x.to_bits().wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits()) as i32 >> 23;
    (k, f32::from_bits(x.to_bits().wrapping_sub((k << 23) as u32)))
}

/// log₂ x for a normal x above 0, to about 1e-6.
#[inline(always)]
pub fn log2(x: f32) -> f32 {
    // ln m = 2·atanh s.
    let (k, m) = split(x);
    let s = (m - 1.0) / (m + 1.0);
    k as f32 + 2.0 * std::f32::consts::LOG2_E * s * (1.0 + s * s * (1.0 / 3.0 + s * s * 0.2))
}

/// ln(1 + x) for a finite x of 0 or more, to about 1e-7 of itself.
#[inline(always)]
pub fn ln_1p(x: f32) -> f32 {
    let (k, m) = split(1.0 + x);
    let s = if k == 0 { x } else { m - 1.0 } / (m + 1.0);
    k as f32 * std::f32::consts::LN_2 + s * (2.0 + s * s * (2.0 / 3.0 + s * s * (0.4 + s * s * (2.0 / 7.0))))
}
