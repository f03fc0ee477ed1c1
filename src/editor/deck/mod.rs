//! The controls along the bottom, a page at a time.

mod tuning;
mod voices;

use egui::{Ui, vec2};

use super::controls::Controls;
use super::model::Model;
use super::prefs::{Prefs, View};
use super::theme;
use super::widgets::{self, captioned, choice, knob, switch};
use crate::engine::{MidiMode, MuLawMode, Param};
use crate::store::scala::ScalaFile;

pub const HEIGHT: f32 = 126.0;

#[derive(Debug, Clone, Copy, Default, PartialEq)]
enum Page {
    #[default]
    Tuning,
    Names,
    Tone,
    Tracker,
    Correction,
    Voices,
    Compressor,
    MuLaw,
    Midi,
}

/// Each page with its title, and the parameters that light its lamp by leaving their defaults.
const PAGES: [(Page, &str, &[Param]); 9] = [
    (Page::Tuning, "TUNING", &[]),
    (Page::Names, "NAMES", &[]),
    (Page::Tone, "TONE", &[Param::Tone]),
    (Page::Tracker, "TRACKER", &[]),
    (Page::Correction, "CORRECTION", &[Param::Correct]),
    (Page::Voices, "VOICES", &[Param::Harmony, Param::Doubling, Param::Transpose, Param::Formant]),
    (Page::Compressor, "COMPRESSOR", &[Param::Comp]),
    (Page::MuLaw, "OUTPUT", &[Param::Mulaw, Param::PhoneBand]),
    (Page::Midi, "MIDI", &[Param::Midi]),
];

#[derive(Default)]
pub struct Deck {
    page: Page,
    /// The page turns to a view's own, and otherwise stays where the user has put it.
    view: View,
    tuning: tuning::TuningPage,
}

impl Deck {
    /// Returns a Scala tuning that the user has loaded.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        controls: &mut Controls,
        prefs: &mut Prefs,
        model: &Model,
        scala: Option<&ScalaFile>,
    ) -> Option<ScalaFile> {
        let before = std::mem::replace(&mut self.view, prefs.view);
        if before != prefs.view && (own_page(prefs.view).is_some() || own_page(before) == Some(self.page)) {
            self.page = own_page(prefs.view).unwrap_or_default();
        }
        ui.allocate_ui(vec2(ui.available_width(), 30.0), |ui| {
            ui.horizontal_centered(|ui| {
                for (page, title, lamp) in PAGES {
                    let is_lit = lamp.iter().any(|&param| controls.get(param) != param.default_value());
                    let lamp = (!lamp.is_empty()).then_some(is_lit);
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
                Page::Tuning => self.tuning.show(ui, controls, prefs, scala),
                Page::Names => tuning::names(ui, prefs),
                Page::Tone => tone(ui, controls),
                Page::Tracker => tracker(ui, controls),
                Page::Correction => voices::correction(ui, controls, prefs, model),
                Page::Voices => voices::voices(ui, controls, prefs, model),
                Page::Compressor => compressor(ui, controls),
                Page::MuLaw => mu_law(ui, controls),
                Page::Midi => midi(ui, controls),
            }
        });
        self.tuning.dialogs(ui, controls, scala)
    }
}

fn own_page(view: View) -> Option<Page> {
    match view {
        View::Tuner | View::History | View::Take => None,
        View::Cmnd | View::Spectrum => Some(Page::Tracker),
        View::Dynamics => Some(Page::Compressor),
    }
}

fn captioned_choice(ui: &mut Ui, controls: &mut Controls, param: Param) {
    captioned(ui, param.name(), 116.0, |ui| choice(ui, controls, param, 116.0));
}

fn tone(ui: &mut Ui, controls: &mut Controls) {
    captioned(ui, "Reference tone", 90.0, |ui| switch(ui, controls, Param::Tone));
    knob(ui, controls, Param::ToneNote, controls.settings.is_on(Param::Tone));
    knob(ui, controls, Param::ToneLevel, controls.settings.is_on(Param::Tone));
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
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.spacing_mut().interact_size.y = 20.0;
        switch(ui, controls, Param::Comp);
        switch(ui, controls, Param::PeriodHold);
        switch(ui, controls, Param::AutoMakeup);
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
    ui.vertical(|ui| {
        for param in [Param::Antialias, Param::PhoneBand, Param::DcFilter] {
            switch(ui, controls, param);
        }
    });
    ui.add_space(24.0);
    knob(ui, controls, Param::Output, true);
    captioned(ui, "Peaks", 80.0, |ui| switch(ui, controls, Param::Ceiling));
}

fn midi(ui: &mut Ui, controls: &mut Controls) {
    captioned_choice(ui, controls, Param::Midi);
    knob(ui, controls, Param::BendRange, controls.settings.midi() == MidiMode::Bend);
    captioned(ui, "Notes", 120.0, |ui| switch(ui, controls, Param::MidiScale));
}
