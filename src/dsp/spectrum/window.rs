use std::f64::consts::TAU;

use crate::dsp::Real;

/// A taper for a frame. With u running from 0 to 1 across it, the cosine windows are
/// Σ (−1)ᵏ c(k)·cos(2πku).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Window {
    /// c = 0.42, 0.5, 0.08.
    Blackman,
    /// c = 0.54, 0.46.
    Hamming,
    /// c = 0.5, 0.5.
    Hann,
    /// 1 − |2u − 1|.
    Bartlett,
    /// Twice Bartlett, capped at 1.
    Trapezoid,
    /// 1 throughout.
    Rectangle,
    /// c = 0.355768, 0.487396, 0.144232, 0.012604.
    Nuttall,
}

impl Window {
    /// The weight at `u`, which runs from 0 to 1.
    pub fn at(self, u: f64) -> f64 {
        let cosines =
            |c: &[f64]| (0..).zip(c).map(|(k, c)| c * (TAU * f64::from(k) * (u - 0.5)).cos()).sum::<f64>().max(0.0);
        match self {
            Self::Blackman => cosines(&[0.42, 0.5, 0.08]),
            Self::Hamming => cosines(&[0.54, 0.46]),
            Self::Hann => cosines(&[0.5, 0.5]),
            Self::Bartlett => 1.0 - (2.0 * u - 1.0).abs(),
            Self::Trapezoid => (2.0 * Self::Bartlett.at(u)).min(1.0),
            Self::Rectangle => 1.0,
            Self::Nuttall => cosines(&[0.355768, 0.487396, 0.144232, 0.012604]),
        }
    }

    /// The `len` weights at u = n / (len − 1), alike at both ends. A single weight is 1.
    pub fn symmetric<T: Real>(self, len: usize) -> impl Iterator<Item = T> {
        self.sampled(len, len.saturating_sub(1))
    }

    /// The `len` weights at u = n / len, which tile without a seam. A single weight is 1.
    pub fn periodic<T: Real>(self, len: usize) -> impl Iterator<Item = T> {
        self.sampled(len, len)
    }

    fn sampled<T: Real>(self, len: usize, span: usize) -> impl Iterator<Item = T> {
        (0..len).map(move |n| if len == 1 { T::one() } else { T::of(self.at(n as f64 / span as f64)) })
    }
}
