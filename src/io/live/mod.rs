//! Live sound for the window and the terminal: a microphone, a file or the demo, through the engine.
//!
//! A supervisor thread owns the devices. It may block and retry, so that neither the audio nor the
//! window ever does.

pub mod devices;
mod health;
mod midi;
mod monitor;
mod native;
mod player;
#[cfg(target_os = "linux")]
mod pulse;
mod recorder;
mod rig;
mod stream;
mod supervisor;

use std::path::PathBuf;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::Result;
use atomic_float::{AtomicF32, AtomicF64};
use crossbeam::atomic::AtomicCell;
use crossbeam::channel::{Receiver, Sender, bounded};
use devices::Devices;
pub use midi::port_names as midi_ports;
pub use player::Passage;
pub use recorder::{Plan, Recorded, Recording};
use supervisor::Order;

use crate::engine::telemetry::Feed;
use crate::engine::{Param, Settings};
use crate::store::scala::{Loaded, Shelf};

#[derive(Debug, Clone, PartialEq)]
pub enum Source {
    /// By name, or the default.
    Microphone(Option<String>),
    File(PathBuf),
    Demo,
}

/// What the user wants to hear, and where the results go.
#[derive(Debug, Clone, PartialEq)]
pub struct Routing {
    pub source: Source,
    /// One channel, counted from 1, or all.
    pub channel: Option<usize>,
    pub monitor: bool,
    /// An existing MIDI port, or one of our own.
    pub midi_port: Option<String>,
}

impl Default for Routing {
    fn default() -> Self {
        Self { source: Source::Microphone(None), channel: None, monitor: false, midi_port: None }
    }
}

/// What is really going on.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Status {
    /// The name of what is playing; empty if nothing is.
    pub playing: String,
    pub rate: f64,
    pub channels: usize,
    /// The length of a file in seconds.
    pub duration: Option<f64>,
    pub source_problem: Option<String>,
    pub monitor_problem: Option<String>,
    pub midi_problem: Option<String>,
}

impl Status {
    pub fn problem(&self) -> Option<&str> {
        self.source_problem.as_deref().or(self.monitor_problem.as_deref()).or(self.midi_problem.as_deref())
    }
}

/// The sound that has been lost, on its way in or out.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Dropouts {
    pub count: u64,
    /// The seconds of input, as far as they were measured.
    pub missing: f64,
}

impl std::fmt::Display for Dropouts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} dropout{}", self.count, if self.count == 1 { "" } else { "s" })?;
        if self.missing > 0.0 { write!(f, ", {:.2} s of sound missing", self.missing) } else { Ok(()) }
    }
}

/// What the speakers are open for.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Speakers {
    Nothing,
    /// A microphone must not be heard with it, or it may howl.
    ToneAlone,
    Everything,
}

/// What the audio threads share with the rest. They never touch what is behind a lock.
struct Shared {
    settings: [AtomicF32; Param::ALL.len()],
    scala: Shelf,
    speakers: AtomicCell<Speakers>,
    dropouts: AtomicU64,
    /// The seconds of input that never came.
    missing: AtomicF64,
    paused: AtomicBool,
    ended: AtomicBool,
    /// Whether there is sound to draw.
    news: AtomicBool,
    position: AtomicF64,
    /// Where a file should jump to; negative for nowhere.
    seek: AtomicF64,
    passage: Mutex<Option<Passage>>,
    status: Mutex<Status>,
    devices: Devices,
}

impl Shared {
    fn settings(&self) -> Settings {
        Param::ALL
            .iter()
            .zip(&self.settings)
            .fold(Settings::default(), |settings, (&param, value)| settings.with(param, value.load(Relaxed)))
    }

    fn jump(&self, seconds: f64) {
        self.position.store(seconds, Relaxed);
        self.seek.store(seconds, Relaxed);
    }

    fn passage(&self) -> MutexGuard<'_, Option<Passage>> {
        self.passage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn status(&self) -> MutexGuard<'_, Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct Session {
    shared: Arc<Shared>,
    orders: Option<Sender<Order>>,
    feeds: Receiver<Feed>,
    /// Disconnects when the supervisor has ended its notes and gone.
    finished: Receiver<()>,
}

impl Session {
    /// Starts the sound. A file or a named device that cannot be opened is an error if `strict`;
    /// any other trouble is told in the status, and retried.
    pub fn start(routing: Routing, settings: &Settings, scala: Loaded, strict: bool) -> Result<Self> {
        let shared = Arc::new(Shared {
            settings: std::array::from_fn(|at| settings.get(Param::ALL[at]).into()),
            scala: Shelf::default(),
            speakers: Speakers::Nothing.into(),
            dropouts: 0.into(),
            missing: 0.0.into(),
            paused: false.into(),
            ended: false.into(),
            news: false.into(),
            position: 0.0.into(),
            seek: (-1.0).into(),
            passage: Mutex::default(),
            status: Mutex::default(),
            devices: Devices::default(),
        });
        shared.scala.put(scala);
        let ((orders, inbox), (outbox, feeds), (started, outcome), (alive, finished)) =
            (bounded(16), bounded(16), bounded(1), bounded::<()>(0));
        let for_thread = shared.clone();
        std::thread::spawn(move || {
            supervisor::run(for_thread, routing, strict, &started, &inbox, outbox);
            drop(alive);
        });
        outcome.recv()??;
        Ok(Self { shared, orders: Some(orders), feeds, finished })
    }

    /// Calls `tell` from another thread, often, with whether there is something new to show.
    pub fn on_news(&self, tell: impl Fn(bool) + Send + 'static) {
        let (shared, mut seen) = (Arc::downgrade(&self.shared), Default::default());
        std::thread::spawn(move || {
            while let Some(shared) = shared.upgrade() {
                let status = (shared.status().clone(), shared.dropouts.load(Relaxed));
                tell(shared.news.swap(false, Relaxed) || status != seen);
                seen = status;
                std::thread::sleep(Duration::from_millis(30));
            }
        });
    }

    pub fn route(&self, routing: &Routing) {
        self.order(Order::Route(routing.clone()));
    }

    /// Records the input, as it is once the routings before this have been followed.
    pub fn record(&self, plan: Plan) -> Recording {
        let (recording, request) = Recording::new(plan);
        self.order(Order::Record(request));
        recording
    }

    fn order(&self, order: Order) {
        self.orders.as_ref().map(|orders| orders.try_send(order).is_ok());
    }

    /// The feed of a source that has just started.
    pub fn new_feed(&self) -> Option<Feed> {
        self.feeds.try_recv().ok()
    }

    pub fn devices(&self) -> Devices {
        self.shared.devices.clone()
    }

    pub fn status(&self) -> Status {
        self.shared.status().clone()
    }

    pub fn settings(&self) -> Settings {
        self.shared.settings()
    }

    pub fn set(&self, param: Param, value: f32) {
        self.shared.settings[param as usize].store(value, Relaxed);
    }

    pub fn set_scala(&self, scala: Loaded) {
        self.shared.scala.put(scala);
    }

    pub fn dropouts(&self) -> Dropouts {
        Dropouts { count: self.shared.dropouts.load(Relaxed), missing: self.shared.missing.load(Relaxed) }
    }

    /// How far a file has played, in seconds.
    pub fn position(&self) -> f64 {
        self.shared.position.load(Relaxed)
    }

    pub fn has_ended(&self) -> bool {
        self.shared.ended.load(Acquire)
    }

    pub fn is_playing(&self) -> bool {
        !self.shared.paused.load(Relaxed) && !self.has_ended()
    }

    /// Pauses a file or goes on; at its end, starts it again.
    pub fn set_playing(&self, playing: bool) {
        if playing && self.has_ended() {
            self.seek(0.0);
        }
        self.shared.paused.store(!playing, Relaxed);
    }

    pub fn seek(&self, seconds: f64) {
        self.shared.passage().take_if(|passage| !passage.repeats || !(passage.start..passage.end).contains(&seconds));
        self.shared.jump(seconds);
    }

    pub fn passage(&self) -> Option<Passage> {
        *self.shared.passage()
    }

    /// Plays a passage from its start. None lets the file play on to its end.
    pub fn play(&self, passage: Option<Passage>) {
        let mut asked = self.shared.passage();
        *asked = passage;
        if let Some(passage) = passage {
            self.shared.jump(passage.start);
            self.shared.paused.store(false, Relaxed);
        }
    }

    /// Forgets what was asked of the last file.
    pub fn cue(&self, playing: bool) {
        self.play(None);
        self.shared.seek.store(-1.0, Relaxed);
        self.shared.paused.store(!playing, Relaxed);
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.orders = None;
        // A dead sound server can hang the supervisor, and must not keep the program open.
        let _ = self.finished.recv_timeout(Duration::from_secs(2));
    }
}
