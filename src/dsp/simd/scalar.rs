//! Single values inside kernels, and recursions, which cannot be vectorised.

use super::Simd;
use crate::dsp::Real;

/// Whether a product and a sum are one instruction. Once inlined it is a constant, and costs nothing.
#[derive(Debug, Clone, Copy)]
pub struct Fma(bool);

impl Fma {
    /// For results that must have the same bits everywhere.
    pub const NEVER: Self = Self(false);

    #[inline(always)]
    pub fn of(simd: impl Simd) -> Self {
        let level = simd.level();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        return Self(level.as_avx2().is_some());
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        return Self(cfg!(target_arch = "aarch64") && !level.is_fallback());
    }

    /// a·b + c. The standard `mul_add` is a slow library call where there is no instruction for it.
    #[inline(always)]
    pub fn mul_add<T: Real>(self, a: T, b: T, c: T) -> T {
        if self.0 { a.mul_add(b, c) } else { a * b + c }
    }
}

/// The smaller value, or `b` if either is NaN. It is one instruction, which `min` is not.
#[inline(always)]
pub fn lesser<T: Real>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

/// The larger value, or `b` if either is NaN.
#[inline(always)]
pub fn greater<T: Real>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// NaN gives `low`.
#[inline(always)]
pub fn clip(x: f32, low: f32, high: f32) -> f32 {
    lesser(greater(x, low), high)
}

/// Puts rows of one length through the recursion `tick`, in place and each with its own state.
///
/// A sample has to wait for the one before it. Two rows at a time give the processor other work while it waits.
#[inline(always)]
pub fn recur<'a, State: Copy + 'a>(
    mut rows: impl Iterator<Item = (&'a mut State, &'a mut [f32])>,
    tick: impl Fn(&mut State, f32) -> f32,
) {
    while let Some(row) = rows.next() {
        match rows.next() {
            Some(other) => recur_together([row, other], &tick),
            None => recur_together([row], &tick),
        }
    }
}

#[inline(always)]
fn recur_together<const N: usize, State: Copy>(
    mut rows: [(&mut State, &mut [f32]); N],
    tick: &impl Fn(&mut State, f32) -> f32,
) {
    // Copies of the states can stay in registers. With four samples a turn, they need not move from one to another.
    const UNROLL: usize = 4;
    let mut states = rows.each_ref().map(|(state, _)| **state);
    let turns = rows[0].1.len() / UNROLL;
    let mut groups = rows.each_mut().map(|(_, row)| &mut row.as_chunks_mut::<UNROLL>().0[..turns]);
    for turn in 0..turns {
        for (state, groups) in states.iter_mut().zip(&mut groups) {
            for value in &mut groups[turn] {
                *value = tick(state, *value);
            }
        }
    }
    for (mut state, (stored, row)) in states.into_iter().zip(rows) {
        for value in &mut row[turns * UNROLL..] {
            *value = tick(&mut state, *value);
        }
        *stored = state;
    }
}
