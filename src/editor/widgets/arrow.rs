use egui::{Button, Response, Role, Stroke, Ui, WidgetInfo, vec2};

use crate::editor::theme;

/// A button with a hooked arrow, which points to the left for a `direction` of −1 and to the right for 1.
pub fn arrow_button(ui: &mut Ui, name: &str, direction: f32, is_enabled: bool) -> Response {
    let button = ui.add_enabled(is_enabled, Button::new("").min_size(vec2(28.0, 24.0)));
    button.widget_info(|| WidgetInfo::labeled(Role::Button, is_enabled, name));
    let stroke = Stroke::new(1.4, if is_enabled { theme::TEXT } else { theme::FAINT.gamma_multiply(0.6) });
    let at = |(x, y): (f32, f32)| button.rect.center() + vec2(direction * x, y);
    let turn = (0..=8).map(|step| (std::f32::consts::PI * step as f32 / 8.0).sin_cos());
    let hook = turn.map(|(sin, cos)| (-2.0 - 3.5 * sin, 1.5 - 3.5 * cos));
    ui.painter().line([(5.0, -2.0)].into_iter().chain(hook).chain([(1.5, 5.0)]).map(at).collect(), stroke);
    ui.painter().line([(2.0, -5.0), (5.0, -2.0), (2.0, 1.0)].map(at).into(), stroke);
    button.on_hover_text(name)
}
