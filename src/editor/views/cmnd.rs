//! The curve that the tracker decides on, over an axis of notes.

use egui::{Align2, Color32, Rect, Stroke, Ui, pos2, vec2};

use super::Scene;
use super::plot::{Plot, card, figures, inset};
use crate::dsp::Hz;
use crate::dsp::pitch::{Candidate, Evidence};
use crate::dsp::tuning::{MidiNote, MidiPitch};
use crate::editor::naming::signed;
use crate::editor::theme;
use crate::engine::Param;

/// A0 to C8, and a little more.
const KEYS: std::ops::RangeInclusive<f32> = 20.5..=109.0;
const DEPTHS: std::ops::RangeInclusive<f32> = -0.08..=2.05;

/// The small version, for the tuner's page.
pub(super) fn glance(ui: &Ui, rect: Rect, scene: Scene) {
    card(ui, rect, "");
    let plot = Plot::new(ui, inset(rect, [6.0, 10.0, 19.0, 10.0]), KEYS, DEPTHS);
    draw(&plot, scene, false);
    plot.tag(plot.rect.left_top() - vec2(4.0, 0.0), Align2::LEFT_TOP, "CMND".into(), theme::MUTED);
}

pub(super) fn show(ui: &Ui, strip: Rect, rect: Rect, scene: Scene) {
    let reading = scene.model.reading;
    let confidence = reading.map_or("–".into(), |reading| format!("{:.0} %", 100.0 * reading.confidence()));
    let level = reading
        .filter(|reading| reading.level().0 > -120.0)
        .map_or("–".into(), |reading| format!("{} dB", signed(reading.level().0, 0)));
    let method = Param::Method.format(scene.settings.get(Param::Method));
    figures(ui, strip, &[("Confidence", confidence, 96.0), ("Level", level, 84.0), ("Method", method, 76.0)]);

    card(
        ui,
        rect,
        "How unlike itself the sound is, a period of each note later; thin, over 35 ms. A larger ring is a likelier pitch.",
    );
    let plot = Plot::new(ui, inset(rect, [30.0, 14.0, 24.0, 36.0]), KEYS, DEPTHS);
    [0.0, 0.5, 1.0, 1.5, 2.0].into_iter().for_each(|depth| plot.y_line(depth, &format!("{depth:.1}")));
    draw(&plot, scene, true);
}

fn draw(plot: &Plot, scene: Scene, labelled: bool) {
    let x_of = |pitch: Hz| scene.tuning.midi_pitch(pitch).0 as f32;
    for c in (21..=108).map(MidiNote).filter(|&note| scene.prefs.class(note) == 0) {
        plot.x_line(c.0 as f32, &scene.prefs.name(c));
    }
    let Some(snapshot) = &scene.model.curve else { return };
    let Evidence { cmnd, smoothed_cmnd, rate, candidates, threshold, .. } = snapshot.evidence();

    let lag = |x: f32| rate.0 / scene.tuning.hz(MidiPitch(x.into())).0;
    let trace =
        |curve| plot.columns().filter_map(|x| Some(plot.at(x, interpolate(curve, lag(x))?))).collect::<Vec<_>>();
    let line = trace(cmnd);
    if labelled {
        plot.inside.line(trace(smoothed_cmnd), Stroke::new(1.0, theme::ACCENT.gamma_multiply(0.45)));
    }
    plot.fill(&line, plot.rect.bottom(), [theme::MUTED.gamma_multiply(0.16), Color32::TRANSPARENT]);
    plot.inside.line(line, Stroke::new(if labelled { 1.6 } else { 1.2 }, theme::MUTED));
    let range = scene.settings.range();
    for outside in [plot.rect.with_max_x(plot.x(x_of(range.low()))), plot.rect.with_min_x(plot.x(x_of(range.high())))] {
        plot.inside.rect_filled(outside, 0, theme::CARD.gamma_multiply(0.72));
    }
    let y = plot.y(threshold);
    plot.dashes(pos2(plot.rect.left(), y), pos2(plot.rect.right(), y), theme::ACCENT);
    if labelled {
        plot.tag(
            pos2(plot.rect.right(), y - 3.0),
            Align2::RIGHT_BOTTOM,
            format!("threshold {threshold:.2}"),
            theme::ACCENT,
        );
    }

    let at = |dip: &Candidate| plot.at(x_of(dip.pitch), dip.depth);
    for dip in candidates {
        let radius = (if labelled { 3.0 } else { 1.8 }) * (1.0 + 2.0 * dip.probability.sqrt());
        plot.inside.circle(at(dip), radius, theme::CARD, Stroke::new(1.2, theme::TEXT));
    }
    let Some(pitch) = snapshot.reading.pitch() else { return };
    let Some(chosen) = candidates.iter().max_by(|a, b| a.probability.total_cmp(&b.probability)) else { return };
    let note = scene.tuning.nearest(pitch);
    let colour = theme::tuning(note.cents());
    plot.inside.vline(at(chosen).x, plot.rect.y_range(), Stroke::new(1.0, colour.gamma_multiply(0.6)));
    plot.outside.circle_filled(at(chosen), if labelled { 6.5 } else { 4.0 }, colour);
    if labelled {
        let text = format!(
            "chosen: {}, depth {:.3}, probability {:.0} %",
            scene.name(scene.nearest_key(pitch)),
            chosen.depth,
            100.0 * chosen.probability
        );
        plot.tag(pos2(at(chosen).x, plot.rect.top()), Align2::CENTER_TOP, text, colour);
    }
}

/// The curve between its lags, by a Catmull-Rom spline: a high note has only a few to the octave.
fn interpolate(curve: &[f32], lag: f64) -> Option<f32> {
    let &[a, b, c, d] = curve.get((lag as usize).checked_sub(1)?..)?.first_chunk()?;
    let t = lag.fract() as f32;
    Some((b + 0.5 * t * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))).max(0.0))
}
