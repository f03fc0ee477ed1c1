//! Decides which note is sounding. Times are in readings of 4 ms, and pitches in semitones.

use super::attack::AttackFinder;
use super::contour::Contour;
use crate::dsp::Hz;
use crate::dsp::pitch::{Note, Reading};

/// A pitch within a band this wide is standing still.
const PLATEAU_WIDTH: f32 = 0.4;
/// How long it must stand: after a silence or a leap; after a glide, which may only be turning
/// round; and an octave or a twelfth from the sounding note, which may be the two ringing together.
const SETTLE: f32 = 8.0;
const SETTLE_AFTER_GLIDE: f32 = 18.0;
const SETTLE_ON_HARMONIC: f32 = 16.0;
/// A clear tone right after a sharp attack is believed at the second reading, if it is this
/// confident and has risen or fallen less than this. Strings start sharp and voices flat.
const QUICK_CONFIDENCE: f32 = 0.9;
const QUICK_RISE: f32 = 0.035;
const QUICK_FALL: f32 = 0.15;
/// How long an attack counts as the start of the next note.
const ATTACK_LIFE: f32 = 30.0;
/// A line that is less periodic than this is breath or pick noise.
const LEAST_CONFIDENCE: f32 = 0.75;
/// How far the pitch must move from a note's own centre to be another note.
const STEP: f32 = 0.65;
/// A note survives this long without a pitch.
const GAP: f32 = 8.0;
/// What an attack must wait before it repeats the sounding key, since the old note rings on
/// until the tracker hears the new one.
const REPEAT_WAIT: f32 = 8.0;
/// The longest that a note's start is put before the moment it is recognised.
const LONGEST_LEAD_IN: f32 = 50.0;
/// The level at which velocity reaches its least. Full scale gives the most.
const SOFTEST_DB: f32 = -60.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HeardNote {
    pub key: u8,
    pub velocity: u8,
    pub start: i64,
}

#[derive(Debug, Clone, Copy)]
struct Onset {
    time: i64,
    sharp: bool,
}

#[derive(Debug, Clone)]
pub struct Transcriber {
    hop: i64,
    attacks: AttackFinder,
    contour: Contour,
    onset: Option<Onset>,
    note: Option<HeardNote>,
    /// Where the sounding note is actually being played.
    centre: f32,
    deviation: Option<f32>,
    confidence: f32,
    loudest: f32,
    now: i64,
    /// When there last was a pitch, when it last fitted the note, and since when there has been one.
    last_pitch: i64,
    last_fit: i64,
    first_pitch: i64,
    ended: i64,
}

impl Transcriber {
    pub fn new(hop: i64) -> Self {
        Self {
            hop,
            attacks: AttackFinder::new(),
            contour: Contour::new(),
            onset: None,
            note: None,
            centre: 0.0,
            deviation: None,
            confidence: 0.0,
            loudest: SOFTEST_DB,
            now: 0,
            last_pitch: i64::MIN / 2,
            last_fit: 0,
            first_pitch: 0,
            ended: 0,
        }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.hop);
    }

    pub fn note(&self) -> Option<HeardNote> {
        self.note
    }

    /// The time of the latest reading.
    pub fn now(&self) -> i64 {
        self.now
    }

    /// When the previous note ended.
    pub fn ended(&self) -> i64 {
        self.ended
    }

    /// How far the latest pitch is from the sounding key, if it belongs to that note.
    pub fn deviation(&self) -> Option<f32> {
        self.deviation
    }

    pub fn forget_deviation(&mut self) {
        self.deviation = None;
    }

    pub fn stop(&mut self) {
        self.contour.clear();
        if let Some(note) = self.note.take() {
            self.ended = self.last_pitch.max(note.start + self.hop);
        }
    }

    fn age(&self, time: i64) -> f32 {
        (self.now - time) as f32 / self.hop as f32
    }

    pub fn process(&mut self, reading: &Reading, a4: Hz) {
        self.now = reading.time();
        self.listen_for_attack(reading);
        let Some(pitch) = reading.pitch().map(|pitch| Note::semitones(pitch, a4) as f32) else {
            self.deviation = None;
            if self.age(self.last_pitch) > GAP {
                self.stop();
            }
            return;
        };
        if self.age(self.last_pitch) > GAP {
            self.first_pitch = self.now;
        }
        self.last_pitch = self.now;
        self.contour.push(pitch);
        // Averaged over the last few readings of the line.
        self.confidence += (reading.confidence() - self.confidence) / self.contour.line().len().min(4) as f32;

        if let Some(settled) = self.settled_pitch(reading.confidence()) {
            self.consider(settled);
        }
        if (pitch - self.centre).abs() < STEP {
            self.last_fit = self.now;
        }
        // A bend follows a line that left from the note, and not a leap to the next.
        let joined = self.age(self.last_fit) < self.contour.line().len() as f32
            || (self.deviation.is_some() && self.contour.line().len() > 1);
        self.deviation = self.note.filter(|_| joined).map(|note| pitch - f32::from(note.key));
    }

    fn listen_for_attack(&mut self, reading: &Reading) {
        self.onset = self.onset.filter(|onset| self.age(onset.time) < ATTACK_LIFE);
        if let Some(attack) = self.attacks.process(reading) {
            // The edge that shows a sharp attack is two readings ahead of the reading's own time.
            let time = self.now + self.hop * (i64::from(attack.sharp) - i64::from(attack.age));
            // A note that was known by its pitch first has had its attack.
            if self.note.is_none_or(|note| self.age(note.start) - self.age(time) > ATTACK_LIFE * 0.75) {
                self.onset = Some(Onset { time, sharp: attack.sharp });
                self.contour.clear();
                self.loudest = SOFTEST_DB;
            }
        }
        // Falls slowly, so that a legato note gets the level at which it is played.
        self.loudest = (self.loudest - 0.2).max(reading.edge.0 as f32).max(SOFTEST_DB);
    }

    /// The pitch that the line has come to rest on, or swings about.
    fn settled_pitch(&self, confidence: f32) -> Option<f32> {
        let line = self.contour.line();
        let plateau = self.contour.plateau(PLATEAU_WIDTH);
        let interval = self.note.map(|_| (plateau.pitch - self.centre).abs());
        let harmonic = interval
            .is_some_and(|interval| [12.0, 19.0, 24.0].iter().any(|h| (interval - h).abs() < 0.5) || interval > 24.0);
        if let (Some(Onset { sharp: true, time }), [newest, before, ..]) = (self.onset, line)
            && confidence > QUICK_CONFIDENCE
            && (-QUICK_FALL..QUICK_RISE).contains(&(newest - before))
            && self.age(time) < SETTLE + 2.0
            && interval.is_none_or(|interval| interval > STEP)
        {
            return Some(*newest);
        }
        if self.confidence < LEAST_CONFIDENCE {
            return None;
        }
        // A line that has been under way for longer than its plateau got there by a glide.
        let glided = line.len() > plateau.len + SETTLE as usize / 2;
        let drifting = (line[0] - line[plateau.len - 1]).abs() > 0.75 * PLATEAU_WIDTH;
        let wait = match interval {
            _ if harmonic && self.onset.is_none() => SETTLE_ON_HARMONIC,
            Some(interval) if interval > 2.5 => SETTLE,
            _ if glided || drifting => SETTLE_AFTER_GLIDE,
            _ => SETTLE,
        };
        let is_a_turn = glided
            && self.note.is_some()
            && self.onset.is_none()
            && (self.contour.mean() - self.centre).abs() < 0.5 * STEP;
        self.contour.vibrato_centre().or((plateau.len as f32 >= wait && !is_a_turn).then_some(plateau.pitch))
    }

    fn consider(&mut self, pitch: f32) {
        let key = pitch.round().clamp(0.0, 127.0) as u8;
        let sounding = self.note.filter(|note| note.key == key || (pitch - self.centre).abs() < STEP);
        if let Some(note) = sounding
            && self.onset.is_none_or(|onset| self.age(onset.time) < REPEAT_WAIT)
        {
            let key = f32::from(note.key);
            self.centre += 0.05 * (pitch.clamp(key - 0.4, key + 0.4) - self.centre);
            return;
        }
        let by_pitch = if self.note.is_some() { self.last_fit } else { self.first_pitch };
        let start = self.onset.take().map_or(by_pitch, |onset| onset.time);
        let earliest = self.note.map_or(self.ended, |note| note.start + self.hop);
        let start = start.max(self.now - LONGEST_LEAD_IN as i64 * self.hop).max(earliest);
        if self.note.is_some() {
            self.ended = start;
        }
        let velocity = (127.0 * (1.0 - self.loudest / SOFTEST_DB)).clamp(1.0, 127.0) as u8;
        self.note = Some(HeardNote { key, velocity, start });
        self.centre = pitch;
    }
}
