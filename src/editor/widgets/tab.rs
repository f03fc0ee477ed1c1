use egui::{FontId, Response, Role, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

use crate::editor::theme;

/// A title that is underlined when chosen. Its `lamp`, if it has one, is filled when on.
pub fn tab(ui: &mut Ui, title: &str, font: FontId, chosen: bool, lamp: Option<bool>) -> Response {
    const PADDING: f32 = 9.0;
    let text = ui.painter().layout_no_wrap(title.into(), font, egui::Color32::PLACEHOLDER);
    let indent = PADDING + if lamp.is_some() { 12.0 } else { 0.0 };
    let (rect, response) =
        ui.allocate_exact_size(vec2(indent + text.size().x + PADDING, ui.available_height()), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Tab, true, chosen, title));

    let colour = if chosen || response.hovered() || response.has_focus() { theme::TEXT } else { theme::FAINT };
    let painter = ui.painter();
    let dot = pos2(rect.left() + PADDING + 3.0, rect.center().y);
    painter.galley(pos2(rect.left() + indent, rect.center().y - 0.5 * text.size().y), text, colour);
    match lamp {
        Some(true) => drop(painter.circle_filled(dot, 3.5, theme::ACCENT)),
        Some(false) => drop(painter.circle_stroke(dot, 2.5, Stroke::new(1.0, theme::FAINT))),
        None => {}
    }
    if chosen {
        painter.hline(rect.x_range().shrink(PADDING), rect.bottom() - 2.0, Stroke::new(2.0, theme::ACCENT));
    }
    response
}
