use std::f32::consts::PI;

use egui::text::{CCursor, CCursorRange};
use egui::{
    Align2, CursorIcon, Key, PointerButton, Pos2, Rect, Response, Role, Sense, Stroke, TextEdit, Ui, Vec2, WidgetInfo,
    accesskit, vec2,
};

use crate::editor::controls::Controls;
use crate::editor::theme;
use crate::engine::Param;

pub const WIDTH: f32 = 62.0;
const RADIUS: f32 = 20.0;
/// The points of drag that cover the range, and how many times more a fine drag takes.
const TRAVEL: f32 = 200.0;
const FINE: f32 = 10.0;
const HOW_TO: &str = "Drag or scroll; with Shift or the right button for fine steps. Double-click to reset. Click the value to type one.";

/// A knob that is not `in_use` is dimmed, and still works.
pub fn knob(ui: &mut Ui, controls: &mut Controls, param: Param, in_use: bool) {
    let (rect, _) = ui.allocate_exact_size(vec2(WIDTH, 82.0), Sense::hover());
    let (top, bottom) = rect.split_top_bottom_at_y(rect.bottom() - 20.0);
    let dial = ui
        .interact(top, ui.scope_id().with(param), Sense::click_and_drag())
        .on_hover_cursor(CursorIcon::ResizeVertical);
    turn(ui, &dial, controls, param);

    let value = controls.get(param);
    dial.widget_info(|| WidgetInfo {
        current_text_value: Some(param.format(value)),
        ..WidgetInfo::slider(true, value.into(), param.name())
    });
    ui.painter().text(
        top.center_top(),
        Align2::CENTER_TOP,
        param.name(),
        theme::SMALL,
        if in_use { theme::MUTED } else { theme::FAINT },
    );
    paint(
        ui,
        top.center_bottom() - vec2(0.0, RADIUS + 2.0),
        param,
        value,
        in_use,
        dial.hovered() || dial.dragged() || dial.has_focus(),
    );
    dial.on_hover_ui(|ui| {
        ui.colored_label(theme::TEXT, param.help());
        ui.small(format!("{}. {HOW_TO}", param.allowed()));
    });
    value_field(ui, bottom, controls, param, in_use);
}

fn turn(ui: &Ui, dial: &Response, controls: &mut Controls, param: Param) {
    let value = controls.get(param);
    let fine = ui.input(|input| input.modifiers.shift) || dial.dragged_by(PointerButton::Secondary);
    let speed = 1.0 / if fine { TRAVEL * FINE } else { TRAVEL };
    // The position is kept here, because the value moves in steps, and in a host a block later.
    let advance = |restart: bool, by: Vec2| {
        ui.data_mut(|data| {
            let travel = data.get_temp_mut_or(dial.id, 0.0_f32);
            *travel = (if restart { param.travel(value) } else { *travel } + (by.x - by.y) * speed).clamp(0.0, 1.0);
            param.at_travel(*travel)
        })
    };
    controls.drag(param, dial, || advance(dial.drag_started(), dial.drag_delta()));
    if dial.double_clicked() {
        controls.change(param, param.default_value());
    }

    let scroll = ui.input(|input| input.smooth_scroll_delta);
    if dial.hovered() && !dial.dragged() && scroll != Vec2::ZERO {
        let moved_elsewhere = param.snap(advance(false, Vec2::ZERO)) != param.snap(value);
        controls.change(param, advance(moved_elsewhere, vec2(0.1 * (scroll.x + scroll.y), 0.0)));
    }
    // Asked first: egui deadlocks if it is asked anything while its input is being read.
    let focused = dial.has_focus();
    let steps = ui.input(|input| {
        let count = |key, action| {
            usize::from(focused && input.key_pressed(key)) + input.num_accesskit_action_requests(dial.id, action)
        };
        count(Key::ArrowUp, accesskit::Action::Increment) as f32
            - count(Key::ArrowDown, accesskit::Action::Decrement) as f32
    });
    ui.memory_mut(|memory| {
        memory.set_focus_lock_filter(dial.id, egui::EventFilter { vertical_arrows: true, ..Default::default() })
    });
    if steps != 0.0 {
        let stride = (param.at_travel(param.travel(value) + steps * 2.0 * speed) - value).abs().max(param.step());
        controls.change(param, value + stride.copysign(steps));
    }
}

fn paint(ui: &Ui, centre: Pos2, param: Param, value: f32, in_use: bool, touched: bool) {
    let at = |travel: f32, radius: f32| centre + radius * Vec2::angled(PI * (0.75 + 1.5 * travel));
    let arc = |from: f32, to: f32| (0..=32).map(|n| at(from + (to - from) * n as f32 / 32.0, RADIUS)).collect();
    // A gain fills from 0 dB, and the tuning from 440 Hz.
    let origin = if matches!(param, Param::Makeup | Param::Output | Param::A4) {
        param.travel(param.default_value())
    } else {
        0.0
    };
    let painter = ui.painter();
    let travel = param.travel(value);
    painter.line(arc(0.0, 1.0), Stroke::new(3.0, theme::RAISED));
    if (travel - origin).abs() > 0.002 {
        painter.line(
            arc(origin, travel),
            Stroke::new(3.0, if in_use { theme::ACCENT } else { theme::FAINT.gamma_multiply(0.7) }),
        );
    }
    painter.circle_filled(centre, RADIUS - 5.5, if touched { theme::LINE } else { theme::RAISED });
    painter.line_segment(
        [at(travel, 5.0), at(travel, RADIUS - 6.5)],
        Stroke::new(2.0, if in_use { theme::TEXT } else { theme::FAINT }),
    );
}

/// The value, which turns into a text field when clicked.
fn value_field(ui: &mut Ui, rect: Rect, controls: &mut Controls, param: Param, in_use: bool) {
    let id = ui.scope_id().with((param, "value"));
    let name = format!("{} value", param.name());
    let field = id.with("field");
    let shown = param.format(controls.get(param));
    let Some(mut text) = ui.data(|data| data.get_temp::<String>(id)) else {
        let response = ui.interact(rect, id, Sense::click()).on_hover_cursor(CursorIcon::Text);
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &name));
        let colour = if in_use || response.hovered() { theme::TEXT } else { theme::FAINT };
        ui.painter().text(
            rect.center(),
            Align2::CENTER_CENTER,
            shown.replace('-', "−"),
            egui::FontId::proportional(12.0),
            colour,
        );
        if response.clicked() {
            let mut state = TextEdit::load_state(ui.ctx(), field).unwrap_or_default();
            state.cursor.set_char_range(Some(CCursorRange::two(CCursor::new(0), CCursor::new(shown.chars().count()))));
            state.store(ui.ctx(), field);
            ui.data_mut(|data| data.insert_temp(id, shown));
            ui.memory_mut(|memory| memory.request_focus(field));
        }
        return;
    };
    let colour = if param.read(&text).is_ok() { theme::TEXT } else { theme::WARNING };
    let response = ui.place(
        rect,
        TextEdit::singleline(&mut text).id(field).font(theme::SMALL).align(Align2::CENTER_CENTER).text_color(colour),
    );
    ui.ctx().accesskit_node_builder(field, |node| node.set_label(name));
    let typed = param.read(&text);
    if let Err(error) = &typed {
        response.show_tooltip_text(super::sentence(&error.to_string()));
    }
    let (entered, escaped) = ui.input(|input| (input.key_pressed(Key::Enter), input.key_pressed(Key::Escape)));
    if response.has_focus() || (entered && typed.is_err()) {
        ui.data_mut(|data| data.insert_temp(id, text));
        return response.request_focus();
    }
    ui.data_mut(|data| data.remove::<String>(id));
    if let (Ok(value), false) = (typed, escaped) {
        controls.change(param, value);
    }
}
