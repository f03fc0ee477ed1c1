//! One voice: the input's history, read faster or slower than it is written. All channels share one read head.

use super::history::{History, PIECE};
use super::interpolator::{BATCH, FarrowInterpolator, TAPS};
use super::read_head::ReadHead;
use crate::dsp::SampleRate;
use crate::dsp::elementary::ROUNDER;
use crate::dsp::simd::*;

/// A value for each frame of a piece, and room for a batch that starts at its end.
type Row<T = f32> = [T; PIECE + BATCH];

/// The delay at each frame of a piece, split for the interpolator.
#[derive(Debug, Clone)]
struct Positions {
    wholes: Row<u32>,
    fractions: Row,
}

#[derive(Debug, Clone)]
struct Scratch {
    delays: Row<f64>,
    old_shares: Row,
    positions: Positions,
}

#[derive(Debug, Clone)]
pub struct DelayLineShifter {
    rate: SampleRate,
    head: ReadHead,
    interpolator: FarrowInterpolator,
    scratch: Box<Scratch>,
    /// For each channel: the shifted piece, and during a splice what was read at the head's old position.
    outputs: Vec<Row>,
    old_outputs: Vec<Row>,
}

impl DelayLineShifter {
    pub fn new(rate: SampleRate, channels: usize) -> Self {
        let positions = Positions { wholes: [0; _], fractions: [0.0; _] };
        Self {
            rate,
            head: ReadHead::new(rate),
            interpolator: FarrowInterpolator::new(),
            scratch: Box::new(Scratch { delays: [0.0; _], old_shares: [0.0; _], positions }),
            outputs: vec![[0.0; _]; channels],
            old_outputs: vec![[0.0; _]; channels],
        }
    }

    pub fn reset(&mut self) {
        self.head = ReadHead::new(self.rate);
    }

    pub fn move_to_input(&mut self) {
        self.head.move_to_input();
    }

    /// In samples.
    pub fn delay(&self) -> f64 {
        self.head.delay()
    }

    /// The frames of history that it needs.
    pub fn reach(&self) -> usize {
        self.head.reach()
    }

    /// Glides to a shift over the next `hop` samples. The sound repeats after `span` samples, if it has a pitch.
    pub fn set_shift(&mut self, semitones: f64, span: Option<f64>, hop: f64) {
        self.head.steer((semitones / 12.0).exp2(), span, hop);
    }

    /// Shifts the last piece of the history. Returns a row for each channel, which starts with that piece.
    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, history: &History) -> &[Row] {
        let len = history.piece_len();
        let Scratch { delays, old_shares, positions } = &mut *self.scratch;
        let delays = &mut delays[..len];
        self.head.advance(delays);
        positions.set(&self.head, delays, 0.0);
        positions.read(simd, &self.interpolator, history, &mut self.outputs);

        if let Some(offset) = self.head.splice_offset() {
            positions.set(&self.head, delays, offset);
            positions.read(simd, &self.interpolator, history, &mut self.old_outputs);
            self.head.advance_fade(&mut old_shares[..len]);
            for (output, old_output) in self.outputs.iter_mut().zip(&self.old_outputs) {
                for ((new, old), &share) in output.iter_mut().zip(old_output).zip(&old_shares[..len]) {
                    *new += smoothstep(share) * (old - *new);
                }
            }
        }
        &self.outputs
    }
}

/// Rises from 0 to 1 with no corner at either end.
#[inline(always)]
fn smoothstep(x: f32) -> f32 {
    x * x * (3.0 - 2.0 * x)
}

impl Positions {
    #[inline(always)]
    fn set(&mut self, head: &ReadHead, delays: &[f64], offset: f64) {
        for ((whole, fraction), delay) in self.wholes.iter_mut().zip(&mut self.fractions).zip(delays) {
            let delay = head.limit(delay + offset);
            // The low bits of this sum are ⌊delay⌋. A whole delay may round down, since a fraction of 1 is as good.
            let rounded = (delay - 0.5) + ROUNDER;
            *whole = rounded.to_bits() as u32;
            *fraction = (delay - (rounded - ROUNDER)) as f32;
        }
    }

    /// Channels are read in pairs, which share the work on the taps. An odd one is paired with itself.
    #[simd]
    fn read<S: Simd>(&self, simd: S, interpolator: &FarrowInterpolator, history: &History, outputs: &mut [Row]) {
        for left in (0..outputs.len()).step_by(2) {
            let right = (left + 1).min(outputs.len() - 1);
            let mut frame = 0;
            while frame < history.piece_len() {
                let wholes: u32x8<S> = load(simd, &self.wholes, frame);
                let first_tap = wholes[0] as usize + TAPS / 2;
                let Some(left_window) = history.window(left, frame, first_tap) else { return };
                let Some(right_window) = history.window(right, frame, first_tap) else { return };
                let fractions = load(simd, &self.fractions, frame);
                let [left_batch, right_batch] = interpolator.read(fractions, [left_window, right_window]);
                store(left_batch, &mut outputs[left], frame);
                store(right_batch, &mut outputs[right], frame);
                // A batch is right only as far as the whole part of the delay stays the same.
                let changes = wholes.simd_ne(wholes[0]);
                if changes.any_true() {
                    std::hint::cold_path();
                    frame += changes.to_bitmask().trailing_zeros() as usize;
                } else {
                    frame += BATCH;
                }
            }
        }
    }
}
