//! The preset menu, and the dialog that saves one.

use egui::{Button, Key, Popup, ScrollArea, TextEdit, Ui};

use super::controls::Controls;
use super::{theme, widgets};
use crate::engine::{Param, Settings};
use crate::store::presets::{ChosenPreset, Library, Preset};

pub struct PresetMenu {
    library: Library,
    listed: Vec<Preset>,

    /// The name being typed.
    naming: Option<String>,
    problem: Option<String>,
}

impl PresetMenu {
    pub fn new(library: Library) -> Self {
        Self { library, listed: Vec::new(), naming: None, problem: None }
    }

    pub fn show(&mut self, ui: &mut Ui, controls: &mut Controls, chosen: &mut Option<ChosenPreset>, width: f32) {
        let mark = |chosen: &ChosenPreset| if chosen.is_changed_in(&controls.settings) { " *" } else { "" };
        let title = chosen.as_ref().map_or("Presets".into(), |chosen| format!("{}{}", chosen.name, mark(chosen)));
        let button = widgets::menu_button(ui, "Presets", &title, width)
            .on_hover_text("Settings for a voice, an instrument or an effect.");
        if button.clicked() {
            self.listed = self.library.list();
        }
        Popup::menu(&button).show(|ui| {
            ScrollArea::vertical().max_height(420.0).show(ui, |ui| self.entries(ui, controls, chosen));
            ui.separator();
            if ui.button("Save as…").clicked() {
                self.naming = Some(String::new());
            }
        });
        self.save_dialog(ui, &controls.settings, chosen);
        widgets::problem_dialog(ui, &mut self.problem);
    }

    fn entries(&mut self, ui: &mut Ui, controls: &mut Controls, chosen: &mut Option<ChosenPreset>) {
        // The user's own come first, since the factory's fill the menu.
        for (at, group) in self.listed.chunk_by(|a, b| a.is_factory() == b.is_factory()).rev().enumerate() {
            if at > 0 {
                ui.separator();
            }
            for preset in group.iter().filter(|preset| ui.button(widgets::legible(ui, &preset.name)).clicked()) {
                match preset.apply(&controls.settings) {
                    Ok(settings) => {
                        Param::ALL.iter().for_each(|&param| controls.change(param, settings.get(param)));
                        *chosen = Some(ChosenPreset::new(&preset.name, &settings));
                    }
                    Err(error) => self.problem = Some(format!("{error:#}")),
                }
            }
        }
    }

    fn save_dialog(&mut self, ui: &mut Ui, settings: &Settings, chosen: &mut Option<ChosenPreset>) {
        let Some(name) = &mut self.naming else { return };
        let mut save = false;
        let mut cancel = false;
        let closed = widgets::dialog(ui, "Save a preset", |ui| {
            let label = ui.label("Name");
            let field = ui.add(TextEdit::singleline(name).desired_width(f32::INFINITY).margin(6)).labelled_by(label.id);
            let path = self.library.path(name);
            let entered = ui.input(|input| input.key_pressed(Key::Enter));
            field.request_focus();
            let location = path
                .as_ref()
                .map_or_else(|error| widgets::sentence(&error.to_string()), |path| path.display().to_string());
            ui.label(egui::RichText::new(widgets::legible(ui, &location)).font(theme::SMALL).weak());
            let verb = if path.as_ref().is_ok_and(|path| path.exists()) { "Replace" } else { "Save" };
            widgets::dialog_buttons(ui, |ui| {
                save = ui.add_enabled(path.is_ok(), Button::new(verb)).clicked() || (entered && path.is_ok());
                cancel = ui.button("Cancel").clicked();
            });
        });
        if save {
            match self.library.save(name, settings) {
                Ok(()) => *chosen = Some(ChosenPreset::new(name.trim(), settings)),
                Err(error) => self.problem = Some(format!("{error:#}")),
            }
        }
        self.naming.take_if(|_| save || cancel || closed);
    }
}
