use std::ops::Range;

use crate::dsp::Real;
use crate::dsp::error::{MAX_LEN, Result, count, each_row, length, within};
use crate::dsp::simd::{Level, dispatch, dot};
use crate::dsp::spectrum::{Complex, RealFft};

/// Costs in units of one product of the direct method, measured by the benchmark: the overhead of
/// each lag, that of correlating by FFT for each n·log₂ n, and the FFT's own overhead.
const LAG_COST: f64 = 350.0;
const FFT_COST: f64 = 4.5;
const FFT_OVERHEAD: f64 = 1500.0;

/// How to correlate. The results agree to rounding.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Algorithm {
    /// Whichever measured costs predict to be faster for the sizes.
    #[default]
    Cheapest,
    /// A vectorised sum for each lag.
    Direct,
    /// The inverse transform of A·conj(B), padded against wrap-around.
    Fft,
}

/// Loudia's rule: both ends clamped to −max(Na, Nb) + 1 ..= min(Na, Nb). Give it the widest range
/// for Loudia's default. A range that ends before it starts is an error.
pub fn clamp_lags(lags: Range<isize>, len_a: usize, len_b: usize) -> Result<Range<isize>> {
    within("the first lag", lags.start as f64, f64::MIN..=lags.end as f64)?;
    let shorter = count("the frame length", len_a.min(len_b), 1..=MAX_LEN)? as isize;
    let longer = count("the frame length", len_a.max(len_b), 1..=MAX_LEN)? as isize;
    Ok(lags.start.clamp(1 - longer, shorter)..lags.end.clamp(1 - longer, shorter))
}

#[derive(Debug, Clone)]
struct Transforms<T> {
    fft: RealFft<T>,
    a: Vec<Complex<T>>,
    b: Vec<Complex<T>>,
    circular: Vec<T>,
}

/// c(k) = Σ a(n + k)·b(n) over a range of lags, unnormalised. Lags with no overlap give 0.
#[derive(Debug, Clone)]
pub struct Correlator<T = f64> {
    len_a: usize,
    len_b: usize,
    lags: Range<isize>,
    transforms: Option<Transforms<T>>,
}

/// The lags at which the two frames overlap.
fn overlapping(lags: &Range<isize>, len_a: usize, len_b: usize) -> Range<isize> {
    lags.start.max(1 - len_b as isize)..lags.end.min(len_a as isize)
}

impl<T: Real> Correlator<T> {
    /// Plans for frames of `len_a` and `len_b` samples. By FFT, the longer frame and the farthest
    /// lag together must not exceed [`MAX_LEN`].
    pub fn new(len_a: usize, len_b: usize, lags: Range<isize>, algorithm: Algorithm) -> Result<Self> {
        count("the frame length", len_a, 1..=MAX_LEN)?;
        count("the frame length", len_b, 1..=MAX_LEN)?;
        within("the number of lags", lags.end as f64 - lags.start as f64, 0.0..=MAX_LEN as f64)?;
        let live = overlapping(&lags, len_a, len_b);
        let na = len_a as isize;
        let nb = len_b as isize;
        let unwrapped = if live.is_empty() { 0 } else { (na - live.start).max(nb + live.end - 1) };
        let size = quick_size(unwrapped.max(na).max(nb) as usize);
        let by_fft = match algorithm {
            Algorithm::Cheapest => {
                let direct: f64 = live.map(|lag| LAG_COST + (na - lag.max(0)).min(nb + lag.min(0)) as f64).sum();
                size <= MAX_LEN && direct > FFT_COST * size as f64 * (size as f64).log2() + FFT_OVERHEAD
            }
            Algorithm::Direct => false,
            Algorithm::Fft => true,
        };
        let transforms = by_fft.then(|| RealFft::new(size)).transpose()?.map(|fft| {
            let bins = vec![Complex::default(); fft.bins()];
            Transforms { fft, a: bins.clone(), b: bins, circular: vec![T::zero(); size] }
        });
        Ok(Self { len_a, len_b, lags, transforms })
    }

    /// The lags of the output, in order.
    pub fn lags(&self) -> Range<isize> {
        self.lags.clone()
    }

    /// The algorithm in use: never [`Algorithm::Cheapest`].
    pub fn algorithm(&self) -> Algorithm {
        if self.transforms.is_some() { Algorithm::Fft } else { Algorithm::Direct }
    }

    /// Writes c(k) for each lag.
    pub fn process(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<()> {
        length("frame a", a.len(), self.len_a)?;
        length("frame b", b.len(), self.len_b)?;
        length("the output", out.len(), self.lags.len())?;
        out.fill(T::zero());
        let live = overlapping(&self.lags, self.len_a, self.len_b);
        let outputs = out.iter_mut().skip(live.start.abs_diff(self.lags.start)).zip(live);
        let Some(by) = &mut self.transforms else {
            dispatch!(Level::new(), simd => {
                for (out, lag) in outputs {
                    *out = dot(simd, &a[lag.max(0) as usize..], &b[(-lag).max(0) as usize..]);
                }
            });
            return Ok(());
        };
        by.fft.forward(a, &mut by.a)?;
        if std::ptr::eq(a, b) {
            by.b.copy_from_slice(&by.a);
        } else {
            by.fft.forward(b, &mut by.b)?;
        }
        for (a, b) in by.a.iter_mut().zip(&by.b) {
            *a *= b.conj();
        }
        by.fft.inverse(&by.a, &mut by.circular)?;
        for (out, lag) in outputs {
            *out = by.circular[if lag < 0 { by.circular.len() - lag.unsigned_abs() } else { lag as usize }];
        }
        Ok(())
    }

    /// [`Self::process`] on each pair of rows.
    pub fn process_batch(&mut self, a: &[T], b: &[T], out: &mut [T]) -> Result<()> {
        length("batch b", b.len(), a.len().div_ceil(self.len_a).saturating_mul(self.len_b))?;
        let mut rows_b = b.chunks(self.len_b);
        each_row((a, self.len_a), (out, self.lags.len()), |a, out| {
            self.process(a, rows_b.next().unwrap_or_default(), out)
        })
    }
}

/// The least 2ⁿ or 3·2ⁿ that holds `len`.
fn quick_size(len: usize) -> usize {
    len.next_power_of_two().min(3 * len.div_ceil(3).next_power_of_two())
}
