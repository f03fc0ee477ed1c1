use std::f64::consts::LN_10;

use super::elementary;
use super::error::{Result, positive};

/// A frequency in cycles a second.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Hz(pub f64);

impl Hz {
    /// The interval up from `reference`: 1200·log₂(self / reference).
    pub fn cents_above(self, reference: Hz) -> f64 {
        1200.0 * (self.0 / reference.0).log2()
    }
}

/// A duration.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Seconds(pub f64);

impl Seconds {
    /// A duration given in milliseconds.
    pub const fn from_millis(millis: f64) -> Self {
        Self(millis / 1000.0)
    }
}

/// A level or a gain in decibels. As a level, 0 dB is an amplitude of 1.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Db(pub f64);

impl Db {
    /// 20·log₁₀|amplitude|; minus infinity for 0.
    #[inline]
    pub fn from_amplitude(amplitude: f64) -> Self {
        Self(amplitude.abs().ln() * (20.0 / LN_10))
    }

    /// 10·log₁₀ power; minus infinity for 0.
    #[inline]
    pub fn from_power(power: f64) -> Self {
        Self(power.ln() * (10.0 / LN_10))
    }

    /// [`Self::from_amplitude`] in a form that vectorises. Silence gives about −6,000 dB.
    #[inline(always)]
    pub(crate) fn of_sample(sample: f64) -> Self {
        Self(elementary::ln(sample.abs()) * (20.0 / LN_10))
    }

    /// [`Self::amplitude`] in a form that vectorises.
    #[inline(always)]
    pub(crate) fn gain(self) -> f64 {
        elementary::exp(self.0 * (LN_10 / 20.0))
    }

    /// 10^(dB/20), which is exactly 1 for 0 dB.
    #[inline]
    pub fn amplitude(self) -> f64 {
        (self.0 * (LN_10 / 20.0)).exp()
    }
}

/// Samples a second: finite and above 0.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct SampleRate(f64);

impl SampleRate {
    /// Checks a rate given in Hz.
    pub fn new(hz: f64) -> Result<Self> {
        positive("the sample rate", hz).map(Self)
    }

    /// The rate in Hz.
    #[inline]
    pub fn get(self) -> f64 {
        self.0
    }

    /// How many samples, with their fraction, `duration` lasts.
    #[inline]
    pub fn samples(self, duration: Seconds) -> f64 {
        duration.0 * self.0
    }

    /// The pole α = exp(−1/(τ·fs)) of a smoother that covers 63 % of a step in `time`.
    pub(crate) fn pole(self, time: Seconds) -> f64 {
        (-1.0 / self.samples(time)).exp()
    }
}
