//! The pitch of the sound that a shifter is about to read: that of the newest cycles, carried forward by its slope.

use super::period::PeriodFinder;
use super::slope::Slope;
use crate::dsp::Hz;
use crate::dsp::pitch::{HOP, Tracker};
use crate::dsp::tuning::{MidiPitch, Tuning};

/// The hops by which the pitch is carried forward: one to the end of the next hop, and a half by which its slope lags.
const LEAD_HOPS: f64 = 1.5;

/// The newest cycles of a voice. Lengths and delays are in input samples.
#[derive(Debug, Clone, Copy)]
pub struct Cycle {
    slope: Slope,
    /// The length of the whole periods that were measured.
    span: f64,
    hop: f64,
}

impl Cycle {
    /// As measured, which is the pitch of one span ago.
    pub fn pitch(&self) -> MidiPitch {
        self.slope.pitch()
    }

    pub fn span(&self) -> f64 {
        self.span
    }

    /// The pitch that a head with this delay will read at the end of the next hop.
    pub fn pitch_at(&self, delay: f64) -> MidiPitch {
        self.slope.extrapolate(self.hops_ahead(delay))
    }

    /// The span by which that head can jump. A splice is half over one hop later, and must fit the cycles there.
    pub fn span_at(&self, delay: f64) -> f64 {
        let fall = self.slope.pitch() - self.slope.extrapolate(self.hops_ahead(delay) + 1.0);
        self.span * (fall / 12.0).exp2()
    }

    /// The measurement compares the last two spans, so it describes the sound of one span ago.
    fn hops_ahead(&self, delay: f64) -> f64 {
        LEAD_HOPS + (self.span - delay) / self.hop
    }
}

#[derive(Debug, Clone, Copy)]
pub enum Measurement {
    Cycle(Cycle),
    /// The first hop without a cycle, which may be only a rough spot in a note.
    Dropout,
    /// Any later one.
    Rest,
}

#[derive(Debug, Clone)]
pub struct CycleMeter {
    finder: PeriodFinder,
    /// Of the last hop, if it had a cycle.
    slope: Option<Slope>,
}

impl CycleMeter {
    pub fn new() -> Self {
        Self { finder: PeriodFinder::new(), slope: None }
    }

    pub fn reset(&mut self) {
        self.finder.reset();
        self.slope = None;
    }

    /// The tracker's recent working samples, oldest first.
    pub fn samples(&self) -> &[f32] {
        self.finder.samples()
    }

    /// Takes the tracker's newest hop, and looks for cycles near the pitch `tracked`.
    pub fn measure(&mut self, tracked: Option<Hz>, tracker: &Tracker, tuning: &Tuning) -> Measurement {
        let Hz(working_rate) = tracker.evidence().rate;
        self.finder.push(tracker.working_samples());
        let previous = self.slope.take();
        let Some(periods) = tracked.and_then(|Hz(pitch)| self.finder.find(working_rate / pitch)) else {
            return if previous.is_some() { Measurement::Dropout } else { Measurement::Rest };
        };
        let pitch = tuning.midi_pitch(Hz(working_rate / periods.period()));
        let slope = previous.map_or(Slope::new(pitch), |slope| slope.update(pitch));
        self.slope = Some(slope);
        let hop = tracker.hop() as f64;
        Measurement::Cycle(Cycle { slope, span: periods.span * hop / HOP as f64, hop })
    }
}
