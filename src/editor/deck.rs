//! The controls along the bottom, a page at a time.

use egui::{Ui, vec2};

use super::controls::Controls;
use super::naming::SCALES;
use super::prefs::{Prefs, View};
use super::theme;
use super::widgets::{self, captioned, choice, knob, pick, switch};
use crate::engine::{MidiMode, MuLawMode, Param};

pub const HEIGHT: f32 = 126.0;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Page {
    #[default]
    Tuning,
    Tracker,
    Compressor,
    MuLaw,
    Midi,
}

/// Each page with its title, and the parameter that lights its lamp.
const PAGES: [(Page, &str, Option<Param>); 5] = [
    (Page::Tuning, "TUNING", None),
    (Page::Tracker, "TRACKER", None),
    (Page::Compressor, "COMPRESSOR", Some(Param::Comp)),
    (Page::MuLaw, "MU-LAW & OUTPUT", Some(Param::Mulaw)),
    (Page::Midi, "MIDI", Some(Param::Midi)),
];

const TRANSPOSITIONS: [(i8, &str); 12] = [
    (0, "Concert pitch"),
    (2, "B♭ trumpet, clarinet"),
    (3, "A clarinet"),
    (5, "G alto flute"),
    (7, "F horn"),
    (9, "E♭ alto sax"),
    (12, "Guitar, bass (8vb)"),
    (14, "B♭ tenor sax"),
    (21, "E♭ baritone sax"),
    (-3, "E♭ clarinet"),
    (-12, "Piccolo (8va)"),
    (1, "Half a step down"),
];

#[derive(Default)]
pub struct Deck {
    page: Page,
    /// The page turns with the view, and then stays where the user puts it.
    view: View,
}

impl Deck {
    pub fn show(&mut self, ui: &mut Ui, controls: &mut Controls, prefs: &mut Prefs) {
        if std::mem::replace(&mut self.view, prefs.view) != prefs.view {
            self.page = match prefs.view {
                View::Tuner | View::History => Page::Tuning,
                View::Cmnd | View::Spectrum => Page::Tracker,
                View::Dynamics => Page::Compressor,
            };
        }
        ui.allocate_ui(vec2(ui.available_width(), 30.0), |ui| {
            ui.horizontal_centered(|ui| {
                for (page, title, lamp) in PAGES {
                    let lamp = lamp.map(|param| controls.settings.is_on(param));
                    if widgets::tab(ui, title, theme::SMALL, self.page == page, lamp).clicked() {
                        self.page = page;
                    }
                }
            });
        });
        ui.add_space(2.0);
        ui.horizontal_top(|ui| {
            ui.spacing_mut().item_spacing.x = 14.0;
            match self.page {
                Page::Tuning => tuning(ui, controls, prefs),
                Page::Tracker => tracker(ui, controls),
                Page::Compressor => compressor(ui, controls),
                Page::MuLaw => mu_law(ui, controls),
                Page::Midi => midi(ui, controls),
            }
        });
    }
}

fn captioned_choice(ui: &mut Ui, controls: &mut Controls, param: Param) {
    captioned(ui, param.name(), 116.0, |ui| choice(ui, controls, param, 116.0));
}

fn tuning(ui: &mut Ui, controls: &mut Controls, prefs: &mut Prefs) {
    fn field<T: Copy + PartialEq>(
        ui: &mut Ui,
        name: &str,
        help: &str,
        width: f32,
        value: &mut T,
        options: &[(T, &str)],
    ) {
        captioned(ui, name, width, |ui| pick(ui, name, help, width, value, options.iter().copied()));
    }
    knob(ui, controls, Param::A4, true);
    knob(ui, controls, Param::Gate, true);
    field(
        ui,
        "Transposition",
        "Names the notes as this instrument reads them.",
        164.0,
        &mut prefs.transpose,
        &TRANSPOSITIONS,
    );
    field(
        ui,
        "Spelling",
        "How the black keys are named.",
        92.0,
        &mut prefs.flats,
        &[(false, "Sharps ♯"), (true, "Flats ♭")],
    );
    let keys: Vec<_> = (0..).zip(prefs.class_names()).collect();
    field(ui, "Key", "The first note of the scale, as written.", 60.0, &mut prefs.key, &keys);
    let scales = SCALES.map(|(scale, name, _)| (scale, name));
    field(ui, "Scale", "Its notes are lit in the tuner and the history.", 144.0, &mut prefs.scale, &scales);
}

fn tracker(ui: &mut Ui, controls: &mut Controls) {
    for param in [Param::Method, Param::Range, Param::Source] {
        captioned_choice(ui, controls, param);
    }
    knob(ui, controls, Param::Gate, true);
    ui.add_space(4.0);
    knob(ui, controls, Param::YinThreshold, controls.settings.is_on(Param::Method));
}

fn compressor(ui: &mut Ui, controls: &mut Controls) {
    ui.vertical(|ui| {
        ui.spacing_mut().item_spacing.y = 3.0;
        switch(ui, controls, Param::Comp);
        switch(ui, controls, Param::PeriodHold);
        choice(ui, controls, Param::Detector, 150.0);
    });
    use Param::*;
    let knobs = [Threshold, Ratio, Knee, Attack, Release, Makeup, CompMix, Link, ScHighpass];
    ui.spacing_mut().item_spacing.x =
        (ui.available_width() / knobs.len() as f32 - widgets::KNOB_WIDTH).clamp(0.0, 16.0).floor();
    for param in knobs {
        knob(ui, controls, param, controls.settings.is_on(Comp));
    }
}

fn mu_law(ui: &mut Ui, controls: &mut Controls) {
    captioned_choice(ui, controls, Param::Mulaw);
    let mode = controls.settings.mu_law();
    knob(ui, controls, Param::Mu, matches!(mode, MuLawMode::Curve | MuLawMode::Compand));
    knob(ui, controls, Param::Bits, mode == MuLawMode::Compand);
    knob(ui, controls, Param::MulawMix, mode != MuLawMode::Off);
    ui.add_space(24.0);
    knob(ui, controls, Param::Output, true);
}

fn midi(ui: &mut Ui, controls: &mut Controls) {
    captioned_choice(ui, controls, Param::Midi);
    knob(ui, controls, Param::BendRange, controls.settings.midi() == MidiMode::Bend);
}
