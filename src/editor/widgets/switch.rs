use egui::{Color32, Rect, Response, Role, Sense, Ui, WidgetInfo, lerp, pos2, vec2};

use crate::editor::controls::Controls;
use crate::editor::theme;
use crate::engine::Param;

const TRACK: egui::Vec2 = vec2(26.0, 14.0);

/// A sliding switch with its name. The caller acts on the click.
pub fn toggle(ui: &mut Ui, name: &str, on: bool) -> Response {
    let text = ui.painter().layout_no_wrap(name.into(), theme::BODY, Color32::PLACEHOLDER);
    let (rect, response) =
        ui.allocate_exact_size(vec2(TRACK.x + 7.0 + text.size().x, ui.spacing().interact_size.y), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, on, name));

    let painter = ui.painter();
    let slid = ui.ctx().animate_bool_responsive(response.id, on);
    let track = Rect::from_min_size(pos2(rect.left(), rect.center().y - 0.5 * TRACK.y), TRACK);
    painter.rect_filled(track, 7, theme::LINE.lerp_to_gamma(theme::ACCENT, slid));
    let thumb = pos2(lerp(track.left() + 7.0..=track.right() - 7.0, slid), track.center().y);
    painter.circle_filled(thumb, 5.0, theme::MUTED.lerp_to_gamma(theme::BACKGROUND, slid));
    let colour = if on || response.hovered() || response.has_focus() { theme::TEXT } else { theme::MUTED };
    painter.galley(pos2(track.right() + 7.0, rect.center().y - 0.5 * text.size().y), text, colour);
    response
}

pub fn switch(ui: &mut Ui, controls: &mut Controls, param: Param) {
    let on = controls.settings.is_on(param);
    if toggle(ui, param.name(), on).on_hover_text(param.help()).clicked() {
        controls.change(param, f32::from(!on));
    }
}
