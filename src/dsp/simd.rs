//! One source for every instruction set.
//!
//! Inner loops are plain Rust over arrays of [`LANES`] values, and [`vectorised`] compiles them once
//! for each instruction set. They reorder nothing, so every set gives the same bits. Only [`fused`] code
//! rounds otherwise on a processor with no fused multiply-add, which is one from before 2013.

use std::hint::black_box;
use std::ops::{Deref, DerefMut};

use super::Real;

/// Values in one AVX-512 register of `f32`. Narrower sets use several registers.
pub const LANES: usize = 16;

/// Values in one AVX2 register.
pub const HALF: usize = LANES / 2;

/// A value for each lane of a vector.
pub type Lanes = [f32; LANES];

/// Runs `work` with the widest vectors this processor has. NEON is always there on AArch64.
///
/// Only inlined code benefits, so mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    fused(
        #[inline(always)]
        |_| work(),
    )
}

/// The same, for work that is mostly sums of products.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw+fma", "x86_64+avx2+fma"))]
pub fn fused<R, F: FnOnce(Fma) -> R>(work: F) -> R {
    work(Fma(multiversion::target::target_cfg_f!(any(target_feature = "fma", target_arch = "aarch64"))))
}

/// Whether a product and a sum are one instruction. Once inlined it is a constant, and costs nothing.
#[derive(Debug, Clone, Copy)]
pub struct Fma(bool);

impl Fma {
    /// For results that must have the same bits everywhere.
    pub const NEVER: Self = Self(false);

    /// a·b + c. The standard `mul_add` is a slow library call where there is no instruction for it.
    #[inline(always)]
    pub fn mul_add<T: Real>(self, a: T, b: T, c: T) -> T {
        if self.0 { a.mul_add(b, c) } else { a * b + c }
    }
}

/// As `array::from_fn`, but certain to be inlined and so vectorised.
#[inline(always)]
pub fn each<const N: usize, T: Real>(mut value: impl FnMut(usize) -> T) -> [T; N] {
    let mut values = [T::zero(); N];
    for (i, slot) in values.iter_mut().enumerate() {
        *slot = value(i);
    }
    values
}

/// NaN gives `low`.
#[inline(always)]
pub fn clip(x: f32, low: f32, high: f32) -> f32 {
    lesser(greater(x, low), high)
}

/// The `N` values from `start` on.
#[inline(always)]
pub fn load<const N: usize, T: Real>(values: &[T], start: usize) -> [T; N] {
    let mut lanes = [T::zero(); N];
    lanes.copy_from_slice(&values[start..start + N]);
    lanes
}

/// Stack space on a cache line. A vector stored across two cannot be forwarded to the next load.
#[derive(Debug, Clone)]
#[repr(align(64))]
pub struct OnStack<A>(pub A);

/// Folds the lanes into one value, half against half.
#[inline(always)]
pub fn reduce<T: Real>(lanes: [T; LANES], combine: impl Fn(T, T) -> T) -> T {
    // Without this barrier the compiler narrows the loop that filled the lanes to suit the fold.
    let OnStack(lanes) = &mut OnStack(lanes);
    black_box(&mut *lanes);
    for half in [8, 4, 2, 1] {
        for i in 0..half {
            lanes[i] = combine(lanes[i], lanes[i + half]);
        }
    }
    lanes[0]
}

/// The smaller value in one instruction, which `min` is not, for its care of NaN.
#[inline(always)]
pub fn lesser<T: Real>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

/// The larger value; `b` if `a` is NaN.
#[inline(always)]
pub fn greater<T: Real>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

/// Folds `term` of every value with `combine`, whose order must not matter.
#[inline(always)]
fn fold<T: Real>(values: &[T], start: T, term: impl Fn(T) -> T, combine: impl Fn(T, T) -> T) -> T {
    let (chunks, rest) = values.as_chunks::<LANES>();
    let mut lanes = [start; LANES];
    for chunk in chunks {
        for i in 0..LANES {
            lanes[i] = combine(term(chunk[i]), lanes[i]);
        }
    }
    rest.iter().fold(reduce(lanes, &combine), |so_far, &value| combine(term(value), so_far))
}

/// The least value; infinity if there is none.
#[inline(always)]
pub fn minimum<T: Real>(values: &[T]) -> T {
    fold(values, T::infinity(), |value| value, lesser)
}

/// Where a value first stands.
#[inline(always)]
pub fn position<T: Real>(values: &[T], wanted: T) -> Option<usize> {
    // A plain loop, since `take_while` and `count` are not inlined and so lose the vectors.
    let mut passed = 0;
    for chunk in values.as_chunks::<HALF>().0 {
        if chunk.iter().fold(false, |has, &value| has | (value == wanted)) {
            break;
        }
        passed += HALF;
    }
    values[passed..].iter().position(|&value| value == wanted).map(|at| passed + at)
}

/// The greatest magnitude.
#[inline(always)]
pub fn peak<T: Real>(values: &[T]) -> T {
    fold(values, T::zero(), |value| value.abs(), greater)
}

/// Σ term(a(n), b(n)) over the whole vectors of both, a sum for each lane.
#[inline(always)]
fn lane_sums<T: Real>(a: &[T], b: &[T], term: impl Fn(T, T) -> T) -> [T; LANES] {
    let mut sums = [T::zero(); LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for i in 0..LANES {
            sums[i] += term(a[i], b[i]);
        }
    }
    sums
}

/// Folds each of eight vectors. Combining neighbours over them all is much faster than folding each by itself.
#[inline(always)]
pub fn fold_each(vectors: &[Lanes; 8], combine: impl Fn(f32, f32) -> f32 + Copy) -> [f32; 8] {
    let OnStack(halves) = &mut OnStack([[0.0; HALF]; 8]);
    for (half, &vector) in halves.iter_mut().zip(vectors) {
        *half = each(|i| combine(vector[i], vector[i + HALF]));
        black_box(());
    }
    fold_halves(halves, combine)
}

/// The same for eight half vectors.
#[inline(always)]
pub fn fold_halves<T: Real>(halves: &[[T; HALF]; 8], combine: impl Fn(T, T) -> T + Copy) -> [T; 8] {
    #[inline(always)]
    fn halved<const N: usize, T: Real>(values: &[T], combine: impl Fn(T, T) -> T) -> OnStack<[T; N]> {
        // The barrier keeps the compiler from merging the rounds into scalar code.
        black_box(values);
        OnStack(each(|n| combine(values[2 * n], values[2 * n + 1])))
    }
    halved(&halved::<16, T>(&halved::<32, T>(halves.as_flattened(), combine).0, combine).0, combine).0
}

/// Turns rows into columns where they lie, by interleaving their quarters twice. Reading down a column is a slow gather.
#[inline(always)]
pub fn transpose<'a, const N: usize, T: Real>(
    rows: &'a mut [[T; N]; LANES],
    spare: &mut [[T; N]; LANES],
) -> &'a [[T; LANES]] {
    #[inline(always)]
    fn interleave<T: Real>(from: &[T], to: &mut [T]) {
        let quarter = from.len() / 4;
        for (n, four) in to.as_chunks_mut::<4>().0[..quarter].iter_mut().enumerate() {
            *four = each(|k| from[k * quarter + n]);
        }
        black_box(to);
    }
    let values = rows.as_flattened_mut();
    let spare = spare.as_flattened_mut();
    interleave(values, spare);
    interleave(spare, values);
    values.as_chunks().0
}

/// sums(n) += Σ weights(k)·window(n + k·[`HALF`]). Taps that far apart share their loads, which are the cost of a filter.
#[inline(always)]
pub fn add_taps<const N: usize, const K: usize>(fma: Fma, sums: &mut [f32; N], weights: [f32; K], window: &[f32]) {
    let window = &window[..N + (K - 1) * HALF];
    for (k, weight) in weights.into_iter().enumerate() {
        for n in 0..N {
            sums[n] = fma.mul_add(weight, window[n + k * HALF], sums[n]);
        }
    }
    // Without this barrier the compiler vectorises across the calls.
    black_box(());
}

/// Σ term(a(n), b(n)) over the shorter slice.
#[inline(always)]
pub fn sum_over<T: Real>(a: &[T], b: &[T], term: impl Fn(T, T) -> T) -> T {
    let whole = a.len().min(b.len()) / LANES * LANES;
    let sum = reduce(lane_sums(a, b, &term), |a, b| a + b);
    a[whole..].iter().zip(&b[whole..]).fold(sum, |sum, (&a, &b)| sum + term(a, b))
}

/// Σ a(n)·b(n) over the shorter slice.
#[inline(always)]
pub fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    sum_over(a, b, |a, b| a * b)
}

/// A buffer that starts on a cache line, so that whole vectors never straddle two.
#[derive(Debug, Clone)]
pub struct Aligned<T> {
    storage: Vec<T>,
    start: usize,
}

impl<T: Real> Aligned<T> {
    pub fn zeros(len: usize) -> Self {
        let mut storage = Vec::<T>::with_capacity(len + LANES);
        let start = storage.as_ptr().align_offset(64).min(LANES);
        storage.resize(start + len, T::zero());
        Self { storage, start }
    }

    /// Becomes `len` zeros. Does not allocate up to the length it was made with.
    pub fn refill(&mut self, len: usize) {
        self.storage.clear();
        self.storage.resize(self.start + len, T::zero());
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.storage[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.storage[self.start..]
    }
}

/// Puts rows of one length through `tick`, each with its own state. A sample waits on the last, so two rows go in step.
#[inline(always)]
pub fn recur<'a, S: Copy + 'a>(
    mut rows: impl Iterator<Item = (&'a mut S, &'a mut [f32])>,
    tick: impl Fn(&mut S, f32) -> f32,
) {
    while let Some(row) = rows.next() {
        match rows.next() {
            Some(other) => in_step([row, other], &tick),
            None => in_step([row], &tick),
        }
    }
}

#[inline(always)]
fn in_step<const N: usize, S: Copy>(mut rows: [(&mut S, &mut [f32]); N], tick: &impl Fn(&mut S, f32) -> f32) {
    // Copies can stay in registers, and with four samples a turn they need not be moved from one to another.
    let mut copies = rows.each_ref().map(|(state, _)| **state);
    let len = rows[0].1.len();
    let mut fours = rows.each_mut().map(|(_, row)| &mut row.as_chunks_mut::<4>().0[..len / 4]);
    for at in 0..len / 4 {
        for (copy, fours) in copies.iter_mut().zip(&mut fours) {
            fours[at] = each(|n| tick(copy, fours[at][n]));
        }
    }
    for (mut copy, (state, row)) in copies.into_iter().zip(rows) {
        row.as_chunks_mut::<4>().1.iter_mut().for_each(|value| *value = tick(&mut copy, *value));
        *state = copy;
    }
}
