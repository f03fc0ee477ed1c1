use std::fmt;
use std::sync::Arc;

use rustfft::Fft;

use super::Complex;
use crate::dsp::Real;
use crate::dsp::error::{MAX_LEN, Result, count, length};

/// The complex Fourier transform of an L×L field in row-major order, and its inverse:
/// X(i, j) = ΣΣ x(m, n)·e^(−j2π(im + jn)/L).
#[derive(Clone)]
pub struct Fft2<T = f64> {
    forward: Arc<dyn Fft<T>>,
    inverse: Arc<dyn Fft<T>>,
    scratch: Vec<Complex<T>>,
}

impl<T: Real> Fft2<T> {
    /// Plans for any `side` L from 1 to 4,096.
    pub fn new(side: usize) -> Result<Self> {
        count("the side of a 2-D FFT", side, 1..=MAX_LEN.isqrt())?;
        let [forward, inverse] = T::complex_fft_plans(side);
        let scratch =
            vec![Complex::default(); forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len())];
        Ok(Self { forward, inverse, scratch })
    }

    /// L.
    pub fn side(&self) -> usize {
        self.forward.len()
    }

    /// Transforms L² values in place.
    pub fn forward(&mut self, field: &mut [Complex<T>]) -> Result<()> {
        rows_then_columns(&*self.forward, field, &mut self.scratch)
    }

    /// Undoes [`Self::forward`] in place, dividing by L².
    pub fn inverse(&mut self, field: &mut [Complex<T>]) -> Result<()> {
        rows_then_columns(&*self.inverse, field, &mut self.scratch)?;
        let scale = T::of(1.0 / field.len() as f64);
        field.iter_mut().for_each(|value| *value = value.scale(scale));
        Ok(())
    }
}

fn rows_then_columns<T: Real>(fft: &dyn Fft<T>, field: &mut [Complex<T>], scratch: &mut [Complex<T>]) -> Result<()> {
    let side = fft.len();
    length("the field", field.len(), side * side)?;
    for _ in 0..2 {
        fft.process_with_scratch(field, scratch);
        for row in 0..side {
            for column in 0..row {
                field.swap(row * side + column, column * side + row);
            }
        }
    }
    Ok(())
}

impl<T: Real> fmt::Debug for Fft2<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fft2").field("side", &self.side()).finish()
    }
}

/// An order in which to read out an L×L field.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// L×L as it is.
    Standard,
    /// L×L with DC in the middle: (i, j) is X((i + ⌈L/2⌉) mod L, (j + ⌈L/2⌉) mod L).
    Centred,
    /// (L+1)×(L+1) by the same formula, so the first row and column recur at the end.
    CentredClosed,
    /// The first ⌊L/2⌋ + 1 rows and columns.
    Quadrant,
}

impl Layout {
    /// The rows, and columns, that a field of this `side` is read out as.
    pub fn side(self, side: usize) -> usize {
        match self {
            Self::Standard | Self::Centred => side,
            Self::CentredClosed => side + 1,
            Self::Quadrant => side / 2 + 1,
        }
    }

    /// Reads a square `field` out, row by row.
    pub fn arrange<V: Copy>(self, field: &[V]) -> Result<impl Iterator<Item = V>> {
        let side = field.len().isqrt().max(1);
        length("the field", field.len(), side * side)?;
        let shift = if matches!(self, Self::Centred | Self::CentredClosed) { side.div_ceil(2) } else { 0 };
        let indices = move || (0..self.side(side)).map(move |index| (index + shift) % side);
        Ok(indices().flat_map(move |row| indices().map(move |column| field[row * side + column])))
    }
}
