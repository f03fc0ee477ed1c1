//! A file dialog in the window itself. A native one would block the host's event loop, and on Linux
//! needs a desktop portal.

use std::path::{Path, PathBuf};

use egui::{Align, Button, Frame, Key, Layout, RichText, ScrollArea, TextEdit, Ui};

use super::{dialog, dialog_buttons};
use crate::editor::theme;
use crate::store::has_extension;

pub enum Outcome {
    Open,
    Cancelled,
    Chosen(PathBuf),
}

pub struct FileDialog {
    title: &'static str,
    extensions: &'static [&'static str],
    saving: bool,
    folder: PathBuf,
    /// Folders, then files: whether it is a file, and its path.
    entries: std::io::Result<Vec<(bool, PathBuf)>>,
    /// A name in the folder, or a whole path.
    typed: String,
    /// The file last clicked, whose name need not be valid text.
    clicked: Option<PathBuf>,
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

impl FileDialog {
    /// Starts in `folder` or at home. With a `new_name` it saves, and without one it opens.
    pub fn new(
        title: &'static str,
        extensions: &'static [&'static str],
        folder: Option<&Path>,
        new_name: Option<&str>,
    ) -> Self {
        let folder = folder
            .and_then(|folder| folder.canonicalize().ok())
            .or_else(std::env::home_dir)
            .unwrap_or_else(|| ".".into());
        let typed = new_name.unwrap_or_default().into();
        let mut dialog = Self {
            title,
            extensions,
            saving: new_name.is_some(),
            folder: PathBuf::new(),
            entries: Ok(Vec::new()),
            typed,
            clicked: None,
        };
        dialog.enter(folder);
        dialog
    }

    fn enter(&mut self, folder: PathBuf) {
        let wanted = |path: &Path| has_extension(path, self.extensions);
        self.entries = folder.read_dir().map(|entries| {
            let visible = entries.flatten().map(|entry| entry.path()).filter(|path| !name(path).starts_with('.'));
            let mut entries: Vec<_> =
                visible.map(|path| (!path.is_dir(), path)).filter(|(is_file, path)| !is_file || wanted(path)).collect();
            entries.sort_by_cached_key(|(is_file, path)| (*is_file, name(path).to_lowercase()));
            entries
        });
        (self.folder, self.clicked) = (folder, None);
    }

    fn target(&self) -> PathBuf {
        let mut path = self.clicked.clone().unwrap_or_else(|| self.folder.join(self.typed.trim()));
        if self.saving && path.extension().is_none() && !path.is_dir() {
            path.set_extension(self.extensions[0]);
        }
        path
    }

    pub fn show(&mut self, ui: &Ui) -> Outcome {
        let (mut go, mut cancel) = (None, false);
        let dismissed = dialog(ui, self.title, |ui| {
            ui.horizontal(|ui| {
                if ui.add_enabled(self.folder.parent().is_some(), Button::new("Up")).clicked() {
                    go = self.folder.parent().map(Path::to_owned);
                }
                ui.add(egui::Label::new(self.folder.display().to_string()).truncate());
            });
            Frame::new().fill(theme::BACKGROUND).corner_radius(6).inner_margin(4).show(ui, |ui| self.list(ui, &mut go));
            let label = ui.label("Name or path");
            let field = ui
                .add(TextEdit::singleline(&mut self.typed).desired_width(f32::INFINITY).margin(6))
                .labelled_by(label.id);
            let entered = field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter));
            // So that one can type, or press Enter, without a click.
            if ui.memory(|memory| memory.focused().is_none()) {
                field.request_focus();
            }
            self.clicked.take_if(|_| field.changed());
            let target = self.target();
            let ready = !self.typed.trim().is_empty() && (self.saving || target.exists());
            let verb = if !self.saving || (ready && target.is_dir()) {
                "Open"
            } else if target.is_file() {
                "Replace"
            } else {
                "Save"
            };
            dialog_buttons(ui, |ui| {
                if ui.add_enabled(ready, Button::new(verb)).clicked() || (ready && entered) {
                    if target.is_dir() {
                        self.typed.clear();
                    }
                    go = Some(target);
                }
                cancel = ui.button("Cancel").clicked();
            });
        });
        match go {
            Some(folder) if folder.is_dir() => self.enter(folder),
            Some(file) => return Outcome::Chosen(file),
            None if cancel || dismissed => return Outcome::Cancelled,
            None => {}
        }
        Outcome::Open
    }

    fn list(&mut self, ui: &mut Ui, go: &mut Option<PathBuf>) {
        const HEIGHT: f32 = 216.0;
        ui.set_min_size(egui::vec2(ui.available_width(), HEIGHT));
        let entries = match &self.entries {
            Ok(entries) => entries,
            Err(error) => {
                return drop(ui.colored_label(theme::WARNING, format!("This folder cannot be read: {error}")));
            }
        };
        ui.spacing_mut().item_spacing.y = 0.0;
        ScrollArea::vertical().id_salt(&self.folder).max_height(HEIGHT).auto_shrink(false).show_rows(
            ui,
            24.0,
            entries.len(),
            |ui, rows| {
                ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
                    for (is_file, path) in &entries[rows] {
                        let text = if *is_file {
                            RichText::new(name(path))
                        } else {
                            RichText::new(name(path) + "/").color(theme::ACCENT)
                        };
                        let row = ui.add(Button::selectable(self.clicked.as_ref() == Some(path), text).truncate());
                        if (row.clicked() && !is_file) || (row.double_clicked() && !self.saving) {
                            *go = Some(path.clone());
                        } else if row.clicked() {
                            (self.typed, self.clicked) = (name(path), Some(path.clone()));
                        }
                    }
                });
            },
        );
    }
}
