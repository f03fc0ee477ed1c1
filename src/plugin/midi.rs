//! Between the host's notes and the engine's.

use std::cell::RefCell;

use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::prelude::{NoteEvent, ProcessContext};

use super::Yinline;
use crate::engine::{self, Event, Listener, TimedEvent};

pub fn key_event(note: NoteEvent<()>) -> Option<TimedEvent> {
    let event = match note {
        NoteEvent::NoteOn { key: Key::Number(key), .. } => Event::KeyDown(key),
        NoteEvent::NoteOff { key, .. } | NoteEvent::Choke { key, .. } => match key {
            Key::Number(key) => Event::KeyUp(key),
            Key::Wildcard => Event::AllKeysUp,
        },
        _ => return None,
    };
    Some(TimedEvent { offset: note.timing() as usize, event })
}

pub struct MidiOut<'a, 'b, C>(pub &'a RefCell<&'b mut C>);

impl<C: ProcessContext<Yinline>> Listener for MidiOut<'_, '_, C> {
    fn note(&mut self, offset: usize, event: engine::NoteEvent) -> bool {
        let timing = offset as u32;
        let voice_id = VoiceID::Wildcard;
        let channel = Channel::Number(0);
        let event = match event {
            engine::NoteEvent::On { key, velocity, .. } => NoteEvent::NoteOn {
                timing,
                voice_id,
                channel,
                key: Key::Number(key),
                velocity: f32::from(velocity) / 127.0,
            },
            engine::NoteEvent::Off { key, .. } => {
                NoteEvent::NoteOff { timing, voice_id, channel, key: Key::Number(key), velocity: 0.0 }
            }
            engine::NoteEvent::Bend { value, .. } => {
                NoteEvent::MidiPitchBend { timing, channel: 0, value: f32::from(value) / 16_383.0 }
            }
        };
        self.0.borrow_mut().try_send_event(event).is_ok()
    }
}
