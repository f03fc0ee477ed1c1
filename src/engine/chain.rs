use std::ops;

use super::effects::Effects;
use super::notes::Notes;
use super::{CHUNK, Event, Levels, Listener, Param, Settings, TimedEvent};
use crate::dsp::correction::KeysDown;
use crate::dsp::pitch::{Range, Reading, Tracker};
use crate::dsp::tuning::{Scala, Tuning};
use crate::dsp::{Db, Downmix, Result, SampleRate, count};

/// Settings and audio in; audio, readings and notes out. The audio has no latency to report: only correction
/// and shifting delay it, by a few milliseconds that vary.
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
    is_running: bool,
    downmix: Downmix,
    mono: [f32; CHUNK],
    tracker: Tracker,
    notes: Notes,
    keys: KeysDown,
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
            is_running: false,
            downmix: Downmix::new(rate, channels),
            mono: [0.0; CHUNK],
            notes: Notes::new()?,
            keys: KeysDown::default(),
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

    /// Forgets all audio and releases all keys. A note that is sounding ends in the next block.
    pub fn reset(&mut self) {
        self.is_running = false;
        self.tracker.reset();
        self.notes.reset();
        self.handle(Event::AllKeysUp);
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
        if let Some(scala) = scala {
            self.scala.copy_from(scala);
        }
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
        self.notes.stop().for_each(|note| listener.played(&self.notes.in_tuning_and_scale(note, &self.tuning())));
        self.notes.send(0, listener);
    }

    /// Processes a block in place, one slice a channel. Samples that are subnormal or not finite
    /// become 0. Channels beyond the engine's, and frames beyond the shortest slice, are left alone.
    pub fn process<C: AsMut<[f32]>>(&mut self, channels: &mut [C], listener: &mut impl Listener) {
        self.process_with(channels, [], listener);
    }

    /// The same, with events that take effect at their own samples. The result is that of cutting the block at each.
    ///
    /// Give them in order of time. One that is out of order takes effect as soon as it is reached, and one beyond the
    /// block at its end.
    pub fn process_with<C: AsMut<[f32]>>(
        &mut self,
        channels: &mut [C],
        events: impl IntoIterator<Item = TimedEvent>,
        listener: &mut impl Listener,
    ) {
        let used = channels.len().min(self.channels);
        let channels = &mut channels[..used];
        let len = channels.iter_mut().map(|channel| channel.as_mut().len()).min().unwrap_or(0);
        let mut start = 0;
        for TimedEvent { offset, event } in events {
            let end = offset.clamp(start, len);
            self.process_frames(channels, start..end, listener);
            start = end;
            self.handle(event);
        }
        self.process_frames(channels, start..len, listener);
    }

    fn handle(&mut self, event: Event) {
        match event {
            Event::Set(param, value) => return self.set(&self.settings.with(param, value)),
            Event::KeyDown(key) => self.keys.press(key),
            Event::KeyUp(key) => self.keys.release(key),
            Event::AllKeysUp => self.keys = KeysDown::default(),
        }
        self.effects.set_keys(&self.keys, &self.settings.tuning(self.has_scala.then_some(&self.scala)));
    }

    fn process_frames<C: AsMut<[f32]>>(
        &mut self,
        channels: &mut [C],
        frames: ops::Range<usize>,
        listener: &mut impl Listener,
    ) {
        if frames.is_empty() {
            return;
        }
        self.is_running = true;
        self.notes.send(frames.start, listener);
        let mut start = frames.start;
        while start < frames.end {
            // With a cut at each reading, the stages get it at the same sample whatever the block size.
            let end = frames.end.min(start + self.tracker.until_reading().min(CHUNK));
            let mono = &mut self.mono[..end - start];
            self.downmix.process(channels, start, mono);
            listener.samples(mono, self.rate);
            self.effects.process(channels, start..end);
            if let Some(reading) = self.tracker.feed(mono) {
                self.hand_out(&reading, end - 1, listener);
            }
            start = end;
        }
    }

    /// Gives a fresh reading, made at the sample `offset`, to the stages, the notes and the listener.
    fn hand_out(&mut self, reading: &Reading, offset: usize, listener: &mut impl Listener) {
        let tuning = self.settings.tuning(self.has_scala.then_some(&self.scala));
        self.effects.update(reading, &self.tracker, &tuning);
        listener.reading(offset, reading, &self.tracker.evidence());
        if let Some(note) = self.notes.process(reading, &self.tracker, &tuning) {
            listener.played(&note);
        }
        if let Some(peak) = self.notes.take_onset_peak() {
            listener.hint(peak.time, peak.probability);
        }
        listener.status(&Levels { keys_down: self.keys.bits(), ..self.effects.take_levels() }, self.notes.key());
        self.notes.send(offset, listener);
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
        // It cannot fail: the range is a named one, or `set_range` has checked it.
        let _ = self.tracker.set_range(range);
        self.tracker.set_method(settings.method());
        self.tracker.set_gate(Db(settings.get(Param::Gate).into()));
        self.tracker.set_threshold(settings.get(Param::YinThreshold));
        self.downmix.set_only(settings.source());
        self.notes.set(settings);
        self.effects.set(settings, &settings.tuning(self.has_scala.then_some(&self.scala)));
        if !self.is_running {
            self.downmix.reset();
            self.effects.reset();
        }
    }
}
