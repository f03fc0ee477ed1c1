use std::fmt;

use crate::dsp::{Db, Hz};

/// Why a reading has no pitch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoPitch {
    /// The level is under the gate.
    TooQuiet,
    /// There is sound, but it does not repeat: noise, breath or a chord.
    NotPeriodic,
    /// There is a pitch, but outside the chosen range.
    OutOfRange,
}

impl fmt::Display for NoPitch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::TooQuiet => "too quiet",
            Self::NotPeriodic => "not periodic",
            Self::OutOfRange => "out of range",
        })
    }
}

/// What a [`Tracker`](super::Tracker) says of one instant.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reading {
    pub(crate) time: i64,
    pub(crate) pitch: Result<Hz, NoPitch>,
    pub(crate) confidence: f32,
    pub(crate) level: Db,
    pub(crate) fresh: bool,
}

impl Reading {
    /// The level of digital silence.
    pub const FLOOR: Db = Db(-150.0);

    pub(crate) const SILENCE: Self =
        Self { time: 0, pitch: Err(NoPitch::TooQuiet), confidence: 0.0, level: Self::FLOOR, fresh: false };

    /// The instant described, as the index of a sample since the start or the last reset. The
    /// latency is taken out, so the first readings have negative times.
    pub fn time(&self) -> i64 {
        self.time
    }

    /// The fundamental frequency, if there is one.
    pub fn pitch(&self) -> Option<Hz> {
        self.pitch.ok()
    }

    /// Why there is no pitch, if there is none.
    pub fn reason(&self) -> Option<NoPitch> {
        self.pitch.err()
    }

    /// One minus the depth of the chosen dip: 1 for an exactly periodic sound, 0 for silence.
    pub fn confidence(&self) -> f32 {
        self.confidence
    }

    /// The RMS level without DC. A full-scale sine has −3 dB.
    pub fn level(&self) -> Db {
        self.level
    }

    /// Whether the tick that returned this reading also made it.
    pub fn is_fresh(&self) -> bool {
        self.fresh
    }
}

/// A dip of the curve that was considered.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The pitch it stands for.
    pub pitch: Hz,
    /// The curve at its bottom.
    pub depth: f32,
    /// How likely it is to be the pitch, if there is one: from 0 to 1.
    pub probability: f32,
    /// The same as [`Self::probability`].
    #[deprecated = "use `probability`"]
    pub belief: f32,
}

impl Candidate {
    #[expect(deprecated)]
    pub(crate) fn new(pitch: Hz, depth: f32, probability: f32) -> Self {
        Self { pitch, depth, probability, belief: probability }
    }
}

/// What the latest reading was decided from.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Evidence<'a> {
    /// The cumulative mean normalised difference. Index τ stands for the pitch `rate` / τ.
    pub cmnd: &'a [f32],
    /// The mean of that curve over about the last 35 ms. Empty for the classic method.
    pub smoothed_cmnd: &'a [f32],
    /// The same as [`Self::smoothed_cmnd`].
    #[deprecated = "use `smoothed_cmnd`"]
    pub held: &'a [f32],
    /// The rate at which the tracker works, about 16 kHz.
    pub rate: Hz,
    /// The dips considered.
    pub candidates: &'a [Candidate],
    /// The depth that a dip had to be under: the dip threshold of the classic method, or the
    /// voicing threshold of the adaptive one, which is set anew for each reading.
    pub threshold: f32,
}

impl<'a> Evidence<'a> {
    /// Enough for A0 at the highest working rate.
    pub(crate) const MOST_LAGS: usize = 768;

    #[expect(deprecated)]
    pub(crate) fn new(
        cmnd: &'a [f32],
        smoothed_cmnd: &'a [f32],
        rate: Hz,
        candidates: &'a [Candidate],
        threshold: f32,
    ) -> Self {
        Self { cmnd, smoothed_cmnd, held: smoothed_cmnd, rate, candidates, threshold }
    }
}

/// What a method makes of a hop, before the gate and the range are applied.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Estimate {
    pub pitch: Option<Hz>,
    pub confidence: f32,
}
