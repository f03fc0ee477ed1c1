//! The note, its error on a needle and a strobe, and its place in the scale.

use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Stroke, Ui, Vec2, pos2, vec2};

use super::Scene;
use super::plot::{card, cut_bottom, cut_left, describe};
use crate::dsp::pitch::NoPitch;
use crate::editor::model::{IN_TUNE_CENTS, Shown};
use crate::editor::naming::signed;
use crate::editor::prefs::{Prefs, Scale};
use crate::editor::theme::{self, bold};

/// The strobe's drift in points a second for each cent, up to where a screen would alias it.
const STROBE_SPEED: f64 = 9.0;
const STROBE_LIMIT: f64 = 30.0;
const STROBE_PERIOD: f32 = 48.0;

/// What is shown, or why nothing is and what to do about it.
fn state(scene: Scene) -> Result<Shown, [&'static str; 2]> {
    scene.model.readout.shown().map_err(|reason| match reason {
        _ if !scene.model.is_running() => ["No input", "No audio is reaching the tuner."],
        NoPitch::TooQuiet => ["Too quiet", "Sing or play a note. If you are, come closer or lower the gate."],
        NoPitch::OutOfRange => ["Out of range", "Choose a wider range on the Tracker page."],
        NoPitch::NotPeriodic => ["No clear pitch", "Sing or play one note at a time."],
    })
}

fn announce(ui: &Ui, rect: Rect, scene: Scene) {
    describe(ui, rect, "tuner", || match state(scene) {
        Ok(shown @ Shown { note, cents, pitch }) => {
            format!(
                "Tuner: {}, {} cents, {:.2} Hz, {}",
                scene.prefs.name(note.key()),
                signed(cents, 1),
                pitch.0,
                shown.verdict().1
            )
        }
        Err([reason, _]) => format!("Tuner: {reason}"),
    });
}

/// A letter centred on `centre`, with its accidental and its octave beside it.
fn note_name(painter: &Painter, centre: Pos2, size: f32, key: i32, prefs: &Prefs, colour: Color32) {
    let (letter, accidental) = prefs.class_names()[prefs.class(key)].split_at(1);
    painter.text(centre, Align2::CENTER_CENTER, letter, bold(size), colour);
    let beside = |height: f32| centre + size * vec2(0.53, height);
    painter.text(beside(-0.22), Align2::CENTER_CENTER, accidental, FontId::proportional(0.44 * size), colour);
    painter.text(beside(0.25), Align2::CENTER_CENTER, prefs.octave(key), bold((0.32 * size).max(12.0)), theme::MUTED);
}

/// The readout in one line, cut from the left of `strip`.
pub(super) fn compact(ui: &Ui, strip: &mut Rect, scene: Scene) {
    let (rect, painter) = (cut_left(strip, 270.0, theme::GAP), ui.painter());
    announce(ui, rect, scene);
    let shown @ Shown { note, cents, pitch } = match state(scene) {
        Ok(shown) => shown,
        Err([reason, _]) => {
            painter.text(rect.left_center(), Align2::LEFT_CENTER, reason, bold(18.0), theme::FAINT);
            return;
        }
    };
    let colour = theme::tuning(cents);
    note_name(painter, rect.left_center() + vec2(17.0, 0.0), 42.0, note.key(), scene.prefs, colour);
    let (left, right, y) = (rect.left() + 66.0, rect.right() - 14.0, rect.top() + 10.0);
    let x = |cents: f64| egui::remap_clamp(cents as f32, -50.0..=50.0, left..=right);
    painter.hline(left..=right, y, Stroke::new(2.0, theme::RAISED));
    painter.vline(x(0.0), y - 5.0..=y + 5.0, Stroke::new(1.0, theme::FAINT));
    painter.rect_filled(Rect::from_center_size(pos2(x(cents), y), vec2(4.0, 16.0)), 2, colour);
    let y = rect.bottom() - 2.0;
    painter.text(
        pos2(left, y),
        Align2::LEFT_BOTTOM,
        format!("{} ¢ {}", signed(cents, 1), shown.verdict().1),
        theme::BODY,
        theme::TEXT,
    );
    painter.text(pos2(right, y), Align2::RIGHT_BOTTOM, format!("{:.1} Hz", pitch.0), theme::BODY, theme::MUTED);
}

#[derive(Default)]
pub struct Tuner {
    strobe: f32,
}

impl Tuner {
    pub(super) fn show(&mut self, ui: &Ui, rect: Rect, scene: Scene) {
        card(ui, rect, "");
        announce(ui, rect, scene);
        let (state, painter, mut face) = (state(scene), ui.painter_at(rect), rect.shrink2(vec2(16.0, 10.0)));
        let unit = (face.height() / 280.0).min(face.width() / 700.0);
        scale_row(&painter, cut_bottom(&mut face, 20.0, 6.0), scene.prefs, state.ok());
        self.strobe(ui, cut_bottom(&mut face, 20.0 * unit.min(1.5), 4.0), state.ok());
        let arc_bottom = needle(&painter, face, unit, state.ok());

        let centre = pos2(face.center().x, 0.5 * (arc_bottom + face.bottom()));
        let shown @ Shown { note, cents, pitch } = match state {
            Ok(shown) => shown,
            Err([reason, cure]) => {
                painter.text(
                    centre + vec2(0.0, 6.0),
                    Align2::CENTER_BOTTOM,
                    reason,
                    bold((34.0 * unit).round()),
                    theme::MUTED,
                );
                painter.text(centre + vec2(0.0, 10.0), Align2::CENTER_TOP, cure, theme::BODY, theme::FAINT);
                return;
            }
        };
        // Sizes move in steps, so that a resize does not fill the font atlas.
        let size = ((1.12 * (face.bottom() - arc_bottom)).min(0.3 * face.width()) / 8.0).floor().clamp(4.0, 48.0) * 8.0;
        let colour = theme::tuning(cents);
        note_name(&painter, centre, size, note.key(), scene.prefs, colour);

        let figure = |side: f32, value: String, caption: String, colour| {
            let at = pos2(centre.x + side * 0.35 * face.width(), face.bottom() - 30.0 * unit.max(0.9));
            painter.text(at, Align2::CENTER_BOTTOM, value, FontId::proportional((0.21 * size).max(24.0)), theme::TEXT);
            painter.text(
                at,
                Align2::CENTER_TOP,
                caption,
                FontId::proportional((0.085 * size).max(13.0).round()),
                colour,
            );
        };
        let in_scale = scene.prefs.is_in_scale(note.key());
        let caption = if in_scale { "Hz".into() } else { format!("Hz, outside {}", scene.prefs.scale_name()) };
        figure(-1.0, format!("{:.2}", pitch.0), caption, if in_scale { theme::FAINT } else { theme::WARNING });
        let (mark, verdict) = shown.verdict();
        figure(1.0, format!("{} ¢", signed(cents, 1)), format!("{mark} {verdict}"), colour);
    }

    /// Stripes that drift right when sharp, left when flat, and stand when in tune.
    fn strobe(&mut self, ui: &Ui, rect: Rect, shown: Option<Shown>) {
        let cents = shown.map_or(0.0, |shown| shown.cents.clamp(-STROBE_LIMIT, STROBE_LIMIT));
        self.strobe = (self.strobe + (STROBE_SPEED * cents) as f32 * ui.input(|input| input.stable_dt.min(0.1)))
            .rem_euclid(STROBE_PERIOD);
        let (painter, colour) = (ui.painter_at(rect), shown.map_or(theme::LINE, |shown| theme::tuning(shown.cents)));
        let (upper, lower) = rect.split_top_bottom_at_fraction(0.5);
        for (row, period) in [(upper, STROBE_PERIOD), (lower, 0.5 * STROBE_PERIOD)] {
            for stripe in -2..=(row.width() / period) as i32 {
                let left = row.left() + stripe as f32 * period + self.strobe;
                let fade = 1.0 - ((left + 0.25 * period - row.center().x) / (0.5 * row.width())).powi(2).min(1.0);
                let stripe = Rect::from_x_y_ranges(left..=left + 0.5 * period, row.y_range().shrink(1.0));
                painter.add(
                    egui::epaint::RectShape::filled(stripe, 1, colour.gamma_multiply(0.55 * fade))
                        .with_round_to_pixels(false),
                );
            }
        }
    }
}

/// Draws a shallow arc from −50 to 50 cents across the top of `face`, and returns the height under its middle.
fn needle(painter: &Painter, face: Rect, unit: f32, shown: Option<Shown>) -> f32 {
    let (half_width, sag) = (0.47 * face.width(), 0.3 * face.height().min(0.4 * face.width()));
    let radius = (half_width * half_width + sag * sag) / (2.0 * sag);
    let (reach, pivot) = ((half_width / radius).asin(), pos2(face.center().x, face.top() + 20.0 + radius));
    let at = |cents: f64, depth: f32| pivot + (radius - depth) * Vec2::angled(reach * cents as f32 / 50.0).rot90();
    let (length, cents) = (22.0 * unit, shown.map(|shown| shown.cents.clamp(-50.0, 50.0)));

    let zone = (-6..=6).map(|step| at(IN_TUNE_CENTS * f64::from(step) / 6.0, 0.5 * length)).collect();
    let lit = cents.is_some_and(|cents| cents.abs() <= IN_TUNE_CENTS);
    painter.line(zone, Stroke::new(length, theme::IN_TUNE.gamma_multiply(if lit { 0.3 } else { 0.08 })));
    for tick in (-50..=50).step_by(2) {
        let (major, tick_cents) = (tick % 10 == 0, f64::from(tick));
        let passed = cents.filter(|cents| tick != 0 && (0.0..=1.0).contains(&(tick_cents / cents)));
        let colour = passed.map_or(if major { theme::FAINT } else { theme::LINE }, theme::tuning);
        painter.line_segment(
            [at(tick_cents, 0.0), at(tick_cents, length * if major { 1.0 } else { 0.55 })],
            Stroke::new(1.5, colour),
        );
        if major {
            painter.text(
                at(tick_cents, -13.0),
                Align2::CENTER_CENTER,
                signed(tick_cents, 0),
                theme::SMALL,
                theme::FAINT,
            );
        }
    }
    if let Some(cents) = cents {
        let (line, colour) = ([at(cents, -3.0), at(cents, 1.55 * length)], theme::tuning(cents));
        painter.line_segment(line, Stroke::new(12.0 * unit, colour.gamma_multiply(0.14)));
        painter.line_segment(line, Stroke::new(5.0 * unit, colour));
    }
    at(0.0, 1.55 * length).y
}

/// The twelve notes from the tonic on: those of the scale lit, and the one heard filled.
fn scale_row(painter: &Painter, rect: Rect, prefs: &Prefs, shown: Option<Shown>) {
    for step in 0..12 {
        let key = i32::from(prefs.key) - i32::from(prefs.transpose) + step;
        let cell =
            Rect::from_center_size(rect.center() + vec2(38.0 * (step as f32 - 5.5), 0.0), vec2(34.0, rect.height()));
        let (fill, ink) = match shown.filter(|shown| prefs.class(shown.note.key()) == prefs.class(key)) {
            Some(shown) if prefs.is_in_scale(key) => (theme::tuning(shown.cents), theme::BACKGROUND),
            Some(_) => (Color32::TRANSPARENT, theme::WARNING),
            None if prefs.scale == Scale::Chromatic => (Color32::TRANSPARENT, theme::FAINT),
            None if prefs.is_in_scale(key) => (theme::RAISED, theme::TEXT),
            None => (Color32::TRANSPARENT, theme::LINE),
        };
        painter.rect_filled(cell, 5, fill);
        painter.text(
            cell.center(),
            Align2::CENTER_CENTER,
            prefs.class_names()[prefs.class(key)],
            FontId::proportional(12.0),
            ink,
        );
    }
}
