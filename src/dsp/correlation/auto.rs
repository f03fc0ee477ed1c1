use std::ops::Range;

use super::{Algorithm, Correlator};
use crate::dsp::Real;
use crate::dsp::error::{MAX_LEN, Result, count, each_row, length};
use crate::dsp::simd::{Level, dispatch, dot};
use crate::dsp::spectrum::{Complex, RealFft, Scale};

/// What the autocorrelation r(k) of L samples is divided by.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Normalisation {
    /// Nothing.
    #[default]
    Raw,
    /// r(0). Silence gives zeros.
    Normalised,
    /// L.
    Biased,
    /// L − |k|, the number of terms.
    Unbiased,
}

impl Normalisation {
    fn apply<T: Real>(self, r: &mut [T], lags: Range<isize>, len: usize, energy: impl FnOnce() -> T) {
        let divisor = match self {
            Self::Raw => return,
            Self::Normalised => Some(energy()),
            Self::Biased => Some(T::of(len as f64)),
            Self::Unbiased => None,
        };
        for (r, lag) in r.iter_mut().zip(lags) {
            let divisor = divisor.unwrap_or_else(|| T::of(len.saturating_sub(lag.unsigned_abs()) as f64));
            *r = if divisor == T::zero() { T::zero() } else { *r / divisor };
        }
    }
}

/// r(k) = Σ x(n + k)·x(n) of a waveform, with no window applied.
#[derive(Debug, Clone)]
pub struct Autocorrelator<T = f64> {
    correlator: Correlator<T>,
    len: usize,
    normalisation: Normalisation,
}

impl<T: Real> Autocorrelator<T> {
    /// Plans for frames of `len` samples. For r(0) to r(M) the lags are `0..M + 1`.
    pub fn new(len: usize, lags: Range<isize>, algorithm: Algorithm) -> Result<Self> {
        Ok(Self { correlator: Correlator::new(len, len, lags, algorithm)?, len, normalisation: Normalisation::Raw })
    }

    /// Divides the results as `normalisation` says.
    #[must_use]
    pub fn normalised(mut self, normalisation: Normalisation) -> Self {
        self.normalisation = normalisation;
        self
    }

    /// The lags of the output, in order.
    pub fn lags(&self) -> Range<isize> {
        self.correlator.lags()
    }

    /// Writes r(k) for each lag.
    pub fn process(&mut self, frame: &[T], out: &mut [T]) -> Result<()> {
        length("the frame", frame.len(), self.len)?;
        self.correlator.process(frame, frame, out)?;
        self.normalisation.apply(
            out,
            self.lags(),
            self.len,
            || dispatch!(Level::new(), simd => dot(simd, frame, frame)),
        );
        Ok(())
    }

    /// [`Self::process`] on each row.
    pub fn process_batch(&mut self, frames: &[T], out: &mut [T]) -> Result<()> {
        each_row((frames, self.len), (out, self.lags().len()), |frame, out| self.process(frame, out))
    }
}

/// r(0) to r(M) from ⌊L/2⌋ + 1 bins of a magnitude spectrum: the inverse transform of the power,
/// mirrored to L points. The result is therefore circular.
#[derive(Debug, Clone)]
pub struct SpectrumAutocorrelator<T = f64> {
    fft: RealFft<T>,
    power: Vec<Complex<T>>,
    circular: Vec<T>,
    order: usize,
    scale: Scale,
    normalisation: Normalisation,
}

impl<T: Real> SpectrumAutocorrelator<T> {
    /// Plans for a transform of `size` L and an `order` M below it.
    pub fn new(size: usize, order: usize, scale: Scale) -> Result<Self> {
        count("the order", order, 0..=count("the FFT size", size, 1..=MAX_LEN)? - 1)?;
        let fft = RealFft::new(size)?;
        let power = vec![Complex::default(); fft.bins()];
        let circular = vec![T::zero(); size];
        Ok(Self { fft, power, circular, order, scale, normalisation: Normalisation::Raw })
    }

    /// Divides the results as `normalisation` says.
    #[must_use]
    pub fn normalised(mut self, normalisation: Normalisation) -> Self {
        self.normalisation = normalisation;
        self
    }

    /// Writes the M + 1 values of r.
    pub fn process(&mut self, spectrum: &[T], out: &mut [T]) -> Result<()> {
        length("the spectrum", spectrum.len(), self.power.len())?;
        length("the output", out.len(), self.order + 1)?;
        for (power, &value) in self.power.iter_mut().zip(spectrum) {
            *power = self.scale.to_power(value).into();
        }
        self.fft.inverse(&self.power, &mut self.circular)?;
        out.copy_from_slice(&self.circular[..=self.order]);
        self.normalisation.apply(out, 0..self.order as isize + 1, self.circular.len(), || self.circular[0]);
        Ok(())
    }
}
