//! From the note that is heard to events.

use super::params::MidiMode;
use super::{Listener, NoteEvent, Param, Settings};
use crate::dsp::notes::{PlayedNote, Transcriber};
use crate::dsp::pitch::{Note, Reading, Tracker};
use crate::dsp::tuning::Tuning;
use crate::dsp::{Hz, Result};

/// A bend follows a pitch that moves by less than this many semitones a reading, and not a leap to the next note.
const GLIDE: f32 = 1.5;

/// A bend counts from equal temperament. Where a tuning puts a key far from there, no bend could bring it back,
/// so the equal-tempered key is sent instead.
pub fn bendable(note: PlayedNote) -> PlayedNote {
    let is_near = (note.semitones - f32::from(note.key)).abs() < 1.0;
    if is_near { note } else { note.in_tuning(&Tuning::default()) }
}

/// Keeps a listener in step with the note heard.
///
/// It queues nothing. It knows what the listener has accepted and sends the difference, so an event
/// that was refused, or a note cut off by a reset, is put right at the next chance.
#[derive(Debug, Clone)]
pub struct Notes {
    transcriber: Transcriber,
    mode: MidiMode,
    a4: Hz,
    bend_range: f32,
    /// The time of the latest reading, and the semitones by which the pitch has left the key that was sent.
    now: i64,
    deviation: f32,
    /// The sounding note in the tuning, and as it should be sent.
    heard: Option<(u8, PlayedNote)>,
    /// The last note that was looked up in the tuning, which takes a search.
    tuned: Option<PlayedNote>,
    sent_note: Option<PlayedNote>,
    sent_bend: u16,
}

impl Notes {
    pub fn new() -> Result<Self> {
        Ok(Self {
            transcriber: Transcriber::new()?,
            mode: MidiMode::Off,
            a4: Hz(440.0),
            bend_range: 2.0,
            now: 0,
            deviation: 0.0,
            heard: None,
            tuned: None,
            sent_note: None,
            sent_bend: NoteEvent::BEND_CENTRE,
        })
    }

    /// Takes over what `other` still has to end.
    pub fn inherit(&mut self, other: &Self) {
        self.sent_note = other.sent_note;
        self.sent_bend = other.sent_bend;
    }

    pub fn set(&mut self, settings: &Settings) {
        self.mode = if settings.is_on(Param::Bypass) { MidiMode::Off } else { settings.midi() };
        self.a4 = settings.a4();
        self.bend_range = settings.get(Param::BendRange);
        self.transcriber.set_a4(self.a4);
        self.tuned = None;
    }

    pub fn reset(&mut self) {
        self.transcriber.reset();
        self.now = 0;
        self.heard = None;
    }

    pub fn stop(&mut self) -> impl Iterator<Item = PlayedNote> + use<> {
        self.heard = None;
        self.transcriber.finish()
    }

    pub fn key(&self) -> Option<u8> {
        self.heard.map(|(key, _)| key)
    }

    pub fn take_hint(&mut self) -> Option<(i64, f32)> {
        self.transcriber.take_hint()
    }

    /// Returns a note that is over.
    pub fn process(&mut self, reading: &Reading, tracker: &Tracker, tuning: &Tuning) -> Option<PlayedNote> {
        self.now = reading.time();
        if let (MidiMode::Bend, Some(note), Some(pitch)) = (self.mode, self.sent_note, reading.pitch()) {
            let deviation = Note::semitones(pitch, self.a4) as f32 - f32::from(note.key);
            if (deviation - self.deviation).abs() < GLIDE {
                self.deviation = deviation;
            }
        }
        let over = self.transcriber.tick(reading, tracker);
        self.heard = self.transcriber.sounding().map(|note| {
            let known = self.tuned.filter(|tuned| tuned.semitones == note.semitones);
            let tuned = *self
                .tuned
                .insert(known.map_or_else(|| note.in_tuning(tuning), |known| PlayedNote { key: known.key, ..note }));
            (tuned.key, if self.mode == MidiMode::Bend { bendable(tuned) } else { tuned })
        });
        over.map(|note| note.in_tuning(tuning))
    }

    pub fn send(&mut self, offset: usize, listener: &mut impl Listener) {
        while let Some(event) = self.next_event() {
            if !listener.note(offset, event) {
                return;
            }
            match event {
                NoteEvent::Off { .. } => self.sent_note = None,
                NoteEvent::Bend { value, .. } => self.sent_bend = value,
                // The note starts on its key, and bends from the next reading on.
                NoteEvent::On { .. } => (self.sent_note, self.deviation) = (self.heard.map(|(_, note)| note), 0.0),
            }
        }
    }

    fn next_event(&self) -> Option<NoteEvent> {
        let heard = self.heard.map(|(_, note)| note);
        let bend = |semitones, time| {
            let value = NoteEvent::bend_value(semitones, self.bend_range);
            (value != self.sent_bend).then_some(NoteEvent::Bend { value, time })
        };
        match (self.sent_note, heard.filter(|_| self.mode != MidiMode::Off)) {
            (Some(sent), wanted) if Some(sent) != wanted => {
                let is_same = heard.is_some_and(|heard| heard.semitones == sent.semitones && heard.start == sent.start);
                let time = if is_same { self.now } else { self.transcriber.ended() };
                Some(NoteEvent::Off { key: sent.key, time })
            }
            (None, Some(PlayedNote { key, velocity, start: time, .. })) => {
                bend(0.0, time).or(Some(NoteEvent::On { key, velocity, time }))
            }
            _ if self.mode != MidiMode::Bend => bend(0.0, self.now),
            // Centring now would jerk the tail of the note that has just ended.
            (_, None) => None,
            _ => bend(self.deviation, self.now),
        }
    }
}
