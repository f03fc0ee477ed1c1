//! The spectrum, its envelope and the formants, for the eye only.

use crate::dsp::lpc::FormantFinder;
use crate::dsp::spectrum::{Complex, RealFft, Window};
use crate::dsp::{Db, Hz, Result, SampleRate, Seconds};

/// Long enough to part the harmonics of a bass's low E.
const FRAME: Seconds = Seconds::from_millis(110.0);

pub struct Analyser {
    pub rate: SampleRate,
    window: Vec<f32>,
    windowed: Vec<f32>,
    fft: RealFft<f32>,
    spectrum: Vec<Complex<f32>>,
    finder: FormantFinder,
    pub formants: [Option<Hz>; 3],
}

impl Analyser {
    pub fn frame_len(rate: SampleRate) -> usize {
        rate.samples(FRAME) as usize
    }

    pub fn new(rate: SampleRate) -> Result<Self> {
        let len = Self::frame_len(rate);
        let fft = RealFft::new((2 * len).next_power_of_two())?;
        Ok(Self {
            rate,
            // Scaled so that a full-scale sine reads 0 dB.
            window: Window::Hann.periodic::<f32>(len).map(|weight| 4.0 * weight / len as f32).collect(),
            windowed: vec![0.0; len],
            spectrum: vec![Complex::default(); fft.bins()],
            fft,
            finder: FormantFinder::new(rate)?,
            formants: [None; 3],
        })
    }

    /// Takes the newest samples, newest first. Silence stands in for those missing.
    pub fn process(&mut self, newest_first: impl Iterator<Item = f32>) -> Result<()> {
        self.windowed.fill(0.0);
        self.windowed.iter_mut().zip(newest_first).for_each(|(slot, sample)| *slot = sample);
        self.formants = self.finder.process(&self.windowed[..self.finder.frame_len()])?;
        self.windowed.iter_mut().zip(&self.window).for_each(|(sample, weight)| *sample *= weight);
        self.fft.forward(&self.windowed, &mut self.spectrum)
    }

    /// The highest level from one frequency to the next.
    pub fn level(&self, Hz(from): Hz, Hz(to): Hz) -> Db {
        let [from, to] = [from, to].map(|hz| hz * self.fft.size() as f64 / self.rate.get());
        let power = |bin: usize| self.spectrum.get(bin).map_or(0.0, |value| f64::from(value.norm_sqr()));
        let between = power(from as usize) + from.fract() * (power(from as usize + 1) - power(from as usize));
        Db::from_power((from as usize + 1..=to as usize).map(power).fold(between, f64::max))
    }

    /// The envelope, raised from the mean power to the peaks of harmonics that are `pitch` apart.
    pub fn envelope(&self, frequency: Hz, pitch: Option<Hz>) -> Option<Db> {
        // A Hann window gathers the power of 1.5 bins.
        let bandwidth = 1.5 * self.rate.get() / self.finder.frame_len() as f64;
        let lift = pitch.map_or(1.0, |pitch| 2.0 * (pitch.0 / bandwidth).clamp(1.0, 4.0));
        self.finder.envelope(frequency).map(|power| Db::from_power(lift * power))
    }
}
