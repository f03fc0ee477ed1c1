//! The pitch of what has lately been added to the sound.
//!
//! Notes that ring together have no period of their own, but their partials lie apart. So the amplitude spectrum of a
//! moment ago is taken off the present one. What is left is the residual, and it is turned into a correlation.

use crate::dsp::pitch::{HOP, vertex};
use crate::dsp::simd::*;
use crate::dsp::spectrum::{LowBandFft, Window};

/// 64 ms at half the working rate, which parts the partials of a guitar's lowest notes.
const FRAME: usize = 8 * HOP;
const BINS: usize = FRAME / 2;
/// The spectra that are kept, 16 ms apart. The oldest two stand for what was ringing.
const KEPT: usize = 7;
/// In working samples. A frame must hold four periods.
const LAGS: usize = FRAME / 2;
/// The first peak that has this share of the highest is the period, as its multiples correlate too.
const MIN_PEAK_SHARE: f32 = 0.88;
/// The least amplitude of a bin, which keeps silence from dividing by 0.
const MIN_AMPLITUDE: f32 = 1e-18;

#[derive(Debug, Clone, Copy, Default)]
pub struct Residual {
    /// In working samples.
    pub period: Option<f32>,
    /// The normalised correlation there.
    pub clarity: f32,
    /// The residual's share of the sound, from 0 to 1.
    pub share: f32,
    /// The share of the amplitude that is new since the last spectrum.
    pub flux: f32,
}

#[derive(Debug, Clone)]
pub struct ResidualAnalyser {
    fft: LowBandFft<FRAME>,
    window: Vec<f32>,
    /// A ring, at half the working rate.
    samples: Vec<f32>,
    oldest_sample: usize,
    frame: Vec<f32>,
    /// A ring of amplitude spectra.
    spectra: Vec<[f32; BINS]>,
    newest_spectrum: usize,
    residual: Box<[f32; BINS]>,
    correlation: Vec<f32>,
}

impl ResidualAnalyser {
    pub fn new() -> Self {
        Self {
            fft: LowBandFft::new(),
            window: Window::Hann.periodic(FRAME).collect(),
            samples: vec![0.0; FRAME],
            oldest_sample: 0,
            frame: vec![0.0; FRAME],
            spectra: vec![[0.0; BINS]; KEPT],
            newest_spectrum: 0,
            residual: Box::new([0.0; BINS]),
            correlation: vec![0.0; LAGS],
        }
    }

    pub fn reset(&mut self) {
        for buffer in [&mut self.samples, self.spectra.as_flattened_mut(), &mut self.correlation] {
            buffer.fill(0.0);
        }
    }

    /// Halves the rate by adding pairs of samples. The front end has left little that could alias.
    #[inline(always)]
    pub fn push(&mut self, hop: &[f32; HOP]) {
        for (sample, [a, b]) in self.samples[self.oldest_sample..].iter_mut().zip(hop.as_chunks().0) {
            *sample = a + b;
        }
        self.oldest_sample = (self.oldest_sample + HOP / 2) % FRAME;
    }

    /// The last residual's normalised correlation at a period in working samples.
    #[inline(always)]
    pub fn correlation_at(&self, period: f32) -> f32 {
        let energy = self.correlation[0] + MIN_AMPLITUDE;
        self.correlation.get((period + 0.5) as usize).map_or(0.0, |value| value / energy)
    }

    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S) -> Residual {
        let (newer, older) = self.samples.split_at(self.oldest_sample);
        self.frame[..older.len()].copy_from_slice(older);
        self.frame[older.len()..].copy_from_slice(newer);
        self.frame.iter_mut().zip(&self.window).for_each(|(sample, weight)| *sample *= weight);
        self.newest_spectrum = (self.newest_spectrum + 1) % KEPT;
        self.fft.amplitudes(&self.frame, MIN_AMPLITUDE, &mut self.spectra[self.newest_spectrum]);

        let [now, last, old, oldest] =
            [0, 1, KEPT - 2, KEPT - 1].map(|age| &self.spectra[(self.newest_spectrum + KEPT - age) % KEPT]);
        let mut rises = f32x16::splat(simd, 0.0);
        for bin in (0..BINS).step_by(LANES) {
            let amplitudes = load16(simd, now, bin);
            let ringing = load16(simd, old, bin).max(load16(simd, oldest, bin));
            store((amplitudes - ringing).max(0.0), &mut *self.residual, bin);
            rises += (amplitudes - load16(simd, last, bin)).max(0.0);
        }
        let share = (dot(simd, &*self.residual, now) / dot(simd, now, now).max(f32::MIN_POSITIVE)).min(1.0);
        let flux = rises.reduce_sum() / sum(simd, now);
        // Amplitudes stand in for powers, so that one strong partial cannot pass for the note.
        self.fft.correlation(&*self.residual, &mut self.correlation);
        let period = self.period(simd);
        Residual { period, clarity: period.map_or(0.0, |period| self.correlation_at(period)), share, flux }
    }

    /// The first high peak after the correlation has gone under 0.
    #[inline(always)]
    fn period<S: Simd>(&self, simd: S) -> Option<f32> {
        let first_lag = self.correlation.iter().position(|&value| value < 0.0)?;
        let curve = &self.correlation[first_lag..];
        let enough = MIN_PEAK_SHARE * maximum(simd, curve);
        let is_peak = |&[before, at, after]: &[f32; 3]| at > enough && at >= before && at > after;
        let (lag, around) = (first_lag + 1..).zip(curve.array_windows()).find(|(_, around)| is_peak(around))?;
        Some(lag as f32 + vertex(around.map(|value| -value)))
    }
}
