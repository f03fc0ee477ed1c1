//! The paper's YIN behind the front end, with a voicing decision.

use super::front_end::HOP;
use super::reading::Estimate;
use super::{Candidate, Evidence, Range, Yin, refine};
use crate::dsp::{Hz, Result};

/// A dip shallower than this, or than the dip threshold if that is higher, is not a pitch.
const VOICED_DEPTH: f32 = 0.3;

#[derive(Debug, Clone)]
pub struct Classic {
    rate: f64,
    yin: Yin<f32>,
    cmnd: Vec<f32>,
    candidate: Option<Candidate>,
}

/// The longest period, with room for the lags around its dip.
fn window(rate: f64, range: Range) -> usize {
    ((rate / range.low().0) as usize + 4).max(2 * HOP)
}

impl Classic {
    pub fn new(rate: f64) -> Result<Self> {
        let window = window(rate, Range::FULL);
        Ok(Self { rate, yin: Yin::new(window, window)?, cmnd: vec![1.0; window], candidate: None })
    }

    /// Starts over for a range within [`Range::FULL`].
    pub fn restart(&mut self, range: Range) {
        let window = window(self.rate, range);
        self.yin.shrink(window, window);
        self.cmnd.fill(1.0);
        self.candidate = None;
    }

    pub fn set_threshold(&mut self, threshold: f32) {
        self.yin.set_threshold(threshold);
    }

    /// The age in working samples of the middle of the data, for a period of an eighth of the window.
    pub fn latency(&self) -> usize {
        self.yin.latency() - self.yin.window_size() * 9 / 16
    }

    pub fn evidence(&self) -> Evidence<'_> {
        let cmnd = &self.cmnd[..self.yin.window_size()];
        Evidence::new(cmnd, &[], Hz(self.rate), self.candidate.as_slice(), self.yin.threshold())
    }

    pub fn process(&mut self, hop: &[f32; HOP]) -> Estimate {
        for &sample in hop {
            self.yin.tick(sample);
        }
        self.candidate = self.middle_dip();
        self.candidate.map_or(Estimate::default(), |Candidate { pitch, depth, .. }| Estimate {
            pitch: (depth < VOICED_DEPTH.max(self.yin.threshold())).then_some(pitch),
            confidence: (1.0 - depth).max(0.0),
        })
    }

    fn middle_dip(&mut self) -> Option<Candidate> {
        let middle = self.yin.middle();
        let dip = self.yin.frequency(middle).zip(self.yin.aperiodicity(middle));
        let (d, cmnd) = self.yin.curves(middle)?;
        self.cmnd[..cmnd.len()].copy_from_slice(cmnd);
        let (frequency, depth) = dip?;
        let mean = d.iter().sum::<f32>() / d.len() as f32;
        let period = refine::over_cycles(d, frequency.recip(), mean);
        Some(Candidate::new(Hz(self.rate / f64::from(period)), depth, 1.0))
    }
}
