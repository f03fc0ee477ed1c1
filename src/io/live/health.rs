//! How a stream is doing, as its thread tells it, and the sound that went missing without a word.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64};
use std::time::Instant;

use atomic_float::AtomicF64;

use super::priority::{self, ThreadId};

/// A gap shorter than this, in seconds, waits until more has added to it.
const TOLERANCE: f64 = 0.008;
/// How much slower than the computer's a device's clock may run.
const DRIFT: f64 = 5e-4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    Lost,
    /// The server has put the stream on another device, which may have another rate.
    Moved,
}

pub struct Health {
    rate: f64,
    opened: Instant,
    frames: AtomicU64,
    xruns: AtomicU64,
    /// The least, since it was last taken, by which the frames have trailed the clock, in seconds.
    lag: AtomicF64,
    lost: AtomicBool,
    moved: AtomicBool,
    /// The one that delivers, or 0 before it first has.
    thread: AtomicI32,
}

impl Health {
    pub fn new(rate: f64) -> Self {
        Self {
            rate,
            opened: Instant::now(),
            frames: 0.into(),
            xruns: 0.into(),
            lag: f64::INFINITY.into(),
            lost: false.into(),
            moved: false.into(),
            thread: 0.into(),
        }
    }

    /// Reading the clock is no system call. The thread's id takes one, once, which does not wait.
    pub fn deliver(&self, frames: usize) {
        if self.thread.load(Relaxed) == 0 {
            self.thread.store(priority::this_thread(), Relaxed);
        }
        let so_far = self.frames.fetch_add(frames as u64, Relaxed) + frames as u64;
        self.lag.fetch_min(self.opened.elapsed().as_secs_f64() - so_far as f64 / self.rate, Relaxed);
    }

    /// The driver has said that it lost sound.
    pub fn xrun(&self) {
        self.xruns.fetch_add(1, Relaxed);
    }

    pub fn end(&self, end: End) {
        if end == End::Moved { &self.moved } else { &self.lost }.store(true, Relaxed);
    }

    pub fn ended(&self) -> Option<End> {
        self.moved.load(Relaxed).then_some(End::Moved).or(self.lost.load(Relaxed).then_some(End::Lost))
    }

    pub fn thread(&self) -> Option<ThreadId> {
        Some(self.thread.load(Relaxed)).filter(|&thread| thread != 0)
    }

    pub fn frames(&self) -> u64 {
        self.frames.load(Relaxed)
    }

    pub fn xruns(&self) -> u64 {
        self.xruns.load(Relaxed)
    }

    /// `None` if nothing has been delivered.
    pub fn take_lag(&self) -> Option<f64> {
        Some(self.lag.swap(f64::INFINITY, Relaxed)).filter(|lag| lag.is_finite())
    }
}

/// Counts an input's frames against the clock.
///
/// Sound that is only late makes the lag rise and fall back. Sound that is lost raises its floor.
#[derive(Debug, Default)]
pub struct GapDetector {
    /// The least lags of the last two intervals. One may end while a backlog is still coming in.
    lags: [Option<f64>; 2],
    floor: Option<f64>,
    pub gaps: u64,
}

impl GapDetector {
    /// Takes the least lag of an `interval` in seconds, and returns the seconds newly found missing.
    pub fn check(&mut self, lag: f64, interval: f64) -> f64 {
        let [older, last] = self.lags;
        self.lags = [last, Some(lag)];
        // In the first interval a server is still getting rid of what it had made ahead.
        let Some(last) = last.filter(|_| older.is_some()) else { return 0.0 };
        let lag = lag.min(last);
        let floor = self.floor.map_or(lag, |floor| lag.min(floor + DRIFT * interval));
        let is_gap = lag - floor > TOLERANCE;
        self.floor = Some(if is_gap { lag } else { floor });
        self.gaps += u64::from(is_gap);
        if is_gap { lag - floor } else { 0.0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn missing(lag: impl Fn(f64) -> f64) -> (u64, f64) {
        let mut gap_detector = GapDetector::default();
        let seconds = (0..1200).map(|interval| gap_detector.check(lag(0.5 * f64::from(interval)), 0.5)).sum();
        (gap_detector.gaps, seconds)
    }

    #[test]
    fn late_sound_and_a_slow_clock_are_no_gap() {
        assert_eq!(missing(|t| 0.02 + 3e-4 * t + if t % 10.0 == 5.0 { 0.7 } else { 0.0 }), (0, 0.0));
        assert_eq!(missing(|t| if t == 0.0 { -0.05 } else { 0.01 - 3e-4 * t }), (0, 0.0));
    }

    #[test]
    fn one_gap_is_measured_and_so_is_a_trickle() {
        let (gaps, seconds) = missing(|t| if t < 100.0 { 0.02 } else { 0.05 });
        assert!(gaps == 1 && (seconds - 0.03).abs() < 0.001, "{gaps} gaps, {seconds} s");
        assert!((missing(|t| 0.01 * t).1 - 5.8).abs() < 0.2);
    }
}
