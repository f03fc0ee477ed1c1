//! A file dialog in the window itself. A native one would block the host's event loop, and on Linux
//! needs a desktop portal.

use std::path::{Path, PathBuf};

use egui::{Align, Button, Frame, Key, Layout, RichText, ScrollArea, TextEdit, Ui};

use super::{dialog, dialog_buttons, legible};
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
    /// The last path that was entered and could not be opened.
    missing: Option<PathBuf>,
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// A path may come in quotes, as file managers copy it, or start at `~`.
fn typed_path(text: &str) -> PathBuf {
    let text = text.trim();
    let unquoted = ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
    let path = Path::new(unquoted.unwrap_or(text));
    path.strip_prefix("~").ok().zip(std::env::home_dir()).map_or(path.into(), |(rest, home)| home.join(rest))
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
            missing: None,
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
        self.folder = folder;
        self.clicked = None;
    }

    fn target(&self) -> PathBuf {
        let mut path = self.clicked.clone().unwrap_or_else(|| self.folder.join(typed_path(&self.typed)));
        // The ending must fit the format, so that a file of another kind is never replaced.
        if self.saving && !has_extension(&path, self.extensions) && !path.is_dir() {
            path.add_extension(self.extensions[0]);
        }
        path
    }

    pub fn show(&mut self, ui: &Ui) -> Outcome {
        let mut go = None;
        let mut cancel = false;
        let dismissed = dialog(ui, self.title, |ui| {
            ui.horizontal(|ui| {
                if ui.add_enabled(self.folder.parent().is_some(), Button::new("Up")).clicked() {
                    go = self.folder.parent().map(Path::to_owned);
                }
                ui.add(egui::Label::new(legible(ui, &self.folder.display().to_string())).truncate());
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
            if entered && !target.exists() {
                self.missing = Some(target.clone());
            }
            let is_missing = !ready && self.missing.as_ref() == Some(&target);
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
                if is_missing {
                    ui.colored_label(theme::WARNING, "There is no such file. Check the name.");
                }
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
            Ok(entries) if entries.is_empty() && !self.saving => {
                return drop(ui.colored_label(theme::FAINT, "Nothing here can be opened. Go up, or type a path."));
            }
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
                            RichText::new(legible(ui, &name(path)))
                        } else {
                            RichText::new(legible(ui, &name(path)) + "/").color(theme::ACCENT)
                        };
                        let row = ui.add(Button::selectable(self.clicked.as_ref() == Some(path), text).truncate());
                        if (row.clicked() && !is_file) || (row.double_clicked() && !self.saving) {
                            *go = Some(path.clone());
                        } else if row.clicked() {
                            self.typed = name(path);
                            self.clicked = Some(path.clone());
                        }
                    }
                });
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_understood_as_people_type_and_paste_it() {
        let home = std::env::home_dir().unwrap();
        assert_eq!(["~", " '~/my song.mid' "].map(typed_path), [home.clone(), home.join("my song.mid")]);
        for name in ["~draft.mid", "'Tis the season.mid", "\""] {
            assert_eq!(typed_path(name), Path::new(name));
        }
    }
}
