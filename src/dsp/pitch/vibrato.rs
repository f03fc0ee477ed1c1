//! The centre of a held note, and its vibrato.

use crate::dsp::spectrum::{Complex, RealFft, Window};
use crate::dsp::{Hz, Result};

const RATES_HZ: std::ops::Range<f64> = 3.0..10.0;
/// A vibrato has at least this depth in cents, this share of the variance of the pitch, and this many cycles.
const MIN_DEPTH: f64 = 4.0;
const MIN_SHARE: f64 = 0.4;
const MIN_CYCLES: f64 = 2.5;

#[derive(Debug, Clone, Copy)]
pub struct Vibrato {
    pub rate: Hz,
    /// The swing to either side, in cents.
    pub depth: f64,
}

pub struct VibratoFinder {
    reading_rate: Hz,
    fft: RealFft<f64>,
    /// The window, and then the windowed deviation from the mean.
    swing: Vec<f64>,
    spectrum: Vec<Complex<f64>>,
}

impl VibratoFinder {
    /// For at most `len` readings, which come at this rate.
    pub fn new(reading_rate: Hz, len: usize) -> Result<Self> {
        let fft = RealFft::new(4 * len.next_power_of_two())?;
        Ok(Self { reading_rate, swing: Vec::with_capacity(len), spectrum: vec![Complex::default(); fft.bins()], fft })
    }

    /// Takes a pitch in cents, and returns its mean and its vibrato.
    pub fn process(&mut self, cents: &[f64]) -> (f64, Option<Vibrato>) {
        // The window plays down the scoop at the start, and the part of a cycle left at either end.
        self.swing.clear();
        self.swing.extend(Window::Hann.symmetric::<f64>(cents.len()));
        let total: f64 = self.swing.iter().sum();
        let mean = cents.iter().zip(&self.swing).map(|(cents, weight)| cents * weight).sum::<f64>() / total;
        self.swing.iter_mut().zip(cents).for_each(|(weight, cents)| *weight *= (cents - mean) / total);
        let variance = self.swing.iter().zip(cents).map(|(swing, cents)| swing * (cents - mean)).sum::<f64>();
        let seconds = cents.len() as f64 / self.reading_rate.0;
        let is_vibrato = |&Vibrato { rate: Hz(rate), depth }: &Vibrato| {
            depth > MIN_DEPTH && 0.5 * depth * depth > MIN_SHARE * variance && rate * seconds > MIN_CYCLES
        };
        (mean, self.strongest_swing().filter(is_vibrato))
    }

    fn strongest_swing(&mut self) -> Option<Vibrato> {
        self.fft.forward(&self.swing, &mut self.spectrum).ok()?;
        let bin_hz = self.reading_rate.0 / self.fft.size() as f64;
        let bins = (RATES_HZ.start / bin_hz) as usize..(RATES_HZ.end / bin_hz) as usize;
        let peak = bins.clone().max_by(|&a, &b| self.spectrum[a].norm_sqr().total_cmp(&self.spectrum[b].norm_sqr()))?;
        // A peak at the edge is the skirt of a slow drift.
        (peak > bins.start).then(|| Vibrato { rate: Hz(peak as f64 * bin_hz), depth: 2.0 * self.spectrum[peak].norm() })
    }
}
