//! Input, gain reduction and output, beside every view.

use egui::{Align2, Button, Rect, RichText, Stroke, Ui, pos2, remap_clamp, vec2};

use super::Scene;
use super::plot::{card, describe, inset};
use crate::dsp::Db;
use crate::editor::controls::Controls;
use crate::editor::naming::signed;
use crate::editor::theme;
use crate::engine::{Levels, Param};

pub const WIDTH: f32 = 104.0;
const FLOOR_DB: f32 = -80.0;
/// The reduction that fills its meter.
const MOST_REDUCTION: f32 = 24.0;

/// Says that Mute is on, and switches it off at a click.
pub(super) fn muted(ui: &mut Ui, rect: Rect, controls: &mut Controls) {
    let button = Button::new(RichText::new("Muted").font(theme::bold(15.0)).color(theme::BACKGROUND));
    let response = ui.place(rect, button.fill(theme::WARNING));
    if response.on_hover_text("The output is silent. Click to hear it again.").clicked() {
        controls.change(Param::Mute, 0.0);
    }
}

/// Stays lit from a peak at full scale until it is clicked. Returns whether it was.
pub(super) fn clip_light(ui: &mut Ui, meters: Rect) -> bool {
    let button =
        Button::new(RichText::new("clip").font(theme::SMALL).color(theme::BACKGROUND)).small().fill(theme::WARNING);
    let response = ui.place(Rect::from_min_size(meters.min + vec2(4.0, 5.0), vec2(38.0, 18.0)), button);
    response.on_hover_text("The input or the output has reached full scale. Click to clear.").clicked()
}

pub(super) fn show(ui: &Ui, rect: Rect, scene: Scene) {
    card(ui, rect, "");
    let painter = ui.painter();
    let area = inset(rect, [30.0, 0.0, 24.0, 0.0]);
    let y = |db: f64| remap_clamp(db as f32, FLOOR_DB..=0.0, area.bottom()..=area.top());
    let column = |offset: f32, name: &str| {
        let bar = Rect::from_x_y_ranges(area.left() + offset - 4.0..=area.left() + offset + 4.0, area.y_range());
        painter.rect_filled(bar, 2, theme::GRID);
        painter.text(bar.center_bottom() + vec2(0.0, 4.0), Align2::CENTER_TOP, name, theme::SMALL, theme::FAINT);
        bar
    };
    let input_bar = column(41.0, "in");
    let reduction_bar = column(62.0, "GR");
    let output_bar = column(86.0, "out");
    let Levels { input, output, reduction, .. } = scene.model.meters;
    let gate = f64::from(scene.settings.get(Param::Gate));
    for level in (FLOOR_DB as i32..=0).step_by(20).map(f64::from).filter(|&level| (y(level) - y(gate)).abs() > 13.0) {
        painter.text(
            pos2(area.left() + 29.0, y(level)),
            Align2::RIGHT_CENTER,
            signed(level, 0),
            theme::SMALL,
            theme::FAINT,
        );
    }
    let peak = |bar: Rect, amplitude: f32, colour| {
        let top = y(Db::from_amplitude(amplitude.into()).0);
        painter.rect_filled(bar.with_min_y(top), 2, if amplitude >= 1.0 { theme::WARNING } else { colour });
    };
    peak(input_bar, input, theme::FAINT);
    peak(output_bar, output, theme::MUTED);

    // The gate goes by the RMS level, which is drawn within the peak.
    if let Some(Db(level)) = scene.model.reading.map(|reading| reading.level()) {
        painter.rect_filled(input_bar.with_min_y(y(level)), 2, if level >= gate { theme::TEXT } else { theme::LINE });
    }
    painter.hline(input_bar.x_range().expand(4.0), y(gate), Stroke::new(2.0, theme::ACCENT));
    painter.text(pos2(area.left() + 30.0, y(gate) - 1.0), Align2::RIGHT_CENTER, "gate", theme::SMALL, theme::ACCENT);

    let depth = remap_clamp(reduction.0 as f32, 0.0..=MOST_REDUCTION, area.y_range());
    painter.rect_filled(reduction_bar.with_max_y(depth), 2, theme::ACCENT);
    if scene.settings.is_on(Param::Comp) {
        painter.text(
            pos2(reduction_bar.center().x, rect.top() + 7.0),
            Align2::CENTER_TOP,
            signed(-reduction.0, 1),
            theme::SMALL,
            theme::ACCENT,
        );
    }
    let help =
        "The input's peak and RMS level with the gate, the gain reduction from 0 to 24 dB, and the output's peak.";
    describe(ui, rect, "meters", || format!("Gain reduction {:.1} dB", reduction.0)).on_hover_text(help);
}
