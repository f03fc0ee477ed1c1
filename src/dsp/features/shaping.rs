use std::f64::consts::PI;

use crate::dsp::Real;
use crate::dsp::error::{MAX_LEN, Result, count, length, within};

/// y(n) = x(n) − c·x(n − 1), with y(0) = x(0).
#[derive(Debug, Clone)]
pub struct PreEmphasis<T = f64> {
    coefficient: T,
    previous: T,
}

impl<T: Real> PreEmphasis<T> {
    /// A filter with c from −1 to 1.
    pub fn new(coefficient: f64) -> Result<Self> {
        Ok(Self {
            coefficient: T::of(within("the pre-emphasis coefficient", coefficient, -1.0..=1.0)?),
            previous: T::zero(),
        })
    }

    /// Forgets the last sample.
    pub fn reset(&mut self) {
        self.previous = T::zero();
    }

    /// Filters one sample.
    #[inline]
    pub fn tick(&mut self, sample: T) -> T {
        sample - self.coefficient * std::mem::replace(&mut self.previous, sample)
    }
}

/// Multiplies c(n) by 1 + (L/2)·sin(πn/L). An L of 0 or less does nothing.
pub fn lifter<T: Real>(cepstrum: &mut [T], l: f64) {
    if l > 0.0 {
        for (n, c) in cepstrum.iter_mut().enumerate() {
            *c *= T::of(1.0 + 0.5 * l * (PI * n as f64 / l).sin());
        }
    }
}

/// Subtracts each column's mean over the rows, then divides by the one population standard
/// deviation of the whole matrix, unless that is 0.
pub fn normalise<T: Real>(rows: &mut [T], width: usize) -> Result<()> {
    let height = rows.len().div_ceil(count("the width", width, 1..=MAX_LEN)?);
    length("the matrix", rows.len(), height * width)?;
    for column in 0..width.min(rows.len()) {
        // From the first row, so that a constant column leaves no rounding error to blow up.
        let first = rows[column].widen();
        let offset =
            rows[column..].iter().step_by(width).map(|value| value.widen() - first).sum::<f64>() / height as f64;
        rows[column..].iter_mut().step_by(width).for_each(|value| *value -= T::of(first + offset));
    }
    let deviation = (rows.iter().map(|value| value.widen().powi(2)).sum::<f64>() / rows.len() as f64).sqrt();
    if deviation > 0.0 {
        rows.iter_mut().for_each(|value| *value /= T::of(deviation));
    }
    Ok(())
}
