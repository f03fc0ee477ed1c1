use super::{Lpc, MAX_ORDER};
use crate::dsp::error::{Error, Result, count, length};

/// How real values become 16-bit ones: round(value·2^scale), halves away from zero, saturating.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scaling {
    /// This scale, which may be negative.
    Fixed(i32),
    /// 14 − ⌊log₂ max|value|⌋, which puts the largest in 16384..=32767. All zeros get 0.
    Adaptive,
}

impl Scaling {
    fn write(self, values: impl Iterator<Item = f64> + Clone, out: &mut [i16]) -> i32 {
        let largest = values.clone().fold(0.0, |largest, value| value.abs().max(largest));
        let scale = match self {
            Self::Fixed(scale) => scale,
            Self::Adaptive if largest == 0.0 => 0,
            Self::Adaptive => 14 - largest.log2().floor() as i32,
        };
        for (out, value) in out.iter_mut().zip(values) {
            *out = (value * f64::from(scale).exp2()).round() as i16;
        }
        scale
    }

    fn one(self, value: f64) -> (i16, i32) {
        let mut out = [0];
        let scale = self.write([value].into_iter(), &mut out);
        (out[0], scale)
    }
}

/// Linear prediction of Q15 frames, s = sample / 32768, with 16-bit results.
///
/// The signs are mediaLib's, opposite to the rest of this module: s(n) ≈ Σ a(i)·s(n − i), and
/// PARCOR(1) = +r(1)/r(0). Each result comes with its scale: real value = output·2^−scale.
///
/// ```
/// use yinline::dsp::lpc::{Q15Lpc, Scaling};
///
/// let mut lpc = Q15Lpc::new(2, 1)?;
/// lpc.process(&[16384, 16384])?;
/// assert_eq!(lpc.energy(Scaling::Adaptive), (16384, 15)); // 0.5
/// # Ok::<(), yinline::dsp::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Q15Lpc {
    lpc: Lpc<f64>,
    frame: Vec<f64>,
    model: Vec<f64>,
}

impl Q15Lpc {
    /// Plans for a length and an order of at least 1.
    pub fn new(len: usize, order: usize) -> Result<Self> {
        let lpc = Lpc::new(len, count("the order", order, 1..=MAX_ORDER)?)?;
        Ok(Self { lpc, frame: vec![0.0; len], model: vec![0.0; order + 1] })
    }

    /// Analyses a frame, with no window. As in mediaLib, silence is reported as [`Error::Singular`];
    /// the results are then zeros.
    pub fn process(&mut self, frame: &[i16]) -> Result<()> {
        length("the frame", frame.len(), self.frame.len())?;
        for (real, &sample) in self.frame.iter_mut().zip(frame) {
            *real = f64::from(sample) / 32768.0;
        }
        let fit = self.lpc.process(&self.frame, &mut self.model)?;
        if fit.residual_energy() > 0.0 { Ok(()) } else { Err(Error::Singular { order: 0 }) }
    }

    /// The frame's energy r(0) = Σ s(n)², and its scale.
    pub fn energy(&self, scaling: Scaling) -> (i16, i32) {
        // Summed here, exactly, since an autocorrelation by FFT can round across a power of two.
        scaling.one(self.frame.iter().map(|s| s * s).sum())
    }

    /// The final prediction error, and its scale.
    pub fn residual_energy(&self, scaling: Scaling) -> (i16, i32) {
        scaling.one(self.model[0] * self.model[0])
    }

    /// Writes a(1..=M) and returns their scale.
    pub fn coefficients(&self, scaling: Scaling, out: &mut [i16]) -> Result<i32> {
        negated(&self.model[1..], scaling, out)
    }

    /// Writes PARCOR(1..=M) and returns their scale.
    pub fn parcor(&self, scaling: Scaling, out: &mut [i16]) -> Result<i32> {
        negated(self.lpc.parcor(), scaling, out)
    }
}

fn negated(values: &[f64], scaling: Scaling, out: &mut [i16]) -> Result<i32> {
    length("the output", out.len(), values.len())?;
    Ok(scaling.write(values.iter().map(|value| -value), out))
}
