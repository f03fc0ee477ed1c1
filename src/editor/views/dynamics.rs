//! The compressor's curve, what it is doing, and the mu-law curve.

use egui::{Align2, CursorIcon, Rect, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

use super::Scene;
use super::plot::{Plot, card, cut_left, cut_right, figures, inset};
use crate::dsp::Db;
use crate::dsp::dynamics::Curve;
use crate::editor::controls::Controls;
use crate::editor::model::{READING_RATE, TRACE};
use crate::editor::naming::signed;
use crate::editor::theme;
use crate::engine::{Levels, MuLawMode, Param, Shaper};

const FLOOR_DB: f32 = -80.0;

fn db(amplitude: f32) -> f32 {
    Db::from_amplitude(amplitude.into()).0 as f32
}

pub(super) fn show(ui: &Ui, strip: Rect, mut rect: Rect, scene: Scene, controls: &mut Controls) {
    let Levels { input, output, reduction, .. } = scene.model.meters;
    let level = |db: f32| if db > FLOOR_DB { format!("{} dB", signed(db.into(), 1)) } else { "–".into() };
    figures(
        ui,
        strip,
        &[
            ("Input peak", level(db(input)), 92.0),
            ("Reduction", format!("{:.1} dB", reduction.0), 84.0),
            ("Output peak", level(db(output)), 76.0),
        ],
    );
    let transfer_width = (0.35 * rect.width()).min(rect.height() + 10.0);
    let law_width = (0.24 * rect.width()).min(rect.height());
    transfer(ui, cut_left(&mut rect, transfer_width, theme::GAP), scene, controls);
    mu_law(ui, cut_right(&mut rect, law_width, theme::GAP), scene);
    trace(ui, rect, scene);
}

fn transfer(ui: &Ui, rect: Rect, scene: Scene, controls: &mut Controls) {
    let on = scene.settings.is_on(Param::Comp);
    card(ui, rect, if on { "Compressor: dB in and out" } else { "Compressor: off" });
    let plot = Plot::new(ui, inset(rect, [30.0, 14.0, 24.0, 36.0]), FLOOR_DB..=0.0, FLOOR_DB..=0.0);
    for level in (FLOOR_DB as i32..=0).step_by(20) {
        plot.x_line(level as f32, &signed(level.into(), 0));
        plot.y_line(level as f32, &signed(level.into(), 0));
    }
    plot.dashes(plot.rect.left_bottom(), plot.rect.right_top(), theme::LINE);

    let x = plot.x(controls.get(Param::Threshold));
    let grip = Rect::from_x_y_ranges(x - 10.0..=x + 10.0, plot.rect.y_range());
    let handle = ui
        .interact(grip, ui.scope_id().with("threshold"), Sense::click_and_drag())
        .on_hover_cursor(CursorIcon::ResizeHorizontal);
    controls
        .drag(Param::Threshold, &handle, || plot.x_at(handle.interact_pointer_pos().map_or(x, |pointer| pointer.x)));
    if handle.double_clicked() {
        controls.change(Param::Threshold, Param::Threshold.default_value());
    }
    let value = |param| f64::from(controls.get(param));
    let threshold = controls.get(Param::Threshold);
    handle.widget_info(|| WidgetInfo::slider(true, threshold.into(), "Threshold on the curve"));

    let Ok(curve) = Curve::new(Db(threshold.into()), value(Param::Ratio), Db(value(Param::Knee))) else { return };
    let mix = value(Param::CompMix) / 100.0;
    let out = |level: f32, Db(reduction): Db| {
        plot.at(level, level + db((1.0 - mix + mix * Db(value(Param::Makeup) - reduction).amplitude()) as f32))
    };
    let settled = |level: f32| out(level, curve.reduction(Db(level.into())));
    let colour = if on { theme::ACCENT } else { theme::FAINT };
    plot.inside.line(plot.columns().map(settled).collect(), Stroke::new(2.0, colour));
    let knee = plot.rect.clamp(settled(threshold));
    plot.dashes(knee, pos2(knee.x, plot.rect.bottom()), colour);
    plot.outside.circle(
        knee,
        if handle.hovered() || handle.dragged() { 8.0 } else { 6.0 },
        theme::CARD,
        Stroke::new(2.0, colour),
    );
    plot.tag(
        pos2(knee.x, plot.rect.bottom() - 3.0),
        Align2::CENTER_BOTTOM,
        format!("{} dB", signed(threshold.into(), 1)),
        colour,
    );
    handle.on_hover_text("Drag to set the threshold.");

    // The peak of the longest period, so that the dot does not shake on a low note.
    let recent = || scene.model.trace.iter().rev().take(10).filter(|_| scene.model.is_running());
    let level = db(recent().fold(0.0, |peak, levels| levels.input.max(peak))).min(0.0);
    if let Some(latest) = recent().next().filter(|_| level > FLOOR_DB) {
        plot.outside.circle_filled(
            plot.rect.clamp(if on { out(level, latest.reduction) } else { plot.at(level, level) }),
            4.5,
            theme::TEXT,
        );
    }
}

fn trace(ui: &Ui, rect: Rect, scene: Scene) {
    card(ui, rect, "Gain reduction in dB, over the input");
    let plot = Plot::new(ui, inset(rect, [30.0, 14.0, 24.0, 36.0]), -(TRACE as f32)..=0.0, -48.0..=0.0);
    (-48..=0).step_by(12).for_each(|level| plot.y_line(level as f32, &signed(level.into(), 0)));
    [-4.0, -2.0]
        .into_iter()
        .for_each(|seconds| plot.x_line((seconds * READING_RATE) as f32, &format!("{} s", signed(seconds, 0))));

    // Buckets of a fixed place in time, as long as the longest period.
    const BUCKET: usize = 10;
    let model = scene.model;
    let levels: Vec<Levels> = model.trace.iter().copied().collect();
    let unfinished = (model.readings % BUCKET).min(levels.len());
    let buckets = || {
        levels[..levels.len() - unfinished]
            .rchunks(BUCKET)
            .enumerate()
            .map(|(n, bucket)| (-((unfinished + n * BUCKET) as f32), bucket))
    };
    let line = |value: &dyn Fn(&Levels) -> f32, sign: f32| -> Vec<_> {
        buckets().map(|(x, bucket)| plot.at(x, sign * bucket.iter().map(value).fold(f32::MIN, f32::max))).collect()
    };
    let input = line(&|levels| db(levels.input), 1.0);
    let reduction = line(&|levels| levels.reduction.0 as f32, -1.0);
    plot.fill(&input, plot.rect.bottom(), [theme::MUTED.gamma_multiply(0.3), theme::MUTED.gamma_multiply(0.05)]);
    plot.fill(&reduction, plot.rect.top(), [theme::ACCENT.gamma_multiply(0.6), theme::ACCENT.gamma_multiply(0.12)]);
    plot.outside.with_clip_rect(plot.rect.expand2(vec2(0.0, 1.0))).line(reduction, Stroke::new(1.8, theme::ACCENT));
}

fn mu_law(ui: &Ui, rect: Rect, scene: Scene) {
    let mode = scene.settings.mu_law();
    let mix = f64::from(scene.settings.get(Param::MulawMix)) / 100.0;
    card(ui, rect, &format!("Mu-law: {}", Param::Mulaw.format(scene.settings.get(Param::Mulaw))));
    let area = inset(rect, [30.0, 14.0, 24.0, 28.0]);
    let plot = Plot::new(
        ui,
        Rect::from_center_size(area.center(), vec2(area.width(), area.height().min(1.3 * area.width()))),
        -1.0..=1.0,
        -1.0..=1.0,
    );
    for (at, label) in [(-1.0, "−1"), (0.0, "0"), (1.0, "1")] {
        plot.x_line(at, label);
        plot.y_line(at, label);
    }
    let Ok(shaper) = Shaper::new(scene.settings) else { return };
    let line = |mode, mix: f64| {
        let inputs = (-400..=400).map(|n| f64::from(n) / 400.0);
        let mut outputs: Vec<_> = inputs.clone().collect();
        shaper.process(mode, &mut outputs);
        inputs.zip(outputs).map(|(x, y)| plot.at(x as f32, (x + mix * (y - x)) as f32)).collect()
    };
    // The law behind the steps, and what switching it on would bring.
    if matches!(mode, MuLawMode::Off | MuLawMode::Compand) {
        plot.outside.line(line(MuLawMode::Curve, 1.0), Stroke::new(1.2, theme::LINE));
    }
    plot.outside
        .line(line(mode, mix), Stroke::new(1.8, if mode == MuLawMode::Off { theme::FAINT } else { theme::ACCENT }));
}
