//! One grain: a stretch of the input under a window, read between the samples. Times are in samples.

use super::contour::Contour;
use crate::dsp::correction::history::History;
use crate::dsp::simd::*;
use crate::dsp::sinc::windowed_sinc;
use crate::dsp::spectrum::Window;

const TAPS: usize = LANES;
/// The fractions of a sample that have a kernel. The rounding is over 60 dB down at a tenth of the rate.
const PHASES: usize = 512;
pub const MIN_DELAY: f64 = (TAPS / 2) as f64;
/// The window is 0 beyond this many half-widths from its centre. The excess over 1 allows for rounding in `f32`.
const WINDOW_END: f64 = 1.001;

/// A windowed sinc for each fraction of a sample.
#[derive(Debug, Clone)]
pub struct Kernels {
    kernels: Vec<CacheAligned<Lanes>>,
    max_delay: f64,
}

impl Kernels {
    pub fn new(max_delay: f64) -> Self {
        let kernel = |phase: usize| {
            let mut kernel = [0.0; TAPS];
            windowed_sinc(&mut kernel, MIN_DELAY - phase as f64 / PHASES as f64, MIN_DELAY, 0.5, Window::Blackman);
            CacheAligned(kernel)
        };
        Self { kernels: (0..PHASES).map(kernel).collect(), max_delay }
    }

    #[inline(always)]
    fn at(&self, delay: f64) -> Taps<'_> {
        let steps = (lesser(greater(delay, MIN_DELAY), self.max_delay) * PHASES as f64 + 0.5) as u32 as usize;
        Taps { first_delay: steps / PHASES + TAPS / 2, weights: &self.kernels[steps % PHASES].0 }
    }
}

#[derive(Clone, Copy)]
struct Taps<'a> {
    first_delay: usize,
    weights: &'a Lanes,
}

/// What voices read from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub history: &'a History,
    pub contour: &'a Contour,
    pub kernels: &'a Kernels,
    /// The time of the first frame of the history's last piece.
    pub start: f64,
}

#[derive(Debug, Clone, Copy)]
pub struct Grain {
    /// In the output, and in the input.
    pub centre: f64,
    pub source: f64,
    pub speed: f64,
    /// The reciprocal of how far its window reaches, on the side that is being played.
    pub steepness: f64,
    pub is_voiced: bool,
}

impl Grain {
    pub fn has_begun(&self, time: f64) -> bool {
        (time - self.centre) * self.steepness > -1.0
    }

    /// The window at `LANES` frames from `time` on: the smoothstep of the distance from its end.
    #[inline(always)]
    fn heights<S: Simd>(&self, simd: S, time: f64) -> f32x16<S> {
        // Whole frames are exact in an `f32`, so a frame's height does not depend on its lane.
        let whole = self.centre.floor();
        let frames = lane_numbers(simd).to_float::<f32x16<S>>() + (time - whole) as f32;
        let distances = (frames - (self.centre - whole) as f32).abs() * self.steepness as f32;
        let x = (-distances + 1.0).max(0.0);
        x * x * (x * -2.0 + 3.0)
    }

    /// The delay at which the input is read.
    #[inline(always)]
    fn delay(&self, time: f64) -> f64 {
        self.centre - self.source + (time - self.centre) * (1.0 - self.speed)
    }

    /// Adds the frames from `first` on, under the window, to a vector for each channel. Only `len` lanes are meant.
    #[inline(always)]
    pub fn add_to<S: Simd>(&self, simd: S, source: Source, first: usize, len: usize, sums: &mut [CacheAligned<Lanes>]) {
        let now = source.start + first as f64;
        let has_ended = (now - self.centre) * self.steepness >= WINDOW_END;
        let is_to_come = (self.centre - (now + len as f64)) * self.steepness >= WINDOW_END;
        if has_ended || is_to_come {
            return;
        }
        let heights = self.heights(simd, now);
        if self.speed == 1.0 {
            // The delay stands still, so all frames share one kernel.
            let taps = source.kernels.at(self.delay(self.centre));
            for (channel, CacheAligned(sum)) in sums.iter_mut().enumerate() {
                let sound = read_steadily(simd, source.history, channel, first, taps);
                store(sound.mul_add(heights, load16(simd, sum, 0)), sum, 0);
            }
            return;
        }
        let mut taps = [source.kernels.at(0.0); LANES];
        for (frame, taps) in taps.iter_mut().enumerate() {
            *taps = source.kernels.at(self.delay(now + frame as f64));
        }
        for (channel, CacheAligned(sum)) in sums.iter_mut().enumerate() {
            let sound = read_gliding(simd, source.history, channel, first, &taps);
            store(sound.mul_add(heights, load16(simd, sum, 0)), sum, 0);
        }
    }
}

/// `LANES` frames from `first` on, all at one delay.
#[inline(always)]
fn read_steadily<S: Simd>(simd: S, history: &History, channel: usize, first: usize, taps: Taps) -> f32x16<S> {
    let window = history.window(channel, first, taps.first_delay).unwrap_or(&[0.0; TAPS + LANES]);
    // Two sums, so that a tap need not wait for the one before.
    let mut sums = [f32x16::splat(simd, 0.0); 2];
    for (tap, &weight) in taps.weights.iter().enumerate() {
        sums[tap % 2] = load16(simd, window, tap).mul_add(weight, sums[tap % 2]);
    }
    sums[0] + sums[1]
}

/// The same, with a delay for each frame.
#[inline(always)]
fn read_gliding<S: Simd>(simd: S, history: &History, channel: usize, first: usize, taps: &[Taps; LANES]) -> f32x16<S> {
    let mut products = [[f32x8::splat(simd, 0.0); HALF]; 2];
    for (lane, (product, taps)) in products.as_flattened_mut().iter_mut().zip(taps).enumerate() {
        let window = history.window(channel, first + lane, taps.first_delay).unwrap_or(&[0.0; TAPS]);
        let (low, high) = (load16(simd, window, 0) * load16(simd, taps.weights, 0)).split();
        *product = low + high;
    }
    sum_of_each(products[0]).combine(sum_of_each(products[1]))
}
