//! Records the input. The audio thread fills a ring, and a thread of its own keeps a whole WAV on the disk.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use atomic_float::AtomicF64;
use crossbeam::channel::{Receiver, Sender, bounded};
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::shared::Shared;
use super::transport::Transport;
use crate::dsp::SampleRate;
use crate::io::file::{Encoding, Metadata, Spec, TooLong, WavWriter};
use crate::io::programme::Programme;
use crate::store::{synced, takes};

/// How often the file is brought up to date.
const STEP: Duration = Duration::from_millis(200);
/// The seconds that the rings hold, and so for which the disk may stall.
const SLACK: usize = 4;
/// The samples that a sound server keeps while the program is stopped. They then come all at once.
const SERVER_QUEUE: usize = 1 << 20;

/// What is asked for.
pub struct Plan {
    /// With none, nothing is kept, and no microphone is needed.
    pub folder: Option<PathBuf>,
    pub programme: Option<Programme>,
    /// It stops by itself after `length` seconds, once there has been no pitch for `patience` seconds.
    pub length: f64,
    pub patience: f64,
}

/// How a recording ended. It can have both a take and a problem.
#[derive(Debug, Default)]
pub struct Recorded {
    pub take: Option<PathBuf>,
    pub problem: Option<anyhow::Error>,
}

#[derive(Default)]
struct Tally {
    seconds: AtomicF64,
    last_pitch: AtomicF64,
    is_over: AtomicBool,
}

/// The user's end. Dropping it cuts the recording off.
pub struct Recording {
    tally: Arc<Tally>,
    stop: Sender<()>,
    outcome: Receiver<Recorded>,
}

/// A recording that waits for an input.
pub struct Request {
    plan: Plan,
    tally: Arc<Tally>,
    stop: Receiver<()>,
    outcome: Sender<Recorded>,
}

/// The audio thread's end.
pub struct Capture {
    sound: HeapProd<f32>,
    pub transport: Option<Transport>,
    rate: f64,
    is_overrun: bool,
    tally: Arc<Tally>,
}

/// Tells whether a take is still being recorded.
pub struct TakeWatch(Arc<Tally>);

impl TakeWatch {
    pub fn is_over(&self) -> bool {
        self.0.is_over.load(Relaxed)
    }
}

impl Drop for Request {
    fn drop(&mut self) {
        self.tally.is_over.store(true, Relaxed);
    }
}

impl Recording {
    pub(super) fn new(plan: Plan) -> (Self, Request) {
        let tally = Arc::<Tally>::default();
        let stop = bounded(1);
        let outcome = bounded(1);
        let request = Request { plan, tally: tally.clone(), stop: stop.1, outcome: outcome.0 };
        (Self { tally, stop: stop.0, outcome: outcome.1 }, request)
    }

    pub fn seconds(&self) -> f64 {
        self.tally.seconds.load(Relaxed)
    }

    pub fn stop(&self) {
        let _ = self.stop.try_send(());
    }

    /// Gives the outcome once, when there is one.
    pub fn outcome(&self) -> Option<Recorded> {
        self.outcome.try_recv().map_or_else(|error| error.is_disconnected().then(Recorded::default), Some)
    }
}

impl Capture {
    /// Takes a block, a vector a channel. Once nobody is writing it down, it returns false.
    ///
    /// A block for which the ring has no room is a dropout like any other, and the take goes on.
    pub fn record(&mut self, planes: &[Vec<f32>], shared: &Shared) -> bool {
        if !self.sound.read_is_held() {
            return false;
        }
        let frames = planes[0].len();
        let seconds = frames as f64 / self.rate;
        let was_overrun = self.is_overrun;
        self.is_overrun = self.sound.vacant_len() < frames * planes.len();
        if self.is_overrun {
            shared.count_dropouts(u64::from(!was_overrun), seconds);
        } else {
            self.sound.push_iter((0..frames).flat_map(|n| planes.iter().map(move |plane| plane[n])));
            self.tally.seconds.fetch_add(seconds, Relaxed);
        }
        true
    }

    pub fn note_a_pitch(&self) {
        self.tally.last_pitch.store(self.tally.seconds.load(Relaxed), Relaxed);
    }
}

impl Request {
    pub fn has_programme(&self) -> bool {
        self.plan.programme.is_some()
    }

    pub fn needs_microphone(&self) -> bool {
        self.plan.folder.is_some()
    }

    pub fn watch(&self) -> TakeWatch {
        TakeWatch(self.tally.clone())
    }

    pub fn refuse(self, problem: anyhow::Error) {
        let _ = self.outcome.send(Recorded { take: None, problem: Some(problem) });
    }

    pub fn start(mut self, rate: SampleRate, channels: usize) -> Capture {
        let frames = SLACK * rate.get() as usize;
        let sound = HeapRb::new(frames * channels + SERVER_QUEUE).split();
        let transport = self.plan.programme.take().map(|programme| Transport::start(programme, rate, self.watch()));
        let capture =
            Capture { sound: sound.0, transport, rate: rate.get(), is_overrun: false, tally: self.tally.clone() };
        let spec = Spec { rate, channels, encoding: Encoding::Float32, frames: None, speakers: 0 };
        std::thread::spawn(move || {
            let recorded = match self.plan.folder.as_deref().map(takes::create) {
                Some(Ok((file, path))) => self.keep(file, path, spec, sound.1),
                Some(Err(error)) => Recorded { take: None, problem: Some(error) },
                None => Recorded { take: None, problem: self.write(std::io::empty(), spec, sound.1, || Ok(())).err() },
            };
            let _ = self.outcome.send(recorded);
        });
        capture
    }

    fn keep(&self, file: File, path: PathBuf, spec: Spec, sound: HeapCons<f32>) -> Recorded {
        let problem = self.write(&file, spec, sound, || Ok(synced(file.sync_data())?)).err();
        // A header alone is no take.
        let has_sound = file.metadata().is_ok_and(|file| file.len() > 256);
        drop(file);
        let take = match (has_sound, &problem) {
            (false, _) => std::fs::remove_file(&path).err().map(|_| path),
            (true, None) => Some(takes::finish(path)),
            (true, Some(_)) => Some(path),
        };
        Recorded { take, problem }
    }

    fn is_done(&self) -> bool {
        let now = self.tally.seconds.load(Relaxed);
        now >= self.plan.length && now - self.tally.last_pitch.load(Relaxed) >= self.plan.patience
    }

    fn write(
        &self,
        out: impl Write + Seek,
        spec: Spec,
        mut sound: HeapCons<f32>,
        mut settle: impl FnMut() -> Result<()>,
    ) -> Result<()> {
        let folder = self.plan.folder.clone().unwrap_or_default();
        let cannot = || format!("the recording stopped; free some space in {folder:?}, where it cannot be written");
        let mut writer = WavWriter::new(out, spec, &Metadata::default()).with_context(cannot)?;
        let mut block = Vec::new();
        loop {
            let order = self.stop.recv_timeout(STEP);
            let is_lost = !sound.write_is_held();
            block.clear();
            let whole_frames = sound.occupied_len() / spec.channels * spec.channels;
            block.extend(sound.pop_iter().take(whole_frames).map(f64::from));
            let written = writer.write(&block);
            ensure!(
                !written.as_ref().is_err_and(|error| error.is::<TooLong>()),
                "the recording stopped, since a take holds at most 4 GiB"
            );
            written.and_then(|()| writer.checkpoint()).and_then(|()| settle()).with_context(cannot)?;
            match order {
                Ok(()) => return Ok(()),
                Err(error) if error.is_disconnected() => bail!("the window was closed"),
                Err(_) if is_lost => bail!("the recording stopped, since its input went away"),
                Err(_) if self.is_done() => return Ok(()),
                Err(_) => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;
    use crate::heap;
    use crate::io::file::AudioFile;

    fn plan(folder: &tempfile::TempDir) -> Plan {
        Plan { folder: Some(folder.path().into()), programme: None, length: f64::INFINITY, patience: 0.0 }
    }

    fn samples(path: &std::path::Path) -> Vec<f64> {
        let mut file = AudioFile::open(path).unwrap();
        std::iter::from_fn(|| Some(file.read().unwrap().to_vec()).filter(|block| !block.is_empty())).flatten().collect()
    }

    #[test]
    fn a_take_holds_every_sample_and_is_unfinished_only_if_its_input_went_away() {
        for is_lost in [false, true] {
            let folder = tempfile::tempdir().unwrap();
            let (recording, request) = Recording::new(plan(&folder));
            let mut capture = Some(request.start(SampleRate::new(8000.0).unwrap(), 2));
            let shared = Shared::new(&Default::default());
            let planes = [vec![0.25; 500], vec![-1.5; 500]];
            assert_eq!(
                heap::heap_calls(|| (0..8).for_each(|_| assert!(capture.as_mut().unwrap().record(&planes, &shared)))),
                0
            );
            if is_lost {
                capture = None
            } else {
                recording.stop()
            }
            let Recorded { take, problem } = recording.outcome.recv().unwrap();
            assert_eq!(samples(take.as_ref().unwrap()), [0.25, -1.5].repeat(4000));
            assert_eq!(problem.is_some(), is_lost);
            assert_eq!(take.unwrap().ends_with("Take 1.wav"), !is_lost);
            assert!(capture.is_none_or(|mut capture| !capture.record(&planes, &shared)));
        }
    }

    #[test]
    fn a_take_goes_on_after_its_ring_has_overflowed_and_the_loss_is_counted() {
        let folder = tempfile::tempdir().unwrap();
        let (recording, request) = Recording::new(plan(&folder));
        let shared = Shared::new(&Default::default());
        let mut capture = request.start(SampleRate::new(8000.0).unwrap(), 1);
        for len in [1000, 1_600_000, 1_600_000, 500] {
            assert!(capture.record(&[vec![0.5; len]], &shared));
        }
        recording.stop();
        let Recorded { take, problem } = recording.outcome.recv().unwrap();
        assert!(problem.is_none() && samples(&take.unwrap()).len() == 1500);
        assert_eq!(shared.losses().of_input(), "1 dropout, 400.00 s of sound missing");
    }

    #[test]
    fn a_pass_goes_on_after_its_length_while_the_singer_does() {
        let folder = tempfile::tempdir().unwrap();
        let (_recording, request) = Recording::new(Plan { length: 5.0, patience: 2.0, ..plan(&folder) });
        for (now, last_pitch, is_done) in [(4.0, 0.0, false), (5.0, 0.0, true), (9.0, 8.0, false), (10.0, 8.0, true)] {
            request.tally.seconds.store(now, Relaxed);
            request.tally.last_pitch.store(last_pitch, Relaxed);
            assert_eq!(request.is_done(), is_done);
        }
    }

    #[test]
    fn a_full_disk_is_named_and_keeps_what_fitted() {
        let folder = tempfile::tempdir().unwrap();
        let mut disk = vec![0; 10_000];
        let (_recording, request) = Recording::new(plan(&folder));
        let (mut input, sound) = HeapRb::new(8000).split();
        input.push_slice(&[0.5; 8000]);
        let spec = Spec::new(8000.0, 1, Encoding::Float32).unwrap();
        let error = request.write(Cursor::new(&mut disk[..]), spec, sound, || Ok(())).unwrap_err();
        assert!(error.to_string().contains("free some space"), "{error}");
        std::fs::write(folder.path().join("cut.wav"), disk).unwrap();
        assert_eq!(samples(&folder.path().join("cut.wav")), [0.5; (10_000 - 58) / 4]);
    }
}
