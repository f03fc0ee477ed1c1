//! Ways to move about in time.

use egui::{Rect, Response, Sense, Ui, WidgetInfo, remap, vec2};

use crate::editor::theme;

/// Laid out from the right. Returns the factor on the time in view.
pub fn zoom_buttons(ui: &mut Ui) -> f64 {
    let button = |(sign, name, factor): (&str, &str, f64)| {
        let button = ui.button(sign).on_hover_text(format!("{name}. So does the wheel."));
        button.widget_info(|| WidgetInfo::labeled(egui::Role::Button, true, name));
        if button.clicked() { factor } else { 1.0 }
    };
    [("+", "Zoom in", 0.5), ("−", "Zoom out", 2.0)].into_iter().map(button).product()
}

/// What is done to the wheel over a surface: points of scrolling sideways, and a factor on the time in view.
pub fn wheel(ui: &Ui, surface: &Response) -> (f32, f64) {
    let (scroll, pinch) = ui.input(|input| (input.smooth_scroll_delta, input.zoom_delta()));
    if surface.hovered() { (scroll.x, f64::from((-0.005 * scroll.y).exp() / pinch)) } else { (0.0, 1.0) }
}

/// Shows which seconds are in view, unless all are. Returns where the user wants the view to start.
pub fn scroll_bar(ui: &Ui, track: Rect, [first, last]: [f64; 2], [start, end]: [f64; 2]) -> Option<f64> {
    if end - start >= last - first - 1e-6 {
        return None;
    }
    let bar = ui.interact(track, ui.scope_id().with("scroll"), Sense::click_and_drag());
    bar.widget_info(|| WidgetInfo::slider(true, last - end, "Seconds back"));
    let xs = f64::from(track.left())..=f64::from(track.right());
    let rail = track.shrink2(vec2(0.0, 4.5));
    let x = |time: f64| remap(time, first..=last, xs.clone()) as f32;
    ui.painter().rect_filled(rail, 3, theme::GRID);
    let colour = if bar.hovered() { theme::MUTED } else { theme::FAINT };
    ui.painter().rect_filled(rail.with_min_x(x(start) - 2.0).with_max_x(x(end)), 3, colour);
    bar.interact_pointer_pos().map(|pointer| remap(pointer.x.into(), xs.clone(), first..=last) - 0.5 * (end - start))
}
