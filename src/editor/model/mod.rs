//! What the views draw, gathered from the feed. Nothing here knows of egui.

mod analyser;
mod history;
mod key;
mod strobe;
mod sustained;

use std::collections::VecDeque;

pub use analyser::Analyser;
pub use history::{History, Point};
use key::KeyListener;
use strobe::Strobe;
pub use sustained::{NoteMeasurer, SustainedNote};

use crate::dsp::pitch::Reading;
use crate::dsp::tuner::Tuner;
use crate::dsp::tuning::Tuning;
use crate::dsp::{Db, Hz, SampleRate};
use crate::engine::Levels;
use crate::engine::telemetry::{AUDIBLE, Feed, Frame, Snapshot};

/// Readings a second, near enough at any sample rate.
pub const READING_RATE: f64 = 250.0;
/// The readings over which the dynamics are traced.
pub const TRACE: usize = 1500;
/// Seconds without audio after which the source counts as stopped.
const STALL: f64 = 0.6;
/// A step of the clock of this many seconds, or one back, is a jump in a file.
const JUMP: f64 = 0.1;
/// What a reading counts in the pull that is shown: a mean over 50 ms.
const PULL_RATE: f64 = 0.08;
/// How fast a meter falls, in dB a second.
const METER_FALL: f64 = 30.0;
/// The seconds in which the needle fades and the meters fall, once a note has ended.
const AFTER_A_NOTE: f64 = 2.0;

/// Gives the tuner each frame's reading after a reading's worth of the samples, which come through a ring of their own.
pub fn update_tuner(tuner: &mut Tuner, frames: &[Frame], mut samples: &[f32], rate: SampleRate, tuning: &Tuning) {
    let hop = (rate.get() / READING_RATE) as usize;
    for frame in frames {
        let (now, later) = samples.split_at(hop.min(samples.len()));
        tuner.process(now, rate);
        tuner.update(&frame.reading, tuning);
        samples = later;
    }
    tuner.process(samples, rate);
}

#[derive(Default)]
pub struct Model {
    feed: Option<Feed>,
    /// The time at which this feed's own clock started, and the latest time seen.
    origin: f64,
    time: f64,
    /// The window's clock now, and when audio last arrived, was audible, was over the gate, and had a pitch.
    now: f64,
    arrived: Option<f64>,
    last_audible: Option<f64>,
    last_over_gate: Option<f64>,
    last_pitch: Option<f64>,
    /// Why no audio is arriving and what to do about it, if that is known.
    pub no_input_reason: Option<[&'static str; 2]>,
    pub tuner: Tuner,
    pub strobe: Strobe,
    pub reading: Option<Reading>,
    pub history: History,
    pub curve: Option<Snapshot>,
    /// The latest input, oldest first.
    pub samples: VecDeque<f32>,
    pub rate: Option<SampleRate>,
    /// The levels of the latest readings, oldest first, and how many there have been.
    pub trace: VecDeque<Levels>,
    pub readings: usize,
    /// The cents by which correction is pulling, steadied for the eye.
    pub pull: f64,
    /// Peaks that fall back slowly.
    pub meters: Levels,
    /// Whether a peak has reached full scale since the user last cleared this.
    pub has_clipped: bool,
    pub key: KeyListener,
}

impl Model {
    pub fn set_feed(&mut self, feed: Feed) {
        self.feed = Some(feed);
        self.origin = self.time;
        self.last_audible = None;
    }

    pub fn take_feed(&mut self) -> Option<Feed> {
        self.feed.take()
    }

    pub fn discard_backlog(&mut self) {
        self.feed.iter_mut().for_each(Feed::discard);
        self.now = 0.0;
        self.arrived = None;
        self.last_over_gate = None;
        self.last_pitch = None;
        self.last_audible = None;
    }

    /// Whether audio is arriving, silence included.
    pub fn is_running(&self) -> bool {
        self.arrived.is_some_and(|arrived| self.now - arrived < STALL)
    }

    /// A bit for each MIDI key that is down.
    pub fn keys_down(&self) -> u128 {
        self.trace.back().filter(|_| self.is_running()).map_or(0, |levels| levels.keys_down)
    }

    /// Whether the input is all zeros and has not been heard yet, which no quiet room explains.
    pub fn is_dead(&self) -> bool {
        self.last_audible.is_none() && self.reading.is_some_and(|reading| reading.level() <= Reading::FLOOR)
    }

    /// Whether the picture needs every frame. `shows_all_sound` is for a view that also has something to show of
    /// sound with no pitch. Otherwise the audio side asks for a few frames a second, for the meters.
    pub fn is_moving(&self, shows_all_sound: bool) -> bool {
        let is_within = |time: Option<f64>, seconds: f64| time.is_some_and(|time| self.now - time < seconds);
        let is_lit = self.meters.input.max(self.meters.output) > AUDIBLE;
        let is_falling = (is_lit && !is_within(self.last_audible, STALL)) || self.meters.reduction > Db(0.01);
        let has_trace = shows_all_sound && is_within(self.last_over_gate, TRACE as f64 / READING_RATE);
        is_falling || (self.is_running() && (has_trace || is_within(self.last_pitch, AFTER_A_NOTE)))
    }

    pub fn update(&mut self, now: f64, tuning: &Tuning) {
        let fall = METER_FALL * (now - std::mem::replace(&mut self.now, now)).max(0.0);
        let Some(feed) = &mut self.feed else { return };
        let frames = Vec::from_iter(feed.frames());
        let samples = Vec::from_iter(feed.samples());
        self.rate = feed.rate();
        if let Some(rate) = self.rate {
            update_tuner(&mut self.tuner, &frames, &samples, rate, tuning);
            match self.tuner.readout() {
                Ok(shown) => self.strobe.process(&samples, rate, Hz(shown.pitch.0 / (shown.cents / 1200.0).exp2())),
                Err(_) => self.strobe = Strobe::default(),
            }
        }
        for frame in frames {
            let time = frame.clock.unwrap_or(self.origin + frame.time);
            if !(0.0..JUMP).contains(&(time - self.time)) {
                self.history.jump();
            }
            self.time = time;
            self.arrived = Some(now);
            self.reading = Some(frame.reading);
            if frame.is_audible() {
                self.last_audible = Some(now);
            }
            if frame.is_over_gate() {
                self.last_over_gate = Some(now);
            }
            if frame.reading.pitch().is_some() {
                self.last_pitch = Some(now);
            }
            let pull = frame.levels.corrected.zip(frame.reading.pitch()).map_or(0.0, |(to, from)| to.cents_above(from));
            self.pull += PULL_RATE * (pull - self.pull);
            self.history.push(Point::new(self.time, &frame));
            if let Some((key, [start, end])) = frame.played {
                let [start, end] = [start, end].map(|age| self.time - f64::from(age));
                self.history.settle(key, start, end);
                self.key.hear(&self.history, start, end);
            }
            if self.trace.len() == TRACE {
                self.trace.pop_front();
            }
            self.trace.push_back(frame.levels);
            self.readings += 1;
        }
        self.curve = feed.curve().or(self.curve.take());
        self.samples.extend(samples);
        self.samples.drain(..self.samples.len().saturating_sub(self.rate.map_or(0, Analyser::frame_len)));

        let peaks = feed.peaks();
        self.has_clipped |= peaks.input.max(peaks.output) >= 1.0;
        let kept = Db(-fall).amplitude() as f32;
        self.meters = Levels {
            input: peaks.input.max(self.meters.input.min(2.0) * kept),
            output: peaks.output.max(self.meters.output.min(2.0) * kept),
            reduction: Db(peaks.reduction.0.max(self.meters.reduction.0.min(60.0) - fall)),
            ..Levels::default()
        };
        if !self.is_running() {
            self.reading = None;
            self.curve = None;
            self.tuner.reset();
            self.samples.clear();
        }
    }
}
