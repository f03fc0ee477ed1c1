//! Finds the pitch of what a pluck has added to the strings that were ringing already.
//!
//! Several notes together have no period, but their partials lie apart. So the amplitude spectrum
//! from before the pluck is taken off the present one, and what is left is turned into a
//! correlation. Times are in readings of 4 ms.

use crate::dsp::correlation::SpectrumAutocorrelator;
use crate::dsp::pitch::{HOP, vertex};
use crate::dsp::simd::lesser;
use crate::dsp::spectrum::{Complex, RealFft, Scale, Window};
use crate::dsp::{Hz, Result};

/// 64 ms, which parts the partials of a guitar's lowest notes.
const FRAME: usize = 16 * HOP;
const BINS: usize = FRAME / 2 + 1;
/// Room for a frame that ends before the attack, however late the method shows that.
const KEPT: usize = 3 * FRAME;
/// The correlation has this many steps a sample, so that high notes have a peak to find.
const FINE: usize = 2;
/// A frame must hold four periods.
const LONGEST_PERIOD: usize = FINE * FRAME / 4;
/// The readings passed over before the first answer, while the thud leaves the frame, and between answers.
const WAIT: usize = 19;
const EVERY: usize = 4;
/// The handicap of a period for each octave of its length, as its multiples correlate too.
const OCTAVE_COST: f32 = 0.04;
/// The correlation that makes a pitch, over whole periods and at least this many steps (2 ms), since
/// a hiss correlates over fewer.
const CLEAR: f32 = 0.4;
const SHORTEST_SPAN: f32 = 64.0;
/// The least share of the power that the old and the new must each have. With no ringing the
/// tracker hears better, and with nothing added there was no note.
const LEAST_SHARE: f32 = 0.025;

#[derive(Debug, Clone)]
pub struct Strike {
    fft: RealFft<f32>,
    correlator: SpectrumAutocorrelator<f32>,
    window: Vec<f32>,
    /// A ring, and where its oldest sample is.
    samples: Vec<f32>,
    oldest: usize,
    frame: Vec<f32>,
    spectrum: Vec<Complex<f32>>,
    ringing: Vec<f32>,
    /// Padded with zeros, which makes the correlation finer.
    added: Vec<f32>,
    correlation: Vec<f32>,
    /// The time to the next answer, while there is a note to follow.
    due: Option<usize>,
    /// In steps of the correlation.
    period: Option<f32>,
}

impl Strike {
    pub fn new() -> Result<Self> {
        Ok(Self {
            fft: RealFft::new(FRAME)?,
            correlator: SpectrumAutocorrelator::new(FINE * FRAME, LONGEST_PERIOD, Scale::Power)?,
            window: Window::Hann.periodic(FRAME).collect(),
            samples: vec![0.0; KEPT],
            oldest: 0,
            frame: vec![0.0; FRAME],
            spectrum: vec![Complex::default(); BINS],
            ringing: vec![0.0; BINS],
            added: vec![0.0; FINE * FRAME / 2 + 1],
            correlation: vec![0.0; LONGEST_PERIOD + 1],
            due: None,
            period: None,
        })
    }

    pub fn reset(&mut self) {
        self.samples.fill(0.0);
        (self.due, self.period) = (None, None);
    }

    /// The pitch that was struck, for as long as both it and the ringing last.
    pub fn pitch(&self, rate: Hz) -> Option<Hz> {
        self.period.map(|period| Hz(rate.0 * FINE as f64 / f64::from(period)))
    }

    /// Starts on an attack that came `age` ago.
    pub fn begin(&mut self, age: usize) {
        self.transform((age + 1) * HOP);
        self.ringing.iter_mut().zip(&self.spectrum).for_each(|(ringing, bin)| *ringing = bin.norm_sqr().sqrt());
        (self.due, self.period) = (Some(WAIT.saturating_sub(age)), None);
    }

    pub fn push(&mut self, hop: &[f32; HOP]) {
        self.samples[self.oldest..][..HOP].copy_from_slice(hop);
        self.oldest = (self.oldest + HOP) % KEPT;
        self.due = match self.due {
            Some(0) => {
                self.period = if self.correlate() { self.clear_period() } else { None };
                self.period.map(|_| EVERY)
            }
            due => due.map(|due| due - 1),
        };
    }

    /// Takes the spectrum of the frame that ended `age` samples ago.
    fn transform(&mut self, age: usize) {
        let (newer, older) = self.samples.split_at(self.oldest);
        let samples = older.iter().chain(newer).skip((KEPT - FRAME).saturating_sub(age));
        for ((out, sample), weight) in self.frame.iter_mut().zip(samples).zip(&self.window) {
            *out = sample * weight;
        }
        // Only a wrong length can fail.
        let _ = self.fft.forward(&self.frame, &mut self.spectrum);
    }

    /// Correlates what was added, and says whether both it and the ringing count. Amplitudes stand in
    /// for powers, so that one strong partial cannot pass for the note.
    fn correlate(&mut self) -> bool {
        self.transform(0);
        let (mut whole, mut old, mut new) = (0.0, 0.0, 0.0);
        for ((bin, ringing), added) in self.spectrum.iter().zip(&mut self.ringing).zip(&mut self.added) {
            let amplitude = bin.norm_sqr().sqrt();
            // What rings can only fade.
            *ringing = lesser(*ringing, amplitude);
            *added = amplitude - *ringing;
            (whole, old, new) = (whole + amplitude.powi(2), old + ringing.powi(2), new + added.powi(2));
        }
        lesser(old, new) > LEAST_SHARE * whole && self.correlator.process(&self.added, &mut self.correlation).is_ok()
    }

    /// The period found first, or the best one now.
    fn clear_period(&self) -> Option<f32> {
        let curve = &self.correlation;
        let best = || {
            let first = curve.iter().position(|&value| value < 0.0)?;
            let peaks = curve.array_windows().zip(1_u16..).skip(first).filter(|([a, b, c], _)| b >= a && b > c);
            let merit = |&([_, peak, _], lag): &(&[f32; 3], u16)| peak / curve[0] - OCTAVE_COST * f32::from(lag).log2();
            let (around, lag) = peaks.max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
            Some(f32::from(lag) + vertex(around.map(|value| -value)))
        };
        let is_clear = |&period: &f32| {
            let lag = period * (SHORTEST_SPAN / period).ceil();
            curve.get(lag.round() as usize).is_some_and(|&value| value > CLEAR * curve[0])
        };
        self.period.or_else(best).filter(is_clear)
    }
}
