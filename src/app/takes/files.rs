//! The questions about files that takes put to the user, and what follows from the answers.

use std::path::{Path, PathBuf};

use egui::{Popup, Ui, ViewportCommand};

use super::list::{Choice, TakeList};
use super::work::Work;
use super::{AppContext, Takes};
use crate::app::source_bar::open_dialog;
use crate::editor::Prefs;
use crate::editor::widgets::{self, FileDialog, Outcome};
use crate::io::page::Page;
use crate::io::take::{export_audio, export_notes, export_pitch};
use crate::store::{Draft, takes};
use crate::take::interval_in_words;

#[derive(Clone, Copy, PartialEq)]
pub enum Export {
    Audio,
    Notes,
    Pitch,
    Report,
}

const EXPORTS: [(Export, &str, &[&str]); 4] = [
    (Export::Audio, "Sound as WAV or FLAC…", &["wav", "flac"]),
    (Export::Notes, "Notes as MIDI…", &["mid", "midi"]),
    (Export::Pitch, "Pitch as CSV…", &["csv"]),
    (Export::Report, "Report as a web page…", &["html"]),
];

pub enum Question {
    Song(FileDialog),
    Export(Export, FileDialog),
    Recover(Vec<PathBuf>),
    List(TakeList),
}

pub fn name(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// Returns whether the answer was `yes`, once there is one.
fn confirm(ui: &Ui, title: &str, text: &str, [yes, no]: [&str; 2]) -> Option<bool> {
    let mut answer = None;
    let dismissed = widgets::dialog(ui, title, |ui| {
        ui.label(widgets::legible(ui, text));
        widgets::dialog_buttons(ui, |ui| {
            for (text, means) in [(yes, true), (no, false)] {
                answer = ui.button(text).clicked().then_some(means).or(answer);
            }
        });
    });
    answer.or(dismissed.then_some(false))
}

/// Names the takes that were cut off, and asks whether to open the newest.
fn offer(ui: &Ui, paths: &[PathBuf]) -> Option<bool> {
    let names = Vec::from_iter(paths.iter().filter_map(|path| takes::finished_name(path)).map(|path| name(&path)));
    let folder = paths.first()?.parent()?.display();
    let text = format!("What had been recorded is safe, and stays in {folder} whichever you choose.");
    match &names[..] {
        [only] => confirm(ui, &format!("{only} was cut off"), &text, ["Open it", "Not now"]),
        _ => confirm(ui, &format!("{} were cut off", names.join(", ")), &text, ["Open the last", "Not now"]),
    }
}

impl Takes {
    pub(super) fn ask_for_song(&mut self) {
        self.question = Some(Question::Song(open_dialog("Open a song", None, &self.practice.recent)));
    }

    pub(super) fn take_menu(&mut self, ui: &mut Ui, app: &mut AppContext) {
        let Some(path) = self.path.clone() else {
            let undo = self.deleted.last().map(|path| ui.button(format!("Bring back {}", name(path))));
            if let Some(path) = undo.filter(|undo| undo.clicked()).and_then(|_| self.undo_delete()) {
                self.show_take(path, false, app);
            }
            return;
        };
        if ui.button("Close").on_hover_text("Goes back to listening. The file is kept.").clicked() {
            self.close(app);
        }
        let is_ours = takes::folder().is_ok_and(|folder| path.parent() == Some(&folder));
        if is_ours && ui.button("Delete").on_hover_text("It can be brought back.").clicked() {
            self.delete(path.clone(), app);
        }
        let is_ready = self.take.value.is_some() && self.export.is_none();
        let has_score = self.verdict.value.as_ref().is_some_and(|verdict| verdict.score().is_some());
        Popup::menu(&ui.add_enabled(is_ready, egui::Button::new("Export"))).show(|ui| {
            for (export, entry, extensions) in EXPORTS {
                if ui.add_enabled(export != Export::Report || has_score, egui::Button::new(entry)).clicked() {
                    let name = format!("{}.{}", name(&path), extensions[0]);
                    self.question = Some(Question::Export(
                        export,
                        FileDialog::new("Export the take", extensions, None, Some(&name)),
                    ));
                }
            }
        });
    }

    /// The title of the report's page, and what it says of the exercise.
    fn report_heading(&self) -> Option<(String, String)> {
        let target = self.target.as_ref()?;
        let exercise = target.exercise();
        let key =
            if exercise.semitones == 0 { "in the written key".into() } else { interval_in_words(exercise.semitones) };
        let tempo = self.record.as_ref().map_or(String::new(), |_| format!(", at {} % of the tempo", exercise.tempo));
        let take = name(self.path.as_ref()?);
        Some((
            target.song.title.clone(),
            format!("{take}: {}, {}, {key}{tempo}.", target.part_name(), target.passage_name()),
        ))
    }

    fn start_export(&mut self, export: Export, to: PathBuf, app: &AppContext, prefs: Prefs) {
        let Some((from, take)) = self.path.clone().zip(self.take.value.clone()) else { return };
        let setup = app.setup();
        let report = self.verdict.value.clone().zip(self.report_heading());
        self.export = Some(Work::start(move |progress| {
            crate::store::refuse_input(&to, &from)?;
            let tuning = &setup.tuning();
            match (export, report) {
                (Export::Audio, _) => export_audio(&from, &to, progress),
                (Export::Notes, _) => export_notes(&take, tuning, &to),
                (Export::Pitch, _) => export_pitch(&take, tuning, &to),
                (Export::Report, None) => anyhow::bail!("the report is not ready; export it again in a moment"),
                (Export::Report, Some((verdict, (title, exercise)))) => {
                    let paragraphs = &[exercise, verdict.sentences().join(" ")];
                    let page = Page {
                        title: &title,
                        paragraphs,
                        take: &take,
                        melody: &verdict.melody,
                        report: &verdict.report,
                        tuning,
                    };
                    Draft::write_with(&to, |draft| page.write(draft, |note| prefs.name(note)))
                }
            }
        }));
    }

    fn show_list(&mut self, ui: &Ui, mut list: TakeList, app: &mut AppContext) {
        match list.show(ui, self.deleted.last()) {
            None => {}
            Some(Choice::Close) => return,
            Some(Choice::Open(path)) => return self.show_take(path, false, app),
            Some(Choice::Delete(path)) => {
                self.delete(path, app);
                list = TakeList::read();
            }
            Some(Choice::UndoDelete) => {
                self.undo_delete();
                list = TakeList::read();
            }
        }
        self.question = Some(Question::List(list));
    }

    pub fn dialogs(&mut self, ui: &Ui, app: &mut AppContext, prefs: Prefs) {
        match self.question.take() {
            Some(Question::Song(mut dialog)) => match dialog.show(ui) {
                Outcome::Open => self.question = Some(Question::Song(dialog)),
                Outcome::Chosen(path) => self.open_song(&path, app),
                Outcome::Cancelled => {}
            },
            Some(Question::Export(export, mut dialog)) => match dialog.show(ui) {
                Outcome::Open => self.question = Some(Question::Export(export, dialog)),
                Outcome::Chosen(path) => self.start_export(export, path, app, prefs),
                Outcome::Cancelled => {}
            },
            Some(Question::List(list)) => self.show_list(ui, list, app),
            Some(Question::Recover(paths)) => match offer(ui, &paths) {
                None => self.question = Some(Question::Recover(paths)),
                Some(opens) => {
                    let finished = Vec::from_iter(paths.into_iter().map(takes::finish));
                    if let Some(newest) = finished.last().filter(|_| opens) {
                        app.bar.open(newest.clone(), app.session, false);
                    }
                }
            },
            None => {}
        }
        self.closing_dialog(ui);
        widgets::problem_dialog(ui, &mut self.problem);
    }

    fn closing_dialog(&mut self, ui: &Ui) {
        let Some(export) = self.export.as_ref().filter(|_| self.is_closing) else { return };
        let text = format!("It is {:.0} % done. The window closes once it is whole.", 100.0 * export.done());
        let Some(gives_up) = confirm(ui, "Finishing the export", &text, ["Close without it", "Stay open"]) else {
            return;
        };
        self.is_closing = false;
        if let Some(export) = self.export.take_if(|_| gives_up) {
            export.call_off();
            ui.ctx().send_viewport_cmd(ViewportCommand::Close);
        }
    }
}
