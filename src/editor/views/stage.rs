//! The note and its error alone, to be read across a room. Shape and position say all that colour does.

use egui::{Align2, Rect, Shape, Stroke, Ui, pos2, vec2};

use super::plot::{cut_bottom, cut_top};
use super::{Request, Scene, tuner};
use crate::dsp::tuner::Advice;
use crate::editor::controls::Controls;
use crate::editor::naming::signed;
use crate::editor::theme::{self, bold};

pub(super) fn show(ui: &mut Ui, whole: Rect, scene: Scene, controls: &mut Controls) -> Option<Request> {
    let mut rect = whole;
    let left = tuner::corners(ui, cut_top(&mut rect, 24.0, 0.0), controls, "Leave stage");
    let request = (left || ui.input(|input| input.key_pressed(egui::Key::Escape))).then_some(Request::Stage(false));
    tuner::announce(ui, rect, scene);
    // Sizes move in steps, so that a resize does not fill the font atlas.
    let painter = ui.painter();
    let unit = ((rect.height() / 460.0).min(rect.width() / 730.0).min(1.8) * 8.0).floor() / 8.0;
    let shown = match tuner::state(scene) {
        Ok(shown) => shown,
        Err([reason, _]) => {
            painter.text(rect.center(), Align2::CENTER_CENTER, reason, bold(64.0 * unit), theme::FAINT);
            return request;
        }
    };
    let bar = cut_bottom(&mut rect, 60.0 * unit, 0.0);
    let colour = tuner::colour(shown);
    let figure = cut_bottom(&mut rect, 100.0 * unit, 0.0);
    let is_true = shown.advice == Advice::InTune;
    if is_true {
        painter.rect_filled(rect.shrink2(vec2(0.0, 8.0)), 24, colour);
    }
    let ink = if is_true { theme::BACKGROUND } else { theme::TEXT };
    let name = painter.layout_no_wrap(scene.prefs.class_name(tuner::named_note(scene, shown)).into(), bold(100.0), ink);
    let size = (290.0_f32.min(42_000.0 / name.size().x) / 10.0).floor() * 10.0 * unit;
    painter.text(rect.center(), Align2::CENTER_CENTER, name.text(), bold(size), ink);
    let has_error = !is_true && shown.advice != Advice::NoStringNear;
    let text = if has_error { format!("{} ¢", signed(shown.cents, 0)) } else { tuner::advice(shown) };
    painter.text(figure.center(), Align2::CENTER_CENTER, text, bold(84.0 * unit), colour);

    let side = shown.cents.signum() as f32;
    if has_error {
        // It stands on the side that the note is off to, and points the way to go.
        let at = |x: f32, y: f32| rect.center() + unit * vec2(side * (290.0 + x), side * y);
        painter.add(Shape::convex_polygon(
            vec![at(-70.0, -70.0), at(70.0, -70.0), at(0.0, 70.0)],
            colour,
            Stroke::NONE,
        ));
    }
    // The root gives the last few cents room.
    let cents = if shown.advice == Advice::NoStringNear { 0.0 } else { shown.cents };
    let reach = side * 0.5 * bar.width() * (cents.abs() as f32 / 50.0).min(1.0).sqrt();
    painter.rect_filled(bar, 8, theme::CARD);
    painter.rect_filled(Rect::from_two_pos(bar.center_top(), pos2(bar.center().x + reach, bar.bottom())), 8, colour);
    painter.vline(bar.center().x, bar.y_range().expand(4.0), Stroke::new(6.0, theme::TEXT));
    request
}
