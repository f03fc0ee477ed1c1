//! The open strings: which one sounds, which way to turn its peg, and which are done.

use egui::{Align2, Button, Rect, Role, Sense, Stroke, StrokeKind, Ui, UiBuilder, WidgetInfo, vec2};

use super::plot::{card, cut_left, cut_right};
use super::{Request, Scene, tuner};
use crate::dsp::tuner::Strings;
use crate::dsp::tuning::MidiNote;
use crate::editor::naming::signed;
use crate::editor::theme::{self, bold};
use crate::editor::widgets;

const WIDEST: f32 = 130.0;
const CAPO_WIDTH: f32 = 88.0;

/// Returns the fret, if another has been chosen.
fn capo(ui: &mut Ui, rect: Rect, present: u8) -> Option<u8> {
    let rect = Rect::from_center_size(rect.center(), vec2(rect.width(), 24.0));
    let name = |fret| if fret == 0 { "No capo".into() } else { format!("Capo {fret}") };
    let frets = (0..=Strings::HIGHEST_CAPO).map(|fret| (fret, name(fret)));
    let help = "Tunes the strings as they sound with a capo on this fret.";
    let mut fret = present;
    widgets::pick(&mut ui.new_child(UiBuilder::new().max_rect(rect)), "Capo", help, rect.width(), &mut fret, frets);
    (fret != present).then_some(fret)
}

pub(super) fn show(ui: &mut Ui, rect: Rect, scene: Scene) -> Option<Request> {
    card(ui, rect, "");
    let tuner = &scene.model.tuner;
    let mut area = rect.shrink(8.0);
    let mut request = capo(ui, cut_left(&mut area, CAPO_WIDTH, 8.0), scene.prefs.capo).map(Request::Capo);
    let strings = tuner.strings();
    let side = cut_right(&mut area, 96.0, 8.0);
    let done = strings.iter().filter(|string| string.is_done).count();
    let (tally, colour) = match done == strings.len() {
        true => ("✓ All in tune".into(), theme::IN_TUNE),
        false => (format!("{done} of {} done", strings.len()), theme::MUTED),
    };
    ui.painter().text(side.center() - vec2(0.0, 8.0), Align2::CENTER_BOTTOM, tally, theme::BODY, colour);
    let button = Rect::from_center_size(side.center() + vec2(0.0, 12.0), vec2(88.0, 24.0));
    if done > 0 && ui.place(button, Button::new("Start over")).clicked() {
        request = Some(Request::StartOver);
    }

    let width = (area.width() / strings.len().max(1) as f32).min(WIDEST);
    for (at, string) in strings.iter().enumerate() {
        let centre = area.center() + vec2(width * (at as f32 + 0.5 - 0.5 * strings.len() as f32), 0.0);
        let cell = Rect::from_center_size(centre, vec2(width - 6.0, area.height()));
        let is_locked = tuner.locked() == Some(at);
        let shown = tuner.readout().ok().filter(|shown| shown.string == Some(at));
        let (mark, state, colour) = match shown {
            Some(shown) => {
                let state = if width > 70.0 { shown.advice.to_string() } else { signed(shown.cents, 0) };
                (tuner::mark(shown).unwrap_or(' '), state, tuner::colour(shown))
            }
            None if string.is_done => ('✓', "done".into(), theme::IN_TUNE),
            None => (' ', String::new(), theme::MUTED),
        };
        let name = scene.prefs.name(MidiNote(string.key));
        let response = ui.interact(cell, ui.scope_id().with(("string", at)), Sense::click());
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(state.clone()),
            ..WidgetInfo::selected(Role::CheckBox, true, is_locked, format!("Lock string {name}"))
        });
        let painter = ui.painter();
        let (fill, ink) = match shown {
            Some(_) => (colour, theme::BACKGROUND),
            None => (if response.hovered() || response.has_focus() { theme::LINE } else { theme::RAISED }, colour),
        };
        painter.rect_filled(cell, theme::RADIUS, fill);
        let size = (0.36 * cell.height()).min(1.3 * width / name.chars().count() as f32).clamp(12.0, 32.0).round();
        painter.text(centre + vec2(0.0, 5.0), Align2::CENTER_BOTTOM, &name, bold(size), ink);
        let font = if width > 96.0 { theme::BODY } else { theme::SMALL };
        painter.text(centre + vec2(0.0, 6.0), Align2::CENTER_TOP, format!("{mark} {state}"), font, ink);
        if is_locked {
            painter.rect_stroke(cell, theme::RADIUS, Stroke::new(2.5, theme::ACCENT), StrokeKind::Outside);
            let tag = Rect::from_center_size(cell.center_top(), vec2(46.0, 13.0));
            painter.rect_filled(tag, 4, theme::ACCENT);
            painter.text(tag.center(), Align2::CENTER_CENTER, "locked", theme::SMALL, theme::BACKGROUND);
        }
        if response
            .on_hover_text("Click to tune this string alone, however far off it is. Click again to let go.")
            .clicked()
        {
            request = Some(Request::Lock((!is_locked).then_some(at)));
        }
    }
    request
}
