use super::effects::Effects;
use super::notes::Notes;
use super::{CHUNK, Listener, Param, Settings};
use crate::dsp::pitch::{Range, Tracker};
use crate::dsp::tuning::{Scala, Tuning};
use crate::dsp::{Db, Downmix, Result, SampleRate, count};

/// Settings and audio in; audio, readings and notes out. The audio has no latency to report: only correction
/// delays it, by a few milliseconds that vary.
///
/// Only [`Engine::new`] and [`Engine::reconfigure`] allocate, and nothing depends on how the audio
/// is cut into blocks.
#[derive(Debug, Clone)]
pub struct Engine {
    rate: SampleRate,
    channels: usize,
    settings: Settings,
    /// In place of the settings' named one.
    range: Option<Range>,
    scala: Scala,
    has_scala: bool,
    /// Until the first sample there is nothing to click, so settings apply at once.
    running: bool,
    downmix: Downmix,
    mono: [f32; CHUNK],
    tracker: Tracker,
    notes: Notes,
    effects: Effects,
}

impl Engine {
    /// The most channels an engine takes.
    pub const MAX_CHANNELS: usize = 64;

    /// An engine for a rate from 1 to 768 kHz.
    pub fn new(rate: SampleRate, channels: usize, settings: &Settings) -> Result<Self> {
        count("the number of channels", channels, 1..=Self::MAX_CHANNELS)?;
        let tracker = Tracker::new(rate, Range::FULL)?;
        let mut engine = Self {
            rate,
            channels,
            settings: *settings,
            range: None,
            scala: Scala::default(),
            has_scala: false,
            running: false,
            downmix: Downmix::new(rate, channels),
            mono: [0.0; CHUNK],
            notes: Notes::new()?,
            tracker,
            effects: Effects::new(rate, channels)?,
        };
        engine.apply();
        Ok(engine)
    }

    /// Starts over at another rate or channel count. A note that is sounding ends in the next block.
    pub fn reconfigure(&mut self, rate: SampleRate, channels: usize) -> Result<()> {
        let old = std::mem::replace(self, Self::new(rate, channels, &self.settings)?);
        self.notes.inherit(&old.notes);
        self.set_scala(old.has_scala.then_some(&old.scala));
        self.set_range(old.range)
    }

    /// Forgets all audio. A note that is sounding ends in the next block.
    pub fn reset(&mut self) {
        self.running = false;
        self.tracker.reset();
        self.notes.reset();
        self.downmix.reset();
        self.effects.reset();
    }

    /// Moves to new settings without a click. It is cheap when nothing has changed.
    pub fn set(&mut self, settings: &Settings) {
        if *settings != self.settings {
            self.settings = *settings;
            self.apply();
        }
    }

    /// Looks for pitches in a range within [`Range::FULL`], in place of the one that the `range` parameter names.
    /// `None` goes back to that.
    pub fn set_range(&mut self, range: Option<Range>) -> Result<()> {
        self.tracker.set_range(range.unwrap_or(self.settings.range()))?;
        self.range = range;
        self.apply();
        Ok(())
    }

    /// Copies in the scale that `temperament=scala` stands for. It neither allocates nor frees.
    pub fn set_scala(&mut self, scala: Option<&Scala>) {
        scala.inspect(|scala| self.scala.copy_from(scala));
        self.has_scala = scala.is_some();
        self.apply();
    }

    /// The tuning in use.
    pub fn tuning(&self) -> Tuning<'_> {
        self.settings.tuning(self.scala())
    }

    /// The settings last given.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The sample rate.
    pub fn rate(&self) -> SampleRate {
        self.rate
    }

    pub(super) fn scala(&self) -> Option<&Scala> {
        self.has_scala.then_some(&self.scala)
    }

    pub(super) fn channels(&self) -> usize {
        self.channels
    }

    /// The tracker, for its latency and hop.
    pub fn tracker(&self) -> &Tracker {
        &self.tracker
    }

    /// Ends the sounding note now, as when the audio stops for good.
    pub fn release(&mut self, listener: &mut impl Listener) {
        self.notes.stop().for_each(|note| listener.played(&note.in_tuning(&self.tuning())));
        self.notes.send(0, listener);
    }

    /// Processes a block in place, one slice a channel. Samples that are subnormal or not finite
    /// become 0. Channels beyond the engine's, and frames beyond the shortest slice, are left alone.
    pub fn process<C: AsMut<[f32]>>(&mut self, channels: &mut [C], listener: &mut impl Listener) {
        let used = channels.len().min(self.channels);
        let channels = &mut channels[..used];
        let len = channels.iter_mut().map(|channel| channel.as_mut().len()).min().unwrap_or(0);
        if len > 0 {
            self.running = true;
            self.notes.send(0, listener);
        }
        let mut start = 0;
        while start < len {
            // Cutting at each reading lets the period reach the compressor at the same sample,
            // whatever the block size.
            let frames = start..len.min(start + self.tracker.until_reading().min(CHUNK));
            start = frames.end;
            let mono = &mut self.mono[..frames.len()];
            self.downmix.process(channels, frames.start, mono);
            listener.samples(mono, self.rate);
            self.effects.process(channels, frames);
            if let Some(reading) = self.tracker.feed(mono) {
                let tuning = self.settings.tuning(self.has_scala.then_some(&self.scala));
                self.effects.update(&reading, &self.tracker, &tuning);
                let evidence = self.tracker.evidence();
                listener.reading(start - 1, &reading, &evidence);
                self.notes.process(&reading, &self.tracker, &tuning).inspect(|note| listener.played(note));
                self.notes.take_hint().inspect(|&(time, chance)| listener.hint(time, chance));
                listener.status(&self.effects.take_levels(), self.notes.key());
                self.notes.send(start - 1, listener);
            }
        }
    }

    /// The samples and the readings that [`Self::process`] would give, without the cost of the notes and the effects.
    pub(super) fn track(&mut self, channels: &mut [Vec<f32>], listener: &mut impl Listener) {
        let len = channels.first().map_or(0, Vec::len);
        let mut start = 0;
        while start < len {
            let mono = &mut self.mono[..self.tracker.until_reading().min(CHUNK).min(len - start)];
            self.downmix.process(channels, start, mono);
            start += mono.len();
            listener.samples(mono, self.rate);
            if let Some(reading) = self.tracker.feed(mono) {
                listener.reading(start - 1, &reading, &self.tracker.evidence());
            }
        }
    }

    fn apply(&mut self) {
        let settings = &self.settings;
        let range = self.range.unwrap_or(settings.range());
        // It is named, or has been checked.
        let _ = self.tracker.set_range(range);
        self.tracker.set_method(settings.method());
        self.tracker.set_gate(Db(settings.get(Param::Gate).into()));
        self.tracker.set_threshold(settings.get(Param::YinThreshold));
        self.downmix.set_only(settings.source());
        self.notes.set(settings);
        self.effects.set(settings, &settings.tuning(self.has_scala.then_some(&self.scala)));
        if !self.running {
            self.downmix.reset();
            self.effects.reset();
        }
    }
}
