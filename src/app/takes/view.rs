//! The Take tab: its buttons, its caption, and whichever picture is due.

use egui::{Align, Align2, Label, Layout, ProgressBar, Rect, RichText, Ui, UiBuilder, vec2};

use super::chart::{Chart, Subject};
use super::target::TargetAction;
use super::{AppContext, Takes, files};
use crate::editor::naming::clock;
use crate::editor::views::Scene;
use crate::editor::views::plot::{card, cut_bottom, cut_top, inset};
use crate::editor::{theme, widgets};
use crate::lettering::LEFT_TO_RIGHT_MARK;

const HINT: &str = "Click to seek, drag to loop, Space to play.";
const WELCOME: &str = "Press Record, or open a recording, to see and hear all of it.\n\
    Load a melody to sing along with it, and learn which notes were off.";

fn row(ui: &mut Ui, rect: Rect, layout: fn(Align) -> Layout) -> Ui {
    ui.new_child(UiBuilder::new().max_rect(rect).layout(layout(Align::Center)))
}

impl Takes {
    pub fn show(&mut self, ui: &mut Ui, [strip, mut rect]: [Rect; 2], scene: Scene, app: &mut AppContext) {
        let is_free = self.pass.is_none();
        row(ui, strip, Layout::right_to_left).add_enabled_ui(is_free, |ui| {
            self.take_menu(ui, app);
            if ui.button("Melody…").on_hover_text("Loads a melody to practise: a MIDI file or a recording.").clicked()
            {
                self.ask_for_melody();
            }
            if ui.button("Open…").on_hover_text("Opens a recording, or one of your earlier takes.").clicked() {
                app.bar.ask_for_file();
            }
        });
        if let Some(target) = &mut self.target {
            let mut row = row(ui, cut_top(&mut rect, 26.0, theme::GAP), Layout::left_to_right);
            row.spacing_mut().item_spacing.x = 8.0;
            match row.add_enabled_ui(is_free, |ui| target.show(ui)).inner {
                Some(TargetAction::Sing) => self.record(app, true),
                Some(TargetAction::Remove) => {
                    self.target = None;
                    self.chart = Chart::default();
                }
                None => {}
            }
        }

        card(ui, rect, "");
        let mut header = row(ui, inset(rect, [6.0, 10.0, rect.height() - 40.0, 12.0]), Layout::right_to_left);
        let mut area = inset(rect, [44.0, 10.0, 4.0, 40.0]);
        let track = cut_bottom(&mut area, 14.0, 18.0);
        let caption = |ui: &mut Ui, text: String, colour| {
            let text = Label::new(RichText::new(widgets::legible(ui, &text)).color(colour)).wrap();
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(text));
        };
        if let Some(pass) = &mut self.pass {
            caption(&mut header, pass.caption(), theme::WARNING);
            return pass.show(ui, area, scene);
        }
        if let Some((what, done)) = self.busy() {
            header.add(ProgressBar::new(done).desired_width(170.0).text(format!("{what}, {:.0} %", 100.0 * done)));
        }
        let name = self.path.as_deref().map(files::name).unwrap_or_default();
        let (subject, text) = match (&self.take.value, &self.report.value, &self.target) {
            (Some(take), Some(report), _) => {
                (Subject::Take(&take.0, Some(report)), report.summary(|note| scene.prefs.name(note), clock))
            }
            (Some(take), ..) => {
                let notes = take.0.notes.len();
                let length = clock(take.0.duration);
                let plural = if notes == 1 { "" } else { "s" };
                (
                    Subject::Take(&take.0, None),
                    format!("{name}{LEFT_TO_RIGHT_MARK}: {notes} note{plural} in {length}. {HINT}"),
                )
            }
            (_, _, Some(target)) if self.path.is_none() => (
                Subject::Melody(&target.melody),
                format!("{}: press Sing it, and sing in whichever octave suits you.", files::name(&target.path)),
            ),
            _ => {
                let text = if self.path.is_some() { &name } else { WELCOME };
                ui.painter().text(
                    area.center() - vec2(15.0, 0.0),
                    Align2::CENTER_CENTER,
                    widgets::legible(ui, text),
                    theme::BODY,
                    theme::MUTED,
                );
                return;
            }
        };
        self.chart.zoom(widgets::zoom_buttons(&mut header), subject);
        caption(&mut header, text, theme::TEXT);
        self.chart.show(ui, [area, track], scene, subject, app.session);
    }
}
