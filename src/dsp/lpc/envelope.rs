use crate::dsp::Real;
use crate::dsp::error::{MAX_LEN, Result, count, length};
use crate::dsp::spectrum::{Complex, RealFft};

/// The power K² / |A(e^(jω))|² of a [model](super) at `omega` radians a sample.
pub fn power_at<T: Real>(model: &[T], omega: f64) -> f64 {
    let Some((gain, a)) = model.split_first() else { return 0.0 };
    let delay = Complex::cis(-omega);
    let response = a.iter().rev().fold(Complex::default(), |sum: Complex<f64>, a| (sum + a.widen()) * delay) + 1.0;
    gain.widen().powi(2) / response.norm_sqr()
}

/// The power spectrum of a model, as [`power_at`], at evenly spaced points from ω = 0 to π.
#[derive(Debug, Clone)]
pub struct Envelope<T = f64> {
    fft: RealFft<T>,
    polynomial: Vec<T>,
    response: Vec<Complex<T>>,
}

impl<T: Real> Envelope<T> {
    /// Plans for 2 or more `points`, both ends included. Models may be of any order.
    pub fn new(points: usize) -> Result<Self> {
        let size = 2 * (count("the number of points", points, 2..=MAX_LEN / 2)? - 1);
        Ok(Self {
            fft: RealFft::new(size)?,
            polynomial: vec![T::zero(); size],
            response: vec![Complex::default(); points],
        })
    }

    /// Writes the power at ω = πk / (points − 1).
    pub fn process(&mut self, model: &[T], power: &mut [T]) -> Result<()> {
        count("the length of the model", model.len(), 1..=MAX_LEN)?;
        length("the output", power.len(), self.response.len())?;
        self.polynomial.fill(T::zero());
        self.polynomial[0] = T::one();
        // At these frequencies a delay of the transform's size is no delay, so a long model wraps.
        for (m, &a) in model.iter().enumerate().skip(1) {
            self.polynomial[m % self.fft.size()] += a;
        }
        self.fft.forward(&self.polynomial, &mut self.response)?;
        for (power, response) in power.iter_mut().zip(&self.response) {
            *power = model[0] * model[0] / response.norm_sqr();
        }
        Ok(())
    }
}
