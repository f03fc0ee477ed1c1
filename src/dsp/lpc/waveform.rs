use super::{Fit, Levinson};
use crate::dsp::Real;
use crate::dsp::correlation::{Algorithm, Autocorrelator};
use crate::dsp::error::{Result, each_row};

/// The model of a waveform: its raw autocorrelation, then [`Levinson`]. No window is applied.
#[derive(Debug, Clone)]
pub struct Lpc<T = f64> {
    len: usize,
    autocorrelator: Autocorrelator<T>,
    levinson: Levinson,
    r: Vec<T>,
}

impl<T: Real> Lpc<T> {
    /// Plans for frames of `len` samples. Lags beyond the frame count as 0.
    pub fn new(len: usize, order: usize) -> Result<Self> {
        let levinson = Levinson::new(order)?;
        let autocorrelator = Autocorrelator::new(len, 0..order as isize + 1, Algorithm::Cheapest)?;
        Ok(Self { len, autocorrelator, levinson, r: vec![T::zero(); order + 1] })
    }

    /// Writes K, a(1..=M).
    pub fn process(&mut self, frame: &[T], model: &mut [T]) -> Result<Fit> {
        self.autocorrelator.process(frame, &mut self.r)?;
        self.levinson.process(&self.r, model)
    }

    /// [`Self::process`] on each row.
    pub fn process_batch(&mut self, frames: &[T], models: &mut [T]) -> Result<()> {
        each_row((frames, self.len), (models, self.r.len()), |frame, model| self.process(frame, model).map(drop))
    }

    /// The energy r(0) of the last frame.
    pub fn energy(&self) -> T {
        self.r[0]
    }

    /// The reflection coefficients of the last frame, as [`Levinson::parcor`].
    pub fn parcor(&self) -> &[f64] {
        self.levinson.parcor()
    }
}
