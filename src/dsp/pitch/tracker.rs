use super::adaptive::Adaptive;
use super::classic::Classic;
use super::front_end::{FrontEnd, HOP};
use super::reading::Estimate;
use super::{Evidence, NoPitch, Range, Reading};
use crate::dsp::error::{Result, within};
use crate::dsp::simd::{CacheAligned, Level, Simd, dispatch, simd};
use crate::dsp::{Db, Hz, SampleRate, Seconds};

/// The adaptive method's delay. With half a hop to the nearest reading, any instant is known
/// within 12 ms.
const ADAPTIVE_LATENCY: Seconds = Seconds::from_millis(10.0);
const DEFAULT_GATE: Db = Db(-70.0);
/// The level is taken over at least this many hops.
const LEVEL_HOPS: f32 = 5.0;

/// How a [`Tracker`] finds the pitch.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Each lag has a window of its own, and a small network chooses among the dips. Waits 10 ms.
    #[default]
    Adaptive,
    /// The paper's method, by [`Yin`](super::Yin). Waits two periods of the range's lowest note.
    Classic,
}

/// A live pitch tracker: a sample in, and a fresh [`Reading`] at least every 4 ms.
///
/// Only [`Tracker::new`] allocates. A sample that is not finite, or is 100 dB over full scale,
/// counts as 0.
#[derive(Debug, Clone)]
pub struct Tracker {
    simd_level: Level,
    method: Method,
    range: Range,
    gate: Db,
    front_end: FrontEnd,
    working: CacheAligned<[f32; HOP]>,
    adaptive: Adaptive,
    adaptive_latency: usize,
    classic: Classic,
    /// Input samples in all finished hops.
    elapsed: i64,
    reading: Reading,
}

impl Tracker {
    /// An adaptive tracker with the gate at −70 dB, for a rate from 1 to 768 kHz and a range within
    /// [`Range::FULL`].
    pub fn new(rate: SampleRate, range: Range) -> Result<Self> {
        within("the sample rate", rate.get(), 1000.0..=768_000.0)?;
        let front_end = FrontEnd::new(rate);
        let adaptive_latency = rate.samples(ADAPTIVE_LATENCY) as usize;
        let look_ahead = (adaptive_latency - front_end.latency()) * HOP / front_end.hop();
        let mut tracker = Self {
            simd_level: Level::new(),
            method: Method::default(),
            range: Range::FULL,
            gate: DEFAULT_GATE,
            adaptive: Adaptive::new(front_end.rate(), look_ahead),
            adaptive_latency,
            classic: Classic::new(front_end.rate())?,
            front_end,
            working: CacheAligned([0.0; HOP]),
            elapsed: 0,
            reading: Reading::SILENCE,
        };
        tracker.set_range(range)?;
        Ok(tracker)
    }

    /// Forgets all samples and keeps the settings.
    pub fn reset(&mut self) {
        self.front_end.reset();
        self.restart_method();
        self.elapsed = 0;
        self.reading = Reading::SILENCE;
    }

    /// Changes the method, which starts from silence.
    pub fn set_method(&mut self, method: Method) {
        if std::mem::replace(&mut self.method, method) != method {
            self.restart_method();
        }
    }

    /// Changes the range, which must lie within [`Range::FULL`].
    pub fn set_range(&mut self, range: Range) -> Result<()> {
        let limits = Range::FULL.low().0..=Range::FULL.high().0;
        within("the lowest pitch", range.low().0, limits.clone())?;
        within("the highest pitch", range.high().0, limits)?;
        if std::mem::replace(&mut self.range, range) != range && self.method == Method::Classic {
            self.restart_method();
        }
        Ok(())
    }

    /// The pitches that are looked for.
    pub fn range(&self) -> Range {
        self.range
    }

    /// Sets the level under which there is no pitch.
    pub fn set_gate(&mut self, gate: Db) {
        self.gate = gate;
    }

    /// Sets the classic method's dip threshold, which starts at 0.1.
    pub fn set_threshold(&mut self, threshold: f32) {
        self.classic.set_threshold(threshold);
    }

    /// Samples from the instant a reading describes to the tick that makes it. It depends on the
    /// method and, for the classic one, on the range; never on the signal.
    pub fn latency(&self) -> usize {
        match self.method {
            Method::Adaptive => self.adaptive_latency,
            Method::Classic => self.front_end.latency() + self.classic.latency() * self.hop() / HOP,
        }
    }

    /// Samples from one fresh reading to the next.
    pub fn hop(&self) -> usize {
        self.front_end.hop()
    }

    /// The curve and the candidates behind the latest reading. While a sound is stationary, the adaptive method
    /// may renew them only at every fourth reading, and for a clean tone at every sixteenth.
    pub fn evidence(&self) -> Evidence<'_> {
        match self.method {
            Method::Adaptive => self.adaptive.evidence(),
            Method::Classic => self.classic.evidence(),
        }
    }

    /// Takes a sample and returns the latest reading.
    #[inline]
    pub fn tick(&mut self, sample: f32) -> Reading {
        self.feed(&[sample]).unwrap_or(self.reading)
    }

    /// Ticks through a block and hands each fresh reading to `on_reading`.
    pub fn process(&mut self, mut block: &[f32], mut on_reading: impl FnMut(Reading)) {
        while !block.is_empty() {
            let (now, later) = block.split_at(self.until_reading().min(block.len()));
            if let Some(reading) = self.feed(now) {
                on_reading(reading);
            }
            block = later;
        }
    }

    /// With `false`, the adaptive method's network runs at every hop, as its trainer needs. Public only for the
    /// trainer: it may change in any release.
    #[doc(hidden)]
    pub fn set_frame_skipping(&mut self, is_allowed: bool) {
        self.adaptive.skips_frames = is_allowed;
    }

    #[doc(hidden)]
    #[deprecated = "use `set_frame_skipping(false)`"]
    pub fn teach(&mut self) {
        self.set_frame_skipping(false);
    }

    /// The inputs and outputs of that network. Public only for the trainer: it may change in any release.
    #[doc(hidden)]
    pub fn training_row(&self) -> impl Iterator<Item = f32> {
        self.adaptive.training_row()
    }

    /// The names of the groups of that network's features. Public only for the trainer: it may change in any release.
    #[doc(hidden)]
    pub const FEATURE_NAMES: &[&[&str]] = &super::adaptive::FEATURE_NAMES;

    /// The inputs and outputs of the spectral network, if it ran for the latest reading. Public only for the trainer: it
    /// may change in any release.
    #[doc(hidden)]
    pub fn spectral_training_row(&self) -> Option<impl Iterator<Item = f32>> {
        self.adaptive.spectral_training_row()
    }

    /// The names of the groups of that network's features. Public only for the trainer: it may change in any release.
    #[doc(hidden)]
    pub const SPECTRAL_FEATURE_NAMES: &[&[&str]] = &super::adaptive::SPECTRAL_FEATURE_NAMES;

    #[doc(hidden)]
    #[deprecated = "use `training_row`"]
    pub fn lesson(&self) -> impl Iterator<Item = f32> {
        self.training_row()
    }

    /// The pitch that the latest reading would have from the dips alone.
    pub(crate) fn dip_pitch(&self) -> Option<Hz> {
        let pitch = self.reading.pitch()?;
        match self.method {
            Method::Adaptive => self.adaptive.dip_pitch.filter(|&pitch| self.range.contains(pitch)),
            Method::Classic => Some(pitch),
        }
    }

    /// The latest hop as the methods saw it, at the rate of the [`Evidence`].
    pub(crate) fn working_samples(&self) -> &[f32; HOP] {
        &self.working.0
    }

    /// The input samples by which those are late.
    pub(crate) fn front_end_latency(&self) -> usize {
        self.front_end.latency()
    }

    /// Samples still to come before the next fresh reading.
    pub(crate) fn until_reading(&self) -> usize {
        self.front_end.room()
    }

    /// Takes at most [`Self::until_reading`] samples, and returns the reading if they complete it.
    #[inline]
    pub(crate) fn feed(&mut self, samples: &[f32]) -> Option<Reading> {
        self.front_end.push(samples);
        (self.front_end.room() == 0).then(|| {
            self.read();
            Reading { fresh: true, ..self.reading }
        })
    }

    fn restart_method(&mut self) {
        match self.method {
            Method::Adaptive => self.adaptive.reset(),
            Method::Classic => self.classic.restart(self.range),
        }
    }

    #[simd]
    fn estimate<S: Simd>(&mut self, simd: S) -> Estimate {
        let working = &mut self.working.0;
        self.front_end.finish_hop(simd, working);
        match self.method {
            Method::Adaptive => self.adaptive.process(simd, working, self.front_end.meter.power(), self.range),
            Method::Classic => self.classic.process(working),
        }
    }

    /// The level around the instant described. Over whole periods, that of a low note does not ripple.
    fn level(&self, pitch: Option<Hz>) -> Db {
        let span = pitch.map_or(LEVEL_HOPS, |Hz(pitch)| {
            let period_hops = (self.front_end.rate() / pitch) as f32 / HOP as f32;
            (LEVEL_HOPS / period_hops).ceil() * period_hops
        });
        let age = (self.latency() / self.hop()).saturating_sub(LEVEL_HOPS as usize / 2);
        self.front_end.meter.level(age, span)
    }

    fn read(&mut self) {
        let estimate = dispatch!(self.simd_level, simd => self.estimate(simd));
        self.elapsed += self.hop() as i64;
        let level = self.level(estimate.pitch);
        let is_audible = level >= self.gate && level > Reading::FLOOR;
        self.reading = Reading {
            time: self.elapsed - 1 - self.latency() as i64,
            pitch: match estimate.pitch {
                _ if !is_audible => Err(NoPitch::TooQuiet),
                Some(pitch) if self.range.contains(pitch) => Ok(pitch),
                Some(_) => Err(NoPitch::OutOfRange),
                None => Err(NoPitch::NotPeriodic),
            },
            confidence: if is_audible { estimate.confidence } else { 0.0 },
            level,
            fresh: false,
        };
    }
}
