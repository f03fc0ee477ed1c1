use egui::Ui;

use crate::editor::theme;
use crate::lettering::{MISSING_LETTER, is_dependent, visual_pieces};

/// Text with a name in it, as egui must be given it: in the order in which it is drawn, and with a mark for each letter
/// that no font has.
pub fn legible(ui: &Ui, text: &str) -> String {
    if text.is_ascii() {
        return text.into();
    }
    let can_draw = |letter: char| {
        letter.is_ascii() || is_dependent(letter) || ui.fonts_mut(|fonts| fonts.has_glyph(&theme::BODY, letter))
    };
    visual_pieces(text).concat().chars().map(|letter| if can_draw(letter) { letter } else { MISSING_LETTER }).collect()
}
