//! What the threads of a session have in common.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Mutex, MutexGuard, PoisonError};

use atomic_float::{AtomicF32, AtomicF64};
use crossbeam::atomic::AtomicCell;

use super::key_port::KeyQueue;
use super::routing::{Losses, Passage, Status};
use crate::engine::{Param, Settings};
use crate::store::scala::ScalaSender;

/// What the speakers are open for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Speakers {
    Nothing,
    /// A microphone must not be heard with it, or it may howl.
    ToneAlone,
    Everything,
}

/// What the audio threads share with the rest. They never touch what is behind a lock.
pub struct Shared {
    pub settings: [AtomicF32; Param::ALL.len()],
    pub scala: ScalaSender,
    pub keys: KeyQueue,
    /// Of the transport's stems.
    pub gains: [AtomicF32; 4],
    pub speakers: AtomicCell<Speakers>,
    /// Of the monitor, in seconds.
    pub added_delay: AtomicF64,
    /// The fields of [`Losses`].
    dropouts: AtomicU64,
    missing: AtomicF64,
    breaks: AtomicU64,
    /// Whether the source is a file, which alone can be paused or end.
    pub is_file: AtomicBool,
    pub paused: AtomicBool,
    pub ended: AtomicBool,
    /// Whether there is sound to draw.
    pub news: AtomicBool,
    pub position: AtomicF64,
    /// Where a file should jump to; negative for nowhere.
    pub seek: AtomicF64,
    passage: Mutex<Option<Passage>>,
    status: Mutex<Status>,
}

impl Shared {
    pub fn new(settings: &Settings) -> Self {
        Self {
            settings: std::array::from_fn(|at| settings.get(Param::ALL[at]).into()),
            scala: ScalaSender::default(),
            keys: KeyQueue::default(),
            gains: [0.0; 4].map(AtomicF32::new),
            speakers: Speakers::Nothing.into(),
            added_delay: 0.0.into(),
            dropouts: 0.into(),
            missing: 0.0.into(),
            breaks: 0.into(),
            is_file: false.into(),
            paused: false.into(),
            ended: false.into(),
            news: false.into(),
            position: 0.0.into(),
            seek: (-1.0).into(),
            passage: Mutex::default(),
            status: Mutex::default(),
        }
    }

    pub fn settings(&self) -> Settings {
        Settings::from_fn(|param| self.settings[param as usize].load(Relaxed))
    }

    /// Counts times that input was lost, and the seconds of it.
    pub fn count_dropouts(&self, count: u64, missing: f64) {
        self.dropouts.fetch_add(count, Relaxed);
        self.missing.fetch_add(missing, Relaxed);
    }

    /// Counts times that the speakers ran out of sound. A break in a pause is not heard.
    pub fn count_breaks(&self, count: u64) {
        let is_paused = self.is_file.load(Relaxed) && (self.paused.load(Relaxed) || self.ended.load(Relaxed));
        if !is_paused {
            self.breaks.fetch_add(count, Relaxed);
        }
    }

    pub fn losses(&self) -> Losses {
        Losses {
            dropouts: self.dropouts.load(Relaxed),
            missing: self.missing.load(Relaxed),
            breaks: self.breaks.load(Relaxed),
        }
    }

    pub fn forget_losses(&self) {
        self.dropouts.store(0, Relaxed);
        self.missing.store(0.0, Relaxed);
        self.breaks.store(0, Relaxed);
    }

    pub fn jump(&self, seconds: f64) {
        self.position.store(seconds, Relaxed);
        self.seek.store(seconds, Relaxed);
    }

    pub fn passage(&self) -> MutexGuard<'_, Option<Passage>> {
        self.passage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn status(&self) -> MutexGuard<'_, Status> {
        self.status.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_break_at_the_speakers_is_no_loss_of_input_and_in_a_pause_is_none_at_all() {
        let shared = Shared::new(&Settings::default());
        shared.is_file.store(true, Relaxed);
        shared.count_breaks(2);
        shared.paused.store(true, Relaxed);
        shared.count_breaks(5);
        assert_eq!(shared.losses(), Losses { dropouts: 0, missing: 0.0, breaks: 2 });
    }
}
