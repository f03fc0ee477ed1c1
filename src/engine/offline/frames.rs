//! Analyses that go frame by frame through what the tracker would hear.

use crate::dsp::features::{Extractor, normalise};
use crate::dsp::lpc::FormantFinder;
use crate::dsp::spectrum::Framer;
use crate::dsp::{Downmix, Hz, Result, SampleRate, Seconds};

/// PLP's dither presumes samples of this size.
const FULL_SCALE: f64 = 32_768.0;

/// Several channels as one, a block at a time.
pub struct Mono {
    downmix: Downmix,
    samples: Vec<f32>,
}

impl Mono {
    pub fn new(rate: SampleRate, channels: usize) -> Self {
        Self { downmix: Downmix::new(rate, channels), samples: Vec::new() }
    }

    pub fn process(&mut self, planes: &mut [Vec<f32>]) -> &[f32] {
        self.samples.resize(planes.first().map_or(0, Vec::len), 0.0);
        self.downmix.process(planes, 0, &mut self.samples);
        &self.samples
    }
}

pub struct Formants {
    finder: FormantFinder,
    framer: Framer<f32>,
    rate: SampleRate,
    hop: usize,
    /// The centre of the next frame, in samples.
    centre: usize,
}

/// The centre of a frame, and F1 to F3.
pub type FormantRow = (f64, [Option<Hz>; 3]);

impl Formants {
    /// The hop is rounded to whole samples.
    pub fn new(rate: SampleRate, hop: Seconds) -> Result<Self> {
        let finder = FormantFinder::new(rate)?;
        let hop = (rate.samples(hop).round() as usize).max(1);
        Ok(Self { framer: Framer::new(finder.frame_len(), hop, finder.frame_len() / 2)?, finder, rate, hop, centre: 0 })
    }

    /// Returns the rows that the samples complete. None ends the sound.
    pub fn process(&mut self, samples: Option<&[f32]>) -> Vec<FormantRow> {
        let mut rows = Vec::new();
        let row = |frame: &[f32]| {
            // A frame that no model fits has no formants.
            rows.push((self.centre as f64 / self.rate.get(), self.finder.process(frame).unwrap_or_default()));
            self.centre += self.hop;
        };
        match samples {
            Some(samples) => self.framer.process(samples, row),
            None => self.framer.finish(0, row),
        }
        rows
    }
}

pub struct Features {
    extractor: Extractor,
    /// The rows that wait to be normalised, and the number of those that have been returned.
    pending: Vec<f64>,
    rows_returned: usize,
}

impl Features {
    pub fn new(extractor: Extractor) -> Self {
        Self { extractor, pending: Vec::new(), rows_returned: 0 }
    }

    pub fn width(&self) -> usize {
        self.extractor.width()
    }

    /// Returns the rows that are final, each after the centre of its frame. None ends the sound.
    pub fn process(&mut self, samples: Option<&[f32]>) -> Result<Vec<f64>> {
        let width = self.width();
        let normalises = self.extractor.normalises();
        let keep = |row: &[f64]| self.pending.extend_from_slice(row);
        match samples {
            Some(samples) => {
                self.extractor.process(&Vec::from_iter(samples.iter().map(|&x| FULL_SCALE * f64::from(x))), keep)?
            }
            None => self.extractor.finish(keep)?,
        }
        match (normalises, samples) {
            (true, Some(_)) => return Ok(Vec::new()),
            (true, None) => normalise(&mut self.pending, width)?,
            (false, _) => {}
        }
        let mut rows = Vec::with_capacity(self.pending.len() / width * (width + 1));
        for row in std::mem::take(&mut self.pending).chunks(width) {
            rows.push(self.extractor.time(self.rows_returned).0);
            rows.extend_from_slice(row);
            self.rows_returned += 1;
        }
        Ok(rows)
    }
}
