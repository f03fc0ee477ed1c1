//! Keeps the source, the speakers and the MIDI port as the routing asks, whatever comes and goes.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam::channel::{Receiver, RecvTimeoutError, Sender};
use crossbeam::queue::ArrayQueue;
use ringbuf::HeapCons;
use ringbuf::traits::Consumer;

use super::callback::{AudioCallback, Outlets};
use super::devices::{Devices, Direction};
use super::health::End;
use super::midi::{self, MidiPort};
use super::monitor::Monitor;
use super::player::{FileSource, Player};
use super::recorder::{Capture, Request};
use super::routing::{Routing, Source};
use super::shared::{Shared, Speakers};
use super::stream::Stream;
use crate::dsp::SampleRate;
use crate::engine::Param;
use crate::engine::telemetry::Feed;
use crate::io::demo;

const RETRY: Duration = Duration::from_secs(1);
/// The time for a tone to fade out, and for that to be played.
const FADE: Duration = Duration::from_millis(400);
/// How often the thread wakes: quickly while it carries notes.
const BRISK: Duration = Duration::from_millis(1);
const CALM: Duration = Duration::from_millis(50);

type SoundRing = HeapCons<[f32; 2]>;

pub enum Order {
    Route(Routing),
    Reopen(Routing),
    Record(Request),
}

enum Input {
    Device(Stream),
    Player { _playing: Player },
}

struct Running {
    input: Input,
    rate: SampleRate,
    /// Until it is used.
    recorder: Option<(Arc<ArrayQueue<Capture>>, usize)>,
    has_guide: bool,
    midi: HeapCons<[u8; 3]>,
    /// Holds the ring while no speakers do.
    sound: Arc<ArrayQueue<SoundRing>>,
}

/// Borrows the ring for the life of an output stream.
struct Loan {
    ring: Option<SoundRing>,
    home: Arc<ArrayQueue<SoundRing>>,
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.ring.take().map(|ring| self.home.push(ring));
    }
}

struct Supervisor {
    shared: Arc<Shared>,
    devices: Devices,
    routing: Routing,
    feeds: Sender<Feed>,
    // Dropped in this order: the notes end before a device can hang.
    port: Option<MidiPort>,
    speakers: Option<Stream>,
    running: Option<Running>,
    /// Whether the microphone is still being waited for.
    waiting: bool,
    next_try: Instant,
    port_checked: Instant,
    tone_heard: Option<Instant>,
}

pub fn run(
    (shared, devices): (Arc<Shared>, Devices),
    routing: Routing,
    strict: bool,
    started: &Sender<Result<()>>,
    orders: &Receiver<Order>,
    feeds: Sender<Feed>,
) {
    super::native::silence_alsa_errors();
    let mut this = Supervisor {
        shared,
        devices,
        routing,
        feeds,
        port: None,
        speakers: None,
        running: None,
        waiting: false,
        next_try: Instant::now(),
        port_checked: Instant::now(),
        tone_heard: None,
    };
    match this.connect() {
        Err(error) if strict => return drop(started.send(Err(error))),
        Err(error) => this.fall_back(&error),
        Ok(()) => {}
    }
    let _ = started.send(Ok(()));
    loop {
        match orders.recv_timeout(if this.port.is_some() { BRISK } else { CALM }) {
            Ok(Order::Route(routing)) => this.reroute(routing, false),
            Ok(Order::Reopen(routing)) => this.reroute(routing, true),
            Ok(Order::Record(request)) => this.record(request),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
        this.carry_notes();
        this.watch();
    }
}

impl Supervisor {
    fn reroute(&mut self, routing: Routing, reopens: bool) {
        let old = std::mem::replace(&mut self.routing, routing);
        if old.midi_port != self.routing.midi_port {
            self.port = None;
        }
        if reopens || (&old.source, old.channel) != (&self.routing.source, self.routing.channel) {
            self.disconnect();
            self.connect().unwrap_or_else(|error| self.fall_back(&error));
        }
        self.next_try = Instant::now();
    }

    fn record(&mut self, request: Request) {
        if self.running.as_ref().is_some_and(|running| running.recorder.is_none()) {
            self.disconnect();
            self.connect().unwrap_or_else(|error| self.fall_back(&error));
        }
        let running = self.running.as_mut().filter(|_| !self.waiting);
        let Some(((captures, channels), running)) =
            running.and_then(|running| Some((running.recorder.take()?, running)))
        else {
            return request
                .refuse(anyhow::anyhow!("there is no microphone to record; connect one, or choose another input"));
        };
        running.has_guide = request.has_guide();
        let _ = captures.push(request.start(running.rate, channels));
    }

    fn disconnect(&mut self) {
        self.port.iter_mut().for_each(MidiPort::release);
        self.speakers = None;
        self.running = None;
        self.shared.status().playing.clear();
    }

    fn connect(&mut self) -> Result<()> {
        let shared = self.shared.clone();
        let only = self.routing.channel;
        match self.routing.source.clone() {
            Source::Demo => self.play_demo()?,
            Source::File(path) => {
                let file_source = FileSource::open(&path)?;
                let spec = file_source.spec();
                let (callback, outlets) = AudioCallback::new(&shared, spec.rate, spec.channels, only)?;
                let name = path.file_name().unwrap_or_default().to_string_lossy();
                shared.status().source_problem = None;
                self.adopt(
                    Input::Player { _playing: Player::file(file_source, callback, shared.clone()) },
                    outlets,
                    &name,
                    spec.rate,
                    spec.channels,
                );
                shared.status().duration = spec.frames.map(|frames| frames as f64 / spec.rate.get());
            }
            Source::Microphone(name) => {
                let endpoint = self.devices.find(Direction::Input, name.as_deref())?;
                let rate = SampleRate::new(endpoint.format.rate.into())?;
                let channels = endpoint.format.channels;
                let (mut callback, outlets) = AudioCallback::new(&shared, rate, channels, only)?;
                let stream = endpoint.start(move |frames| callback.process(frames))?;
                self.adopt(Input::Device(stream), outlets, &endpoint.name, rate, channels);
            }
        }
        if !matches!(self.routing.source, Source::File(_)) {
            shared.status().source_problem = None;
        }
        self.waiting = false;
        Ok(())
    }

    fn play_demo(&mut self) -> Result<()> {
        let rate = SampleRate::new(demo::RATE)?;
        let (callback, outlets) = AudioCallback::new(&self.shared, rate, 1, None)?;
        self.adopt(Input::Player { _playing: Player::demo(callback) }, outlets, "Demo", rate, 1);
        Ok(())
    }

    fn adopt(&mut self, input: Input, outlets: Outlets, name: &str, rate: SampleRate, channels: usize) {
        self.disconnect();
        let sound = Arc::new(ArrayQueue::new(1));
        let _ = sound.push(outlets.monitor);
        self.running = Some(Running {
            input,
            rate,
            recorder: Some(outlets.recorder),
            has_guide: false,
            midi: outlets.midi,
            sound,
        });
        let mut status = self.shared.status();
        status.playing = name.into();
        status.rate = rate.get();
        status.channels = channels;
        status.duration = None;
        let _ = self.feeds.try_send(outlets.feed);
    }

    /// A microphone that cannot be had is waited for, with the demo in its place.
    fn fall_back(&mut self, error: &anyhow::Error) {
        self.waiting = matches!(self.routing.source, Source::Microphone(_));
        let demo = if self.waiting && self.play_demo().is_ok() { "; playing the demo until it is there" } else { "" };
        self.shared.status().source_problem = Some(format!("{error:#}{demo}"));
    }

    fn carry_notes(&mut self) {
        for message in self.running.iter_mut().flat_map(|running| running.midi.pop_iter()) {
            self.port.iter_mut().for_each(|port| port.send(message));
        }
    }

    fn watch(&mut self) {
        if let Some(Running { input: Input::Device(stream), .. }) = &mut self.running
            && let Some(end) = stream.tend(&self.shared)
        {
            if end == End::Lost {
                let mut status = self.shared.status();
                status.source_problem = Some(format!("lost {}; trying to reconnect", status.playing));
                self.shared.dropouts.fetch_add(1, Relaxed);
            }
            self.disconnect();
            self.waiting = true;
        }
        if self.shared.settings().is_on(Param::Tone) {
            self.tone_heard = Some(Instant::now());
        }
        let has_guide = self.running.as_ref().is_some_and(|running| running.has_guide);
        let wants_speakers =
            self.routing.monitor || has_guide || self.tone_heard.is_some_and(|heard| heard.elapsed() < FADE);
        self.speakers.take_if(|speakers| !wants_speakers || speakers.tend(&self.shared).is_some());
        self.shared.speakers.store(match &self.speakers {
            None => Speakers::Nothing,
            Some(_) if self.routing.monitor => Speakers::Everything,
            Some(_) => Speakers::ToneAlone,
        });
        let wants_midi = self.shared.settings().is_on(Param::Midi);
        self.port.take_if(|_| !wants_midi);
        if self.port.is_some() && self.port_checked.elapsed() >= RETRY {
            self.port_checked = Instant::now();
            self.port.take_if(|port| port.is_lost(midi::port_names));
        }
        if Instant::now() < self.next_try {
            return;
        }

        if self.waiting {
            let _ = self.connect();
        }
        let problem = |outcome: Result<()>| outcome.err().map(|error| format!("{error:#}"));
        let speakers = if wants_speakers && self.speakers.is_none() { self.open_speakers() } else { Ok(()) };
        let port = match wants_midi && self.port.is_none() {
            true => MidiPort::open(self.routing.midi_port.as_deref()).map(|port| self.port = Some(port)),
            false => Ok(()),
        };
        if self.waiting || speakers.is_err() || port.is_err() {
            self.next_try = Instant::now() + RETRY;
        }
        let mut status = self.shared.status();
        status.monitor_problem = problem(speakers);
        status.midi_problem = problem(port);
    }

    fn open_speakers(&mut self) -> Result<()> {
        let Some(running) = &self.running else { return Ok(()) };
        let endpoint = self.devices.find(Direction::Output, None)?;
        let ring = running
            .sound
            .pop()
            .ok_or_else(|| anyhow::anyhow!("the old speakers have not let go; choose the source again"))?;
        let mut loan = Loan { ring: Some(ring), home: running.sound.clone() };
        let mut monitor = Monitor::new(running.rate.get(), endpoint.format.rate.into())?;
        let shared = self.shared.clone();
        let channels = endpoint.format.channels;
        self.speakers = Some(endpoint.start(move |out| {
            // Named whole, so that the closure owns the loan and not just its ring.
            let loan = &mut loan;
            if loan.ring.as_mut().is_some_and(|ring| monitor.process(ring, out, channels)) {
                shared.dropouts.fetch_add(1, Relaxed);
            }
        })?);
        Ok(())
    }
}
