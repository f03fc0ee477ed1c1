//! What the threads of a session have in common.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Mutex, MutexGuard, PoisonError};

use atomic_float::{AtomicF32, AtomicF64};
use crossbeam::atomic::AtomicCell;

use super::routing::{Passage, Status};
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
    pub speakers: AtomicCell<Speakers>,
    pub dropouts: AtomicU64,
    /// The seconds of input that never came.
    pub missing: AtomicF64,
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
        }
    }

    pub fn settings(&self) -> Settings {
        Settings::from_fn(|param| self.settings[param as usize].load(Relaxed))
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
