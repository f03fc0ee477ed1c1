//! The top bar: the views, undo, presets, zoom and bypass.

use egui::{Align, Button, Key, Layout, Modifiers, RichText, Ui, vec2};

use super::controls::Controls;
use super::prefs::{Prefs, View};
use super::presets::PresetMenu;
use super::undo::{Command, Undo};
use super::{theme, widgets};
use crate::engine::Param;
use crate::store::presets::{ChosenPreset, Library};

/// The width of the buttons for undo, redo and A/B together.
const UNDO_WIDTH: f32 = 100.0;

pub struct Header {
    presets: PresetMenu,
}

impl Header {
    pub fn new(library: Library) -> Self {
        Self { presets: PresetMenu::new(library) }
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        controls: &mut Controls,
        prefs: &mut Prefs,
        preset: &mut Option<ChosenPreset>,
        undo: &Undo,
        is_app: bool,
    ) -> Option<Command> {
        // In a plugin the keys are the host's.
        let mut command = if is_app { shortcut(ui) } else { None };
        ui.horizontal_centered(|ui| {
            // A narrow window has no room for it. The title bar has the name too.
            if ui.available_width() > 880.0 {
                ui.label(RichText::new("Yinline").font(theme::bold(17.0)).color(theme::TEXT));
                ui.add_space(8.0);
            }
            ui.spacing_mut().item_spacing.x = 0.0;
            let (first, rest) = View::ALL.split_at(2);
            for &(view, name) in first.iter().chain(is_app.then_some(&(View::Take, "Take"))).chain(rest) {
                if widgets::tab(ui, name, theme::BODY, prefs.view == view, None).clicked() {
                    prefs.view = view;
                }
            }
            ui.spacing_mut().item_spacing.x = 8.0;
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                widgets::switch(ui, controls, Param::Bypass);
                let zooms = Prefs::ZOOMS.map(|zoom| (zoom, format!("{} %", 100.0 * zoom)));
                widgets::pick(ui, "Zoom", "The size of everything in the window.", 72.0, &mut prefs.zoom, zooms);
                self.presets.show(ui, controls, preset, (ui.available_width() - UNDO_WIDTH).clamp(60.0, 132.0));
                ui.spacing_mut().item_spacing.x = 3.0;
                command = undo_buttons(ui, undo).or(command);
            });
        });
        command
    }
}

/// From the right.
fn undo_buttons(ui: &mut Ui, undo: &Undo) -> Option<Command> {
    let slot = Button::new(if undo.is_slot_b { "B" } else { "A" }).selected(undo.is_slot_b).min_size(vec2(28.0, 24.0));
    let help = "A/B: switches between two sets of settings, to compare them. B starts as a copy of A.";
    let buttons = [
        (Command::SwitchSlot, ui.add(slot).on_hover_text(help)),
        (Command::Redo, widgets::arrow_button(ui, "Redo", 1.0, undo.can_redo())),
        (Command::Undo, widgets::arrow_button(ui, "Undo", -1.0, undo.can_undo())),
    ];
    buttons.into_iter().find(|(_, button)| button.clicked()).map(|(command, _)| command)
}

fn shortcut(ui: &Ui) -> Option<Command> {
    // The one with Shift comes first, since a shortcut without it also matches with it.
    let shortcuts = [
        (Modifiers::COMMAND | Modifiers::SHIFT, Key::Z, Command::Redo),
        (Modifiers::COMMAND, Key::Y, Command::Redo),
        (Modifiers::COMMAND, Key::Z, Command::Undo),
    ];
    let is_typing = ui.ctx().text_edit_focused();
    let is_pressed = |&(modifiers, key, _): &_| !is_typing && ui.input_mut(|input| input.consume_key(modifiers, key));
    shortcuts.into_iter().find(is_pressed).map(|(.., command)| command)
}
