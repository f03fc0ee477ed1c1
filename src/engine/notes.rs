//! From the note that is sounding to MIDI events.

use super::params::MidiMode;
use super::{Listener, NoteEvent, Param, Settings};
use crate::dsp::notes::{OnsetPeak, PlayedNote, Transcriber};
use crate::dsp::pitch::{Note, Reading, Tracker};
use crate::dsp::tuning::{MidiPitch, NoteSet, Tuning};
use crate::dsp::{Hz, Result};

/// A bend follows a pitch that moves by less than this many semitones in a reading. More is a leap to the next note.
const MAX_GLIDE: f32 = 1.5;

/// A bend counts from equal temperament. Where a tuning puts a key far from there, no bend could bring it back,
/// so the equal-tempered key is sent instead.
pub fn bendable(note: PlayedNote) -> PlayedNote {
    let is_near = (note.semitones - f32::from(note.key)).abs() < 1.0;
    if is_near { note } else { note.in_tuning(&Tuning::default()) }
}

/// Keeps a listener in step with the sounding note.
///
/// It queues nothing. It knows what the listener has accepted and sends the difference, so an event
/// that was refused, or a note cut off by a reset, is put right at the next chance.
#[derive(Debug, Clone)]
pub struct Notes {
    transcriber: Box<Transcriber>,
    mode: MidiMode,
    a4: Hz,
    bend_range: f32,
    /// The notes to keep to, if any.
    scale: Option<NoteSet>,
    /// The semitones by which that has moved the sounding note.
    scale_shift: f32,
    /// The time of the latest reading.
    now: i64,
    /// The semitones by which the pitch has left the key that was sent.
    deviation: f32,
    /// The sounding note with its key in the tuning, and as it should be sent.
    sounding: Option<PlayedNote>,
    to_send: Option<PlayedNote>,
    /// The last note that was looked up in the tuning, which takes a search.
    last_lookup: Option<(f32, PlayedNote)>,
    sent_note: Option<PlayedNote>,
    sent_bend: u16,
}

impl Notes {
    pub fn new() -> Result<Self> {
        Ok(Self {
            transcriber: Box::new(Transcriber::new()?),
            mode: MidiMode::Off,
            a4: Hz(440.0),
            bend_range: 2.0,
            scale: None,
            scale_shift: 0.0,
            now: 0,
            deviation: 0.0,
            sounding: None,
            to_send: None,
            last_lookup: None,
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
        self.scale = settings.is_on(Param::MidiScale).then(|| settings.notes());
        self.transcriber.set_a4(self.a4);
        self.last_lookup = None;
    }

    pub fn reset(&mut self) {
        self.transcriber.reset();
        self.now = 0;
        self.set_sounding(None);
    }

    pub fn stop(&mut self) -> impl Iterator<Item = PlayedNote> + use<> {
        self.set_sounding(None);
        self.transcriber.finish()
    }

    pub fn key(&self) -> Option<u8> {
        self.sounding.map(|note| note.key)
    }

    pub fn take_onset_peak(&mut self) -> Option<OnsetPeak> {
        self.transcriber.take_onset_peak()
    }

    /// Returns a note that is over.
    pub fn process(&mut self, reading: &Reading, tracker: &Tracker, tuning: &Tuning) -> Option<PlayedNote> {
        self.now = reading.time();
        if self.mode == MidiMode::Bend
            && let Some(note) = self.sent_note
            && let Some(pitch) = reading.pitch()
        {
            let deviation = Note::semitones(pitch, self.a4) as f32 + self.scale_shift - f32::from(note.key);
            if (deviation - self.deviation).abs() < MAX_GLIDE {
                self.deviation = deviation;
            }
        }
        let ended = self.transcriber.tick(reading, tracker);
        let sounding = self.transcriber.sounding().map(|note| self.look_up(note, tuning));
        self.set_sounding(sounding);
        ended.map(|note| self.in_tuning_and_scale(note, tuning))
    }

    /// Gives a note its key in the tuning, and with `midi_scale` moves it to the scale.
    pub fn in_tuning_and_scale(&self, note: PlayedNote, tuning: &Tuning) -> PlayedNote {
        let on_scale = |notes| tuning.nearest_step_among(MidiPitch(note.semitones.into()), notes).pitch.0 as f32;
        PlayedNote { semitones: self.scale.map_or(note.semitones, on_scale), ..note }.in_tuning(tuning)
    }

    fn look_up(&mut self, note: PlayedNote, tuning: &Tuning) -> PlayedNote {
        let tuned = match self.last_lookup {
            Some((semitones, last)) if semitones == note.semitones => {
                PlayedNote { key: last.key, semitones: last.semitones, ..note }
            }
            _ => self.in_tuning_and_scale(note, tuning),
        };
        self.last_lookup = Some((note.semitones, tuned));
        self.scale_shift = tuned.semitones - note.semitones;
        tuned
    }

    fn set_sounding(&mut self, note: Option<PlayedNote>) {
        self.sounding = note;
        self.to_send = if self.mode == MidiMode::Bend { note.map(bendable) } else { note };
    }

    pub fn send(&mut self, offset: usize, listener: &mut impl Listener) {
        while let Some(event) = self.next_event() {
            if !listener.note(offset, event) {
                return;
            }
            match event {
                NoteEvent::Off { .. } => self.sent_note = None,
                NoteEvent::Bend { value, .. } => self.sent_bend = value,
                NoteEvent::On { .. } => {
                    self.sent_note = self.to_send;
                    // The note starts on its key, and bends from the next reading on.
                    self.deviation = 0.0;
                }
            }
        }
    }

    fn next_event(&self) -> Option<NoteEvent> {
        let wanted = self.to_send.filter(|_| self.mode != MidiMode::Off);
        match (self.sent_note, wanted) {
            (Some(sent), wanted) if Some(sent) != wanted => Some(self.note_off(sent)),
            (None, Some(PlayedNote { key, velocity, start, .. })) => {
                self.bend_to(0.0, start).or(Some(NoteEvent::On { key, velocity, time: start }))
            }
            _ if self.mode != MidiMode::Bend => self.bend_to(0.0, self.now),
            // Centring now would jerk the tail of the note that has just ended.
            (_, None) => None,
            (_, Some(_)) => self.bend_to(self.deviation, self.now),
        }
    }

    fn note_off(&self, sent: PlayedNote) -> NoteEvent {
        // Then it is a change of settings that ends it.
        let still_sounds =
            self.to_send.is_some_and(|note| note.semitones == sent.semitones && note.start == sent.start);
        let time = if still_sounds { self.now } else { self.transcriber.last_end() };
        NoteEvent::Off { key: sent.key, time }
    }

    /// None if the listener has that bend already.
    fn bend_to(&self, semitones: f32, time: i64) -> Option<NoteEvent> {
        let value = NoteEvent::bend_value(semitones, self.bend_range);
        (value != self.sent_bend).then_some(NoteEvent::Bend { value, time })
    }
}
