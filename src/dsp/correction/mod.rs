//! Pitch correction with a few milliseconds of delay. `docs/correction.md` gives the method.
//!
//! ```
//! use yinline::dsp::correction::Corrector;
//! use yinline::dsp::pitch::{Range, Tracker};
//! use yinline::dsp::tuning::Tuning;
//! use yinline::dsp::{SampleRate, Seconds};
//!
//! let rate = SampleRate::new(48_000.0)?;
//! let (mut tracker, mut corrector) = (Tracker::new(rate, Range::VOICE)?, Corrector::new(rate, 1)?);
//! corrector.set_retune(Seconds(0.0));
//! for n in 0..9600 {
//!     let mut frame = [[(n as f32 * 216.0 / 48_000.0 * std::f32::consts::TAU).sin()]];
//!     let reading = tracker.tick(frame[0][0]);
//!     corrector.process(&mut frame);
//!     corrector.update(&reading, &tracker, &Tuning::default());
//! }
//! assert!(corrector.pitch().is_some_and(|pitch| (pitch.0 - 220.0).abs() < 0.1));
//! # Ok::<(), yinline::dsp::Error>(())
//! ```

mod between;
mod cycle;
mod head;
mod retune;
mod slope;
mod target;
mod vibrato;

use super::error::{count, within};
use super::pitch::{HOP, Reading, Tracker};
use super::simd::{Fma, fused};
use super::tuning::{NoteSet, Tuning};
use super::{Hz, Real, Result, SampleRate, Seconds};
use cycle::Cycles;
use head::Head;
use retune::Retune;
use slope::Slope;
use target::Target;

/// The hops by which the pitch is carried forward: one to the end of the next hop, and a half that its slope lags.
const LEAD: f64 = 1.5;

/// Pulls a voice or one instrument to the nearest note. Only [`Corrector::new`] allocates.
#[derive(Debug, Clone)]
pub struct Corrector {
    rate: SampleRate,
    notes: NoteSet,
    retune_time: Seconds,
    amount: f64,
    cycles: Cycles,
    target: Target,
    head: Head,
    /// Of the last hop, if it had a cycle.
    slope: Option<Slope>,
    retune: Retune,
    pitch: Option<Hz>,
}

impl Corrector {
    /// It corrects fully to all notes, with a retune time of 60 ms. The rate is from 1 to 768 kHz.
    pub fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        within("the sample rate", rate.get(), 1000.0..=768_000.0)?;
        Ok(Self {
            rate,
            notes: NoteSet::ALL,
            retune_time: Seconds::from_millis(60.0),
            amount: 1.0,
            cycles: Cycles::new(),
            target: Target::default(),
            head: Head::new(rate, count("the number of channels", channels, 1..=64)?),
            slope: None,
            retune: Retune::default(),
            pitch: None,
        })
    }

    /// Forgets all sound, and keeps the settings.
    pub fn reset(&mut self) {
        self.cycles.reset();
        self.head.reset();
        self.end_phrase();
        self.slope = None;
        self.pitch = None;
    }

    /// The same, with the head as near to the input as it can be. A fade from the dry sound then makes no comb.
    pub(crate) fn reset_undelayed(&mut self) {
        self.reset();
        self.head.move_to_input();
    }

    /// Nothing of one phrase is carried into the next, so its notes do not depend on where playing began.
    fn end_phrase(&mut self) {
        self.target = Target::default();
        self.retune = Retune::default();
    }

    /// Sets the notes to pull to. With none, nothing is corrected.
    pub fn set_notes(&mut self, notes: NoteSet) {
        self.notes = notes;
    }

    /// Sets the time to 63 % of a correction. What the voice does faster than that survives.
    pub fn set_retune(&mut self, time: Seconds) {
        self.retune_time = Seconds(time.0.max(0.0));
    }

    /// Sets the share of the error that is taken out, from 0 to 1.
    pub fn set_amount(&mut self, share: f64) {
        self.amount = if share > 0.0 { share.min(1.0) } else { 0.0 };
    }

    /// The pitch that is coming out, if there is one.
    pub fn pitch(&self) -> Option<Hz> {
        self.pitch
    }

    /// The samples after which no trace of a sound is left.
    pub(crate) fn memory(&self) -> usize {
        self.head.memory()
    }

    /// Shifts a block in place, one slice a channel. End each block where the tracker has a fresh reading.
    pub fn process<T: Real, C: AsMut<[T]>>(&mut self, channels: &mut [C]) {
        let len = channels.iter_mut().map(|channel| channel.as_mut().len()).min().unwrap_or(0);
        fused(
            #[inline(always)]
            |fma| self.process_first(fma, channels, len),
        );
    }

    #[inline(always)]
    pub(crate) fn process_first<T: Real, C: AsMut<[T]>>(&mut self, fma: Fma, channels: &mut [C], len: usize) {
        self.head.process(fma, channels, len);
    }

    /// Takes what `tracker` has just returned for the same sound. Readings that are not fresh are passed over.
    pub fn update(&mut self, reading: &Reading, tracker: &Tracker, tuning: &Tuning) {
        if !reading.is_fresh() {
            return;
        }
        let hop = tracker.hop() as f64;
        let working_rate = tracker.evidence().rate.0;
        let guess = reading.pitch().map(|pitch| working_rate / pitch.0);
        let cycle = self.cycles.process(tracker.working_samples(), guess).filter(|_| self.notes != NoteSet(0));
        let mut at_head = None;
        let mut splice = None;
        if let Some(cycle) = cycle {
            let span = cycle.span * hop / HOP as f64;
            let measured = tuning.place_of(Hz(working_rate / cycle.period));
            let slope = self.slope.map_or(Slope::new(measured), |slope| slope.update(measured));
            // The span tells of about its own length ago, and the head reads its delay ago.
            let ahead = LEAD + (span - self.head.delay()) / hop;
            let sung = slope.extrapolate(ahead);
            // A splice is half over a hop later, and must fit the cycles of that moment.
            splice = Some(span * ((measured - slope.extrapolate(ahead + 1.0)) / 12.0).exp2());
            let retune_hops = self.rate.samples(self.retune_time) / hop;
            let note = self.target.select(sung, tuning, self.notes, retune_hops);
            self.retune.update(sung, note, retune_hops);
            self.slope = Some(slope);
            at_head = Some(sung);
        } else if self.slope.take().is_none() {
            // Only the second missed cycle ends the phrase.
            self.end_phrase();
        }
        let shift = self.amount * self.retune.shift();
        self.pitch = at_head.map(|sung| tuning.at_place(sung + shift));
        self.head.steer((shift / 12.0).exp2(), splice, hop);
    }

    /// The same as [`Self::update`].
    #[deprecated = "use `update`"]
    pub fn follow(&mut self, reading: &Reading, tracker: &Tracker, tuning: &Tuning) {
        self.update(reading, tracker, tuning);
    }
}
