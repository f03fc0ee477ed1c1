//! The window of each lag. Lengths and ages are in working samples.

/// A window is √(`MIN_LEN`² + (`PERIODS`·τ)²) long. A shorter one finds pitch in noise, and a long lag's must hold a
/// whole cycle to see all of it.
const MIN_LEN: f32 = 125.0;
const PERIODS: f32 = 1.25;
/// The share of a window over which each edge fades, so that a pulse does not enter all at once.
const FADE: f32 = 0.15;
/// Windows lie this far, nearly 2 ms, ahead of the instant described. Seen live, that is latency saved.
const LEAD: f32 = 30.0;

/// The weight that `lag` gives to the block of `block_len` samples that is `age` blocks old.
///
/// The two stretches that a lag compares are centred on the instant described, which is `look_ahead` samples old.
/// Where that does not fit, the window starts at the newest sample.
pub fn weight(lag: usize, age: usize, block_len: usize, look_ahead: usize) -> f32 {
    let len = MIN_LEN.hypot(PERIODS * lag as f32);
    let wanted_centre = look_ahead as f32 - LEAD - 0.5 * lag as f32;
    let centre = wanted_centre.max(0.5 * len * (1.0 - FADE));
    let block_centre = (age as f32 + 0.5) * block_len as f32;
    let distance_inside = 0.5 * len - (block_centre - centre).abs();
    let fade_len = (FADE * len).max(block_len as f32);
    (0.5 + distance_inside / fade_len).clamp(0.0, 1.0)
}
