//! The middle of the window: one file a view, drawn from the model.

mod cmnd;
mod dynamics;
mod history;
mod meters;
mod plot;
mod roll;
mod spectrum;
mod tuner;
mod vowels;

use egui::Ui;

use super::controls::Controls;
use super::model::Model;
use super::prefs::{Prefs, View};
use super::theme::GAP;
use crate::engine::Settings;
use plot::{cut_bottom, cut_right, cut_top};

/// What every view draws from.
#[derive(Clone, Copy)]
struct Scene<'a> {
    model: &'a Model,
    settings: &'a Settings,
    prefs: &'a Prefs,
}

#[derive(Default)]
pub struct Views {
    tuner: tuner::Tuner,
    glance: roll::Roll,
    history: history::HistoryView,
    spectrum: spectrum::Spectrum,
}

impl Views {
    pub fn show(&mut self, ui: &mut Ui, model: &Model, controls: &mut Controls, prefs: &Prefs) {
        let settings = controls.settings;
        let (scene, mut rect) = (Scene { model, settings: &settings, prefs }, ui.max_rect());
        meters::show(ui, cut_right(&mut rect, meters::WIDTH, GAP), scene);
        if prefs.view == View::Tuner {
            let height = (0.26 * rect.height()).max(72.0);
            let mut glances = cut_bottom(&mut rect, height, GAP);
            let width = 0.42 * glances.width();
            cmnd::glance(ui, cut_right(&mut glances, width, GAP), scene);
            self.glance.glance(ui, glances, scene);
            return self.tuner.show(ui, rect, scene);
        }
        let mut strip = cut_top(&mut rect, 40.0, GAP);
        tuner::compact(ui, &mut strip, scene);
        match prefs.view {
            View::Tuner => {}
            View::History => self.history.show(ui, strip, rect, scene),
            View::Cmnd => cmnd::show(ui, strip, rect, scene),
            View::Spectrum => self.spectrum.show(ui, strip, rect, scene),
            View::Dynamics => dynamics::show(ui, strip, rect, scene, controls),
        }
    }
}
