//! Decides which note is sounding. Times are in readings of 4 ms, and pitches in semitones.

use super::attack::AttackFinder;
use super::contour::Contour;
use crate::dsp::Hz;
use crate::dsp::pitch::{Candidate, NoPitch, Note, Reading};

/// A pluck is believed at its second reading, if that comes this soon and is this confident.
/// A low one gets some periods longer to show itself.
const QUICK_LIFE: f32 = 10.0;
const QUICK_PERIODS: f32 = 1.5;
const QUICK_CONFIDENCE: f32 = 0.69;
/// About the pitch whose period is one reading.
const ONE_READING: f32 = 59.0;
/// Strings start sharp and dull at once, where a voice scoops up and grows. So a pluck may fall but
/// hardly rise: in pitch, since the last reading and since the first, and in brightness (dB).
/// A doubtful pitch gets this much slack for its doubt.
const QUICK_FALL: f32 = 0.17;
const QUICK_RISE: f32 = 0.0058;
const QUICK_CLIMB: f32 = 0.25;
const QUICK_SLACK: f32 = 2.0;
const QUICK_BRIGHTENING: f32 = 0.11;
/// A line less periodic than this is breath or pick noise.
const LEAST_CONFIDENCE: f32 = 0.7;
/// A new dip above the sounding note must be this deep, since a change of vowel makes one too.
const OVERTONE_DEPTH: f32 = 0.2;
/// What two notes have in common lies at least an octave under the higher one.
const MASKED_BELOW: f32 = 7.0;
/// So a plucked leap this far down is more often that than a note, and has to wait.
const QUICK_DROP: f32 = 13.0;
/// How far the pitch must move from a note's own centre to be another note, and how fast that
/// centre follows a drift.
const STEP: f32 = 0.45;
const CENTRE_RATE: f32 = 0.03;
/// How long an attack waits for a pitch to become a note.
const ATTACK_LIFE: f32 = 77.0;
/// An attack this soon after a note's start is that note's own.
const SAME_ATTACK: f32 = 24.0;
/// What an attack waits before it repeats the sounding key, which rings on until the new one is heard.
const REPEAT_WAIT: f32 = 2.9;
/// A soft note began this long before its level outgrew the old one's.
const SOFT_LEAD: f32 = 9.4;
/// And at most this long before its pitch took over, if the sound was rough meanwhile.
const ROUGH_LEAD: f32 = 13.0;
/// How long a note may sound before it has a pitch, after a sharp attack and after a soft one.
/// Whatever came earlier was a consonant.
const THUD: f32 = 20.0;
const BREATH: f32 = 10.0;
/// A note whose pitch lasted less than this, and that is replaced with no new attack, was a mistake.
/// One that is an octave or more off gets longer, since nobody leaps so far so fast.
const FALSE_START: f32 = 32.0;
const FALSE_OCTAVE: f32 = 42.0;
/// A note survives this long without a pitch.
const GAP: f32 = 6.2;
/// The longest that a note's start is put before the moment it is recognised.
const LONGEST_LEAD_IN: f32 = 75.0;
/// The level at which velocity reaches its least. Full scale gives the most.
const SOFTEST_DB: f32 = -60.0;
/// How fast the level for the velocity falls, so that a legato note gets the one it is played at.
const LOUDEST_FALL_DB: f32 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HeardNote {
    pub key: u8,
    pub velocity: u8,
    pub start: i64,
}

#[derive(Debug, Clone, Copy)]
struct Onset {
    time: i64,
    noticed: i64,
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
    loudest: f32,
    now: i64,
    /// Since when there has been a pitch, when there last was one, and when it last fitted the note.
    first_pitch: i64,
    last_pitch: i64,
    last_fit: i64,
    /// When a note with no attack would have begun.
    parted: i64,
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
            loudest: SOFTEST_DB,
            now: 0,
            last_pitch: i64::MIN / 2,
            first_pitch: 0,
            last_fit: 0,
            parted: 0,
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

    fn ago(&self, readings: f32) -> i64 {
        self.now - (readings * self.hop as f32) as i64
    }

    fn fits(&self, pitch: f32) -> bool {
        self.note.is_some() && (pitch - self.centre).abs() < STEP
    }

    /// Comes after [`Self::listen_for_attack`]. `newcomer` and `struck` are two opinions, a quick one
    /// and a sure one, of a note that has come in over the ringing of others.
    pub fn process(&mut self, reading: &Reading, newcomer: Option<Candidate>, struck: Option<Hz>, a4: Hz) {
        let semitones = |pitch| Note::semitones(pitch, a4) as f32;
        let heard = reading.pitch().map(semitones);
        let is_masked = |&struck: &f32| match heard {
            Some(heard) => struck - heard > MASKED_BELOW,
            None => reading.reason() == Some(NoPitch::NotPeriodic),
        };
        let masked = struck.map(semitones).filter(is_masked);
        let newcomer =
            newcomer.filter(|dip| !heard.is_some_and(|heard| self.fits(heard)) || dip.depth < OVERTONE_DEPTH);
        match masked.or(newcomer.map(|dip| semitones(dip.pitch))).or(heard) {
            Some(pitch) => self.hear(pitch, reading.confidence(), masked.is_some()),
            None => self.miss(),
        }
    }

    fn miss(&mut self) {
        self.deviation = None;
        // What was heard between a pluck and a gap was its thud, or the note before.
        if self.onset.is_some_and(|onset| onset.sharp && self.age(onset.time) < QUICK_LIFE) {
            self.contour.clear();
        }
        if self.age(self.last_pitch) > GAP {
            self.stop();
        }
    }

    fn hear(&mut self, pitch: f32, confidence: f32, is_sure: bool) {
        if self.age(self.last_pitch) > GAP {
            (self.first_pitch, self.parted) = (self.now, self.now);
        }
        self.last_pitch = self.now;
        self.contour.push(pitch);

        let settled = || self.contour.settled().filter(|_| confidence > LEAST_CONFIDENCE);
        if let Some(pitch) = is_sure.then_some(pitch).or(self.plucked(confidence)).or_else(settled) {
            self.consider(pitch);
        }
        if self.fits(pitch) {
            (self.last_fit, self.parted) = (self.now, self.ago(ROUGH_LEAD.min(self.attacks.broken_for() as f32)));
        }
        // A bend follows a line that left from the note, and not a leap to the next.
        let line = self.contour.line().len();
        let joined = self.age(self.last_fit) < line as f32 || (self.deviation.is_some() && line > 1);
        self.deviation = self.note.filter(|_| joined).map(|note| pitch - f32::from(note.key));
    }

    /// Takes each reading first, and says whether a string or the like has just been struck.
    pub fn listen_for_attack(&mut self, reading: &Reading) -> bool {
        self.now = reading.time();
        self.onset = self.onset.filter(|onset| self.age(onset.noticed) < ATTACK_LIFE);
        if let Some(attack) = self.attacks.process(reading) {
            // The edge that shows a sharp attack is ahead of the reading's own time.
            let time = self.ago(if attack.sharp { -1.0 } else { attack.age as f32 + SOFT_LEAD });
            if self.note.is_none_or(|note| self.age(note.start) - self.age(time) > SAME_ATTACK) {
                (self.onset, self.loudest) = (Some(Onset { time, noticed: self.now, sharp: attack.sharp }), SOFTEST_DB);
                if attack.sharp {
                    self.contour.clear();
                }
            }
        }
        self.loudest = (self.loudest - LOUDEST_FALL_DB).max(reading.edge.0 as f32).max(SOFTEST_DB);
        self.onset.is_some_and(|onset| onset.sharp && onset.noticed == self.now)
    }

    /// The pitch of a pluck, which need not be waited for.
    fn plucked(&self, confidence: f32) -> Option<f32> {
        let (onset, &[pitch, before]) = (self.onset?, self.contour.line().first_chunk()?);
        let slack = QUICK_SLACK * (1.0 - confidence);
        let is_believed = confidence > QUICK_CONFIDENCE;
        let is_a_string = (-QUICK_FALL - slack..QUICK_RISE + slack).contains(&(pitch - before))
            && pitch - self.contour.line().last()? < QUICK_CLIMB + slack
            && self.attacks.brightening() < QUICK_BRIGHTENING;
        let period = ((ONE_READING - pitch) / 12.0).exp2();
        let is_soon = self.age(onset.time) < QUICK_LIFE + QUICK_PERIODS * period;
        let is_near = self.note.is_none() || self.centre - pitch < QUICK_DROP;
        (onset.sharp && is_soon && is_near && is_believed && is_a_string).then_some(pitch)
    }

    fn is_false_start(&self, note: HeardNote, next: u8) -> bool {
        let longest = if note.key.abs_diff(next) < 12 { FALSE_START } else { FALSE_OCTAVE };
        self.age(note.start) - self.age(self.last_fit) < longest
    }

    fn consider(&mut self, pitch: f32) {
        let key = pitch.round().clamp(0.0, 127.0) as u8;
        let sounding = self.note.filter(|note| note.key == key || self.fits(pitch));
        if let Some(note) = sounding
            && self.onset.is_none_or(|onset| self.age(onset.noticed) < REPEAT_WAIT)
        {
            let key = f32::from(note.key);
            self.centre += CENTRE_RATE * (pitch.clamp(key - 0.5, key + 0.5) - self.centre);
            return;
        }
        let earliest = self.note.map_or(self.ended, |note| note.start + self.hop).max(self.ago(LONGEST_LEAD_IN));
        let sharp = self.onset.is_some_and(|onset| onset.sharp);
        let earliest = earliest.max(self.ago(self.age(self.first_pitch) + if sharp { THUD } else { BREATH }));
        let start = match (self.onset.take(), self.note) {
            (Some(onset), _) if onset.sharp || sounding.is_some() => onset.time.max(earliest),
            (Some(onset), _) => onset.time.min(self.parted).max(earliest),
            // The mistake ends where it began, which is how a file knows to leave it out.
            (None, Some(mistake)) if self.is_false_start(mistake, key) => mistake.start,
            (None, _) => self.parted.max(earliest),
        };
        if self.note.is_some() {
            self.ended = start;
        }
        let velocity = (127.0 * (1.0 - self.loudest / SOFTEST_DB)).clamp(1.0, 127.0) as u8;
        (self.note, self.centre) = (Some(HeardNote { key, velocity, start }), pitch);
    }
}
