//! The pages that change the voice's pitch.

use egui::{Button, Ui, vec2};

use super::tuning;
use crate::dsp::correction::Harmony;
use crate::dsp::tuning::MidiNote;
use crate::editor::Prefs;
use crate::editor::controls::Controls;
use crate::editor::model::Model;
use crate::editor::widgets::{self, captioned, choice, knob, switch};
use crate::engine::Param;

const KEY_WIDTH: f32 = 180.0;

pub fn correction(ui: &mut Ui, controls: &mut Controls, prefs: &Prefs, model: &Model) {
    captioned(ui, "Pitch", 104.0, |ui| {
        switch(ui, controls, Param::Correct);
        choice(ui, controls, Param::CorrectTo, 104.0);
    });
    for param in [Param::Retune, Param::CorrectAmount] {
        knob(ui, controls, param, controls.settings.is_on(Param::Correct));
    }
    key_and_scale(ui, controls, prefs, model);
    widgets::keyboard(ui, controls, prefs, model.keys_down(), vec2(ui.available_width().min(290.0), 78.0));
}

pub fn voices(ui: &mut Ui, controls: &mut Controls, prefs: &Prefs, model: &Model) {
    let is_wide = ui.available_width() > 900.0;
    ui.spacing_mut().item_spacing.x = 10.0;
    knob(ui, controls, Param::Transpose, true);
    knob(ui, controls, Param::Formant, true);
    captioned(ui, "Lead", 126.0, |ui| {
        switch(ui, controls, Param::KeepFormants);
        switch(ui, controls, Param::Doubling);
    });
    let harmony = controls.settings.arrangement().harmony;
    captioned(ui, Param::Harmony.name(), 84.0, |ui| choice(ui, controls, Param::Harmony, 84.0));
    for param in [Param::Harmony1, Param::Harmony2] {
        knob(ui, controls, param, matches!(harmony, Harmony::Steps(_)));
    }
    for param in [Param::HarmonyLevel, Param::HarmonySpread] {
        knob(ui, controls, param, harmony != Harmony::Off || controls.settings.is_on(Param::Doubling));
    }
    // The Correction page has these two as well.
    match harmony {
        Harmony::Steps(_) if is_wide => key_and_scale(ui, controls, prefs, model),
        Harmony::Keys if is_wide => widgets::keyboard(ui, controls, prefs, model.keys_down(), vec2(KEY_WIDTH, 78.0)),
        _ => {}
    }
}

fn key_and_scale(ui: &mut Ui, controls: &mut Controls, prefs: &Prefs, model: &Model) {
    captioned(ui, "Key and scale", KEY_WIDTH, |ui| {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            tuning::key(ui, controls, prefs, 56.0);
            choice(ui, controls, Param::Scale, KEY_WIDTH - 60.0);
        });
        key_offer(ui, controls, prefs, model);
    });
}

/// Names the key that was heard, and sets it at a click.
fn key_offer(ui: &mut Ui, controls: &mut Controls, prefs: &Prefs, model: &Model) {
    let Some(key) = model.key.likeliest else {
        ui.weak("Sing, and a key is offered.");
        return;
    };
    let a4 = key.a4.0.round() as f32;
    let scale = Param::Scale.parse(key.mode.name()).unwrap_or_default();
    let values = [(Param::Key, key.tonic.into()), (Param::Scale, scale), (Param::A4, a4)];
    let is_set = values.iter().all(|&(param, value)| controls.get(param) == value);
    let tonic = prefs.class_name(MidiNote(key.tonic.into()));
    let text = format!("{} {tonic} {}, {a4} Hz", if is_set { "Heard" } else { "Use" }, key.mode.name());
    let button = ui.add_enabled(!is_set, Button::new(text).min_size(vec2(KEY_WIDTH, 24.0)));
    if button
        .on_hover_text("The key, the scale and the A4 that fit the latest notes best. Click to set them.")
        .clicked()
    {
        values.into_iter().for_each(|(param, value)| controls.change(param, value));
    }
}
