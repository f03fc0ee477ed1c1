//! From a dip at a whole lag to a period good to a fraction of a cent.

use super::kernel::{descend, vertex};

/// Short periods are measured over as many cycles as fit in this many samples, which divides the
/// error of interpolation by that number.
pub const LONGEST_SPAN: f32 = 96.0;

/// The period of the dip at `lag`, interpolated as a cosine: a parabola is biased for sharp dips.
pub fn bottom(curve: &[f32], lag: usize, mean: f32) -> f32 {
    let around = [curve[lag - 1], curve[lag], curve[lag + 1]];
    let offset = vertex(around);
    // The curve is near mean·(1 − cos ω(τ − period)), and ω² is its bend over its height.
    let bend = (around[0] + around[2] - 2.0 * around[1]) / (mean - around[1]).max(f32::MIN_POSITIVE);
    if bend.is_nan() || bend < 0.01 {
        return lag as f32 + offset;
    }
    let half_tangent = (bend.min(3.0) / (4.0 - bend.min(3.0))).sqrt();
    lag as f32 + (2.0 * offset * half_tangent).atan() / (2.0 * half_tangent.atan())
}

/// How many cycles of a period fit in [`LONGEST_SPAN`].
pub fn cycles(period: f32) -> usize {
    (LONGEST_SPAN / period) as usize
}

/// Improves `period` from the dips at its multiples. `mean` is the height about which `curve` swings.
pub fn over_cycles(curve: &[f32], mut period: f32, mean: f32) -> f32 {
    let most = cycles(period);
    let mut cycles = 1;
    while cycles < most {
        // In steps, so that the error so far cannot lead to the wrong dip.
        cycles = (4 * cycles).min(most);
        let expected = period * cycles as f32;
        let Some(lag) = descend(curve, (expected + 0.5) as usize, 1) else { break };
        period = bottom(curve, lag, mean) / cycles as f32;
    }
    period
}

/// The period of the dip at `lag`, in a curve that swings about 1.
pub fn period(curve: &[f32], lag: usize) -> f32 {
    over_cycles(curve, bottom(curve, lag, 1.0), 1.0)
}
