use egui::{PointerButton, Role, vec2};

use super::viewing;
use crate::editor::View;
use crate::engine::{Param, Settings};

#[test]
fn a_drag_and_a_preset_are_one_step_each() {
    let mut studio = viewing(View::Dynamics);
    studio.drag(studio.centre("Threshold"), vec2(0.0, 40.0), PointerButton::Primary);
    let dragged = studio.ui.state().settings;
    studio.choose("Presets", "Telephone");
    let telephone = studio.ui.state().settings;
    assert!(dragged != Settings::default() && telephone != dragged);
    for (button, expected) in [("Undo", dragged), ("Undo", Settings::default()), ("Redo", dragged), ("Redo", telephone)]
    {
        studio.click(Role::Button, button);
        assert_eq!(studio.ui.state().settings, expected);
        assert_eq!(studio.ui.state().editor.preset.is_some(), expected == telephone);
    }
}

#[test]
fn undo_leaves_the_automation_of_other_parameters_alone() {
    let mut studio = viewing(View::Dynamics);
    studio.click(Role::CheckBox, "Compressor");
    studio.ui.state_mut().settings.set(Param::Ratio, 9.0);
    studio.click(Role::Button, "Undo");
    assert_eq!(studio.ui.state().settings, Settings::default().with(Param::Ratio, 9.0));
}

#[test]
fn a_and_b_keep_their_own_settings_and_steps() {
    let mut studio = viewing(View::Dynamics);
    studio.click(Role::CheckBox, "Compressor");
    let a = studio.ui.state().settings;
    studio.click(Role::Button, "A");
    assert_eq!(studio.ui.state().settings, a);
    studio.choose("Presets", "Grit");
    let b = studio.ui.state().settings;
    for (button, expected) in [("B", a), ("Undo", Settings::default()), ("A", b), ("Undo", a)] {
        studio.click(Role::Button, button);
        assert_eq!(studio.ui.state().settings, expected, "{button}");
    }
}

#[test]
fn presets_combine_and_the_last_is_marked_once_it_is_changed() {
    let mut studio = viewing(View::Dynamics);
    studio.choose("Presets", "Hard tuning");
    studio.choose("Presets", "Voice");
    assert_eq!([Param::Correct, Param::Comp].map(|param| studio.get(param)), [1.0; 2]);
    assert_eq!(studio.shown("Presets"), "Voice");
    studio.drag(studio.centre("Threshold"), vec2(0.0, 40.0), PointerButton::Primary);
    studio.ui.step();
    assert_eq!(studio.shown("Presets"), "Voice *");
}
