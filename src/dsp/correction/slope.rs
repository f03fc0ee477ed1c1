//! The slope along which the measured pitch is carried forward to the sound that a shifter is about to read.

use crate::dsp::flush;
use crate::dsp::tuning::MidiPitch;

/// A step of this many semitones in a hop is a leap to another note, and starts a new slope.
const LEAP: f64 = 1.0;
/// The smoothing coefficients, per hop, of the slope and of the two powers below.
const SLOPE_RATE: f64 = 0.5;
const POWER_RATE: f64 = 0.1;
/// An error in the slope is carried forward by about three hops, which multiplies its power by this.
const JITTER_WEIGHT: f64 = 10.0;
/// This share of the slope always counts. With none, the correction of a rough voice lags its glides.
const MIN_GAIN: f64 = 0.3;

/// In semitones and hops.
#[derive(Debug, Clone, Copy)]
pub struct Slope {
    pitch: MidiPitch,
    slope: f64,
    /// The mean squares of the slope, and of the steps' departures from it.
    power: f64,
    jitter: f64,
}

impl Slope {
    pub fn new(pitch: MidiPitch) -> Self {
        Self { pitch, slope: 0.0, power: 0.0, jitter: 0.0 }
    }

    /// Takes the pitch of the next hop.
    pub fn update(self, pitch: MidiPitch) -> Self {
        let step = pitch - self.pitch;
        if step.abs() >= LEAP {
            return Self::new(pitch);
        }
        let residual = step - self.slope;
        let slope = flush(self.slope + SLOPE_RATE * residual);
        Self {
            pitch,
            slope,
            power: flush(self.power + POWER_RATE * (slope * slope - self.power)),
            jitter: flush(self.jitter + POWER_RATE * (residual * residual - self.jitter)),
        }
    }

    pub fn pitch(&self) -> MidiPitch {
        self.pitch
    }

    /// The pitch `hops` later. The slope has a Wiener gain: all of a smooth glide counts, and little of a rough voice.
    pub fn extrapolate(&self, hops: f64) -> MidiPitch {
        let wiener_gain = self.power / (self.power + JITTER_WEIGHT * self.jitter + f64::MIN_POSITIVE);
        let gain = MIN_GAIN + (1.0 - MIN_GAIN) * wiener_gain;
        self.pitch + gain * self.slope * hops
    }
}
