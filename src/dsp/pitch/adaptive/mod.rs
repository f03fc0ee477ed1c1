//! YIN with a window for each lag, and a path through its dips. `docs/tracker.md` gives the method.

mod difference;
mod dips;
mod habits;
mod path;
mod voicing;

use super::front_end::HOP;
use super::reading::Estimate;
use super::{Candidate, Evidence, Range, refine};
use crate::dsp::Hz;
use difference::{Difference, TILE};
use dips::{DipFinder, MOST_DIPS};
use habits::Habits;
use path::Path;
use voicing::Voicing;

#[derive(Debug, Clone)]
pub struct Adaptive {
    rate: f64,
    difference: Difference,
    finder: DipFinder,
    voicing: Voicing,
    path: Path,
    habits: Habits,
    candidates: [Candidate; MOST_DIPS],
    found: usize,
    threshold: f32,
}

impl Adaptive {
    /// `look_ahead` is the age, in working samples, of the instant to describe.
    pub fn new(rate: f64, look_ahead: usize) -> Self {
        let lags = ((rate / Range::FULL.low().0) as usize + 2).next_multiple_of(TILE);
        Self {
            rate,
            difference: Difference::new(lags, look_ahead),
            finder: DipFinder::new(rate as f32, lags),
            voicing: Voicing::new(),
            path: Path::default(),
            habits: Habits::default(),
            candidates: Default::default(),
            found: 0,
            threshold: 0.0,
        }
    }

    pub fn reset(&mut self) {
        self.difference.reset();
        self.finder.cmnd.fill(1.0);
        (self.voicing, self.path, self.habits) = (Voicing::new(), Path::default(), Habits::default());
        self.found = 0;
    }

    pub fn evidence(&self) -> Evidence<'_> {
        Evidence {
            cmnd: &self.finder.cmnd,
            rate: Hz(self.rate),
            candidates: &self.candidates[..self.found],
            threshold: self.threshold,
        }
    }

    #[inline(always)]
    pub fn process(&mut self, hop: &[f32; HOP], range: Range) -> Estimate {
        self.difference.process(hop);
        self.threshold = self.voicing.threshold(self.difference.level(), &self.habits);
        let period = |pitch: Hz| (self.rate / pitch.0) as f32;
        let dips = self.finder.process(&self.difference.values, period(range.high())..=period(range.low()));
        let chosen = self.path.process(dips, self.threshold, &self.habits);
        self.habits.learn(chosen);

        self.found = dips.len();
        for (candidate, dip) in self.candidates.iter_mut().zip(dips) {
            *candidate = Candidate { pitch: Hz(self.rate / f64::from(dip.period)), depth: dip.depth };
        }
        let depth = chosen.map_or_else(|| dips.iter().fold(1.0, |least, dip| dip.depth.min(least)), |dip| dip.depth);
        let curve = &self.difference.values;
        let period = chosen.map(|dip| refine::over_cycles(curve, refine::bottom(curve, dip.lag, 1.0), 1.0));
        Estimate { pitch: period.map(|period| Hz(self.rate / f64::from(period))), confidence: (1.0 - depth).max(0.0) }
    }
}
