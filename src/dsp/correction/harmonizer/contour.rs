//! The analysis that all voices share: the period of the recent input, and where in each period its power peaks.
//! Times and periods are in input samples.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex;

use crate::dsp::correction::cycle::{Cycle, CycleMeter, Measurement};
use crate::dsp::pitch::{HOP, Reading, Tracker};
use crate::dsp::tuning::Tuning;

/// The hops that are kept, which is more than any voice's delay.
const FRAMES: usize = 24;
/// Where the cycles cannot be measured, the tracker's reading stands in, as if it described the sound of this many hops ago.
const TRACKED_AGE: f64 = 2.0;
/// The coefficient of the pre-emphasis, at the tracker's working rate. It makes the pulses of the voice stand out.
const PRE_EMPHASIS: f32 = 0.95;

/// The voice around one instant.
#[derive(Debug, Clone, Copy)]
pub struct Voicing {
    pub period: f64,
    /// The time of any one of its pulses.
    pub pulse: f64,
    /// How much of the power lies near the pulses, from 0 to 1.
    pub pulse_strength: f64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Frame {
    /// The instant that it describes.
    time: f64,
    voicing: Option<Voicing>,
}

#[derive(Debug, Clone)]
pub struct Contour {
    meter: CycleMeter,
    /// Newest first.
    frames: [Frame; FRAMES],
}

impl Contour {
    pub fn new() -> Self {
        Self { meter: CycleMeter::new(), frames: [Frame::default(); FRAMES] }
    }

    pub fn reset(&mut self) {
        self.meter.reset();
        self.frames = [Frame::default(); FRAMES];
    }

    /// Takes the hop that ends at `now`, and returns its cycles if they could be measured.
    pub fn update(&mut self, now: f64, reading: &Reading, tracker: &Tracker, tuning: &Tuning) -> Option<Cycle> {
        let hop = tracker.hop() as f64;
        let to_input_samples = hop / HOP as f64;
        let rate = tracker.evidence().rate.0 * to_input_samples;
        let newest = now - tracker.front_end_latency() as f64;
        let cycle = match self.meter.measure(reading.pitch(), tracker, tuning) {
            Measurement::Cycle(cycle) => Some(cycle),
            Measurement::Dropout | Measurement::Rest => None,
        };
        let pitch = cycle.map(|cycle| tuning.hz(cycle.pitch())).or(reading.pitch());
        let voicing = pitch.map(|pitch| {
            let period = rate / pitch.0;
            let (age, pulse_strength) = newest_pulse(self.meter.samples(), period / to_input_samples);
            Voicing { period, pulse: newest - age * to_input_samples, pulse_strength }
        });
        self.frames.rotate_right(1);
        self.frames[0] = Frame { time: newest - cycle.map_or(TRACKED_AGE * hop, |cycle| cycle.span()), voicing };
        cycle
    }

    /// `None` where there is no pitch. The newest frame stands for any time after its own.
    pub fn at(&self, time: f64) -> Option<Voicing> {
        let later = self.frames.iter().take_while(|frame| frame.time >= time).last();
        later.unwrap_or(&self.frames[0]).voicing
    }
}

/// The age in working samples of a pulse, and its strength: the circular mean of the power over the last period.
fn newest_pulse(samples: &[f32], period: f64) -> (f64, f64) {
    let turn = Complex::cis(TAU / period);
    let mut phasor = Complex::ONE;
    let mut moment = Complex::<f64>::ZERO;
    let mut total = f64::MIN_POSITIVE;
    for &[earlier, later] in samples.array_windows().rev().take(period.round() as usize) {
        let power = f64::from(later - PRE_EMPHASIS * earlier).powi(2);
        moment += phasor * power;
        total += power;
        phasor *= turn;
    }
    (period * moment.arg() / TAU, moment.norm() / total)
}
