use std::fmt;
use std::sync::Arc;

use realfft::{ComplexToReal, RealToComplex};

use super::Complex;
use crate::dsp::Real;
use crate::dsp::error::{MAX_LEN, Result, count, each_row, length};

/// The Fourier transform of real frames, and its inverse, for any size L.
#[derive(Clone)]
pub struct RealFft<T = f64> {
    forward: Arc<dyn RealToComplex<T>>,
    inverse: Arc<dyn ComplexToReal<T>>,
    zero_phase: bool,
    samples: Vec<T>,
    bins: Vec<Complex<T>>,
    scratch: Vec<Complex<T>>,
}

impl<T: Real> RealFft<T> {
    /// Plans for `size` points, from 1 to [`MAX_LEN`].
    pub fn new(size: usize) -> Result<Self> {
        count("the FFT size", size, 1..=MAX_LEN)?;
        let (forward, inverse) = T::real_fft_plans(size);
        let scratch = vec![Complex::default(); forward.get_scratch_len().max(inverse.get_scratch_len())];
        Ok(Self {
            samples: forward.make_input_vec(),
            bins: forward.make_output_vec(),
            scratch,
            forward,
            inverse,
            zero_phase: false,
        })
    }

    /// Measures phase from the middle of the frame. Of N samples, sample ⌊N/2⌋ moves to index 0 and
    /// those before it to the end, with the zeros between. The inverse moves index 0 to ⌊L/2⌋.
    #[must_use]
    pub fn zero_phase(mut self, zero_phase: bool) -> Self {
        self.zero_phase = zero_phase;
        self
    }

    /// L.
    pub fn size(&self) -> usize {
        self.samples.len()
    }

    /// ⌊L/2⌋ + 1, the bins from 0 Hz to half the sample rate.
    pub fn bins(&self) -> usize {
        self.bins.len()
    }

    /// Transforms up to L samples, padded with zeros, into [`Self::bins`] bins.
    pub fn forward(&mut self, frame: &[T], spectrum: &mut [Complex<T>]) -> Result<()> {
        let size = self.size();
        count("the frame length", frame.len(), 0..=size)?;
        length("the spectrum", spectrum.len(), self.bins())?;
        let (early, late) = frame.split_at(if self.zero_phase { frame.len() / 2 } else { 0 });
        self.samples[..late.len()].copy_from_slice(late);
        self.samples[late.len()..size - early.len()].fill(T::zero());
        self.samples[size - early.len()..].copy_from_slice(early);
        // Only a wrong length can fail.
        let _ = self.forward.process_with_scratch(&mut self.samples, spectrum, &mut self.scratch);
        Ok(())
    }

    /// Like [`Self::forward`], into all L bins: X(L − k) is the conjugate of X(k).
    pub fn forward_full(&mut self, frame: &[T], spectrum: &mut [Complex<T>]) -> Result<()> {
        length("the spectrum", spectrum.len(), self.size())?;
        let (lower, upper) = spectrum.split_at_mut(self.bins());
        self.forward(frame, lower)?;
        for (image, bin) in upper.iter_mut().rev().zip(&lower[1..]) {
            *image = bin.conj();
        }
        Ok(())
    }

    /// x(n) = (1/L)·Σ X(k)·e^(j2πkn/L), from [`Self::bins`] bins to L samples. The imaginary parts
    /// at 0 Hz and at half the sample rate, which no real frame has, are ignored.
    pub fn inverse(&mut self, spectrum: &[Complex<T>], frame: &mut [T]) -> Result<()> {
        let size = self.size();
        length("the spectrum", spectrum.len(), self.bins())?;
        length("the frame", frame.len(), size)?;
        let scale = T::of(1.0 / size as f64);
        for (scaled, bin) in self.bins.iter_mut().zip(spectrum) {
            *scaled = bin.scale(scale);
        }
        self.bins[0].im = T::zero();
        if size.is_multiple_of(2) {
            self.bins[size / 2].im = T::zero();
        }
        let _ = self.inverse.process_with_scratch(&mut self.bins, frame, &mut self.scratch);
        if self.zero_phase {
            frame.rotate_right(size / 2);
        }
        Ok(())
    }

    /// [`Self::forward`] on each row of `frame_len` samples.
    pub fn forward_batch(&mut self, frames: &[T], frame_len: usize, spectra: &mut [Complex<T>]) -> Result<()> {
        each_row((frames, frame_len), (spectra, self.bins()), |frame, spectrum| self.forward(frame, spectrum))
    }

    /// [`Self::inverse`] on each row.
    pub fn inverse_batch(&mut self, spectra: &[Complex<T>], frames: &mut [T]) -> Result<()> {
        each_row((spectra, self.bins()), (frames, self.size()), |spectrum, frame| self.inverse(spectrum, frame))
    }
}

impl<T> fmt::Debug for RealFft<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RealFft").field("size", &self.samples.len()).field("zero_phase", &self.zero_phase).finish()
    }
}
