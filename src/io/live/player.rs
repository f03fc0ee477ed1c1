//! Plays a file or the demo into an audio callback, by the clock, so that it needs no device.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, Release};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use crossbeam::channel::{RecvTimeoutError, Sender, bounded};

use super::callback::AudioCallback;
use super::device::PIECE;
use super::shared::Shared;
use crate::io::file::{AudioFile, Spec};

const STEP: Duration = Duration::from_millis(5);
/// The seconds in which the sound comes and goes at a jump.
const FADE: f64 = 0.005;

/// A file that can be read in pieces of any size, from anywhere.
pub struct FileSource {
    path: PathBuf,
    file: AudioFile,
    ready: VecDeque<f32>,
    /// The samples handed out so far.
    position: u64,
}

impl FileSource {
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

    fn frame_at(&self, seconds: f64) -> u64 {
        (seconds * self.spec().rate.get()) as u64
    }

    fn frame(&self) -> u64 {
        self.position / self.spec().channels as u64
    }

    fn seek(&mut self, seconds: f64) -> Result<()> {
        ensure!(self.path.is_file(), "a pipe cannot be wound on or back");
        self.file = AudioFile::open_at(&self.path, self.frame_at(seconds))?;
        self.position = self.frame_at(seconds) * self.spec().channels as u64;
        self.ready.clear();
        Ok(())
    }
}

/// Stops when dropped.
pub struct Player {
    _stop: Sender<()>,
}

impl Player {
    pub fn demo(mut callback: AudioCallback) -> Self {
        let mut phrase = crate::io::demo::phrase();
        let mut piece = Vec::new();
        Self::by_the_clock(crate::io::demo::RATE, move |frames| {
            piece.clear();
            piece.extend(phrase.by_ref().take(frames));
            callback.process(&piece);
        })
    }

    pub fn file(mut file_source: FileSource, mut callback: AudioCallback, shared: Arc<Shared>) -> Self {
        let Spec { rate, channels, .. } = file_source.spec();
        let mut piece = Vec::new();
        shared.ended.store(false, Relaxed);
        shared.position.store(0.0, Relaxed);
        callback.set_clock(0.0);
        let mut entered = None;
        let fade = (FADE * rate.get()) as f32;
        Self::by_the_clock(rate.get(), move |frames| {
            let target = shared.seek.swap(-1.0, Relaxed);
            let mut outcome = Ok(());
            if target >= 0.0 {
                outcome = file_source.seek(target);
                entered = Some(file_source.frame());
                callback.set_clock(target);
                shared.ended.store(false, Relaxed);
            }
            if outcome.is_ok() && (shared.paused.load(Relaxed) || shared.ended.load(Relaxed)) {
                return callback.idle(frames);
            }
            let passage = *shared.passage();
            let from = file_source.frame();
            let end = passage.map_or(u64::MAX, |passage| file_source.frame_at(passage.end));
            let wanted = end.saturating_sub(from).min(frames as u64) as usize;
            piece.clear();
            outcome = outcome.and_then(|()| file_source.take(wanted * channels, &mut piece));
            for (at, frame) in (from..).zip(piece.chunks_mut(channels)) {
                let edge = entered.map_or(u64::MAX, |entered| at - entered).min(end - at);
                frame.iter_mut().for_each(|sample| *sample *= (edge as f32 / fade).min(1.0));
            }
            callback.process(&piece);
            shared.position.store(file_source.frame() as f64 / rate.get(), Relaxed);
            match passage.filter(|_| outcome.is_ok()) {
                _ if piece.len() == frames * channels => {}
                Some(passage) => {
                    callback.idle(frames - piece.len() / channels);
                    // Unless the user has just asked for something else.
                    let mut asked = shared.passage();
                    if *asked == Some(passage) && shared.seek.load(Relaxed) < 0.0 {
                        asked.take_if(|passage| !passage.repeats);
                        shared.paused.store(!passage.repeats, Relaxed);
                        shared.jump(passage.start);
                    }
                }
                None => {
                    vec![0.0; callback.tail() * channels]
                        .chunks(PIECE * channels)
                        .for_each(|silence| callback.process(silence));
                    shared.status().source_problem =
                        outcome.err().map(|error| format!("{error:#}")).or(file_source.file.warning());
                    shared.ended.store(true, Release);
                }
            }
        })
    }

    fn by_the_clock(rate: f64, mut play: impl FnMut(usize) + Send + 'static) -> Self {
        let (stop, stopped) = bounded(0);
        std::thread::spawn(move || {
            let start = Instant::now();
            let mut played = 0;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::io::live::{Passage, Routing, Session, Source};
    use crate::signal::{SAW, key_hz, voice};

    #[test]
    fn a_passage_is_played_once_or_over_and_over_on_the_files_own_clock() {
        let file = tempfile::Builder::new().suffix(".wav").tempfile().unwrap();
        let spec = hound::WavSpec {
            channels: 1,
            sample_rate: 16_000,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let mut writer = hound::WavWriter::create(&file, spec).unwrap();
        // A semitone higher each second.
        voice(16_000.0, 30.0, SAW, |t| key_hz(50.0 + t.floor()), |_| 0.5)
            .into_iter()
            .for_each(|x| writer.write_sample(x).unwrap());
        writer.finalize().unwrap();
        let routing = Routing { source: Source::File(file.path().into()), ..Routing::default() };
        let session = Session::start(routing, &Default::default(), true).unwrap();
        let mut feed = session.new_feed().unwrap();

        for (second, repeats) in [(20.0, true), (7.0, false)] {
            session.play(Some(Passage { start: second + 0.2, end: second + 0.5, repeats }));
            let mut clocks = Vec::new();
            let begun = Instant::now();
            let mut is_over = false;
            while !is_over {
                assert!(begun.elapsed() < Duration::from_secs(60));
                std::thread::sleep(STEP);
                is_over = !session.is_playing() || clocks.len() > 200;
                let heard = feed.frames().filter_map(|frame| Some((frame.clock?, frame.reading.pitch()?.0)));
                clocks.extend(
                    heard
                        .filter(|heard| (heard.1 / key_hz(50.0 + second) - 1.0).abs() < 0.01)
                        .map(|heard| heard.0 - second),
                );
            }
            assert!(clocks.len() > 50 && clocks.iter().all(|clock| (0.2..0.501).contains(clock)), "{clocks:?}");
            assert_eq!((session.is_playing(), clocks.is_sorted()), (repeats, !repeats));
        }
    }
}
