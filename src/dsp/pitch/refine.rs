//! From a dip at a whole lag to a period good to a fraction of a cent.

use super::dip::{descend, vertex};

/// A short period is measured over as many cycles as fit in this many samples. That divides the error of
/// interpolation by their number.
pub const MAX_SPAN: f32 = 96.0;
/// The cycles grow by at most this factor in a step, so that the error so far cannot lead to the wrong dip.
const MAX_GROWTH: usize = 4;
/// Under this relative curvature, a cosine and a parabola give the same. The upper limit is that of a period of three samples.
const MIN_CURVATURE: f32 = 0.01;
const MAX_CURVATURE: f32 = 3.0;

/// The lag of the dip near `lag`, interpolated as a cosine: a parabola is biased for sharp dips.
///
/// Near its dip at p, the curve is mean·(1 − cos ω(τ − p)). Its curvature over its height is then c = 4·sin²(ω/2), and
/// with the parabola's offset δ, tan ω(p − lag) = 2δ·tan(ω/2).
fn interpolate(curve: &[f32], lag: usize, mean: f32) -> f32 {
    let [before, at, after] = [curve[lag - 1], curve[lag], curve[lag + 1]];
    let offset = vertex([before, at, after]);
    let curvature = (before + after - 2.0 * at) / (mean - at).max(f32::MIN_POSITIVE);
    if curvature.is_nan() || curvature < MIN_CURVATURE {
        return lag as f32 + offset;
    }
    let curvature = curvature.min(MAX_CURVATURE);
    let half_tangent = (curvature / (4.0 - curvature)).sqrt();
    let omega = 2.0 * half_tangent.atan();
    lag as f32 + (2.0 * offset * half_tangent).atan() / omega
}

/// How many cycles of a period fit in [`MAX_SPAN`].
pub fn cycles(period: f32) -> usize {
    (MAX_SPAN / period) as usize
}

/// Improves `period` from the dips at its multiples. `mean` is the height about which `curve` swings.
pub fn over_cycles(curve: &[f32], mut period: f32, mean: f32) -> f32 {
    let max_cycles = cycles(period);
    let mut cycles = 1;
    while cycles < max_cycles {
        cycles = (MAX_GROWTH * cycles).min(max_cycles);
        let expected = period * cycles as f32;
        let Some(lag) = descend(curve, (expected + 0.5) as usize, 1) else { break };
        period = interpolate(curve, lag, mean) / cycles as f32;
    }
    period
}

/// The period of the dip at `lag`, in a curve that swings about 1.
pub fn period(curve: &[f32], lag: usize) -> f32 {
    over_cycles(curve, interpolate(curve, lag, 1.0), 1.0)
}
