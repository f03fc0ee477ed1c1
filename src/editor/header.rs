//! The top bar: the views, presets, zoom and bypass.

use egui::{Align, Layout, RichText, Ui};

use super::controls::Controls;
use super::prefs::{Prefs, View};
use super::presets::PresetMenu;
use super::{theme, widgets};
use crate::engine::Param;
use crate::store::presets::Library;

pub struct Header {
    presets: PresetMenu,
}

impl Header {
    pub fn new(library: Library) -> Self {
        Self { presets: PresetMenu::new(library) }
    }

    pub fn show(&mut self, ui: &mut Ui, controls: &mut Controls, prefs: &mut Prefs, has_takes: bool) {
        ui.horizontal_centered(|ui| {
            // In a narrow window the app's extra tab takes its place. The title bar has the name too.
            if !has_takes || ui.available_width() > 780.0 {
                ui.label(RichText::new("Yinline").font(theme::bold(17.0)).color(theme::TEXT));
                ui.add_space(8.0);
            }
            ui.spacing_mut().item_spacing.x = 0.0;
            let (first, rest) = View::ALL.split_at(2);
            for &(view, name) in first.iter().chain(has_takes.then_some(&(View::Take, "Take"))).chain(rest) {
                if widgets::tab(ui, name, theme::BODY, prefs.view == view, None).clicked() {
                    prefs.view = view;
                }
            }
            ui.spacing_mut().item_spacing.x = 8.0;
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                widgets::switch(ui, controls, Param::Bypass);
                let zooms = Prefs::ZOOMS.map(|zoom| (zoom, format!("{} %", 100.0 * zoom)));
                widgets::pick(ui, "Zoom", "The size of everything in the window.", 72.0, &mut prefs.zoom, zooms);
                self.presets.show(ui, controls);
            });
        });
    }
}
