//! Plays a file or the demo into a rig, by the clock, so that it needs no device.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use crossbeam::channel::{RecvTimeoutError, Sender, bounded};

use super::Shared;
use super::rig::{PIECE, Rig};
use crate::io::file::{AudioFile, Spec};

const STEP: Duration = Duration::from_millis(5);

/// A file that can be read in pieces of any size, from anywhere.
pub struct Tape {
    path: PathBuf,
    file: AudioFile,
    ready: VecDeque<f32>,
    /// The samples handed out so far.
    position: u64,
}

impl Tape {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self { path: path.into(), file: AudioFile::open(path)?, ready: VecDeque::new(), position: 0 })
    }

    pub fn spec(&self) -> Spec {
        self.file.spec()
    }

    fn take(&mut self, samples: usize, out: &mut Vec<f32>) -> Result<()> {
        while self.ready.len() < samples {
            match self.file.read()? {
                [] => break,
                block => self.ready.extend(block.iter().map(|&sample| sample as f32)),
            }
        }
        out.clear();
        out.extend(self.ready.drain(..samples.min(self.ready.len())));
        self.position += out.len() as u64;
        Ok(())
    }

    /// Decodes its way there, which is exact in every format and far faster than playing.
    fn seek(&mut self, seconds: f64) -> Result<()> {
        let target = (seconds * self.spec().rate.get()) as u64 * self.spec().channels as u64;
        if target < self.position {
            ensure!(self.path.is_file(), "a pipe cannot be wound back");
            *self = Self::open(&self.path)?;
        }
        let mut passed = vec![0.0];
        while self.position < target && !passed.is_empty() {
            self.take((target - self.position).min(1 << 16) as usize, &mut passed)?;
        }
        Ok(())
    }
}

/// Stops when dropped.
pub struct Player {
    _stop: Sender<()>,
}

impl Player {
    pub fn demo(mut rig: Rig) -> Self {
        let (mut phrase, mut piece) = (crate::io::demo::phrase(), Vec::new());
        Self::by_the_clock(crate::io::demo::RATE, move |frames| {
            piece.clear();
            piece.extend(phrase.by_ref().take(frames));
            rig.process(&piece);
        })
    }

    pub fn file(mut tape: Tape, mut rig: Rig, shared: Arc<Shared>) -> Self {
        let (Spec { rate, channels, .. }, mut piece) = (tape.spec(), Vec::new());
        shared.paused.store(false, Relaxed);
        shared.ended.store(false, Relaxed);
        Self::by_the_clock(rate.get(), move |frames| {
            let (target, mut outcome) = (shared.seek.swap(-1.0, Relaxed), Ok(()));
            if target >= 0.0 {
                outcome = tape.seek(target);
                shared.ended.store(false, Relaxed);
            }
            if outcome.is_ok() && (shared.paused.load(Relaxed) || shared.ended.load(Relaxed)) {
                return rig.idle(frames);
            }
            piece.clear();
            outcome = outcome.and_then(|()| tape.take(frames * channels, &mut piece));
            rig.process(&piece);
            shared.position.store((tape.position / channels as u64) as f64 / rate.get(), Relaxed);
            if piece.len() < frames * channels {
                vec![0.0; rig.tail() * channels].chunks(PIECE * channels).for_each(|silence| rig.process(silence));
                shared.status().source_problem =
                    outcome.err().map(|error| format!("{error:#}")).or(tape.file.warning());
                shared.ended.store(true, Release);
            }
        })
    }

    fn by_the_clock(rate: f64, mut play: impl FnMut(usize) + Send + 'static) -> Self {
        let (stop, stopped) = bounded(0);
        std::thread::spawn(move || {
            let (start, mut played) = (Instant::now(), 0);
            while stopped.recv_timeout(STEP) == Err(RecvTimeoutError::Timeout) {
                let due = (start.elapsed().as_secs_f64() * rate) as u64;
                // After a long stall, such as a seek, it goes on from where it was.
                played = played.max(due.saturating_sub(rate as u64 / 4));
                while played < due {
                    let frames = (due - played).min(PIECE as u64);
                    play(frames as usize);
                    played += frames;
                }
            }
        });
        Self { _stop: stop }
    }
}
