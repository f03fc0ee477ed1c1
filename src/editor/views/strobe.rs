//! A band for each of the first partials. It moves by one stripe for each beat against the target: right when sharp.

use std::f64::consts::TAU;

use egui::epaint::RectShape;
use egui::{Align2, FontId, Rect, Ui};

use super::{Scene, tuner};
use crate::editor::theme;

/// Of the fundamental's stripes, in points. The others are finer, so that a true partial moves at the same speed.
const PERIOD: f32 = 96.0;

pub(super) fn show(ui: &Ui, rect: Rect, scene: Scene) {
    let painter = ui.painter_at(rect);
    let shown = scene.model.tuner.readout().ok();
    let partials = scene.model.strobe.partials();
    let strongest = partials.iter().fold(f64::MIN_POSITIVE, |most, partial| partial.norm().max(most));
    // A partial far from its target beats too fast to be seen, and comes through the strobe faint.
    let level = scene.model.reading.map_or(1.0, |reading| reading.level().amplitude());
    let height = rect.height() / partials.len() as f32;
    let colour = shown.map_or(theme::LINE, tuner::colour);
    for (n, partial) in (1..).map(|n| n as f32).zip(partials) {
        let top = rect.top() + (n - 1.0) * height;
        let period = PERIOD / n;
        let (turn, strength) = match shown {
            Some(_) => ((partial.arg() / TAU) as f32, (partial.norm() / strongest.max(0.5 * level)).sqrt() as f32),
            None => (0.0, 0.6),
        };
        for stripe in -1..=(rect.width() / period) as i32 + 1 {
            let left = rect.left() + (stripe as f32 + turn) * period;
            let fade = 1.0 - ((left + 0.25 * period - rect.center().x) / (0.48 * rect.width())).powi(4).min(1.0);
            let stripe = Rect::from_x_y_ranges(left..=left + 0.5 * period, top + 0.5..=top + height - 0.5);
            painter.add(
                RectShape::filled(stripe, 1, colour.gamma_multiply(0.75 * strength * fade)).with_round_to_pixels(false),
            );
        }
        if height >= 8.0 {
            painter.text(
                egui::pos2(rect.left(), top + 0.5 * height),
                Align2::LEFT_CENTER,
                n,
                FontId::proportional(9.0),
                theme::FAINT,
            );
        }
    }
}
