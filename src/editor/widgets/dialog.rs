use egui::{Align, Frame, Id, Layout, Modal, RichText, Ui};

use super::legible;
use crate::editor::theme;

/// Returns whether the user dismissed it, with Escape or a click beside it.
pub fn dialog(ui: &Ui, title: &str, contents: impl FnOnce(&mut Ui)) -> bool {
    let modal = Modal::new(Id::unique(title)).frame(Frame::popup(ui.style()).inner_margin(16));
    let shown = modal.show(ui.ctx(), |ui| {
        ui.ctx().accesskit_node_builder(ui.unique_id(), |node| node.set_label(title));
        ui.set_width(460.0);
        ui.label(RichText::new(legible(ui, title)).heading().color(theme::TEXT));
        ui.add_space(6.0);
        contents(ui);
    });
    shown.should_close()
}

/// A dialog's last row, from the right.
pub fn dialog_buttons(ui: &mut Ui, buttons: impl FnOnce(&mut Ui)) {
    ui.add_space(8.0);
    ui.horizontal(|ui| ui.with_layout(Layout::right_to_left(Align::Center), buttons));
}

/// Shows a problem until the user has read it.
pub fn problem_dialog(ui: &Ui, problem: &mut Option<String>) {
    let Some(message) = problem else { return };
    let mut read = false;
    let dismissed = dialog(ui, "That did not work", |ui| {
        ui.label(legible(ui, &sentence(message)));
        dialog_buttons(ui, |ui| read = ui.button("OK").clicked());
    });
    problem.take_if(|_| read || dismissed);
}

/// An error message as a window shows it.
pub fn sentence(message: &str) -> String {
    let mut letters = message.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}
