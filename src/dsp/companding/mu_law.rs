use crate::dsp::Real;
use crate::dsp::elementary::{exp_m1, ln_1p};
use crate::dsp::error::{Result, positive};

/// The mu-law curve for a peak value V. It maps 0 to 0 and ±V to ±V, and does not clip beyond.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MuLaw<T = f64> {
    /// μ / V.
    steepness: T,
    /// V / ln(1 + μ).
    height: T,
}

impl<T: Real> MuLaw<T> {
    /// The curve for any `mu` and `peak` above 0.
    pub fn new(mu: f64, peak: f64) -> Result<Self> {
        let mu = positive("mu", mu)?;
        let peak = positive("the peak value", peak)?;
        Ok(Self { steepness: T::of(mu / peak), height: T::of(peak / mu.ln_1p()) })
    }

    /// y = V·sgn(x)·ln(1 + μ|x|/V) / ln(1 + μ).
    #[inline(always)]
    pub fn compress(&self, x: T) -> T {
        (self.height * T::of(ln_1p((self.steepness * x.abs()).widen()))).copysign(x)
    }

    /// x = (V/μ)·sgn(y)·((1 + μ)^(|y|/V) − 1), the inverse of [`Self::compress`].
    #[inline(always)]
    pub fn expand(&self, y: T) -> T {
        (T::of(exp_m1((y.abs() * self.height.recip()).widen())) * self.steepness.recip()).copysign(y)
    }
}

impl MuLaw {
    /// μ / V, and V / ln(1 + μ).
    pub(super) fn scales(&self) -> (f64, f64) {
        (self.steepness, self.height)
    }
}
