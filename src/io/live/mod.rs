//! Live sound for the window and the terminal: a microphone, a file or the demo, through the engine.
//!
//! A supervisor thread owns the devices. It may block and retry, so that neither the audio nor the
//! window ever does.

mod callback;
mod device;
pub mod devices;
mod health;
mod input;
mod key_port;
mod midi;
mod monitor;
mod native;
mod note_sender;
mod player;
mod priority;
#[cfg(target_os = "linux")]
mod pulse;
mod recorder;
mod routing;
mod shared;
mod speakers;
mod stream;
mod supervisor;
mod transport;

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed};
use std::time::Duration;

use anyhow::Result;
use crossbeam::channel::{Receiver, Sender, bounded};
use devices::Devices;
pub use key_port::port_names as key_ports;
pub use midi::port_names as midi_ports;
use note_sender::NoteSender;
pub use recorder::{Plan, Recorded, Recording};
pub use routing::{Losses, Passage, Routing, Source, Status};
use shared::Shared;
use supervisor::{Order, Supervisor};

use crate::engine::telemetry::Feed;
use crate::engine::{Param, Settings};
use crate::store::Setup;
use crate::store::scala::Loaded;
use crate::take::Mix;

pub struct Session {
    shared: Arc<Shared>,
    devices: Devices,
    notes: NoteSender,
    orders: Option<Sender<Order>>,
    feeds: Receiver<Feed>,
    /// Disconnects when the supervisor has gone.
    finished: Receiver<()>,
}

impl Session {
    /// Starts the sound. A file or a named device that cannot be opened is an error if `strict`;
    /// any other trouble is told in the status, and retried.
    pub fn start(routing: Routing, setup: &Setup, strict: bool) -> Result<Self> {
        let shared = Arc::new(Shared::new(&setup.settings));
        shared.scala.put(setup.scala.clone());
        let (orders, inbox) = bounded(16);
        let (outbox, feeds) = bounded(16);
        let (started, outcome) = bounded(1);
        let (alive, finished) = bounded::<()>(0);
        let devices = Devices::default();
        let notes = NoteSender::start();
        std::thread::spawn({
            let (shared, devices, notes) = (shared.clone(), devices.clone(), notes.clone());
            move || {
                Supervisor::new(shared, devices, notes, routing, outbox).run(strict, &started, &inbox);
                drop(alive);
            }
        });
        outcome.recv()??;
        Ok(Self { shared, devices, notes, orders: Some(orders), feeds, finished })
    }

    /// Calls `tell` from another thread, often, with whether there is something new to show.
    pub fn on_news(&self, tell: impl Fn(bool) + Send + 'static) {
        let shared = Arc::downgrade(&self.shared);
        let mut last_status = (Status::default(), Losses::default());
        std::thread::spawn(move || {
            while let Some(shared) = shared.upgrade() {
                let status = (shared.status().clone(), shared.losses());
                tell(shared.news.swap(false, Relaxed) || status != last_status);
                last_status = status;
                std::thread::sleep(Duration::from_millis(30));
            }
        });
    }

    pub fn route(&self, routing: &Routing) {
        self.order(Order::Route(routing.clone()));
    }

    /// The same, but opens the source anew even if it is the present one. A file may have changed.
    pub fn reopen(&self, routing: &Routing) {
        self.order(Order::Reopen(routing.clone()));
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
        self.devices.clone()
    }

    pub fn status(&self) -> Status {
        self.shared.status().clone()
    }

    /// The name of the source, unless that is a file or there is none.
    pub fn live_input(&self) -> Option<String> {
        let status = self.shared.status();
        Some(status.playing.clone()).filter(|name| !name.is_empty() && !self.shared.is_file.load(Relaxed))
    }

    pub fn settings(&self) -> Settings {
        self.shared.settings()
    }

    pub fn set(&self, param: Param, value: f32) {
        self.shared.settings[param as usize].store(value, Relaxed);
    }

    pub fn set_mix(&self, mix: Mix) {
        self.shared.gains.iter().zip(mix.gains()).for_each(|(shared, gain)| shared.store(gain, Relaxed));
    }

    pub fn set_scala(&self, scala: Loaded) {
        self.shared.scala.put(scala);
    }

    pub fn losses(&self) -> Losses {
        self.shared.losses()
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
        self.notes.stop();
        self.orders = None;
        // A dead sound server can hang the supervisor, and must not keep the program open.
        let _ = self.finished.recv_timeout(Duration::from_secs(2));
    }
}
