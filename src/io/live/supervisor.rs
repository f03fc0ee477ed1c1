//! Keeps the source, the speakers and the MIDI ports as the routing asks, whatever comes and goes.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use crossbeam::channel::{Receiver, RecvTimeoutError, Sender};
use crossbeam::queue::ArrayQueue;

use super::devices::{Devices, Direction};
use super::health::End;
use super::input::Input;
use super::key_port::KeyPort;
use super::midi::{self, MidiPort, PortWatch};
use super::note_sender::NoteSender;
use super::recorder::{Capture, Request, TakeWatch};
use super::routing::{Routing, Source};
use super::shared::{Shared, Speakers};
use super::speakers::Sound;
use super::stream::Stream;
use crate::engine::Param;
use crate::engine::telemetry::Feed;

const POLL: Duration = Duration::from_millis(50);
const RETRY: Duration = Duration::from_secs(1);
/// The time for a tone to fade out, and for that to be played.
const FADE: Duration = Duration::from_millis(400);
const FEEDBACK: &str = "the input hears these speakers, so Monitor is kept silent; choose a microphone";

pub enum Order {
    Route(Routing),
    Reopen(Routing),
    Record(Request),
}

struct Running {
    input: Input,
    sound: Sound,
    /// Until it is used.
    recorder: Option<(Arc<ArrayQueue<Capture>>, usize)>,
    has_programme: bool,
    /// The take for whose sake the input is kept from following the system's default.
    pinned_for: Option<TakeWatch>,
}

struct OpenSpeakers {
    stream: Stream,
    /// Whether the input hears them with nothing in between.
    feed_back: bool,
}

pub struct Supervisor {
    shared: Arc<Shared>,
    devices: Devices,
    notes: NoteSender,
    routing: Routing,
    feeds: Sender<Feed>,
    port: Option<PortWatch>,
    key_port: Option<KeyPort>,
    speakers: Option<OpenSpeakers>,
    running: Option<Running>,
    /// Whether the microphone is still being waited for.
    waiting: bool,
    next_try: Instant,
    port_checked: Instant,
    tone_last_on: Option<Instant>,
}

impl Supervisor {
    pub fn new(
        shared: Arc<Shared>,
        devices: Devices,
        notes: NoteSender,
        routing: Routing,
        feeds: Sender<Feed>,
    ) -> Self {
        Self {
            shared,
            devices,
            notes,
            routing,
            feeds,
            port: None,
            key_port: None,
            speakers: None,
            running: None,
            waiting: false,
            next_try: Instant::now(),
            port_checked: Instant::now(),
            tone_last_on: None,
        }
    }

    pub fn run(mut self, strict: bool, started: &Sender<Result<()>>, orders: &Receiver<Order>) {
        super::native::silence_alsa_errors();
        match self.connect(&self.routing.source.clone()) {
            Err(error) if strict => return drop(started.send(Err(error))),
            Err(error) => self.fall_back(&error),
            Ok(()) => {}
        }
        let _ = started.send(Ok(()));
        loop {
            match orders.recv_timeout(POLL) {
                Ok(Order::Route(routing)) => self.reroute(routing, false),
                Ok(Order::Reopen(routing)) => self.reroute(routing, true),
                Ok(Order::Record(request)) => self.record(request),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            self.watch();
        }
    }

    fn reroute(&mut self, routing: Routing, reopens: bool) {
        let old = std::mem::replace(&mut self.routing, routing);
        if old.midi_port != self.routing.midi_port {
            self.close_port();
        }
        if old.key_port != self.routing.key_port {
            self.key_port = None;
        }
        if reopens || old.source != self.routing.source || old.channel != self.routing.channel {
            self.reconnect();
            self.shared.forget_losses();
        }
        self.next_try = Instant::now();
    }

    fn record(&mut self, request: Request) {
        // A take stays on the device that it began on, whatever becomes the default.
        let pinned = self.running.as_ref().and_then(|running| running.input.id_if_it_may_move.clone());
        if let Some(id) = pinned.clone() {
            self.disconnect();
            self.connect(&Source::Microphone(Some(id))).unwrap_or_else(|_| self.reconnect());
        } else if self.running.as_ref().is_some_and(|running| running.recorder.is_none()) {
            self.reconnect();
        }
        let running = self.running.as_mut().filter(|_| !self.waiting || !request.needs_microphone());
        let Some(((captures, channels), running)) =
            running.and_then(|running| Some((running.recorder.take()?, running)))
        else {
            return request.refuse(anyhow!("there is no microphone to record; connect one, or choose another input"));
        };
        running.has_programme = request.has_programme();
        running.pinned_for = pinned.map(|_| request.watch());
        self.shared.forget_losses();
        let _ = captures.push(request.start(running.input.rate, channels));
    }

    fn disconnect(&mut self) {
        self.notes.set_ring(None);
        self.speakers = None;
        self.shared.added_delay.store(0.0, Relaxed);
        self.running = None;
        let mut status = self.shared.status();
        status.playing.clear();
        status.source_warning = None;
    }

    fn reconnect(&mut self) {
        self.disconnect();
        self.connect(&self.routing.source.clone()).unwrap_or_else(|error| self.fall_back(&error));
    }

    fn connect(&mut self, source: &Source) -> Result<()> {
        // A file may report a problem as soon as it plays.
        if let Source::File(_) = source {
            self.shared.status().source_problem = None;
        }
        self.start(source, self.routing.channel)?;
        if !matches!(source, Source::File(_)) {
            self.shared.status().source_problem = None;
        }
        self.waiting = false;
        Ok(())
    }

    fn start(&mut self, source: &Source, channel: Option<usize>) -> Result<()> {
        let (input, outlets) = Input::open(source, channel, &self.devices, &self.shared)?;
        self.disconnect();
        self.shared.is_file.store(matches!(source, Source::File(_)), Relaxed);
        let mut status = self.shared.status();
        status.playing.clone_from(&input.name);
        status.rate = input.rate.get();
        status.channels = input.channels;
        status.duration = input.duration;
        // With no microphone, a sound server makes this its default.
        let is_unintended = input.hears_speakers && self.routing.source == Source::Microphone(None);
        status.source_warning =
            is_unintended.then(|| "this is the speakers' own sound; connect a microphone, or choose one".into());
        self.notes.set_ring(Some(outlets.midi));
        let _ = self.feeds.try_send(outlets.feed);
        let sound = Sound::new(outlets.monitor, input.rate);
        self.running =
            Some(Running { input, sound, recorder: Some(outlets.recorder), has_programme: false, pinned_for: None });
        Ok(())
    }

    /// A microphone that cannot be had is waited for, with the demo in its place.
    fn fall_back(&mut self, error: &anyhow::Error) {
        self.waiting = matches!(self.routing.source, Source::Microphone(_));
        let is_demo = self.waiting && self.start(&Source::Demo, None).is_ok();
        let demo = if is_demo { "; playing the demo until it is there" } else { "" };
        self.shared.status().source_problem = Some(format!("{error:#}{demo}"));
    }

    fn watch(&mut self) {
        self.watch_input();
        let wants_speakers = self.watch_speakers();
        let (wants_midi, wants_keys) = self.watch_ports();
        if Instant::now() < self.next_try {
            return;
        }

        if self.waiting {
            let _ = self.connect(&self.routing.source.clone());
        }
        let speakers = if wants_speakers && self.speakers.is_none() { self.open_speakers() } else { Ok(()) };
        let port = if wants_midi && self.port.is_none() { self.open_port() } else { Ok(()) };
        let keys = if wants_keys && self.key_port.is_none() { self.open_key_port() } else { Ok(()) };
        let port = port.and(keys);
        if self.waiting || speakers.is_err() || port.is_err() {
            self.next_try = Instant::now() + RETRY;
        }
        let problem = |outcome: Result<()>| outcome.err().map(|error| format!("{error:#}"));
        let would_feed_back = self.routing.monitor && self.speakers.as_ref().is_some_and(|speakers| speakers.feed_back);
        let mut status = self.shared.status();
        status.monitor_problem = problem(speakers).or(would_feed_back.then(|| FEEDBACK.into()));
        status.midi_problem = problem(port);
    }

    fn watch_input(&mut self) {
        let Some(running) = &mut self.running else { return };
        let end = running.input.tend(&self.shared);
        if end == Some(End::Lost) {
            let mut status = self.shared.status();
            status.source_problem = Some(format!("lost {}; trying to reconnect", status.playing));
            self.shared.count_dropouts(1, 0.0);
        }
        if end.is_some() || running.pinned_for.as_ref().is_some_and(TakeWatch::is_over) {
            self.disconnect();
            self.waiting = true;
        }
    }

    /// Returns whether speakers are wanted.
    fn watch_speakers(&mut self) -> bool {
        if self.shared.settings().is_on(Param::Tone) {
            self.tone_last_on = Some(Instant::now());
        }
        let has_programme = self.running.as_ref().is_some_and(|running| running.has_programme);
        let are_wanted =
            self.routing.monitor || has_programme || self.tone_last_on.is_some_and(|on| on.elapsed() < FADE);
        self.speakers.take_if(|speakers| !are_wanted || speakers.stream.tend(&self.shared).is_some());
        self.shared.speakers.store(match &self.speakers {
            None => Speakers::Nothing,
            Some(speakers) if self.routing.monitor && !speakers.feed_back => Speakers::Everything,
            Some(_) => Speakers::ToneAlone,
        });
        are_wanted
    }

    /// Returns whether MIDI out is wanted, and whether MIDI in is.
    fn watch_ports(&mut self) -> (bool, bool) {
        let settings = self.shared.settings();
        let wants_midi = settings.is_on(Param::Midi);
        let wants_keys = settings.uses_keys();
        let is_check_due = self.port_checked.elapsed() >= RETRY;
        if is_check_due {
            self.port_checked = Instant::now();
        }
        if self.port.as_ref().is_some_and(|port| !wants_midi || (is_check_due && port.is_lost(midi::port_names))) {
            self.close_port();
        }
        self.key_port.take_if(|port| !wants_keys || (is_check_due && port.is_lost()));
        (wants_midi, wants_keys)
    }

    fn open_speakers(&mut self) -> Result<()> {
        let Some(running) = &self.running else { return Ok(()) };
        let endpoint = self.devices.find(Direction::Output, None)?;
        let stream = running.sound.play(&endpoint, self.shared.clone())?;
        self.speakers = Some(OpenSpeakers { stream, feed_back: running.input.hears.as_ref() == Some(&endpoint.id) });
        Ok(())
    }

    fn open_key_port(&mut self) -> Result<()> {
        self.key_port = Some(KeyPort::open(self.routing.key_port.as_deref(), &self.shared.keys)?);
        Ok(())
    }

    fn open_port(&mut self) -> Result<()> {
        let port = MidiPort::open(self.routing.midi_port.as_deref())?;
        self.port = Some(port.watch.clone());
        self.notes.set_port(Some(port));
        Ok(())
    }

    fn close_port(&mut self) {
        self.port = None;
        self.notes.set_port(None);
    }
}
