//! The pitch of what has lately been added to the sound.
//!
//! Notes that ring together have no period of their own, but their partials lie apart. So the amplitude
//! spectrum of a moment ago is taken off the present one, and what is left is turned into a correlation.

use crate::dsp::pitch::{HOP, vertex};
use crate::dsp::simd::{dot, greater, minimum, sum_over};
use crate::dsp::spectrum::{LowBandFft, Window};

/// 64 ms at half the working rate, which parts the partials of a guitar's lowest notes.
const FRAME: usize = 8 * HOP;
const BINS: usize = FRAME / 2;
/// The spectra that are kept, 16 ms apart. The oldest two stand for what was ringing.
const KEPT: usize = 7;
/// In working samples. A frame must hold four periods.
const LAGS: usize = FRAME / 2;
/// The first peak that has this share of the highest is the period, as its multiples correlate too.
const NEARLY: f32 = 0.88;
const NOTHING: f32 = 1e-18;

/// Shares are from 0 to 1.
#[derive(Debug, Clone, Copy, Default)]
pub struct Addition {
    /// In working samples.
    pub period: Option<f32>,
    /// The correlation there.
    pub clarity: f32,
    /// The share of the amplitude that is new since the moment before, and since the last spectrum.
    pub share: f32,
    pub flux: f32,
}

#[derive(Debug, Clone)]
pub struct Added {
    fft: LowBandFft<FRAME>,
    window: Vec<f32>,
    /// A ring of hops at half the rate, and the place of the next.
    samples: Vec<f32>,
    oldest: usize,
    frame: Vec<f32>,
    amplitudes: Vec<[f32; BINS]>,
    newest: usize,
    added: Vec<f32>,
    correlation: Vec<f32>,
}

impl Added {
    pub fn new() -> Self {
        Self {
            fft: LowBandFft::new(),
            window: Window::Hann.periodic(FRAME).collect(),
            samples: vec![0.0; FRAME],
            oldest: 0,
            frame: vec![0.0; FRAME],
            amplitudes: vec![[0.0; BINS]; KEPT],
            newest: 0,
            added: vec![0.0; BINS],
            correlation: vec![0.0; LAGS],
        }
    }

    pub fn reset(&mut self) {
        for buffer in [&mut self.samples, self.amplitudes.as_flattened_mut(), &mut self.correlation] {
            buffer.fill(0.0);
        }
    }

    /// The front end has left little for halving the rate to fold back.
    #[inline(always)]
    pub fn push(&mut self, hop: &[f32; HOP]) {
        for (sample, [a, b]) in self.samples[self.oldest..].iter_mut().zip(hop.as_chunks().0) {
            *sample = a + b;
        }
        self.oldest = (self.oldest + HOP / 2) % FRAME;
    }

    /// The last correlation at a period in working samples.
    #[inline(always)]
    pub fn likeness(&self, period: f32) -> f32 {
        self.correlation.get((period + 0.5) as usize).map_or(0.0, |value| value / (self.correlation[0] + NOTHING))
    }

    #[inline(always)]
    pub fn process(&mut self) -> Addition {
        let (newer, older) = self.samples.split_at(self.oldest);
        self.frame[..older.len()].copy_from_slice(older);
        self.frame[older.len()..].copy_from_slice(newer);
        self.frame.iter_mut().zip(&self.window).for_each(|(sample, weight)| *sample *= weight);
        let last = self.newest;
        self.newest = (last + 1) % KEPT;
        self.fft.amplitudes(&self.frame, NOTHING, &mut self.amplitudes[self.newest]);

        // Amplitudes stand in for powers, so that one strong partial cannot pass for the note.
        let [now, old, less_old] = [0, 1, 2].map(|n| &self.amplitudes[(self.newest + n) % KEPT]);
        let added = &mut self.added[..BINS];
        for bin in 0..BINS {
            added[bin] = greater(now[bin] - greater(old[bin], less_old[bin]), 0.0);
        }
        let whole = sum_over(now, now, |now, _| now);
        let share = (dot(added, now) / dot(now, now).max(f32::MIN_POSITIVE)).min(1.0);
        let flux = sum_over(now, &self.amplitudes[last], |now, last| greater(now - last, 0.0)) / whole;
        self.fft.correlation(&self.added, &mut self.correlation);
        let period = self.period();
        Addition { period, clarity: period.map_or(0.0, |period| self.likeness(period)), share, flux }
    }

    #[inline(always)]
    fn period(&mut self) -> Option<f32> {
        let first = self.correlation.iter().position(|&value| value < 0.0)?;
        let curve = &self.correlation[first..];
        let negated = &mut self.frame[..LAGS - first];
        negated.iter_mut().zip(curve).for_each(|(negated, value)| *negated = -value);
        let enough = NEARLY * minimum(negated);
        let is_peak = |&[before, at, after]: &[f32; 3]| at < enough && at <= before && at < after;
        let (lag, around) = (first + 1..).zip(negated.array_windows()).find(|(_, around)| is_peak(around))?;
        Some(lag as f32 + vertex(*around))
    }
}
