//! From readings to notes, and from notes to events.

mod attack;
mod contour;
mod ringing;
mod strike;
mod transcriber;

use super::params::MidiMode;
use super::{Listener, NoteEvent, Param, Settings};
use crate::dsp::pitch::{Range, Reading, Tracker};
use crate::dsp::{Hz, Result};
use ringing::Ringing;
use strike::Strike;
use transcriber::{HeardNote, Transcriber};

/// Keeps a listener in step with the note heard.
///
/// It queues nothing. It knows what the listener has accepted and sends the difference, so an event
/// that was refused, or a note cut off by a reset, is put right at the next chance.
#[derive(Debug, Clone)]
pub struct Notes {
    ringing: Ringing,
    strike: Strike,
    transcriber: Transcriber,
    mode: MidiMode,
    range: Range,
    a4: Hz,
    bend_range: f32,
    sent_note: Option<HeardNote>,
    sent_bend: u16,
}

impl Notes {
    pub fn new(hop: usize) -> Result<Self> {
        Ok(Self {
            ringing: Ringing::new(),
            strike: Strike::new()?,
            transcriber: Transcriber::new(hop as i64),
            mode: MidiMode::Off,
            range: Range::FULL,
            a4: Hz(440.0),
            bend_range: 2.0,
            sent_note: None,
            sent_bend: NoteEvent::BEND_CENTRE,
        })
    }

    /// Takes over what `other` still has to end.
    pub fn inherit(&mut self, other: &Self) {
        (self.sent_note, self.sent_bend) = (other.sent_note, other.sent_bend);
    }

    pub fn set(&mut self, settings: &Settings, range: Range) {
        self.mode = if settings.is_on(Param::Bypass) { MidiMode::Off } else { settings.midi() };
        (self.range, self.a4) = (range, settings.a4());
        self.bend_range = settings.get(Param::BendRange);
    }

    pub fn reset(&mut self) {
        self.ringing.reset();
        self.strike.reset();
        self.transcriber.reset();
    }

    pub fn stop(&mut self) {
        self.transcriber.stop();
    }

    pub fn key(&self) -> Option<u8> {
        self.transcriber.note().map(|note| note.key)
    }

    pub fn process(&mut self, reading: &Reading, tracker: &Tracker) {
        self.strike.push(tracker.working_samples());
        if self.transcriber.listen_for_attack(reading) {
            self.strike.begin(tracker.latency() / tracker.hop());
        }
        let evidence = tracker.evidence();
        let newcomer = self.ringing.process(reading.pitch(), &evidence);
        let struck = self.strike.pitch(evidence.rate).filter(|&pitch| self.range.contains(pitch));
        self.transcriber.process(reading, newcomer, struck, self.a4);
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
                    self.sent_note = self.transcriber.note();
                    // The note starts on its key, and bends from the next reading on.
                    self.transcriber.forget_deviation();
                }
            }
        }
    }

    fn next_event(&self) -> Option<NoteEvent> {
        let wanted = self.transcriber.note().filter(|_| self.mode != MidiMode::Off);
        let (now, ended) = (self.transcriber.now(), self.transcriber.ended());
        let bend = |value, time| (value != self.sent_bend).then_some(NoteEvent::Bend { value, time });
        match (self.sent_note, wanted) {
            (Some(sent), _) if Some(sent) != wanted => {
                let time = if self.transcriber.note() == Some(sent) { now } else { ended };
                Some(NoteEvent::Off { key: sent.key, time })
            }
            (None, Some(HeardNote { key, velocity, start: time })) => {
                bend(NoteEvent::BEND_CENTRE, time).or(Some(NoteEvent::On { key, velocity, time }))
            }
            _ if self.mode != MidiMode::Bend => bend(NoteEvent::BEND_CENTRE, now),
            // Centring now would jerk the tail of the note that has just ended.
            (_, None) => None,
            _ => {
                let share = self.transcriber.deviation()? / self.bend_range;
                bend((f32::from(NoteEvent::BEND_CENTRE) * (1.0 + share)).round().clamp(0.0, 16383.0) as u16, now)
            }
        }
    }
}
