//! The frequencies of a note's lowest partials, each by how far its phase advances between two windows.
//!
//! A Hann window of whole periods has a null at every other harmonic. The two windows lie whole periods apart, so what
//! still leaks in is the same in both, and cancels.

use std::f64::consts::TAU;

use crate::dsp::spectrum::Complex;
use crate::dsp::{Hz, SampleRate, Seconds, plausible};

pub const PARTIALS: usize = 3;
/// The input is averaged down by a whole factor, to between this rate and twice it.
const MIN_RATE: f64 = 22_050.0;
/// The samples kept: five periods of the lowest pitch, at the highest of those rates.
const KEPT: usize = 8448;
/// A high note's window is at least this long, to keep out noise, and its two windows are at least this far apart.
const MIN_WINDOW: Seconds = Seconds::from_millis(16.0);
const MIN_ADVANCE: Seconds = Seconds::from_millis(4.0);
/// A partial with less than this share of the sound's amplitude, −36 dB, is not measured.
const AUDIBLE: f64 = 0.016;

#[derive(Debug, Clone)]
pub struct PartialMeter {
    /// Oldest first. There is room after the `end`, so they are moved only now and then.
    samples: Vec<f32>,
    end: usize,
    /// Of those samples, in Hz.
    rate: f64,
    /// The sum and the count of the input since the last of them.
    sum: f32,
    count: usize,
}

impl PartialMeter {
    pub fn new() -> Self {
        Self { samples: vec![0.0; 2 * KEPT], end: KEPT, rate: MIN_RATE, sum: 0.0, count: 0 }
    }

    pub fn reset(&mut self) {
        self.samples.fill(0.0);
        self.sum = 0.0;
        self.count = 0;
    }

    pub fn process(&mut self, samples: &[f32], rate: SampleRate) {
        let factor = ((rate.get() / MIN_RATE) as usize).max(1);
        self.rate = rate.get() / factor as f64;
        for &sample in samples {
            self.sum += plausible(sample);
            self.count += 1;
            if self.count >= factor {
                if self.end == self.samples.len() {
                    self.samples.copy_within(KEPT.., 0);
                    self.end = KEPT;
                }
                self.samples[self.end] = std::mem::take(&mut self.sum) / factor as f32;
                self.end += 1;
                self.count = 0;
            }
        }
    }

    /// The frequency of each partial of a note near `pitch`, divided by the partial's number. It looks at the newest
    /// `periods` + 1 periods.
    pub fn measure(&self, pitch: Hz, periods: f64) -> [Option<Hz>; PARTIALS] {
        let period = self.rate / pitch.0;
        let whole_periods = |least: f64, time: Seconds| period * (time.0 * pitch.0).ceil().max(least);
        let window = whole_periods(periods, MIN_WINDOW);
        let advance = whole_periods(1.0, MIN_ADVANCE).round() as usize;
        let len = window as usize;
        let Some(start) = self.end.checked_sub(len.saturating_add(advance)) else { return [None; PARTIALS] };
        let stretches = self.samples[start..][..len].iter().zip(&self.samples[start + advance..][..len]);

        let carrier_step = Complex::cis(-TAU / period);
        let hann_step = Complex::cis(TAU / window);
        let mut carrier = Complex::new(1.0, 0.0);
        let mut hann = hann_step;
        let mut sums = [[Complex::<f64>::default(); 2]; PARTIALS];
        let mut mean = 0.0;
        let mut power = 0.0;
        for (&earlier, &later) in stretches {
            // The weights add up to 1.
            let weight = (1.0 - hann.re) / window;
            let mut kernel = Complex::from(weight);
            for [earlier_sum, later_sum] in &mut sums {
                kernel *= carrier;
                *earlier_sum += kernel * f64::from(earlier);
                *later_sum += kernel * f64::from(later);
            }
            mean += weight * f64::from(later);
            power += weight * f64::from(later).powi(2);
            carrier *= carrier_step;
            hann *= hann_step;
        }

        std::array::from_fn(|k| {
            let number = (k + 1) as f64;
            let [earlier, later] = sums[k];
            let is_audible = 2.0 * later.norm_sqr() > AUDIBLE * AUDIBLE * (power - mean * mean) && later.norm() > 0.0;
            // The turns that the partial has made beyond those of an exact harmonic.
            let expected = Complex::cis(TAU * number * advance as f64 / period);
            let surplus = (later * (earlier * expected).conj()).arg() / TAU;
            let frequency = pitch.0 + surplus / number * self.rate / advance as f64;
            (is_audible && 2.0 * number < period).then_some(Hz(frequency))
        })
    }
}
