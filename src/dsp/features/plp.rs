//! The stages of RASTA-PLP, in order, each on one frame. They work in `f64`, since the powers of
//! 16-bit speech span more than `f32` can add up.
//!
//! A **PLP row** is [1, a(1), …, a(M)] / E, the layout of spafe and of rastamat before it.

use crate::dsp::SampleRate;
use crate::dsp::correlation::SpectrumAutocorrelator;
use crate::dsp::error::{MAX_LEN, Result, count, length, within};
use crate::dsp::lpc::{Levinson, to_cepstrum};
use crate::dsp::simd::{Level, dispatch, dot};
use crate::dsp::spectrum::{Complex, RealFft, Scale, Window};

/// Added to E, and to the first value of a row, before dividing by it.
const GUARD: f64 = 1e-8;

/// A sum of squared weights under this is only rounding.
const MIN_OVERLAP: f64 = 1e-24;

/// |DFT|² / W of a windowed frame of W samples, for bins 0..=W/2, plus W if dithered.
///
/// The window is divided by √(Σ w(n + j·hop)²) over |j| < ⌊W/hop⌋, and is 0 where that sum is.
#[derive(Debug, Clone)]
pub struct PowerSpectrum {
    window: Vec<f64>,
    windowed: Vec<f64>,
    fft: RealFft<f64>,
    spectrum: Vec<Complex<f64>>,
    dither: f64,
}

impl PowerSpectrum {
    /// Plans for frames of `len` samples, `hop` apart.
    pub fn new(len: usize, hop: usize, window: Window, dither: bool) -> Result<Self> {
        let fft = RealFft::new(count("the frame length", len, 2..=1 << 20)?)?;
        // The frames that overlap this one, on each side.
        let reach = (len / count("the hop", hop, 1..=MAX_LEN)?).max(1) - 1;
        let plain: Vec<f64> = window.symmetric(len).collect();
        // Running sums along each comb of the hop, so that any stretch of one is a difference.
        let mut sums: Vec<f64> = plain.iter().map(|w| w * w).collect();
        (hop..len).for_each(|n| sums[n] += sums[n - hop]);
        let weight = |n: usize| {
            let last = n + hop * reach.min((len - 1 - n) / hop);
            let overlap = sums[last] - n.checked_sub(hop * (reach + 1)).map_or(0.0, |before| sums[before]);
            if overlap > MIN_OVERLAP { plain[n] / overlap.sqrt() } else { 0.0 }
        };
        Ok(Self {
            window: (0..len).map(weight).collect(),
            windowed: vec![0.0; len],
            spectrum: vec![Complex::default(); fft.bins()],
            fft,
            dither: if dither { len as f64 } else { 0.0 },
        })
    }

    /// ⌊W/2⌋ + 1.
    pub fn bins(&self) -> usize {
        self.spectrum.len()
    }

    /// Writes the power of each bin.
    pub fn process(&mut self, frame: &[f64], power: &mut [f64]) -> Result<()> {
        length("the frame", frame.len(), self.window.len())?;
        length("the output", power.len(), self.bins())?;
        for ((out, sample), weight) in self.windowed.iter_mut().zip(frame).zip(&self.window) {
            *out = sample * weight;
        }
        self.fft.forward(&self.windowed, &mut self.spectrum)?;
        for (power, bin) in power.iter_mut().zip(&self.spectrum) {
            *power = bin.norm_sqr() / frame.len() as f64 + self.dither;
        }
        Ok(())
    }
}

/// Critical bands on the Bark scale z(f) = 6·asinh(f/600): ⌈z(fs/2)⌉ + 1 centres, evenly spaced
/// from 0 to z(fs/2).
#[derive(Debug, Clone)]
pub struct BarkBands {
    bins: usize,
    /// A row of weights for each band.
    weights: Vec<f64>,
    loudness: Vec<f64>,
}

impl BarkBands {
    /// Plans for spectra whose `bins` span 0 to fs/2 evenly.
    pub fn new(rate: SampleRate, bins: usize) -> Result<Self> {
        count("the number of bins", bins, 2..=(1 << 19) + 1)?;
        let nyquist = within("the sample rate", rate.get(), 400.0..=768_000.0)? / 2.0;
        let bark = |hz: f64| 6.0 * (hz / 600.0).asinh();
        let steps = bark(nyquist).ceil();
        let centres = (0..=steps as usize).map(|band| band as f64 * bark(nyquist) / steps);
        let weights = centres.clone().flat_map(|centre| {
            (0..bins).map(move |bin| {
                let above = bark(bin as f64 * nyquist / (bins - 1) as f64) - centre;
                10_f64.powf((above + 0.5).min(-2.5 * (above - 0.5)).min(0.0))
            })
        });
        let loudness = centres.map(|centre| {
            let s = (600.0 * (centre / 6.0).sinh()).powi(2);
            (s / (s + 1.6e5)).powi(2) * (s + 1.44e6) / (s + 9.61e6)
        });
        Ok(Self { bins, weights: weights.collect(), loudness: loudness.collect() })
    }

    /// The number of bands: 21 at 16 kHz.
    pub fn bands(&self) -> usize {
        self.loudness.len()
    }

    /// Sums power into bands. A bin u Bark above a centre weighs 10^min(0, u + ½, −2.5(u − ½)).
    pub fn process(&self, power: &[f64], bands: &mut [f64]) -> Result<()> {
        length("the spectrum", power.len(), self.bins)?;
        length("the bands", bands.len(), self.bands())?;
        for (band, weights) in bands.iter_mut().zip(self.weights.chunks_exact(self.bins)) {
            *band = dispatch!(Level::new(), simd => dot(simd, weights, power));
        }
        Ok(())
    }

    /// Turns band powers into loudness, in place. With s the squared centre in Hz, each is weighted
    /// by (s / (s + 1.6e5))²·(s + 1.44e6) / (s + 9.61e6) and raised to 0.33. The first and the last
    /// band then copy their neighbours.
    pub fn to_loudness(&self, bands: &mut [f64]) -> Result<()> {
        length("the bands", bands.len(), self.bands())?;
        for (band, weight) in bands.iter_mut().zip(&self.loudness) {
            *band = (*band * weight).powf(0.33);
        }
        bands[0] = bands[1];
        bands[self.bands() - 1] = bands[self.bands() - 2];
        Ok(())
    }
}

/// The RASTA band-pass on one band's log power v over the frames: y = 0 for the first four, then
/// y(t) = 0.94·y(t − 1) + 0.2·v(t) + 0.1·v(t − 1) − 0.1·v(t − 3) − 0.2·v(t − 4).
#[derive(Debug, Clone, Default)]
pub struct Rasta {
    past: [f64; 4],
    seen: usize,
    output: f64,
}

impl Rasta {
    /// Starts a new signal.
    pub fn reset(&mut self) {
        *self = Self::default();
    }

    /// Takes v(t) and returns y(t).
    pub fn tick(&mut self, v: f64) -> f64 {
        let [v1, v2, v3, v4] = self.past;
        self.past = [v, v1, v2, v3];
        if self.seen < self.past.len() {
            self.seen += 1;
        } else {
            self.output = 0.94 * self.output + 0.2 * (v - v4) + 0.1 * (v1 - v3);
        }
        self.output
    }
}

/// Fits an all-pole model to B bands, taken as a power spectrum from 0 to π (spafe's `do_lpc`).
#[derive(Debug, Clone)]
pub struct BandLpc {
    autocorrelator: SpectrumAutocorrelator<f64>,
    levinson: Levinson,
    r: Vec<f64>,
}

impl BandLpc {
    /// Plans for 2 or more `bands` and an `order` below their number.
    pub fn new(bands: usize, order: usize) -> Result<Self> {
        count("the number of bands", bands, 2..=MAX_LEN / 2)?;
        let levinson = Levinson::new(count("the order for these bands", order, 0..=bands - 1)?)?;
        Ok(Self {
            autocorrelator: SpectrumAutocorrelator::new(2 * (bands - 1), order, Scale::Power)?,
            levinson,
            r: vec![0.0; order + 1],
        })
    }

    /// Writes the PLP row [1, a(1..=M)] / (E + 1e-8).
    pub fn process(&mut self, bands: &[f64], row: &mut [f64]) -> Result<()> {
        self.autocorrelator.process(bands, &mut self.r)?;
        let error = self.levinson.process(&self.r, row)?.residual_energy() + GUARD;
        row[0] = 1.0;
        row.iter_mut().for_each(|value| *value /= error);
        Ok(())
    }
}

/// Turns a PLP row y into the [model](crate::dsp::lpc) K = 1/√y(0), a(m) = y(m)/y(0), in place.
///
/// spafe's `lpc2spec` is this, then [`Envelope`](crate::dsp::lpc::Envelope) for the spectrum and
/// [`PoleFinder`](crate::dsp::lpc::PoleFinder) for F and M.
pub fn row_to_model(row: &mut [f64]) {
    if let Some((first, rest)) = row.split_first_mut() {
        rest.iter_mut().for_each(|value| *value /= *first);
        *first = first.sqrt().recip();
    }
}

/// Fills `cepstrum`, of any length, from a PLP row y (spafe's `lpc2cep`): c(0) = −ln y(0), and the
/// rest as [`to_cepstrum`] with a(m) = y(m) / (y(0) + 1e-8). The row is overwritten.
pub fn row_to_cepstrum(row: &mut [f64], cepstrum: &mut [f64]) {
    if let Some((first, rest)) = row.split_first_mut() {
        rest.iter_mut().for_each(|value| *value /= *first + GUARD);
        *first = first.recip();
    }
    to_cepstrum(row, cepstrum);
}
