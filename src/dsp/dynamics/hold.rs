use crate::dsp::simd::greater;
use crate::dsp::{SampleRate, Seconds};

/// The past is kept as the peak of each slice this long, so a hold overshoots by two at most.
const SLICE: Seconds = Seconds::from_millis(0.5);
/// Enough for a period of A0, even where rounding shortens the slices by a quarter.
const SLICES: usize = 128;

/// The greatest value over a sliding span whose length may change at any time.
#[derive(Debug, Clone)]
pub struct PeakHold {
    slice_len: usize,
    /// Whole slices to look back over.
    span: usize,
    /// A ring, newest first, written twice so that any span lies in a row.
    past: [f32; 2 * SLICES],
    newest: usize,
    /// The peak of the span of whole slices, and of the one that is being filled.
    past_peak: f32,
    open_peak: f32,
    open_len: usize,
}

impl PeakHold {
    pub fn new(rate: SampleRate) -> Self {
        let slice_len = (rate.samples(SLICE).round() as usize).max(1);
        Self { slice_len, span: 0, past: [0.0; _], newest: 0, past_peak: 0.0, open_peak: 0.0, open_len: 0 }
    }

    pub fn reset(&mut self) {
        self.past.fill(0.0);
        self.span = 0;
        self.past_peak = 0.0;
        self.open_peak = 0.0;
        self.open_len = 0;
    }

    /// Holds each peak for at least this many samples.
    pub fn set_span(&mut self, samples: f64) {
        self.span = ((samples / self.slice_len as f64).ceil() as usize).min(SLICES);
    }

    /// Writes the peak at each value, of 0 or more. A rise comes through at once.
    #[inline(always)]
    pub fn process(&mut self, values: &[f32], peaks: &mut [f32]) {
        let mut start = 0;
        while start < values.len() {
            let end = values.len().min(start + self.slice_len - self.open_len);
            let mut open_peak = self.open_peak;
            for (value, peak) in values[start..end].iter().zip(&mut peaks[start..end]) {
                open_peak = greater(open_peak, *value);
                *peak = greater(open_peak, self.past_peak);
            }
            self.open_peak = open_peak;
            self.open_len += end - start;
            if self.open_len == self.slice_len {
                self.close_slice();
            }
            start = end;
        }
    }

    #[inline(always)]
    fn close_slice(&mut self) {
        self.newest = (self.newest + SLICES - 1) % SLICES;
        self.past[self.newest] = self.open_peak;
        self.past[self.newest + SLICES] = self.open_peak;
        self.past_peak = self.past[self.newest..][..self.span].iter().copied().fold(0.0, greater);
        self.open_peak = 0.0;
        self.open_len = 0;
    }
}
