use crate::dsp::Real;
use crate::dsp::error::{MAX_LEN, Result, count};

/// Cuts a stream into frames. Frame t starts at sample t·hop − lead, with zeros outside the signal.
#[derive(Debug, Clone)]
pub struct Framer<T = f64> {
    frame: Vec<T>,
    hop: usize,
    lead: usize,
    /// Samples of the next frame that are known. Negative in the gap that a long hop leaves.
    filled: isize,
    samples_taken: u64,
    frames_emitted: u64,
}

impl<T: Real> Framer<T> {
    /// Frames of `len` samples. A `lead` of 0 starts frame t at t·hop, and ⌊len/2⌋ centres it there.
    pub fn new(len: usize, hop: usize, lead: usize) -> Result<Self> {
        count("the frame length", len, 1..=MAX_LEN)?;
        count("the hop", hop, 1..=i32::MAX as usize)?;
        count("the lead", lead, 0..=i32::MAX as usize)?;
        Ok(Self { frame: vec![T::zero(); len], hop, lead, filled: 0, samples_taken: 0, frames_emitted: 0 })
    }

    /// Starts a new stream.
    pub fn reset(&mut self) {
        self.filled = 0;
        self.samples_taken = 0;
        self.frames_emitted = 0;
    }

    /// Takes samples, and hands each frame that they complete to `on_frame`.
    pub fn process(&mut self, samples: &[T], mut on_frame: impl FnMut(&[T])) {
        if self.samples_taken == 0 && !samples.is_empty() {
            (0..self.lead).for_each(|_| self.push(&[T::zero()], &mut on_frame));
        }
        self.samples_taken += samples.len() as u64;
        self.push(samples, &mut on_frame);
    }

    /// Ends the stream and resets. In all there is a frame for each t·hop within the signal, and
    /// `extra` more.
    pub fn finish(&mut self, extra: usize, mut on_frame: impl FnMut(&[T])) {
        let frames = self.samples_taken.div_ceil(self.hop as u64) + extra as u64;
        while self.frames_emitted < frames {
            self.frame[self.filled.max(0) as usize..].fill(T::zero());
            self.filled = self.frame.len() as isize;
            self.emit(&mut on_frame);
        }
        self.reset();
    }

    fn push(&mut self, mut samples: &[T], on_frame: &mut impl FnMut(&[T])) {
        while !samples.is_empty() {
            let wanted =
                if self.filled < 0 { self.filled.unsigned_abs() } else { self.frame.len() - self.filled as usize };
            let (now, later) = samples.split_at(wanted.min(samples.len()));
            if self.filled >= 0 {
                self.frame[self.filled as usize..][..now.len()].copy_from_slice(now);
            }
            self.filled += now.len() as isize;
            if self.filled == self.frame.len() as isize {
                self.emit(on_frame);
            }
            samples = later;
        }
    }

    fn emit(&mut self, on_frame: &mut impl FnMut(&[T])) {
        on_frame(&self.frame);
        self.frames_emitted += 1;
        let dropped = self.hop.min(self.frame.len());
        self.frame.copy_within(dropped.., 0);
        self.filled -= self.hop as isize;
    }
}
