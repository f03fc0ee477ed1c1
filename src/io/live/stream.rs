//! A running stream of any kind of device: whether it is still there, and what it has lost.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::device::{Device, Direction, Format};
use super::health::{End, GapDetector, Health};
use super::shared::Shared;

/// A stream that has moved no sound for this long is gone, whether or not it has said so.
const STALL: Duration = Duration::from_secs(3);
/// The frames are counted against the clock this often.
const SPELL: Duration = Duration::from_millis(400);

/// A device that has been found, and not yet opened.
pub struct Endpoint {
    pub device: Box<dyn Device>,
    pub direction: Direction,
    pub format: Format,
    pub name: String,
}

impl Endpoint {
    pub fn start(&self, work: impl FnMut(&mut [f32]) + Send + 'static) -> Result<Stream> {
        let health = Arc::new(Health::new(self.format.rate.into()));
        let running = self.device.start(self.format, health.clone(), Box::new(work));
        Ok(Stream {
            _running: running.with_context(|| format!("cannot open {}", self.name))?,
            health,
            seen: (0, Instant::now()),
            gap_detector: (self.direction == Direction::Input).then(|| (GapDetector::default(), Instant::now())),
            dropouts: 0,
        })
    }
}

pub struct Stream {
    _running: Box<dyn Send>,
    health: Arc<Health>,
    seen: (u64, Instant),
    /// With the start of its spell. Speakers tell of their own dropouts.
    gap_detector: Option<(GapDetector, Instant)>,
    dropouts: u64,
}

impl Stream {
    /// Adds what has been lost to the session's count, and says if the stream has ended.
    pub(super) fn tend(&mut self, shared: &Shared) -> Option<End> {
        if let Some((gap_detector, since)) = self.gap_detector.as_mut().filter(|(_, since)| since.elapsed() >= SPELL)
            && let Some(lag) = self.health.take_lag()
        {
            let spell = std::mem::replace(since, Instant::now()).elapsed();
            shared.missing.fetch_add(gap_detector.check(lag, spell.as_secs_f64()), Relaxed);
        }
        // The driver and the clock may both know of the same gap.
        let dropouts =
            self.health.xruns().max(self.gap_detector.as_ref().map_or(0, |(gap_detector, _)| gap_detector.gaps));
        shared.dropouts.fetch_add(dropouts - std::mem::replace(&mut self.dropouts, dropouts), Relaxed);

        let frames = self.health.frames();
        if frames != self.seen.0 {
            self.seen = (frames, Instant::now());
        }
        self.health.ended().or((self.seen.1.elapsed() >= STALL).then_some(End::Lost))
    }
}
