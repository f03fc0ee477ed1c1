//! A file dialog in the window itself. A native one would block the host's event loop, and on Linux
//! needs a desktop portal.

use std::path::{Path, PathBuf};

use egui::{Align, Button, Frame, Key, Layout, RichText, ScrollArea, TextEdit, Ui};

use super::places::{nearest_folder, places, typed_path};
use super::{dialog, dialog_buttons, legible};
use crate::editor::theme;
use crate::store::has_extension;

const HEIGHT: f32 = 216.0;
const WIDTH: f32 = 580.0;
const PLACES_WIDTH: f32 = 110.0;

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
    places: Vec<(String, PathBuf)>,
    /// Newest first.
    recent: Vec<PathBuf>,
    shows_recent: bool,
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

impl FileDialog {
    /// Starts in `folder` or at home. With a `new_name` it saves, and without one it opens.
    pub fn new(
        title: &'static str,
        extensions: &'static [&'static str],
        folder: Option<&Path>,
        new_name: Option<&str>,
    ) -> Self {
        let folder = folder.map(Path::to_owned).or_else(std::env::home_dir).unwrap_or_default();
        let typed = new_name.unwrap_or_default().into();
        let mut dialog = Self {
            title,
            extensions,
            saving: new_name.is_some(),
            folder: PathBuf::new(),
            places: places(),
            recent: Vec::new(),
            shows_recent: false,
            entries: Ok(Vec::new()),
            typed,
            clicked: None,
            missing: None,
        };
        dialog.enter(folder);
        dialog
    }

    #[cfg(feature = "app")]
    pub fn with_recent(self, recent: &[PathBuf]) -> Self {
        Self { recent: recent.iter().filter(|path| path.is_file()).cloned().collect(), ..self }
    }

    #[cfg(feature = "app")]
    pub fn with_place(mut self, name: &str, folder: PathBuf) -> Self {
        if folder.is_dir() {
            self.places.insert(0, (name.into(), folder));
        }
        self
    }

    fn side_bar(&mut self, ui: &mut Ui, go: &mut Option<PathBuf>) {
        ui.set_width(PLACES_WIDTH);
        ui.spacing_mut().item_spacing.y = 0.0;
        ScrollArea::vertical().id_salt("places").max_height(HEIGHT).min_scrolled_height(HEIGHT).show(ui, |ui| {
            if !self.recent.is_empty() && ui.add(Button::selectable(self.shows_recent, "Recent")).clicked() {
                self.shows_recent = true;
                self.entries = Ok(self.recent.iter().map(|path| (true, path.clone())).collect());
            }
            for (name, place) in &self.places {
                if ui.add(Button::selectable(!self.shows_recent && *place == self.folder, name)).clicked() {
                    *go = Some(place.clone());
                }
            }
        });
    }

    fn enter(&mut self, folder: PathBuf) {
        let folder = nearest_folder(&folder).unwrap_or(folder);
        self.shows_recent = false;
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
            ui.set_width(WIDTH);
            ui.horizontal(|ui| {
                if ui.add_enabled(self.folder.parent().is_some(), Button::new("Up")).clicked() {
                    go = self.folder.parent().map(Path::to_owned);
                }
                let place = if self.shows_recent { "Recent files".into() } else { self.folder.display().to_string() };
                ui.add(egui::Label::new(legible(ui, &place)).truncate());
            });
            ui.horizontal_top(|ui| {
                ui.with_layout(Layout::top_down_justified(Align::Min), |ui| self.side_bar(ui, &mut go));
                let frame = Frame::new().fill(theme::BACKGROUND).corner_radius(6).inner_margin(4);
                ui.vertical(|ui| frame.show(ui, |ui| self.list(ui, &mut go)));
            });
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
        ScrollArea::vertical()
            .id_salt(&self.folder)
            .max_height(HEIGHT)
            .min_scrolled_height(HEIGHT)
            .auto_shrink(false)
            .show_rows(ui, 24.0, entries.len(), |ui, rows| {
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
            });
    }
}
