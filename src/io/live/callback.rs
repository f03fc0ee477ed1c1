//! The engine as the app's audio thread runs it, with a ring to each consumer.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Result, ensure};
use crossbeam::queue::ArrayQueue;
use ringbuf::traits::{Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::device::PIECE;
use super::recorder::Capture;
use super::shared::{Shared, Speakers};
use crate::dsp::SampleRate;
use crate::dsp::pitch::{Evidence, Reading};
use crate::engine::telemetry::{self, Feed, Tap};
use crate::engine::{Engine, Listener, NoteEvent, Param};
use crate::store::scala::Inbox;

/// Four seconds of bends, at one for each reading.
const MIDI_MESSAGES: usize = 1024;

struct MidiRing(HeapProd<[u8; 3]>);

impl Listener for MidiRing {
    fn note(&mut self, _: usize, event: NoteEvent) -> bool {
        self.0.try_push(event.to_midi()).is_ok()
    }
}

struct HasPitch(bool);

impl Listener for HasPitch {
    fn reading(&mut self, _: usize, reading: &Reading, _: &Evidence<'_>) {
        self.0 |= reading.pitch().is_some();
    }
}

pub struct AudioCallback {
    shared: Arc<Shared>,
    engine: Engine,
    scala: Inbox,
    /// The channels of the source, and those of them that are used.
    channels: usize,
    used: Range<usize>,
    planes: Vec<Vec<f32>>,
    tap: Tap,
    midi: MidiRing,
    monitor: HeapProd<[f32; 2]>,
    /// It is kept once it has come, since the audio thread cannot free it.
    capture: Option<Capture>,
    captures: Arc<ArrayQueue<Capture>>,
}

/// The far ends of a callback's rings.
pub struct Outlets {
    pub feed: Feed,
    pub midi: HeapCons<[u8; 3]>,
    pub monitor: HeapCons<[f32; 2]>,
    /// The queue that takes one recording in the callback's life, and the number of its channels.
    pub recorder: (Arc<ArrayQueue<Capture>>, usize),
}

impl AudioCallback {
    pub fn new(
        shared: &Arc<Shared>,
        rate: SampleRate,
        channels: usize,
        only: Option<usize>,
    ) -> Result<(Self, Outlets)> {
        let used = only.map_or(0..channels.min(Engine::MAX_CHANNELS), |channel| channel.saturating_sub(1)..channel);
        ensure!(used.end <= channels, "there is no channel {}; choose from 1 to {channels}", used.end);
        let (tap, feed) = telemetry::channel();
        let (midi_producer, midi) = HeapRb::new(MIDI_MESSAGES).split();
        // One second.
        let (monitor_producer, monitor) = HeapRb::new(rate.get() as usize).split();
        let callback = Self {
            shared: shared.clone(),
            engine: Engine::new(rate, used.len(), &shared.settings())?,
            scala: shared.scala.inbox(),
            channels,
            planes: used.clone().map(|_| Vec::with_capacity(PIECE)).collect(),
            used,
            tap,
            midi: MidiRing(midi_producer),
            monitor: monitor_producer,
            capture: None,
            captures: Arc::new(ArrayQueue::new(1)),
        };
        let recorder = (callback.captures.clone(), callback.planes.len());
        Ok((callback, Outlets { feed, midi, monitor, recorder }))
    }

    /// Takes at most [`PIECE`] interleaved frames.
    pub fn process(&mut self, frames: &[f32]) {
        for (plane, channel) in self.planes.iter_mut().zip(self.used.clone()) {
            plane.clear();
            plane.extend(frames.chunks_exact(self.channels).take(PIECE).map(|frame| frame[channel]));
        }
        if self.capture.is_none() {
            self.capture = self.captures.pop().inspect(|_| self.tap.set_clock(0.0));
        }
        let capture =
            self.capture.as_mut().and_then(|capture| capture.record(&self.planes, &self.shared).then_some(capture));
        let settings = self.shared.settings();
        self.scala.deliver(&mut self.engine);
        self.engine.set(&match self.shared.speakers.load() {
            // The tone waits for the speakers, so that they play its fade in.
            Speakers::Nothing => settings.with(Param::Tone, 0.0),
            // Bypass would let the input through, so what else it stops is switched off in its place.
            Speakers::ToneAlone if settings.is_on(Param::Bypass) => {
                settings.with(Param::Mute, 1.0).with(Param::Bypass, 0.0).with(Param::Tone, 0.0).with(Param::Midi, 0.0)
            }
            Speakers::ToneAlone => settings.with(Param::Mute, 1.0),
            Speakers::Everything => settings,
        });
        let mut has_pitch = HasPitch(false);
        let mut others = (&mut self.tap, &mut has_pitch);
        self.engine.process_with(&mut self.planes, self.shared.keys.events(), &mut (&mut self.midi, &mut others));
        capture.iter().filter(|_| has_pitch.0).for_each(|capture| capture.note_a_pitch());
        self.shared.news.fetch_or(self.tap.take_news(), Relaxed);
        let stereo = |n: usize| match &self.planes[..] {
            [left, right] => [left[n], right[n]],
            all => [all.iter().map(|plane| plane[n]).sum::<f32>() / (all.len() as f32).sqrt(); 2],
        };
        let mut transport = capture.and_then(|capture| capture.transport.as_mut());
        transport.iter_mut().for_each(|transport| transport.lead_by(self.shared.added_delay.load(Relaxed)));
        let gains = self.shared.gains.each_ref().map(|gain| gain.load(Relaxed));
        for n in 0..self.planes[0].len() {
            let [left, right] = stereo(n);
            let played = transport.as_mut().map_or([0.0; 2], |transport| transport.tick(gains));
            let _ = self.monitor.try_push([left + played[0], right + played[1]]);
        }
    }

    /// Says what time it is in a file.
    pub fn set_clock(&mut self, seconds: f64) {
        self.tap.set_clock(seconds);
    }

    /// For a pause: ends the note, and keeps the speakers fed with silence.
    pub fn idle(&mut self, frames: usize) {
        self.engine.release(&mut self.midi);
        self.monitor.push_iter(std::iter::repeat_n([0.0; 2], frames));
    }

    /// The frames of silence that bring out the readings of the last sound.
    pub fn tail(&self) -> usize {
        self.engine.tracker().latency() + self.engine.tracker().hop()
    }
}
