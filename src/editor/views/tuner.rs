//! The note, its error on a needle and a strobe, and its place in the scale.

use egui::{Align, Align2, Color32, FontId, Layout, Painter, Pos2, Rect, Stroke, Ui, UiBuilder, Vec2, pos2, vec2};

use super::plot::{card, cut_bottom, cut_left, describe};
use super::{Request, Scene, strobe};
use crate::dsp::pitch::NoPitch;
use crate::dsp::tuner::{Advice, IN_TUNE_CENTS, Readout};
use crate::dsp::tuning::{MidiNote, TuningKey};
use crate::editor::controls::Controls;
use crate::editor::naming::signed;
use crate::editor::prefs::Prefs;
use crate::editor::theme::{self, bold};
use crate::editor::widgets;
use crate::engine::Param;

/// What is shown, or why nothing is and what to do about it.
pub(super) fn state(scene: Scene) -> Result<Readout, [&'static str; 2]> {
    scene.model.tuner.readout().map_err(|reason| match reason {
        _ if !scene.model.is_running() => {
            scene.model.no_input_reason.unwrap_or(["No input", "No audio is reaching the tuner."])
        }
        NoPitch::TooQuiet if scene.model.is_dead() => {
            ["No signal", "The input is silent. Is it muted, or in a DAW, is the track's monitoring off?"]
        }
        NoPitch::TooQuiet => ["Too quiet", "Sing or play a note. If you are, come closer or lower the gate."],
        NoPitch::OutOfRange => ["Out of range", "Choose a wider range on the Tracker page."],
        NoPitch::NotPeriodic => ["No clear pitch", "Sing or play one note at a time."],
    })
}

/// The note whose name is shown. A string has its own, whatever the tuning.
pub(super) fn named_note(scene: Scene, shown: Readout) -> MidiNote {
    if shown.string.is_some() { MidiNote(shown.key) } else { scene.tuning.written_note(TuningKey(shown.key)) }
}

/// An arrow always points the way that the pitch has to go.
pub(super) fn mark(shown: Readout) -> Option<char> {
    match shown.advice {
        Advice::InTune => Some('✓'),
        Advice::TuneUp | Advice::Flat => Some('▲'),
        Advice::TuneDown | Advice::Sharp => Some('▼'),
        Advice::NoStringNear => None,
    }
}

/// The advice in words, after its mark.
pub(super) fn advice(shown: Readout) -> String {
    mark(shown).map_or(shown.advice.to_string(), |mark| format!("{mark} {}", shown.advice))
}

/// A note that is no string is grey, lest it pass for one that is in tune.
pub(super) fn colour(shown: Readout) -> Color32 {
    if shown.advice == Advice::NoStringNear { theme::MUTED } else { theme::tuning(shown.cents) }
}

/// Mute at the left of `row`, and a button at its right. Returns whether that was clicked.
pub(super) fn corners(ui: &mut Ui, row: Rect, controls: &mut Controls, button: &str) -> bool {
    let mut side = |layout| ui.new_child(UiBuilder::new().max_rect(row).layout(layout));
    widgets::switch(&mut side(Layout::left_to_right(Align::Center)), controls, Param::Mute);
    let button = side(Layout::right_to_left(Align::Center)).button(button);
    button.on_hover_text("On stage, the note and its error fill the window.").clicked()
}

pub(super) fn announce(ui: &Ui, rect: Rect, scene: Scene) {
    describe(ui, rect, "tuner", || match state(scene) {
        Ok(shown @ Readout { cents, pitch, .. }) => {
            format!(
                "Tuner: {}, {} cents, {:.2} Hz, {}",
                scene.prefs.name(named_note(scene, shown)),
                signed(cents, 1),
                pitch.0,
                shown.advice
            )
        }
        Err([reason, _]) => format!("Tuner: {reason}"),
    });
}

/// A name centred on `centre`, with its accidental and its octave beside it. A long one is set smaller, to fit `room`.
fn note_name(painter: &Painter, centre: Pos2, [size, room]: [f32; 2], note: MidiNote, prefs: &Prefs, colour: Color32) {
    let name = prefs.class_name(note);
    let (letters, accidental) = name.split_at(name.find(['♯', '♭']).unwrap_or(name.len()));
    let size = size.min((1.8 * room / letters.len() as f32 / 4.0).floor() * 4.0);
    let right = painter.text(centre, Align2::CENTER_CENTER, letters, bold(size), colour).right();
    let beside = |height: f32| pos2(right + 0.18 * size, centre.y + height * size);
    painter.text(beside(-0.22), Align2::CENTER_CENTER, accidental, FontId::proportional(0.44 * size), colour);
    painter.text(beside(0.25), Align2::CENTER_CENTER, prefs.octave(note), bold((0.32 * size).max(12.0)), theme::MUTED);
}

/// The readout in one line, cut from the left of `strip`.
pub fn compact_readout(ui: &Ui, strip: &mut Rect, scene: Scene) {
    let rect = cut_left(strip, 270.0, theme::GAP);
    let painter = ui.painter();
    announce(ui, rect, scene);
    let shown @ Readout { cents, pitch, .. } = match state(scene) {
        Ok(shown) => shown,
        Err([reason, _]) => {
            painter.text(rect.left_center(), Align2::LEFT_CENTER, reason, bold(18.0), theme::FAINT);
            return;
        }
    };
    let colour = colour(shown);
    note_name(
        painter,
        rect.left_center() + vec2(17.0, 0.0),
        [42.0, 40.0],
        named_note(scene, shown),
        scene.prefs,
        colour,
    );
    let left = rect.left() + 66.0;
    let right = rect.right() - 14.0;
    let y = rect.top() + 10.0;
    let x = |cents: f64| egui::remap_clamp(cents as f32, -50.0..=50.0, left..=right);
    painter.hline(left..=right, y, Stroke::new(2.0, theme::RAISED));
    painter.vline(x(0.0), y - 5.0..=y + 5.0, Stroke::new(1.0, theme::FAINT));
    painter.rect_filled(Rect::from_center_size(pos2(x(cents), y), vec2(4.0, 16.0)), 2, colour);
    let y = rect.bottom() - 2.0;
    painter.text(
        pos2(left, y),
        Align2::LEFT_BOTTOM,
        format!("{} ¢ {}", signed(cents, 1), shown.advice),
        theme::BODY,
        theme::TEXT,
    );
    painter.text(pos2(right, y), Align2::RIGHT_BOTTOM, format!("{:.1} Hz", pitch.0), theme::BODY, theme::MUTED);
}

pub(super) fn show(ui: &mut Ui, rect: Rect, scene: Scene, controls: &mut Controls) -> Option<Request> {
    card(ui, rect, "");
    face(ui, rect, scene);
    let row = rect.shrink2(vec2(12.0, 8.0)).with_max_y(rect.top() + 32.0);
    corners(ui, row, controls, "Stage").then_some(Request::Stage(true))
}

fn face(ui: &Ui, rect: Rect, scene: Scene) {
    announce(ui, rect, scene);
    let pull = Some(scene.model.pull).filter(|_| scene.settings.is_on(Param::Correct));
    let state = state(scene);
    let painter = ui.painter_at(rect);
    let mut face = rect.shrink2(vec2(16.0, 10.0));
    let unit = (face.height() / 280.0).min(face.width() / 700.0);
    if scene.prefs.strings.keys().is_empty() {
        scale_row(&painter, cut_bottom(&mut face, 20.0, 6.0), scene, state.ok());
    }
    strobe::show(ui, cut_bottom(&mut face, 36.0 * unit.clamp(0.75, 1.5), 4.0), scene);
    let arc_bottom = needle(&painter, face, unit, state.ok(), pull);

    let centre = pos2(face.center().x, 0.5 * (arc_bottom + face.bottom()));
    let shown @ Readout { cents, pitch, .. } = match state {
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
    let colour = colour(shown);
    note_name(&painter, centre, [size, 0.3 * face.width()], named_note(scene, shown), scene.prefs, colour);

    let figure = |side: f32, value: String, caption: String, colour| {
        let at = pos2(centre.x + side * 0.35 * face.width(), face.bottom() - 30.0 * unit.max(0.9));
        painter.text(at, Align2::CENTER_BOTTOM, value, FontId::proportional((0.21 * size).max(24.0)), theme::TEXT);
        painter.text(at, Align2::CENTER_TOP, caption, FontId::proportional((0.085 * size).max(13.0).round()), colour)
    };
    let in_scale = shown.string.is_some() || scene.is_in_scale(TuningKey(shown.key));
    let (caption, tint) = match pull {
        Some(pull) => (format!("Hz, correcting {} ¢", signed(pull, 0)), theme::ACCENT),
        None if in_scale => ("Hz".into(), theme::FAINT),
        None => (format!("Hz, outside {}", scene.scale_name()), theme::WARNING),
    };
    let hz_rect = figure(-1.0, format!("{:.2}", pitch.0), caption, tint);
    pull.inspect(|&pull| drop(describe(ui, hz_rect, "pull", || format!("Correcting {} ¢", signed(pull, 0)))));
    figure(1.0, format!("{} ¢", signed(cents, 1)), advice(shown), colour);
}

/// Draws a shallow arc from −50 to 50 cents across the top of `face`, and returns the height under its middle.
fn needle(painter: &Painter, face: Rect, unit: f32, shown: Option<Readout>, pull: Option<f64>) -> f32 {
    let half_width = 0.47 * face.width();
    let sag = 0.3 * face.height().min(0.4 * face.width());
    let radius = (half_width * half_width + sag * sag) / (2.0 * sag);
    let reach = (half_width / radius).asin();
    let pivot = pos2(face.center().x, face.top() + 20.0 + radius);
    let at = |cents: f64, depth: f32| pivot + (radius - depth) * Vec2::angled(reach * cents as f32 / 50.0).rot90();
    let length = 22.0 * unit;
    let cents = shown.filter(|shown| shown.advice != Advice::NoStringNear).map(|shown| shown.cents.clamp(-50.0, 50.0));

    let zone = (-6..=6).map(|step| at(IN_TUNE_CENTS * f64::from(step) / 6.0, 0.5 * length)).collect();
    let lit = cents.is_some_and(|cents| cents.abs() <= IN_TUNE_CENTS);
    painter.line(zone, Stroke::new(length, theme::IN_TUNE.gamma_multiply(if lit { 0.3 } else { 0.08 })));
    for tick in (-50..=50).step_by(2) {
        let major = tick % 10 == 0;
        let tick_cents = f64::from(tick);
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
    if let Some((from, pull)) = cents.filter(|cents| cents.abs() < 50.0).zip(pull) {
        let to = (from + pull).clamp(-50.0, 50.0);
        let depth = 1.3 * length;
        let way = (0..=16).map(|n| at(from + (to - from) * f64::from(n) / 16.0, depth)).collect();
        painter.line(way, Stroke::new(3.0, theme::ACCENT));
        painter.circle_filled(at(to, depth), 4.5, theme::ACCENT);
    }
    if let Some(cents) = cents {
        let line = [at(cents, -3.0), at(cents, 1.55 * length)];
        let colour = theme::tuning(cents);
        painter.line_segment(line, Stroke::new(12.0 * unit, colour.gamma_multiply(0.14)));
        painter.line_segment(line, Stroke::new(5.0 * unit, colour));
    }
    at(0.0, 1.55 * length).y
}

/// The twelve notes from the tonic on: those of the scale lit, and the one heard filled. Any other scale has degrees.
fn scale_row(painter: &Painter, rect: Rect, scene: Scene, shown: Option<Readout>) {
    if !scene.tuning.has_usual_keys() {
        let count = scene.tuning.degrees();
        let text = shown.map_or(format!("A scale of {count} keys"), |Readout { key, .. }| {
            let degree = scene.tuning.degree(TuningKey(key));
            format!("Degree {degree} of {count}  ·  {}  ·  key {key}", scene.name(TuningKey(key)))
        });
        painter.text(rect.center(), Align2::CENTER_CENTER, text, theme::BODY, theme::MUTED);
        return;
    }
    for step in 0..12 {
        let note = scene.tonic().transposed(step);
        let key = TuningKey(note.0);
        let cell =
            Rect::from_center_size(rect.center() + vec2(42.0 * (step as f32 - 5.5), 0.0), vec2(38.0, rect.height()));
        let (fill, ink) = match shown.filter(|shown| (shown.key - key.0) % 12 == 0) {
            Some(shown) if scene.is_in_scale(key) => (theme::tuning(shown.cents), theme::BACKGROUND),
            Some(_) => (Color32::TRANSPARENT, theme::WARNING),
            None if scene.is_chromatic() => (Color32::TRANSPARENT, theme::FAINT),
            None if scene.is_in_scale(key) => (theme::RAISED, theme::TEXT),
            None => (Color32::TRANSPARENT, theme::LINE),
        };
        painter.rect_filled(cell, 5, fill);
        painter.text(
            cell.center(),
            Align2::CENTER_CENTER,
            scene.prefs.class_name(note),
            FontId::proportional(12.0),
            ink,
        );
    }
}
