use egui::text::{LayoutJob, TextWrapping};
use egui::{Align2, Popup, Response, Role, ScrollArea, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

use super::legible;
use crate::editor::controls::Controls;
use crate::editor::theme;
use crate::engine::Param;

/// A button of a fixed width that shows the present `value` of the menu it opens.
pub fn menu_button(ui: &mut Ui, name: &str, value: &str, width: f32) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(width, 24.0), Sense::click());
    response.widget_info(|| WidgetInfo {
        current_text_value: Some(value.into()),
        ..WidgetInfo::labeled(Role::ComboBox, true, name)
    });
    let painter = ui.painter();
    painter.rect_filled(rect, 6, ui.style().interact(&response).bg_fill);
    let job = LayoutJob::simple_singleline(legible(ui, value), theme::BODY, theme::TEXT);
    let text = painter.layout_job(LayoutJob { wrap: TextWrapping::truncate_at_width(width - 28.0), ..job });
    painter.galley(pos2(rect.left() + 8.0, rect.center().y - 0.5 * text.size().y), text, theme::TEXT);
    let tip = rect.right_center() + vec2(-11.0, 2.0);
    painter.line(vec![tip + vec2(-3.5, -3.5), tip, tip + vec2(3.5, -3.5)], Stroke::new(1.3, theme::MUTED));
    response
}

/// Lets the user choose `value` among `options`.
pub fn pick<T: PartialEq, S: AsRef<str>>(
    ui: &mut Ui,
    name: &str,
    help: &str,
    width: f32,
    value: &mut T,
    options: impl IntoIterator<Item = (T, S)>,
) -> Response {
    let options: Vec<_> = options.into_iter().collect();
    let shown = options.iter().find(|(option, _)| option == value).map_or("Custom", |(_, text)| text.as_ref());
    let button = menu_button(ui, name, shown, width).on_hover_text(help);
    Popup::menu(&button).show(|ui| {
        ui.set_min_width(width - 16.0);
        ui.spacing_mut().item_spacing.y = 0.0;
        ScrollArea::vertical().max_height(390.0).min_scrolled_height(390.0).show(ui, |ui| {
            for (option, text) in options {
                ui.selectable_value(value, option, legible(ui, text.as_ref()));
            }
        });
    });
    button
}

pub fn choice(ui: &mut Ui, controls: &mut Controls, param: Param, width: f32) -> Response {
    let mut index = controls.get(param) as u8;
    let response = pick(ui, param.name(), param.help(), width, &mut index, (0..).zip(param.choices()));
    controls.change(param, index.into());
    response
}

/// Puts a caption over a control, in line with the knobs'.
pub fn captioned<R>(ui: &mut Ui, caption: &str, width: f32, control: impl FnOnce(&mut Ui) -> R) {
    ui.vertical(|ui| {
        let (rect, _) = ui.allocate_exact_size(vec2(width, 22.0), Sense::hover());
        ui.painter().text(rect.left_top() + vec2(1.0, 0.0), Align2::LEFT_TOP, caption, theme::SMALL, theme::MUTED);
        control(ui);
    });
}
