//! Finding a dip of a curve among whole lags.

use crate::dsp::Real;

/// Whether the middle of three neighbours is a dip. Of a flat bottom, the last lag is.
#[inline(always)]
pub fn is_dip<T: Real>([before, at, after]: [T; 3]) -> bool {
    (before >= at) & (at < after)
}

/// How far from the middle of three neighbours their parabola is lowest; 0 if it has no minimum.
#[inline(always)]
pub fn vertex<T: Real>([before, at, after]: [T; 3]) -> T {
    let curvature = (before - at) + (after - at);
    if curvature > T::zero() { (before - after) / (curvature + curvature) } else { T::zero() }
}

/// Walks downhill from `lag`, the shorter lag first, to a minimum with a neighbour on each side.
#[inline(always)]
pub fn descend<T: Real>(curve: &[T], mut lag: usize, max_steps: usize) -> Option<usize> {
    for _ in 0..=max_steps {
        let &[before, at, after] = curve.get(lag.checked_sub(1)?..)?.first_chunk()?;
        if before < at {
            lag -= 1;
        } else if after < at {
            lag += 1;
        } else {
            return Some(lag);
        }
    }
    None
}
