//! A running stream of any kind of device: whether it is still there, and what it has lost.

use std::sync::Arc;

use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::device::{Device, Direction, Format};
use super::health::{End, GapDetector, Health};
use super::priority;
use super::shared::Shared;

/// A stream that has moved no sound for this long is gone, whether or not it has said so.
const STALL: Duration = Duration::from_secs(3);
/// The frames are counted against the clock this often.
const INTERVAL: Duration = Duration::from_millis(400);

/// A device that has been found, and not yet opened.
pub struct Endpoint {
    pub device: Box<dyn Device>,
    pub direction: Direction,
    pub format: Format,
    pub id: String,
    pub name: String,
    /// Whether the system may move its stream to another device.
    pub may_move: bool,
    /// For an input that hears an output: that output's id, and whether it is the default.
    pub hears: Option<String>,
    pub hears_speakers: bool,
}

impl Endpoint {
    pub fn start(&self, work: impl FnMut(&mut [f32]) + Send + 'static) -> Result<Stream> {
        let health = Arc::new(Health::new(self.format.rate.into()));
        let running = self.device.start(self.format, health.clone(), Box::new(work));
        Ok(Stream {
            _running: running.with_context(|| format!("cannot open {}", self.name))?,
            health,
            has_asked_for_priority: false,
            frames: 0,
            tended: Instant::now(),
            stall: Duration::ZERO,
            gap_detector: (self.direction == Direction::Input).then(|| (GapDetector::default(), Instant::now())),
            dropouts: 0,
        })
    }
}

pub struct Stream {
    _running: Box<dyn Send>,
    health: Arc<Health>,
    has_asked_for_priority: bool,
    /// The frames that had moved when it was last tended, and for how long none have.
    frames: u64,
    tended: Instant,
    stall: Duration,
    /// An input's, with the start of its interval. Speakers tell of their own dropouts.
    gap_detector: Option<(GapDetector, Instant)>,
    dropouts: u64,
}

impl Stream {
    /// Adds what has been lost to the session's counts, and says if the stream has ended.
    pub(super) fn tend(&mut self, shared: &Shared) -> Option<End> {
        if let Some(end) = self.health.ended() {
            return Some(end);
        }
        if let Some(thread) = self.health.thread().filter(|_| !self.has_asked_for_priority) {
            self.has_asked_for_priority = true;
            priority::raise(thread);
        }
        self.count_losses(shared);

        // While the whole program was stopped, the stream could not move, and that says nothing of the device.
        let elapsed = std::mem::replace(&mut self.tended, Instant::now()).elapsed().min(STALL / 3);
        let frames = self.health.frames();
        self.stall = if frames == self.frames { self.stall + elapsed } else { Duration::ZERO };
        self.frames = frames;
        (self.stall >= STALL).then_some(End::Lost)
    }

    fn count_losses(&mut self, shared: &Shared) {
        let counted = self.dropouts;
        self.dropouts = self.dropouts.max(self.health.xruns());
        let Some((gap_detector, since)) = &mut self.gap_detector else {
            return shared.count_breaks(self.dropouts - counted);
        };
        let mut missing = 0.0;
        if since.elapsed() >= INTERVAL
            && let Some(lag) = self.health.take_lag()
        {
            missing = gap_detector.check(lag, std::mem::replace(since, Instant::now()).elapsed().as_secs_f64());
        }
        // The driver and the clock may both know of the same gap.
        self.dropouts = self.dropouts.max(gap_detector.gaps);
        shared.count_dropouts(self.dropouts - counted, missing);
    }
}
