//! MIDI in.

use clack_host::events::Match;
use clack_host::events::event_types::{MidiEvent, NoteChokeEvent, NoteOffEvent, NoteOnEvent};
use clack_host::prelude::*;
use yinline::dsp::SampleRate;
use yinline::engine::{self, Engine, TimedEvent};

use super::host::Plugin;
use crate::harness::settings;
use crate::signal::{SAW, bits, tone};

fn key(number: u8) -> Pckn {
    Pckn::new(0_u16, 0_u16, u16::from(number), Match::All)
}

#[test]
fn keys_steer_correction_and_play_harmony_at_the_same_samples_whatever_the_block_size() {
    let text = "correct=on correct_to=midi-exact harmony=midi";
    let changes = [(9_601, 64, true), (9_602, 60, true), (17_777, 60, false), (21_003, 55, true), (26_000, 64, false)];
    // The silence lets the parameters settle.
    let input = [vec![0.0; 4_800], tone(48_000.0, 0.6, 222.0, SAW)].concat();
    let events = changes.map(|(offset, key, is_down)| TimedEvent {
        offset,
        event: if is_down { engine::Event::KeyDown(key) } else { engine::Event::KeyUp(key) },
    });
    let mut expected = [input.clone()];
    Engine::new(SampleRate::new(48_000.0).unwrap(), 1, &settings(text)).unwrap().process_with(
        &mut expected,
        events,
        &mut (),
    );

    for block in [1, 64, 1000, 16_384] {
        let Some(mut plugin) = Plugin::load() else { return };
        plugin.activate(48_000.0, 1);
        plugin.set(text);
        plugin.play(&[0.0], 1, 1);
        plugin.reset();
        let mut output = Vec::new();
        for samples in input.chunks(block) {
            let start = output.len();
            for &(at, number, is_down) in changes.iter().filter(|(at, ..)| (start..start + block).contains(at)) {
                let time = (at - start) as u32;
                if is_down {
                    plugin.send(&NoteOnEvent::new(time, key(number), 0.8))
                } else {
                    plugin.send(&NoteOffEvent::new(time, key(number), 0.0))
                }
            }
            output.extend(plugin.process(&[samples]).remove(0));
        }
        assert!(output != input && bits(&output) == bits(&expected[0]), "blocks of {block}");
        assert_eq!(plugin.inbox.midi, []);
    }
}

#[test]
fn every_way_in_which_a_host_ends_a_note_frees_its_key() {
    let sound = tone(48_000.0, 0.2, 220.0, SAW);
    let endings: [fn(&mut Plugin); 5] = [
        |plugin| plugin.send(&NoteOffEvent::new(0, Pckn::match_all(), 0.0)),
        |plugin| plugin.send(&NoteChokeEvent::new(0, key(60))),
        |plugin| plugin.send(&MidiEvent::new(0, 0, [0x90, 60, 0])),
        |plugin| plugin.reset(),
        |plugin| plugin.activate(48_000.0, 1),
    ];
    for (n, ending) in endings.into_iter().enumerate() {
        let Some(mut plugin) = Plugin::load() else { return };
        plugin.activate(48_000.0, 1);
        plugin.set("harmony=midi");
        plugin.send(&MidiEvent::new(0, 0, [0x90, 60, 100]));
        assert!(plugin.play(&sound, 1, 480)[4_800..] != sound[4_800..]);
        ending(&mut plugin);
        assert!(plugin.play(&sound, 1, 480)[4_800..] == sound[4_800..], "ending {n}");
    }
}
