use egui::{Rect, Role, Sense, Stroke, StrokeKind, Ui, Vec2, WidgetInfo, vec2};

use crate::dsp::tuning::MidiNote;
use crate::editor::controls::Controls;
use crate::editor::{Prefs, theme};
use crate::engine::Param;

/// The middle of each written note, in white keys from the left.
const CENTRES: [f32; 12] = [0.5, 1.0, 1.5, 2.0, 2.5, 3.5, 4.0, 4.5, 5.0, 5.5, 6.0, 6.5];

/// An octave with the notes of the scale lit. A click switches one, which makes the scale the custom one.
///
/// `keys_down` has a bit for each MIDI key. Those of any octave are shown.
pub fn keyboard(ui: &mut Ui, controls: &mut Controls, prefs: &Prefs, keys_down: u128, size: Vec2) {
    let (rect, whole) = ui.allocate_exact_size(size, Sense::hover());
    let notes = controls.settings.notes();
    whole.widget_info(|| WidgetInfo::labeled(Role::Group, true, Param::CustomNotes.name()));
    let width = rect.width() / 7.0;
    let mut octave = Vec::from_iter((0..12).map(MidiNote));
    // The black keys lie on top.
    octave.sort_by_key(|&note| !prefs.is_white(note));
    for note in octave {
        let is_white = prefs.is_white(note);
        let is_on = notes.contains(note.0);
        let is_down = (note.0..128).step_by(12).any(|key| keys_down >> key & 1 == 1);
        let name = prefs.class_name(note);
        let size = if is_white { vec2(width, rect.height()) } else { vec2(0.7 * width, 0.58 * rect.height()) };
        let face = Rect::from_min_size(rect.min + vec2(CENTRES[prefs.class(note)] * width - 0.5 * size.x, 0.0), size);
        let touched = if is_white { face.with_min_y(face.top() + 0.58 * size.y) } else { face };
        let response = ui.interact(touched, whole.id.with(note.0), Sense::click());
        response.widget_info(|| {
            WidgetInfo::selected(
                Role::CheckBox,
                true,
                is_on,
                format!("Note {name}{}", if is_down { ", down" } else { "" }),
            )
        });
        let fill = match (is_on, is_white) {
            _ if is_down => theme::TEXT,
            (true, true) => theme::ACCENT.lerp_to_gamma(theme::BAR, 0.15),
            (true, false) => theme::ACCENT.lerp_to_gamma(theme::BAR, 0.5),
            (false, true) => theme::RAISED,
            (false, false) => theme::BACKGROUND,
        };
        let glow = if response.hovered() || response.has_focus() { 0.25 } else { 0.0 };
        let painter = ui.painter();
        painter.rect(face, 3, fill.lerp_to_gamma(theme::TEXT, glow), Stroke::new(1.0, theme::BAR), StrokeKind::Inside);
        if width > 30.0 {
            let ink = if is_down || (is_on && is_white) {
                theme::BACKGROUND
            } else if is_on {
                theme::TEXT
            } else {
                theme::FAINT
            };
            painter.text(face.center_bottom() - vec2(0.0, 3.0), egui::Align2::CENTER_BOTTOM, name, theme::SMALL, ink);
        }
        if response.on_hover_text(format!("{name}: click to switch it {}.", if is_on { "off" } else { "on" })).clicked()
        {
            controls.change(Param::CustomNotes, (notes.0 ^ 1 << note.0).into());
            controls.change(Param::Scale, Param::Scale.last_choice());
        }
    }
}
