//! The slope along which the measured pitch is carried forward to the sound that the head is about to read.

use crate::dsp::flush;

/// So many semitones in a hop are a leap, and no slope.
const LEAP: f64 = 1.0;
/// The shares that a hop takes of the slope's mean, and of the means of the powers below.
const SLOPE_RATE: f64 = 0.5;
const POWER_RATE: f64 = 0.1;
/// An error in the slope is carried forward by about three hops, which multiplies its power by this.
const JITTER_WEIGHT: f64 = 10.0;
/// This share of the slope always counts. With none, the correction of a rough voice lags its glides.
const LEAST_GAIN: f64 = 0.3;

/// In semitones and hops.
#[derive(Debug, Clone, Copy)]
pub struct Slope {
    pitch: f64,
    slope: f64,
    /// The mean squares of the slope, and of the steps' departures from it.
    power: f64,
    jitter: f64,
}

impl Slope {
    pub fn new(pitch: f64) -> Self {
        Self { pitch, slope: 0.0, power: 0.0, jitter: 0.0 }
    }

    /// Takes the pitch of the next hop.
    pub fn update(self, pitch: f64) -> Self {
        let step = pitch - self.pitch;
        if step.abs() >= LEAP {
            return Self::new(pitch);
        }
        let surprise = step - self.slope;
        let slope = flush(self.slope + SLOPE_RATE * surprise);
        Self {
            pitch,
            slope,
            power: flush(self.power + POWER_RATE * (slope * slope - self.power)),
            jitter: flush(self.jitter + POWER_RATE * (surprise * surprise - self.jitter)),
        }
    }

    /// The pitch so many hops on. The slope has a Wiener gain: all of a smooth glide counts, and little of a rough voice.
    pub fn extrapolate(&self, hops: f64) -> f64 {
        let wiener_gain = self.power / (self.power + JITTER_WEIGHT * self.jitter + f64::MIN_POSITIVE);
        let gain = LEAST_GAIN + (1.0 - LEAST_GAIN) * wiener_gain;
        self.pitch + gain * self.slope * hops
    }
}
