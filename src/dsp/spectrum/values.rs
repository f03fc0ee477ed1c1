use super::Complex;
use crate::dsp::Real;

/// A real number to take from a complex bin X.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// Re X.
    Real,
    /// Im X.
    Imaginary,
    /// |X|.
    Amplitude,
    /// |X|².
    Power,
}

impl Part {
    /// This part of `bin`.
    #[inline]
    pub fn of<T: Real>(self, bin: Complex<T>) -> T {
        match self {
            Self::Real => bin.re,
            Self::Imaginary => bin.im,
            Self::Amplitude => bin.norm_sqr().sqrt(),
            Self::Power => bin.norm_sqr(),
        }
    }
}

/// What the values of a magnitude spectrum are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// 20·log₁₀|X|.
    Db,
    /// ln|X|.
    Log,
    /// |X|.
    Amplitude,
    /// |X|².
    Power,
}

impl Scale {
    /// |X|² for a value on this scale.
    #[inline]
    pub fn to_power<T: Real>(self, value: T) -> T {
        match self {
            Self::Db => (value * T::of(std::f64::consts::LN_10 / 10.0)).exp(),
            Self::Log => (value + value).exp(),
            Self::Amplitude => value * value,
            Self::Power => value,
        }
    }
}
