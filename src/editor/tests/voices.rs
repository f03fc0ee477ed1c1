use egui::Role;
use egui_kittest::kittest::Queryable;

use super::signal::{SAW, plucks, scaled, tone};
use super::{RATE, viewing};
use crate::editor::View;
use crate::engine::{Event, Param, Settings, TimedEvent};

#[test]
fn the_key_is_offered_and_set_only_at_a_click() {
    let mut studio = viewing(View::History);
    studio.click(Role::Tab, "CORRECTION");
    // Played at another rate, the tune is 20 cents sharp.
    studio.play(&plucks(RATE * 440.0 / 445.0, &[62, 64, 66, 67, 69, 71, 73, 74, 69, 66, 62, 69]));
    assert_eq!(studio.ui.state().settings, Settings::default());
    studio.click(Role::Button, "Use D major, 445 Hz");
    let settings = studio.ui.state().settings;
    assert_eq!(
        [Param::Key, Param::Scale, Param::A4].map(|param| settings.get(param)),
        [2.0, Param::Scale.parse("major").unwrap(), 445.0]
    );
    studio.click(Role::Button, "Undo");
    assert_eq!(studio.ui.state().settings, Settings::default());
}

#[test]
fn a_midi_key_lights_the_keyboard_while_it_is_down() {
    let mut studio = viewing(View::History);
    studio.click(Role::Tab, "CORRECTION");
    for (event, is_lit) in [(Event::KeyDown(64), true), (Event::KeyUp(64), false)] {
        studio.engine.process_with(&mut [[0.0; 1]], [TimedEvent { offset: 0, event }], &mut studio.tap);
        studio.play(&tone(RATE, 0.1, 220.0, SAW));
        assert_eq!(studio.ui.query_by_label("Note E, down").is_some(), is_lit);
    }
}

#[test]
fn the_clip_light_stays_lit_until_it_is_clicked() {
    let mut studio = viewing(View::Dynamics);
    studio.play(&scaled(&tone(RATE, 0.1, 220.0, &[1.0]), 2.2));
    studio.play(&tone(RATE, 4.0, 220.0, SAW));
    studio.click(Role::Button, "clip");
    studio.play(&tone(RATE, 0.1, 220.0, SAW));
    assert!(studio.ui.query_by_label("clip").is_none());
}
