use egui::{PointerButton, Role, vec2};
use egui_kittest::kittest::Queryable;

use super::signal::{SINE, tone};
use super::{PAGES, RATE, viewing};
use crate::editor::{Edit, View};
use crate::engine::Param;

#[test]
fn a_knob_drags_finely_and_resets_in_one_gesture_each() {
    let mut studio = viewing(View::Dynamics);
    let knob = studio.centre("Threshold");
    studio.drag(knob, vec2(0.0, 40.0), PointerButton::Primary);
    assert_eq!(studio.get(Param::Threshold), -36.0);
    let edits = std::mem::take(&mut studio.ui.state_mut().edits);
    let [Edit::Begin(Param::Threshold), moves @ .., Edit::End(Param::Threshold)] = &edits[..] else {
        panic!("{edits:?}")
    };
    assert!(moves.len() > 1 && moves.iter().all(|edit| matches!(edit, Edit::Set(Param::Threshold, _))));

    studio.drag(knob, vec2(0.0, -50.0), PointerButton::Secondary);
    assert_eq!(studio.get(Param::Threshold), -34.0);
    studio.ui.hover_at(knob);
    [true, false, true, false].into_iter().for_each(|pressed| studio.press(knob, PointerButton::Primary, pressed));
    assert_eq!(studio.get(Param::Threshold), -20.0);
}

#[test]
fn values_are_typed_as_people_write_them() {
    let mut studio = viewing(View::Dynamics);
    for (param, text, value) in [
        (Param::Threshold, "-12", -12.0),
        (Param::Threshold, "-18 dB", -18.0),
        (Param::Ratio, "8:1", 8.0),
        (Param::Attack, "0,5", 0.5),
        (Param::Knee, "99", 36.0),
        (Param::Release, "soon", 100.0),
    ] {
        studio.click(Role::Button, &format!("{} value", param.name()));
        studio.enter(text);
        assert_eq!(studio.get(param), value, "{text}");
    }
}

#[test]
fn the_threshold_is_dragged_on_the_curve_and_the_meter_follows() {
    let mut studio = viewing(View::Dynamics);
    studio.click(Role::CheckBox, "Compressor");
    studio.drag(studio.centre("Threshold on the curve"), vec2(-60.0, 0.0), PointerButton::Primary);
    let threshold = studio.get(Param::Threshold);
    assert!((-50.0..-30.0).contains(&threshold), "{threshold}");
    studio.play(&tone(RATE, 0.5, 220.0, SINE));
    let reduction: f32 = studio.text("Gain reduction ").split(' ').nth(2).unwrap().parse().unwrap();
    assert!((reduction - 0.75 * (-6.02 - threshold)).abs() < 0.1);
}

#[test]
fn every_parameter_has_a_named_control() {
    let mut studio = viewing(View::Tuner);
    let mut missing = Param::ALL.to_vec();
    for page in PAGES {
        studio.click(Role::Tab, page);
        missing.retain(|param| studio.ui.query_by_label(param.name()).is_none());
    }
    assert_eq!(missing, []);
}

#[test]
fn a_preset_is_saved_under_any_name_and_comes_back() {
    let mut studio = viewing(View::Tuner);
    let name = "../Mine: <1/2>";
    studio.choose("Presets", "Telephone");
    studio.ui.state_mut().settings.set(Param::Release, 123.4);
    let mine = studio.ui.state().settings;
    assert_eq!(Param::Mulaw.format(studio.get(Param::Mulaw)), "g711");
    studio.choose("Presets", "Save as…");
    studio.enter(name);
    assert_eq!(studio.folder.path().join("presets").read_dir().unwrap().count(), 1);
    studio.choose("Presets", "Tuner only");
    assert_eq!(studio.get(Param::Mulaw), 0.0);
    studio.choose("Presets", name);
    assert_eq!(studio.ui.state().settings, mine);
}

#[test]
fn a_page_that_was_chosen_stays_while_its_work_is_watched_in_the_history() {
    let mut studio = viewing(View::Dynamics);
    studio.click(Role::Tab, "Tuner");
    assert!(studio.ui.query_by_label("A4").is_some());
    studio.click(Role::Tab, "CORRECTION");
    studio.click(Role::Tab, "History");
    assert!(studio.ui.query_by_label("Retune").is_some());
}
