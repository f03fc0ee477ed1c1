use super::plp::{BandLpc, BarkBands, PowerSpectrum, Rasta, row_to_cepstrum};
use super::{Feature, Options, PreEmphasis, lifter, normalise};
use crate::dsp::error::{MAX_LEN, Result, count, within};
use crate::dsp::lpc::{Lpc, MAX_ORDER, to_cepstrum};
use crate::dsp::spectrum::Framer;
use crate::dsp::{SampleRate, Seconds};

/// Stands in for the power of an undithered silent band, whose logarithm RASTA needs. It lies far
/// under the rounding noise of 16-bit samples.
const QUIETEST_BAND: f64 = 1e-12;

#[derive(Debug, Clone)]
struct Waveform {
    window: Vec<f64>,
    windowed: Vec<f64>,
    lpc: Lpc<f64>,
}

#[derive(Debug, Clone)]
struct Perceptual {
    spectrum: PowerSpectrum,
    power: Vec<f64>,
    bark: BarkBands,
    bands: Vec<f64>,
    /// One for each band, or none.
    rasta: Vec<Rasta>,
    lpc: BandLpc,
}

#[derive(Debug, Clone)]
enum Fitter {
    Waveform(Box<Waveform>),
    Perceptual(Box<Perceptual>),
}

/// From a frame to a row.
#[derive(Debug, Clone)]
struct RowMaker {
    feature: Feature,
    fitter: Fitter,
    lifter: f64,
    model: Vec<f64>,
    row: Vec<f64>,
}

impl RowMaker {
    fn compute(&mut self, frame: &[f64]) -> Result<&[f64]> {
        match &mut self.fitter {
            Fitter::Waveform(waveform) => {
                for ((out, sample), weight) in waveform.windowed.iter_mut().zip(frame).zip(&waveform.window) {
                    *out = sample * weight;
                }
                waveform.lpc.process(&waveform.windowed, &mut self.model)?;
            }
            Fitter::Perceptual(plp) => {
                plp.spectrum.process(frame, &mut plp.power)?;
                plp.bark.process(&plp.power, &mut plp.bands)?;
                for (band, rasta) in plp.bands.iter_mut().zip(&mut plp.rasta) {
                    *band = rasta.tick(band.max(QUIETEST_BAND).ln()).exp();
                }
                plp.bark.to_loudness(&mut plp.bands)?;
                plp.lpc.process(&plp.bands, &mut self.model)?;
            }
        }
        let kept = &mut self.model[..self.row.len()];
        match self.feature {
            Feature::Lpc | Feature::Plp => return Ok(kept),
            Feature::Lpcc => to_cepstrum(kept, &mut self.row),
            Feature::Plpcc => row_to_cepstrum(kept, &mut self.row),
        }
        lifter(&mut self.row, self.lifter);
        Ok(&self.row)
    }

    /// Hands on a frame's row, unless an earlier frame has failed.
    fn emit(&mut self, frame: &[f64], outcome: &mut Result<()>, on_row: &mut impl FnMut(&[f64])) {
        if outcome.is_ok() {
            *outcome = self.compute(frame).map(on_row);
        }
    }
}

/// A row of features for each frame of a stream.
#[derive(Debug, Clone)]
pub struct Extractor {
    emphasis: PreEmphasis<f64>,
    framer: Framer<f64>,
    rows: RowMaker,
    /// For PLP, the frame length and the hop, from which its frames beyond the signal follow.
    padding: Option<(usize, usize)>,
    first_centre: Seconds,
    hop: Seconds,
    samples_taken: usize,
    normalises: bool,
}

impl Extractor {
    /// Plans for one feature. PLP allows fewer coefficients than it has bands: 20 at 16 kHz.
    pub fn new(rate: SampleRate, feature: Feature, options: &Options) -> Result<Self> {
        let len = count("the frame length in samples", rate.samples(options.frame) as usize, 2..=1 << 20)?;
        let hop = count("the hop in samples", rate.samples(options.hop) as usize, 1..=MAX_LEN)?;
        let is_perceptual = matches!(feature, Feature::Plp | Feature::Plpcc);
        let width = |most| count("the number of coefficients", options.coefficients, 1..=most);
        let (fitter, order) = if is_perceptual {
            let spectrum = PowerSpectrum::new(len, hop, options.window, options.dither)?;
            let bark = BarkBands::new(rate, spectrum.bins())?;
            let order = width(bark.bands() - 1)?;
            let plp = Perceptual {
                power: vec![0.0; spectrum.bins()],
                bands: vec![0.0; bark.bands()],
                rasta: vec![Rasta::default(); if options.rasta { bark.bands() } else { 0 }],
                lpc: BandLpc::new(bark.bands(), order)?,
                spectrum,
                bark,
            };
            (Fitter::Perceptual(Box::new(plp)), order)
        } else {
            let order = width(len.min(MAX_ORDER))? - 1;
            let waveform = Waveform {
                window: options.window.symmetric(len).collect(),
                windowed: vec![0.0; len],
                lpc: Lpc::new(len, order)?,
            };
            (Fitter::Waveform(Box::new(waveform)), order)
        };
        let emphasised = options.pre_emphasis.unwrap_or(matches!(feature, Feature::Lpcc | Feature::Plpcc));
        let lifter = within("the lifter", options.lifter, 0.0..=f64::MAX)?;
        let lead = if is_perceptual { len + hop } else { len / 2 };
        let seconds = |samples: f64| Seconds(samples / rate.get());
        Ok(Self {
            emphasis: PreEmphasis::new(if emphasised { options.pre_emphasis_coefficient } else { 0.0 })?,
            framer: Framer::new(len, hop, lead)?,
            first_centre: seconds((len / 2) as f64 - lead as f64),
            hop: seconds(hop as f64),
            rows: RowMaker {
                feature,
                fitter,
                lifter,
                model: vec![0.0; order + 1],
                row: vec![0.0; options.coefficients],
            },
            padding: is_perceptual.then_some((len, hop)),
            samples_taken: 0,
            normalises: options.normalise.unwrap_or(feature == Feature::Plpcc),
        })
    }

    /// The values in a row.
    pub fn width(&self) -> usize {
        self.rows.row.len()
    }

    /// The centre of the frame of a row, counted from 0. The hop is cut to whole samples, and PLP's
    /// first frames lie before the signal.
    pub fn time(&self, row: usize) -> Seconds {
        Seconds(self.first_centre.0 + row as f64 * self.hop.0)
    }

    /// Whether the options ask for [`normalise`]. That needs every row, so of the methods here only
    /// [`Self::extract`] does it.
    pub fn normalises(&self) -> bool {
        self.normalises
    }

    /// Starts a new stream.
    pub fn reset(&mut self) {
        self.emphasis.reset();
        self.framer.reset();
        self.samples_taken = 0;
        if let Fitter::Perceptual(plp) = &mut self.rows.fitter {
            plp.rasta.iter_mut().for_each(Rasta::reset);
        }
    }

    /// Takes samples, and hands each row that they complete to `on_row`, without allocating.
    pub fn process(&mut self, samples: &[f64], mut on_row: impl FnMut(&[f64])) -> Result<()> {
        let mut outcome = Ok(());
        self.samples_taken += samples.len();
        for &sample in samples {
            self.framer
                .process(&[self.emphasis.tick(sample)], |frame| self.rows.emit(frame, &mut outcome, &mut on_row));
        }
        outcome
    }

    /// Ends the stream with the rows that reach past it, and resets. For N samples, frame W and hop
    /// H there are ⌈N/H⌉ rows in all, or for PLP ⌈(N + W)/H⌉ + 3.
    pub fn finish(&mut self, mut on_row: impl FnMut(&[f64])) -> Result<()> {
        let extra = self
            .padding
            .map_or(0, |(len, hop)| (self.samples_taken + len).div_ceil(hop) + 3 - self.samples_taken.div_ceil(hop));
        let mut outcome = Ok(());
        self.framer.finish(extra, |frame| self.rows.emit(frame, &mut outcome, &mut on_row));
        self.reset();
        outcome
    }

    /// All rows of a whole signal, one after another, normalised if the options say so.
    pub fn extract(&mut self, signal: &[f64]) -> Result<Vec<f64>> {
        let mut rows = Vec::new();
        self.reset();
        self.process(signal, |row| rows.extend_from_slice(row))?;
        self.finish(|row| rows.extend_from_slice(row))?;
        if self.normalises {
            normalise(&mut rows, self.width())?;
        }
        Ok(rows)
    }
}
