//! Pitch correction with a few milliseconds of delay. `docs/correction.md` gives the method.
//!
//! ```
//! use yinline::dsp::correction::Corrector;
//! use yinline::dsp::pitch::{Range, Tracker};
//! use yinline::dsp::tuning::Tuning;
//! use yinline::dsp::{SampleRate, Seconds};
//!
//! let rate = SampleRate::new(48_000.0)?;
//! let mut tracker = Tracker::new(rate, Range::VOICE)?;
//! let mut corrector = Corrector::new(rate, 1)?;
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

mod cycle;
mod harmonizer;
mod history;
mod interpolator;
mod period;
mod read_head;
mod retune;
mod shifter;
mod slope;
mod target;
mod vibrato;

use super::error::{count, within};
use super::pitch::{Reading, Tracker};
use super::simd::*;
use super::tuning::{NoteSet, Tuning};
use super::{Hz, Real, Result, SampleRate, Seconds};
use cycle::{Cycle, CycleMeter, Measurement};
pub(crate) use harmonizer::{Arrangement, Harmonizer, Harmony, KeysDown, Target, VOICES};
use history::{History, PIECE};
use retune::Retune;
use shifter::DelayLineShifter;
use target::TargetSelector;

/// Pulls a voice or one instrument to the nearest note. Only [`Corrector::new`] allocates.
#[derive(Debug, Clone)]
pub struct Corrector {
    simd_level: Level,
    rate: SampleRate,
    notes: NoteSet,
    retune_time: Seconds,
    amount: f64,
    // What describes the input.
    history: History,
    cycle_meter: CycleMeter,
    // What makes the corrected voice.
    target_selector: TargetSelector,
    retune: Retune,
    shifter: DelayLineShifter,
    pitch: Option<Hz>,
}

impl Corrector {
    /// It corrects fully to all notes, with a retune time of 60 ms. The rate is from 1 to 768 kHz.
    pub fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        within("the sample rate", rate.get(), 1000.0..=768_000.0)?;
        count("the number of channels", channels, 1..=64)?;
        let shifter = DelayLineShifter::new(rate, channels);
        Ok(Self {
            simd_level: Level::new(),
            rate,
            notes: NoteSet::ALL,
            retune_time: Seconds::from_millis(60.0),
            amount: 1.0,
            history: History::new(channels, shifter.reach()),
            cycle_meter: CycleMeter::new(),
            target_selector: TargetSelector::default(),
            retune: Retune::default(),
            shifter,
            pitch: None,
        })
    }

    /// Forgets all sound, and keeps the settings.
    pub fn reset(&mut self) {
        self.history.reset();
        self.cycle_meter.reset();
        self.shifter.reset();
        self.end_phrase();
        self.pitch = None;
    }

    /// The same, with the least delay that the shifter can have. A fade from the dry sound then makes no comb filter.
    pub(crate) fn reset_undelayed(&mut self) {
        self.reset();
        self.shifter.move_to_input();
    }

    /// Nothing of one phrase is carried into the next, so its notes do not depend on where playing began.
    fn end_phrase(&mut self) {
        self.target_selector = TargetSelector::default();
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
    pub(crate) fn tail_len(&self) -> usize {
        self.shifter.reach()
    }

    /// Shifts a block in place, one slice a channel. End each block where the tracker has a fresh reading.
    pub fn process<T: Real, C: AsMut<[T]>>(&mut self, channels: &mut [C]) {
        let len = channels.iter_mut().map(|channel| channel.as_mut().len()).min().unwrap_or(0);
        self.process_first(channels, len);
    }

    /// The same for the first `len` frames.
    pub(crate) fn process_first<T: Real, C: AsMut<[T]>>(&mut self, channels: &mut [C], len: usize) {
        dispatch!(self.simd_level, simd => self.shift_frames(simd, channels, len));
    }

    #[inline(always)]
    fn shift_frames<S: Simd, T: Real, C: AsMut<[T]>>(&mut self, simd: S, channels: &mut [C], len: usize) {
        for start in (0..len).step_by(PIECE) {
            let end = len.min(start + PIECE);
            self.history.push(channels.iter_mut().map(|channel| &channel.as_mut()[start..end]), end - start);
            for (channel, shifted) in channels.iter_mut().zip(self.shifter.process(simd, &self.history)) {
                for (sample, &shifted) in channel.as_mut()[start..end].iter_mut().zip(shifted) {
                    *sample = T::of(shifted.into());
                }
            }
        }
    }

    /// Takes what `tracker` has just returned for the same sound. Readings that are not fresh are passed over.
    pub fn update(&mut self, reading: &Reading, tracker: &Tracker, tuning: &Tuning) {
        if !reading.is_fresh() {
            return;
        }
        let hop = tracker.hop() as f64;
        let tracked = reading.pitch().filter(|_| self.notes != NoteSet::NONE);
        match self.cycle_meter.measure(tracked, tracker, tuning) {
            Measurement::Cycle(cycle) => self.correct(&cycle, tuning, hop),
            Measurement::Dropout => self.keep_shift(hop),
            Measurement::Rest => {
                self.end_phrase();
                self.keep_shift(hop);
            }
        }
    }

    fn correct(&mut self, cycle: &Cycle, tuning: &Tuning, hop: f64) {
        let retune_hops = self.rate.samples(self.retune_time) / hop;
        let delay = self.shifter.delay();
        let sung = cycle.pitch_at(delay);
        let target = self.target_selector.select(sung, tuning, self.notes, retune_hops);
        self.retune.smooth(sung, target, retune_hops);
        self.shifter.set_shift(self.shift(), Some(cycle.span_at(delay)), hop);
        self.pitch = Some(tuning.hz(sung + self.shift()));
    }

    /// For a hop with no pitch.
    fn keep_shift(&mut self, hop: f64) {
        self.shifter.set_shift(self.shift(), None, hop);
        self.pitch = None;
    }

    /// In semitones.
    fn shift(&self) -> f64 {
        self.amount * self.retune.shift()
    }

    /// The same as [`Self::update`].
    #[deprecated = "use `update`"]
    pub fn follow(&mut self, reading: &Reading, tracker: &Tracker, tuning: &Tuning) {
        self.update(reading, tracker, tuning);
    }
}
