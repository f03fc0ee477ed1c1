//! The Take tab: its buttons, its caption, and whichever picture is due.

use egui::{Align, Align2, Button, Color32, Label, Layout, ProgressBar, Rect, RichText, Ui, UiBuilder, vec2};

use super::chart::{Selection, Subject};
use super::files::{self, Question};
use super::list::TakeList;
use super::{AppContext, Takes};
use crate::editor::naming::clock;
use crate::editor::views::plot::{card, cut_bottom, cut_left, cut_top, inset};
use crate::editor::views::{Scene, compact_readout};
use crate::editor::{theme, widgets};
use crate::lettering::LEFT_TO_RIGHT_MARK;
use crate::take::Exercise;

const TAKE_HINT: &str = "Click to seek, drag to loop, Space to play.";
const SONG_HINT: &str = "listen first, then sing it in any octave. Drag over some bars to work on those.";
const WELCOME: &str = "Press Record, or open a recording, to see and hear all of it.\n\
    Choose a song or a warm-up to sing along with it, and learn which notes were off.";

fn row(ui: &mut Ui, rect: Rect, layout: fn(Align) -> Layout) -> Ui {
    ui.new_child(UiBuilder::new().max_rect(rect).layout(layout(Align::Center)))
}

fn caption(ui: &mut Ui, text: &str, colour: Color32) {
    let text = Label::new(RichText::new(widgets::legible(ui, text)).color(colour)).wrap();
    ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(text));
}

/// Cut from the left of `strip`.
fn song_title(ui: &mut Ui, strip: &mut Rect, title: &str) {
    let title = RichText::new(widgets::legible(ui, title)).font(theme::bold(18.0)).color(theme::MUTED);
    let rect = cut_left(strip, 0.5 * strip.width(), theme::GAP);
    row(ui, rect, Layout::left_to_right).add(Label::new(title).truncate());
}

fn main_button(text: &str) -> Button<'_> {
    Button::new(RichText::new(text).color(theme::BACKGROUND)).fill(theme::ACCENT)
}

impl Takes {
    pub fn show(&mut self, ui: &mut Ui, [mut strip, mut rect]: [Rect; 2], scene: Scene, app: &mut AppContext) {
        // The tuner judges by the nearest note, so it can call a singer sharp who is flat of the song's.
        let has_round = self.pass.as_ref().is_some_and(|pass| pass.round.is_some());
        match self.target.as_ref().filter(|_| has_round) {
            Some(target) => song_title(ui, &mut strip, &target.song.title),
            None => compact_readout(ui, &mut strip, scene),
        }
        row(ui, strip, Layout::right_to_left).add_enabled_ui(self.pass.is_none(), |ui| {
            ui.spacing_mut().item_spacing.x = 6.0;
            self.take_menu(ui, app);
            if ui.button("Takes…").on_hover_text("Your earlier takes, with their scores.").clicked() {
                self.question = Some(Question::List(TakeList::read()));
            }
            self.song_menu(ui, scene, app);
            if ui.button("Open…").on_hover_text("Opens a recording or a song.").clicked() {
                app.bar.ask_for_file();
            }
        });
        if self.target.is_some() {
            self.song_controls(&mut row(ui, cut_top(&mut rect, 26.0, theme::GAP), Layout::left_to_right), app);
        }

        card(ui, rect, "");
        let mut header = row(ui, inset(rect, [6.0, 10.0, rect.height() - 40.0, 12.0]), Layout::right_to_left);
        let mut area = inset(rect, [44.0, 10.0, 4.0, 40.0]);
        let track = cut_bottom(&mut area, 14.0, 18.0);
        if let Some(pass) = &mut self.pass {
            caption(&mut header, &pass.caption(), if pass.is_recording() { theme::WARNING } else { theme::TEXT });
            return pass.show(ui, area, scene);
        }
        if let Some((what, done)) = self.busy() {
            header.add(ProgressBar::new(done).desired_width(170.0).text(format!("{what}, {:.0} %", 100.0 * done)));
        }
        let name = self.path.as_deref().map(files::name).unwrap_or_default();
        let (subject, text) = match (&self.take.value, &self.verdict.value, &self.target) {
            (Some(take), Some(verdict), _) => (Subject::Take(take, Some(verdict)), verdict.sentences().join(" ")),
            (Some(take), ..) => {
                let notes = take.notes.len();
                let plural = if notes == 1 { "" } else { "s" };
                let text = format!(
                    "{name}{LEFT_TO_RIGHT_MARK}: {notes} note{plural} in {}. {TAKE_HINT}",
                    clock(take.duration)
                );
                (Subject::Take(take, None), text)
            }
            (_, _, Some(target)) if self.path.is_none() => {
                let hint = || format!("{}{LEFT_TO_RIGHT_MARK}: {SONG_HINT}", target.song.title);
                (Subject::Song(target), self.notice.clone().unwrap_or_else(hint))
            }
            _ => {
                let text = widgets::legible(ui, if self.path.is_some() { &name } else { WELCOME });
                ui.painter().text(
                    area.center() - vec2(15.0, 0.0),
                    Align2::CENTER_CENTER,
                    text,
                    theme::BODY,
                    theme::MUTED,
                );
                return;
            }
        };
        self.chart.zoom(widgets::zoom_buttons(&mut header), subject);
        let verdict = self.verdict.value.as_ref();
        let other_key =
            verdict.and_then(|verdict| verdict.other_key).filter(|_| header.add(main_button("Use my key")).clicked());
        let advised = verdict.and_then(|verdict| Some(verdict.advice.as_ref()?.bars)).filter(|_| {
            header
                .add(main_button("Loop it"))
                .on_hover_text("Sing those bars again and again, until you stop.")
                .clicked()
        });
        caption(&mut header, &text, theme::TEXT);
        let selection = self.chart.show(ui, [area, track], scene, subject, app.session);

        other_key.into_iter().for_each(|semitones| self.accept_key(semitones));
        let Some(target) = &mut self.target else { return };
        if let Some(Selection(span)) = selection {
            target.select(span);
        }
        if let Some(bars) = advised {
            target.set_exercise(Exercise { bars, loops: true, ..target.exercise() });
            self.sing(app);
        }
    }

    fn song_controls(&mut self, ui: &mut Ui, app: &mut AppContext) {
        ui.spacing_mut().item_spacing.x = 6.0;
        let is_listening = self.pass.as_ref().is_some_and(|pass| !pass.is_recording());
        let listen = Button::new(if is_listening { "Stop" } else { "Listen" }).min_size(vec2(58.0, 24.0));
        let listen =
            ui.add_enabled(self.recording().is_none(), listen).on_hover_text("Plays the song, and records nothing.");
        if listen.clicked() && !self.stop() {
            self.listen(app);
        }
        let can_sing = self.pass.is_none() && self.target.as_ref().is_some_and(|target| target.has_notes());
        let sing = ui.add_enabled(can_sing, main_button("Sing it")).on_hover_text("Counts you in, and records you.");
        if sing.clicked() {
            self.sing(app);
        }
        self.mix_menu(ui, app);
        let controls =
            ui.add_enabled_ui(self.pass.is_none(), |ui| self.target.as_mut().is_some_and(|target| target.show(ui)));
        if controls.inner {
            self.leave_sung_take(app);
        }
    }
}
