//! The difference function of a sliding window, without a subtraction that could leave residue.
//!
//! Ticks are grouped in blocks of about √W. When a block starts, the share of older terms in each
//! of its rows is summed afresh: whole past blocks, then single terms towards the oldest. Each tick
//! adds the block's own terms. So d is never negative, is exactly 0 in silence, and owes nothing to
//! samples outside its window.

use crate::dsp::Real;
use crate::dsp::pitch::kernel::add_differences;
use crate::dsp::simd::{Aligned, LANES};

#[derive(Debug, Clone, Copy)]
struct Shape {
    window: usize,
    /// The window, rounded up to whole vectors.
    stride: usize,
    block: usize,
    /// Past blocks that lie wholly inside every window of the present one.
    blocks: usize,
    rows: usize,
}

impl Shape {
    fn new(window: usize, kept: usize) -> Self {
        let block = window.isqrt();
        Self { window, stride: window.next_multiple_of(LANES), block, blocks: window / block - 1, rows: kept + block }
    }
}

#[derive(Debug, Clone)]
pub struct SlidingDifference<T> {
    shape: Shape,
    /// The 2W samples before this block, then the block's own.
    samples: Aligned<T>,
    /// A ring of d, a row a tick: those kept, and those begun for the rest of this block.
    rows: Aligned<T>,
    newest: usize,
    /// A ring of the sums of past blocks.
    blocks: Aligned<T>,
    oldest_block: usize,
    /// The sum of this block so far.
    open: Aligned<T>,
    ticks_in_block: usize,
}

impl<T: Real> SlidingDifference<T> {
    /// For lags below `window`, keeping the last `kept` rows.
    pub fn new(window: usize, kept: usize) -> Self {
        let shape = Shape::new(window, kept);
        Self {
            shape,
            samples: Aligned::zeros(2 * window + shape.block + LANES),
            rows: Aligned::zeros(shape.rows * shape.stride),
            newest: 0,
            // A smaller window can need two more blocks, since `isqrt` rounds down.
            blocks: Aligned::zeros((shape.blocks + 2) * shape.stride),
            oldest_block: 0,
            open: Aligned::zeros(shape.stride),
            ticks_in_block: 0,
        }
    }

    /// Starts over. Does not allocate unless the sizes exceed those it was made with.
    pub fn restart(&mut self, window: usize, kept: usize) {
        let shape = Shape::new(window, kept);
        self.shape = shape;
        self.samples.refill(2 * window + shape.block + LANES);
        self.rows.refill(shape.rows * shape.stride);
        self.blocks.refill(shape.blocks * shape.stride);
        self.open.refill(shape.stride);
        (self.newest, self.oldest_block, self.ticks_in_block) = (0, 0, 0);
    }

    /// d of `age` ticks ago, with padding after lag W − 1 up to whole vectors.
    #[inline(always)]
    pub fn row(&self, age: usize) -> &[T] {
        let Shape { rows, stride, .. } = self.shape;
        &self.rows[(self.newest + rows - age) % rows * stride..][..stride]
    }

    #[inline(always)]
    pub fn tick(&mut self, sample: T) {
        let Shape { window, stride, block, rows, .. } = self.shape;
        if self.ticks_in_block == block {
            self.start_block();
        }
        self.newest = (self.newest + 1) % rows;
        self.samples[2 * window + self.ticks_in_block] = sample;
        let x = &self.samples[window + self.ticks_in_block..];
        let first = x[0];
        let row = &mut self.rows[self.newest * stride..][..stride];
        for ((d, open), &lagged) in row.iter_mut().zip(self.open.iter_mut()).zip(x) {
            *open += (first - lagged) * (first - lagged);
            *d += *open;
        }
        self.ticks_in_block += 1;
    }

    #[inline(always)]
    fn start_block(&mut self) {
        let Shape { window, stride, block, blocks, rows } = self.shape;
        self.ticks_in_block = 0;
        self.samples.copy_within(block..block + 2 * window, 0);
        self.blocks[self.oldest_block * stride..][..stride].copy_from_slice(&self.open);
        self.oldest_block = (self.oldest_block + 1) % blocks;

        // `open` is free until the next tick, and gathers the older terms for the last row first.
        let older = &mut *self.open;
        older.fill(T::zero());
        for sums in self.blocks.chunks_exact(stride).take(blocks) {
            for (older, &sum) in older.iter_mut().zip(sums) {
                *older += sum;
            }
        }
        add_differences(&self.samples[block..], window % block, older);
        for tick in (0..block).rev() {
            let row = &mut self.rows[(self.newest + 1 + tick) % rows * stride..][..stride];
            let x = &self.samples[tick..];
            let first = x[0];
            for ((d, older), &lagged) in row.iter_mut().zip(older.iter_mut()).zip(x) {
                *d = *older;
                *older += (first - lagged) * (first - lagged);
            }
        }
        older.fill(T::zero());
    }
}
