//! From the audio thread to the editor, through rings that drop what does not fit.
//!
//! Public only for this package's own tests and benchmarks: it may change in any release.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::{AtomicF32, AtomicF64};
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::{Levels, Listener};
use crate::dsp::notes::PlayedNote;
use crate::dsp::pitch::{Candidate, Evidence, NoPitch, Reading};
use crate::dsp::{Db, Hz, SampleRate};

/// Sixteen seconds of readings, so that a hidden window loses no history for a while.
const FRAMES: usize = 4096;
/// A screen shows no more than every fourth curve.
const READINGS_A_CURVE: u32 = 4;
const CURVES: usize = 8;
const SAMPLES: usize = 1 << 16;
const MAX_CANDIDATES: usize = 16;

/// The amplitude at the foot of the meters: −80 dB.
pub const AUDIBLE: f32 = 1e-4;

/// With no pitch there is little but the meters to draw. The editor is then woken after this many readings: five times
/// a second over the gate, and once under it.
const READINGS_A_LOUD_WAKE: u32 = 50;
const READINGS_A_QUIET_WAKE: u32 = 250;

/// A place in the host's song.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SongTime {
    /// In quarter notes from the start, and quarter notes a minute.
    pub beat: f64,
    pub tempo: f64,
    /// The time signature's two numbers.
    pub signature: [u8; 2],
}

impl SongTime {
    #[must_use]
    pub fn after(self, seconds: f64) -> Self {
        Self { beat: self.beat + seconds * self.tempo / 60.0, ..self }
    }
}

/// One reading and what went with it.
#[derive(Debug, Clone, Copy)]
pub struct Frame {
    /// Seconds of audio since the tap was made. It runs on through resets and changes of rate.
    pub time: f64,
    /// The same instant in a file or a recording, if that is what is heard.
    pub clock: Option<f64>,
    pub song_time: Option<SongTime>,
    pub reading: Reading,
    pub levels: Levels,
    pub key: Option<u8>,
    /// A note that is over: its key, and the seconds by which its start and its end lie before the reading.
    pub played: Option<(u8, [f32; 2])>,
}

impl Frame {
    /// Whether it gives the editor anything to draw.
    pub fn is_audible(&self) -> bool {
        self.levels.input > AUDIBLE || self.reading.pitch().is_some()
    }

    pub fn is_over_gate(&self) -> bool {
        self.reading.reason() != Some(NoPitch::TooQuiet)
    }

    /// The readings after the last wake from which this one wakes a resting editor.
    fn readings_to_wake(&self) -> u32 {
        match self.reading.pitch() {
            Some(_) => 0,
            None if self.is_over_gate() => READINGS_A_LOUD_WAKE,
            None if self.is_audible() => READINGS_A_QUIET_WAKE,
            None => u32::MAX,
        }
    }
}

/// A copy of [`Evidence`] that can cross threads.
#[derive(Debug, Clone)]
pub struct Snapshot {
    cmnd: FixedCopy<f32, { Evidence::MOST_LAGS }>,
    smoothed_cmnd: FixedCopy<f32, { Evidence::MOST_LAGS }>,
    candidates: FixedCopy<Candidate, MAX_CANDIDATES>,
    rate: Hz,
    threshold: f32,
    pub reading: Reading,
}

/// Up to `N` values of a slice, kept without the heap.
#[derive(Debug, Clone)]
struct FixedCopy<T, const N: usize> {
    values: [T; N],
    len: usize,
}

impl<T: Copy + Default, const N: usize> FixedCopy<T, N> {
    fn of(source: &[T]) -> Self {
        let mut values = [T::default(); N];
        let len = source.len().min(N);
        values[..len].copy_from_slice(&source[..len]);
        Self { values, len }
    }

    fn as_slice(&self) -> &[T] {
        &self.values[..self.len]
    }
}

impl Snapshot {
    pub fn evidence(&self) -> Evidence<'_> {
        let cmnd = self.cmnd.as_slice();
        Evidence::new(cmnd, self.smoothed_cmnd.as_slice(), self.rate, self.candidates.as_slice(), self.threshold)
    }
}

/// Peaks since the editor last looked, which no full ring can lose.
#[derive(Debug, Default)]
struct Meters {
    input: AtomicF32,
    output: AtomicF32,
    reduction: AtomicF64,
    rate: AtomicF64,
}

/// The audio thread's end.
pub struct Tap {
    frames: HeapProd<Frame>,
    curves: HeapProd<Snapshot>,
    samples: HeapProd<f32>,
    meters: Arc<Meters>,
    time: f64,
    /// From that to a file's or a recording's own.
    offset: Option<f64>,
    song_time: Option<SongTime>,
    keys_down: u128,
    reading: Reading,
    played: Option<(u8, [f32; 2])>,
    readings: u32,
    readings_since_wake: u32,
    news: bool,
}

/// The editor's end.
pub struct Feed {
    frames: HeapCons<Frame>,
    curves: HeapCons<Snapshot>,
    samples: HeapCons<f32>,
    meters: Arc<Meters>,
}

pub fn channel() -> (Tap, Feed) {
    let frames = HeapRb::new(FRAMES).split();
    let curves = HeapRb::new(CURVES).split();
    let samples = HeapRb::new(SAMPLES).split();
    let meters = Arc::<Meters>::default();
    let feed = Feed { frames: frames.1, curves: curves.1, samples: samples.1, meters: meters.clone() };
    (
        Tap {
            frames: frames.0,
            curves: curves.0,
            samples: samples.0,
            meters,
            time: 0.0,
            offset: None,
            song_time: None,
            keys_down: 0,
            reading: Reading::SILENCE,
            played: None,
            readings: 0,
            readings_since_wake: 0,
            news: true,
        },
        feed,
    )
}

impl Tap {
    /// The next sample lies `seconds` into a file or a recording.
    pub fn set_clock(&mut self, seconds: f64) {
        self.offset = Some(seconds - self.time);
    }

    /// Where the next sample lies in the song, if one is playing.
    pub fn set_song_time(&mut self, song_time: Option<SongTime>) {
        self.song_time = song_time;
    }

    /// Whether a resting editor should wake for what has come since the last call.
    pub fn take_news(&mut self) -> bool {
        std::mem::take(&mut self.news)
    }
}

impl Listener for Tap {
    fn samples(&mut self, samples: &[f32], rate: SampleRate) {
        let seconds = samples.len() as f64 / rate.get();
        self.time += seconds;
        self.song_time = self.song_time.map(|time| time.after(seconds));
        self.meters.rate.store(rate.get(), Relaxed);
        self.samples.push_slice(samples);
    }

    fn reading(&mut self, _: usize, reading: &Reading, evidence: &Evidence<'_>) {
        self.reading = *reading;
        self.readings = (self.readings + 1) % READINGS_A_CURVE;
        if self.readings == 0 && !self.curves.is_full() {
            let _ = self.curves.try_push(Snapshot {
                cmnd: FixedCopy::of(evidence.cmnd),
                smoothed_cmnd: FixedCopy::of(evidence.smoothed_cmnd),
                candidates: FixedCopy::of(evidence.candidates),
                rate: evidence.rate,
                threshold: evidence.threshold,
                reading: *reading,
            });
        }
    }

    fn played(&mut self, note: &PlayedNote) {
        let age = |time: i64| ((self.reading.time() - time) as f64 / self.meters.rate.load(Relaxed)) as f32;
        self.played = Some((note.key, [note.start, note.end].map(age)));
    }

    fn status(&mut self, levels: &Levels, key: Option<u8>) {
        self.meters.input.fetch_max(levels.input, Relaxed);
        self.meters.output.fetch_max(levels.output, Relaxed);
        self.meters.reduction.fetch_max(levels.reduction.0, Relaxed);
        let clock = self.offset.map(|offset| self.time + offset);
        let frame = Frame {
            time: self.time,
            clock,
            song_time: self.song_time,
            reading: self.reading,
            levels: *levels,
            key,
            played: self.played.take(),
        };
        // A resting editor is also woken before the ring fills.
        self.readings_since_wake = self.readings_since_wake.saturating_add(1);
        if self.readings_since_wake > frame.readings_to_wake() || self.frames.occupied_len() == FRAMES / 2 {
            self.readings_since_wake = 0;
            self.news = true;
        }
        self.news |= std::mem::replace(&mut self.keys_down, levels.keys_down) != levels.keys_down;
        let _ = self.frames.try_push(frame);
    }
}

impl Feed {
    /// The frames that have arrived, oldest first.
    pub fn frames(&mut self) -> impl Iterator<Item = Frame> {
        self.frames.pop_iter()
    }

    /// The newest curve, if any has arrived.
    pub fn curve(&mut self) -> Option<Snapshot> {
        self.curves.pop_iter().last()
    }

    /// The samples that have arrived, oldest first.
    pub fn samples(&mut self) -> impl Iterator<Item = f32> {
        self.samples.pop_iter()
    }

    /// The rate of those samples, once there have been any.
    pub fn rate(&self) -> Option<SampleRate> {
        SampleRate::new(self.meters.rate.load(Relaxed)).ok()
    }

    /// The peaks since the last call.
    pub fn peaks(&self) -> Levels {
        let Meters { input, output, reduction, .. } = &*self.meters;
        Levels {
            input: input.swap(0.0, Relaxed),
            output: output.swap(0.0, Relaxed),
            reduction: Db(reduction.swap(0.0, Relaxed)),
            ..Levels::default()
        }
    }

    /// Throws away what piled up while nobody was looking.
    pub fn discard(&mut self) {
        self.frames.clear();
        self.curves.clear();
        self.samples.clear();
        self.peaks();
    }
}
