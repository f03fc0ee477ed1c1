//! The recent input of every channel. It is written once, and any number of shifters read it.

use super::interpolator::WINDOW;
use crate::dsp::{Real, plausible};

/// The most frames that are written before any of them is read.
pub const PIECE: usize = 256;
/// The most samples that are read in a row.
const MAX_WINDOW: usize = 2 * WINDOW;

#[derive(Debug, Clone)]
pub struct History {
    /// A ring for each channel, followed by a copy of its first [`MAX_WINDOW`] samples so that any window lies in a row.
    rings: Vec<Vec<f32>>,
    /// A power of two.
    ring_len: usize,
    /// Where the last piece starts in the rings, and its length.
    piece_start: usize,
    piece_len: usize,
}

impl History {
    /// It keeps `past` frames before each piece.
    pub fn new(channels: usize, past: usize) -> Self {
        let ring_len = (past + PIECE).next_power_of_two();
        Self { rings: vec![vec![0.0; ring_len + MAX_WINDOW]; channels], ring_len, piece_start: 0, piece_len: 0 }
    }

    pub fn reset(&mut self) {
        self.rings.iter_mut().for_each(|ring| ring.fill(0.0));
    }

    /// The frames in the last piece.
    #[inline(always)]
    pub fn piece_len(&self) -> usize {
        self.piece_len
    }

    /// Appends a piece of `len` frames, given as a slice for each channel.
    #[inline(always)]
    pub fn push<'a, T: Real>(&mut self, channels: impl Iterator<Item = &'a [T]>, len: usize) {
        self.piece_start = (self.piece_start + self.piece_len) & (self.ring_len - 1);
        self.piece_len = len;
        for (ring, samples) in self.rings.iter_mut().zip(channels) {
            let (wrapped, ahead) = ring[..self.ring_len].split_at_mut(self.piece_start);
            let (before_wrap, after_wrap) = samples.split_at(len.min(ahead.len()));
            copy_plausible(before_wrap, ahead);
            copy_plausible(after_wrap, wrapped);
            ring.copy_within(..MAX_WINDOW, self.ring_len);
        }
    }

    /// The samples of a channel that start `delay` frames before a `frame` of the last piece.
    #[inline(always)]
    pub fn window<const N: usize>(&self, channel: usize, frame: usize, delay: usize) -> Option<&[f32; N]> {
        const { assert!(N <= MAX_WINDOW) };
        let start = (self.piece_start + frame + self.ring_len - delay) & (self.ring_len - 1);
        self.rings[channel][start..].first_chunk()
    }
}

#[inline(always)]
fn copy_plausible<T: Real>(samples: &[T], slots: &mut [f32]) {
    for (slot, sample) in slots.iter_mut().zip(samples) {
        *slot = plausible(sample.widen() as f32);
    }
}
