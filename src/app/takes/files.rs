//! The questions about files that takes put to the user, and what follows from the answers.

use std::path::{Path, PathBuf};

use anyhow::Context;
use egui::{Popup, Ui, ViewportCommand};

use super::target::Target;
use super::work::Work;
use super::{AppContext, Takes};
use crate::app::source_bar::EXTENSIONS;
use crate::editor::widgets::{self, FileDialog, Outcome};
use crate::io::melody;
use crate::io::take::{Origin, export_audio, export_notes, export_pitch};
use crate::store::takes;

#[derive(Clone, Copy)]
pub enum Purpose {
    Melody,
    Audio,
    Notes,
    Pitch,
}

const EXPORTS: [(Purpose, &str, &[&str]); 3] = [
    (Purpose::Audio, "Sound as WAV or FLAC…", &["wav", "flac"]),
    (Purpose::Notes, "Notes as MIDI…", &["mid", "midi"]),
    (Purpose::Pitch, "Pitch as CSV…", &["csv"]),
];

pub enum Question {
    File(Purpose, FileDialog),
    Recover(Vec<PathBuf>),
    Delete(PathBuf),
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
    pub(super) fn ask_for_melody(&mut self) {
        let folder = self.target.as_ref().and_then(|target| target.path.parent());
        self.question =
            Some(Question::File(Purpose::Melody, FileDialog::new("Load a melody", &EXTENSIONS, folder, None)));
    }

    pub fn load_melody(&mut self, path: PathBuf, app: &AppContext) {
        let setup = app.setup();
        self.loading = Some(Work::start(move |progress| {
            let parts =
                melody::read(&path, &setup.tuning(), || Origin::new(&path, None, &setup.settings).analyse(progress))?;
            Ok(Target::new(path, parts))
        }));
    }

    pub(super) fn take_menu(&mut self, ui: &mut Ui, app: &mut AppContext) {
        let Some(path) = self.path.clone() else { return };
        if ui.button("Close").on_hover_text("Goes back to listening. The file is kept.").clicked() {
            self.close(app);
        }
        if takes::folder().is_ok_and(|folder| path.starts_with(folder)) && ui.button("Delete…").clicked() {
            self.question = Some(Question::Delete(path.clone()));
        }
        let is_ready = self.take.value.is_some() && self.export.is_none();
        Popup::menu(&ui.add_enabled(is_ready, egui::Button::new("Export"))).show(|ui| {
            for (purpose, entry, extensions) in EXPORTS {
                if ui.button(entry).clicked() {
                    let name = format!("{}.{}", name(&path), extensions[0]);
                    self.question = Some(Question::File(
                        purpose,
                        FileDialog::new("Export the take", extensions, None, Some(&name)),
                    ));
                }
            }
        });
    }

    fn use_file(&mut self, purpose: Purpose, to: PathBuf, app: &AppContext) {
        let source = self.path.clone().zip(self.take.value.clone());
        let setup = app.setup();
        if let Purpose::Melody = purpose {
            return self.load_melody(to, app);
        }
        self.export = source.map(|(from, take)| {
            Work::start(move |progress| {
                crate::store::refuse_input(&to, &from)?;
                match purpose {
                    Purpose::Notes => export_notes(&take.0, &setup.tuning(), &to),
                    Purpose::Pitch => export_pitch(&take.0, &setup.tuning(), &to),
                    _ => export_audio(&from, &to, progress),
                }
            })
        });
    }

    pub fn dialogs(&mut self, ui: &Ui, app: &mut AppContext) {
        match self.question.take() {
            Some(Question::File(purpose, mut dialog)) => match dialog.show(ui) {
                Outcome::Open => self.question = Some(Question::File(purpose, dialog)),
                Outcome::Chosen(path) => self.use_file(purpose, path, app),
                Outcome::Cancelled => {}
            },
            Some(Question::Recover(paths)) => match offer(ui, &paths) {
                None => self.question = Some(Question::Recover(paths)),
                Some(opens) => {
                    let finished = Vec::from_iter(paths.into_iter().map(takes::finish));
                    if let Some(newest) = finished.last().filter(|_| opens) {
                        app.bar.open(newest.clone(), app.session, false);
                    }
                }
            },
            Some(Question::Delete(path)) => {
                match confirm(ui, &format!("Delete {}?", name(&path)), "It cannot be brought back.", ["Delete", "Keep"])
                {
                    None => self.question = Some(Question::Delete(path)),
                    Some(true) => {
                        self.close(app);
                        self.report_error(
                            std::fs::remove_file(&path).with_context(|| format!("cannot delete {path:?}")),
                        );
                    }
                    Some(false) => {}
                }
            }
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
