//! The sheet that lists the keys.

use egui::{Grid, RichText, Ui};

use crate::editor::{theme, widgets};

/// "Ctrl" stands for the Command key on macOS.
const KEYS: [(&str, &str); 10] = [
    ("Space", "Play or pause a take, listen to the song, or stop"),
    ("Ctrl+R", "Sing the song, or with none, record"),
    ("Ctrl+O", "Open a recording or a song"),
    ("Ctrl+Z", "Undo a change of the sound"),
    ("Ctrl+Shift+Z", "Redo it"),
    ("Tab", "Go to the next control"),
    ("Up, Down", "Turn the knob that has the focus"),
    ("Shift+drag", "Turn a knob finely. A double click resets it"),
    ("Esc", "Close a dialog, or leave the stage view"),
    ("F1", "Show this sheet"),
];

/// Returns whether it stays open.
pub fn show(ui: &Ui) -> bool {
    let mut is_read = false;
    let is_dismissed = widgets::dialog(ui, "Keys", |ui| {
        Grid::new("keys").spacing([24.0, 4.0]).show(ui, |ui| {
            for (keys, meaning) in KEYS {
                let keys = if cfg!(target_os = "macos") { keys.replace("Ctrl", "Cmd") } else { keys.into() };
                ui.label(RichText::new(keys).color(theme::ACCENT));
                ui.label(meaning);
                ui.end_row();
            }
        });
        widgets::dialog_buttons(ui, |ui| is_read = ui.button("OK").clicked());
    });
    !is_read && !is_dismissed
}
