use std::f64::consts::{PI, TAU};

use super::{Levinson, PoleFinder, power_at};
use crate::dsp::correlation::SpectrumAutocorrelator;
use crate::dsp::error::{Result, length, within};
use crate::dsp::spectrum::{Complex, RealFft, Scale, Window};
use crate::dsp::{Hz, SampleRate, Seconds};

/// Several periods of a low voice, yet short against a syllable.
const FRAME: Seconds = Seconds::from_millis(40.0);
/// An adult has about one formant a kilohertz, so five lie below this.
const CEILING: Hz = Hz(5500.0);
/// Poles beyond a pair a kilohertz, to absorb the tilt of the source.
const SPARE_POLES: usize = 2;
/// The glottal source falls by 6 dB an octave from about here, which pre-emphasis undoes.
const EMPHASIS_FROM: Hz = Hz(50.0);
/// A pole broader or lower than this shapes the slope and is no resonance.
const BROADEST: Hz = Hz(600.0);
const LOWEST: Hz = Hz(150.0);

/// The first three formants of a frame, and its spectral envelope.
///
/// It fits a model to the pre-emphasised power spectrum below 5.5 kHz alone (selective linear
/// prediction), so it needs no resampling and hardly depends on the sample rate.
#[derive(Debug, Clone)]
pub struct FormantFinder {
    window: Vec<f64>,
    windowed: Vec<f64>,
    fft: RealFft<f64>,
    spectrum: Vec<Complex<f64>>,
    /// The frequency of the last bin fitted.
    top: f64,
    band: Vec<f64>,
    emphases: Vec<f64>,
    autocorrelator: SpectrumAutocorrelator<f64>,
    r: Vec<f64>,
    levinson: Levinson,
    model: Vec<f64>,
    poles: PoleFinder,
}

/// The power gain of a first difference that runs at twice `top`.
fn emphasis(hz: f64, top: f64) -> f64 {
    let zero = (-PI * EMPHASIS_FROM.0 / top).exp();
    1.0 + zero * zero - 2.0 * zero * (PI * hz / top).cos()
}

impl FormantFinder {
    /// Plans for a rate from 1 to 768 kHz.
    pub fn new(rate: SampleRate) -> Result<Self> {
        let fs = within("the sample rate", rate.get(), 1000.0..=768_000.0)?;
        let len = rate.samples(FRAME) as usize;
        let fft = RealFft::new((2 * len).next_power_of_two())?;
        let last = ((CEILING.0 / fs * fft.size() as f64) as usize).min(fft.bins() - 1);
        let top = last as f64 * fs / fft.size() as f64;
        let order = 2 * (top / 1000.0) as usize + SPARE_POLES;
        // Scaled so that a sine's bin has the sine's mean square.
        let sum: f64 = Window::Hann.symmetric::<f64>(len).sum();
        Ok(Self {
            window: Window::Hann.symmetric::<f64>(len).map(|w| w * 2_f64.sqrt() / sum).collect(),
            windowed: vec![0.0; len],
            spectrum: vec![Complex::default(); fft.bins()],
            fft,
            top,
            band: vec![0.0; last + 1],
            emphases: (0..=last).map(|bin| emphasis(bin as f64 * (top / last as f64), top)).collect(),
            autocorrelator: SpectrumAutocorrelator::new(2 * last, order, Scale::Power)?,
            r: vec![0.0; order + 1],
            levinson: Levinson::new(order)?,
            model: vec![0.0; order + 1],
            poles: PoleFinder::new(order)?,
        })
    }

    /// The length that frames must have: 40 ms.
    pub fn frame_len(&self) -> usize {
        self.window.len()
    }

    /// F1 to F3, as far as there are any. Silence has none.
    pub fn process(&mut self, frame: &[f32]) -> Result<[Option<Hz>; 3]> {
        length("the frame", frame.len(), self.frame_len())?;
        for ((out, &sample), weight) in self.windowed.iter_mut().zip(frame).zip(&self.window) {
            *out = if sample.is_finite() { f64::from(sample) * weight } else { 0.0 };
        }
        self.fft.forward(&self.windowed, &mut self.spectrum)?;
        for (power, (value, emphasis)) in self.band.iter_mut().zip(self.spectrum.iter().zip(&self.emphases)) {
            *power = value.norm_sqr() * emphasis;
        }
        self.autocorrelator.process(&self.band, &mut self.r)?;
        // A floor 90 dB down keeps a pure tone from making the equations singular.
        self.r[0] *= 1.0 + 1e-9;
        self.levinson.process(&self.r, &mut self.model)?;

        let hz_a_radian = 2.0 * self.top / TAU;
        let poles = self.poles.process(&self.model)?.iter();
        let mut resonances = poles
            .filter(|pole| -2.0 * pole.radius.ln() * hz_a_radian < BROADEST.0 && pole.angle < PI)
            .map(|pole| Hz(pole.angle * hz_a_radian))
            .filter(|&formant| formant > LOWEST);
        Ok(std::array::from_fn(|_| resonances.next()))
    }

    /// The power of the last frame's envelope at `frequency`, with the pre-emphasis taken out.
    /// `None` above the band that was fitted.
    pub fn envelope(&self, frequency: Hz) -> Option<f64> {
        (frequency.0 <= self.top)
            .then(|| power_at(&self.model, PI * frequency.0 / self.top) / emphasis(frequency.0, self.top))
    }
}
