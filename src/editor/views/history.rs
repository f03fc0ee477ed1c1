//! The history view: the roll with pause, zoom, scrolling, values on hover and export.

use std::path::{Path, PathBuf};

use egui::{Align, Align2, Button, CursorIcon, Layout, Popup, Rect, Response, Sense, Stroke, Ui, UiBuilder, vec2};

use super::Scene;
use super::plot::{Plot, card, cut_bottom, describe, inset};
use super::roll::{HARMONY, Roll, Span};
use crate::editor::model::{NoteMeasurer, READING_RATE, SustainedNote};
use crate::editor::naming::{clock, signed};
use crate::editor::theme;
use crate::editor::widgets::{FileDialog, Outcome, problem_dialog, scroll_bar, wheel, zoom_buttons};
use crate::engine::Param;
use crate::store::{Draft, has_extension, midi};

const SECONDS: std::ops::RangeInclusive<f64> = 2.0..=600.0;
const MIDI: &[&str] = &["mid", "midi"];
const EXPORTS: [(&str, &[&str], &str); 2] =
    [("Pitch as CSV…", &["csv"], "pitch-history.csv"), ("Notes as MIDI…", MIDI, "notes.mid")];

pub struct HistoryView {
    roll: Roll,
    measurer: NoteMeasurer,
    seconds: f64,
    /// Where the view ends while it is paused. The history goes on being recorded.
    paused_at: Option<f64>,
    export: Option<FileDialog>,
    exported: Option<PathBuf>,
    problem: Option<String>,
}

impl Default for HistoryView {
    fn default() -> Self {
        Self {
            roll: Roll::default(),
            measurer: NoteMeasurer::default(),
            seconds: 10.0,
            paused_at: None,
            export: None,
            exported: None,
            problem: None,
        }
    }
}

impl HistoryView {
    pub(super) fn show(&mut self, ui: &mut Ui, strip: Rect, rect: Rect, scene: Scene) {
        let numbers = scene.model.history.numbers();
        let first = numbers.start as f64;
        let live = numbers.end as f64;
        self.toolbar(
            &mut ui.new_child(UiBuilder::new().max_rect(strip).layout(Layout::right_to_left(Align::Center))),
            live,
        );
        card(ui, rect, "");
        let mut area = inset(rect, [30.0, 10.0, 4.0, 40.0]);
        let track = cut_bottom(&mut area, 14.0, 18.0);
        let surface = ui.interact(area, ui.scope_id().with("roll"), Sense::DRAG);
        self.navigate(ui, &surface, live);
        self.scroll_bar(ui, track, first, live);

        let len = self.seconds * READING_RATE;
        self.paused_at = self.paused_at.map(|end| end.max(first + len).min(live));
        let span = Span { end: self.paused_at.unwrap_or(live), len };
        let plot = self.roll.show(ui, area, scene, span, true);
        if numbers.is_empty() {
            plot.notice("Sing or play, and your pitch is drawn here.");
        }
        let hovered = surface
            .hover_pos()
            .map(|pointer| span.end + f64::from(plot.x_at(pointer.x)))
            .filter(|&number| number >= first);
        hovered.inspect(|&number| inspect(&plot, scene, number as usize, (number - span.end) as f32));
        let sustained =
            self.measurer.measure(&scene.model.history, hovered.unwrap_or(span.end - 1.0) as usize, scene.tuning);
        let text = sustained
            .map_or("Hold a note to see its mean error and vibrato.".into(), |sustained| summary(sustained, scene));
        let colour = if sustained.is_some() { theme::TEXT } else { theme::FAINT };
        let caption =
            ui.painter().text(area.left_top() - vec2(0.0, 15.0), Align2::LEFT_CENTER, &text, theme::BODY, colour);
        describe(ui, caption, "sustained", || text.clone());
        legend(ui, area.right_top() - vec2(0.0, 15.0), scene);
        self.export(ui, scene);
    }

    fn toolbar(&mut self, ui: &mut Ui, live: f64) {
        let export = ui.add_enabled(live > 0.0, Button::new("Export")).on_hover_text("Saves the whole history.");
        Popup::menu(&export).show(|ui| {
            for (entry, extensions, name) in EXPORTS {
                if ui.button(entry).clicked() {
                    let folder = self.exported.as_deref().and_then(Path::parent);
                    self.export = Some(FileDialog::new("Export the history", extensions, folder, Some(name)));
                }
            }
        });
        ui.add_space(8.0);
        self.zoom(zoom_buttons(ui));
        ui.weak(if self.seconds < 60.0 {
            format!("{:.0} s", self.seconds)
        } else {
            format!("{} min", clock(self.seconds))
        });
        ui.add_space(8.0);
        let pause =
            Button::new(if self.paused_at.is_some() { "Go live" } else { "Pause" }).selected(self.paused_at.is_some());
        if ui
            .add(pause)
            .on_hover_text("Holds the picture while the recording goes on. Drag the roll to look back.")
            .clicked()
        {
            self.paused_at = self.paused_at.xor(Some(live));
        }
    }

    fn zoom(&mut self, factor: f64) {
        self.seconds = (self.seconds * factor).clamp(*SECONDS.start(), *SECONDS.end());
    }

    fn navigate(&mut self, ui: &Ui, surface: &Response, live: f64) {
        let (scroll, zoom) = wheel(ui, surface);
        let len = self.seconds * READING_RATE;
        let shift = (surface.drag_delta().x + scroll) / surface.rect.width();
        if shift != 0.0 {
            *self.paused_at.get_or_insert(live) -= f64::from(shift) * len;
        }
        self.zoom(zoom);
        if let (Some(end), Some(pointer)) = (&mut self.paused_at, surface.hover_pos()) {
            // What is under the pointer stays there.
            *end += (self.seconds * READING_RATE - len)
                * f64::from((surface.rect.right() - pointer.x) / surface.rect.width());
        }
        if surface.dragged() {
            ui.ctx().set_cursor_icon(CursorIcon::Grabbing);
        }
    }

    fn scroll_bar(&mut self, ui: &Ui, track: Rect, first: f64, live: f64) {
        let len = self.seconds * READING_RATE;
        let end = self.paused_at.unwrap_or(live).max(first + len).min(live);
        let seconds = |numbers: [f64; 2]| numbers.map(|number| number / READING_RATE);
        if let Some(start) = scroll_bar(ui, track, seconds([first, live]), seconds([end - len, end])) {
            self.paused_at = Some(start * READING_RATE + len);
        }
    }

    fn export(&mut self, ui: &Ui, scene: Scene) {
        match self.export.as_mut().map(|dialog| dialog.show(ui)) {
            Some(Outcome::Chosen(path)) => {
                let history = &scene.model.history;
                let is_midi = has_extension(&path, MIDI);
                let written = Draft::write_with(&path, |draft| match is_midi {
                    true => match &history.song_notes()[..] {
                        [] => midi::write_notes(history.notes(), draft),
                        notes => midi::write_song(notes, draft),
                    },
                    false => Ok(history.write_csv(scene.tuning, draft)?),
                });
                self.export = None;
                self.exported = Some(path);
                self.problem = written.err().map(|error| format!("{error:#}"));
            }
            Some(Outcome::Cancelled) => self.export = None,
            _ => {}
        }
        problem_dialog(ui, &mut self.problem);
    }
}

/// Names the lines that lie beside the sung one, leftwards from `corner`.
fn legend(ui: &Ui, mut corner: egui::Pos2, Scene { settings, .. }: Scene) {
    let lines = [
        (settings.is_on(Param::Harmony) || settings.is_on(Param::Doubling), "— harmony", HARMONY),
        (settings.is_on(Param::Correct), "— corrected", theme::ACCENT),
        (settings.shifts_by_grains() && !settings.is_on(Param::Correct), "— shifted", theme::ACCENT),
    ];
    for (_, name, colour) in lines.into_iter().filter(|&(is_drawn, ..)| is_drawn) {
        corner.x = ui.painter().text(corner, Align2::RIGHT_CENTER, name, theme::BODY, colour).left() - 12.0;
    }
}

fn summary(sustained: SustainedNote, scene: Scene) -> String {
    let vibrato =
        sustained.vibrato.map_or("no vibrato".into(), |it| format!("vibrato {:.1} Hz, ±{:.0} ¢", it.rate.0, it.depth));
    format!(
        "{} held {:.1} s  ·  mean {} ¢  ·  {vibrato}",
        scene.name(sustained.key),
        sustained.duration.0,
        signed(sustained.mean_cents, 1)
    )
}

fn inspect(plot: &Plot, scene: Scene, number: usize, x: f32) {
    let Some(point) = scene.model.history.get(number) else { return };
    plot.inside.vline(plot.x(x), plot.rect.y_range(), Stroke::new(1.0, theme::FAINT));
    let pitch = point.pitch().map_or("no pitch".into(), |pitch| {
        let note = scene.tuning.nearest(pitch);
        plot.inside.circle_filled(plot.at(x, scene.tuning.midi_pitch(pitch).0 as f32), 4.0, theme::TEXT);
        format!("{} {} ¢  ·  {:.2} Hz", scene.name(scene.nearest_key(pitch)), signed(note.cents(), 1), pitch.0)
    });
    let text = format!(
        "{}.{:02}  ·  {pitch}  ·  {} dB",
        clock(point.time),
        (100.0 * point.time.fract()) as u32,
        signed(point.level.into(), 0)
    );
    plot.tag(egui::pos2(plot.x(x), plot.rect.top()), Align2::CENTER_TOP, text, theme::TEXT);
}
