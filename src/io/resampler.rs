//! Band-limited resampling at a ratio that may drift.

use crate::dsp::simd::dot;
use crate::dsp::sinc::windowed_sinc;

/// Kernels are tabled at this many positions between two samples, and interpolated.
const PHASES: usize = 128;
/// Half a kernel, in samples of the slower rate.
const REACH: f64 = 16.0;

pub struct Resampler<const CHANNELS: usize> {
    kernels: Vec<f32>,
    taps: usize,
    /// Each channel's last samples, written twice so that they always lie in a row.
    history: [Vec<f32>; CHANNELS],
    oldest: usize,
    /// How far the next output lies past the middle of the history.
    position: f64,
}

impl<const CHANNELS: usize> Resampler<CHANNELS> {
    /// For about `step` input samples to each output. Output 0 lies at input 0.
    pub fn new(step: f64) -> Self {
        let reach = (REACH * step.max(1.0)).ceil();
        let taps = 2 * reach as usize;
        let mut kernels = vec![0.0; (PHASES + 1) * taps];
        for (phase, kernel) in kernels.chunks_exact_mut(taps).enumerate() {
            windowed_sinc(kernel, reach - 1.0 + phase as f64 / PHASES as f64, reach, 0.45 / step.max(1.0));
        }
        Self { kernels, taps, history: std::array::from_fn(|_| vec![0.0; 2 * taps]), oldest: 0, position: reach + 1.0 }
    }

    /// The next output, `step` inputs before the one after it. `None` if `input` runs dry.
    pub fn tick(&mut self, step: f64, mut input: impl FnMut() -> Option<[f32; CHANNELS]>) -> Option<[f32; CHANNELS]> {
        while self.position >= 1.0 {
            for (history, sample) in self.history.iter_mut().zip(input()?) {
                (history[self.oldest], history[self.oldest + self.taps]) = (sample, sample);
            }
            self.oldest = (self.oldest + 1) % self.taps;
            self.position -= 1.0;
        }
        let phase = self.position * PHASES as f64;
        self.position += step;
        let (before, after) = self.kernels[phase as usize * self.taps..][..2 * self.taps].split_at(self.taps);
        Some(self.history.each_ref().map(|history| {
            let (before, after) = (dot(before, &history[self.oldest..]), dot(after, &history[self.oldest..]));
            before + phase.fract() as f32 * (after - before)
        }))
    }
}
