//! The pages that say where the notes lie, and what they are called.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use egui::{Button, TextEdit, Ui};

use crate::dsp::tuning::MidiNote;
use crate::editor::controls::Controls;
use crate::editor::widgets::{self, FileDialog, Outcome, captioned, choice, knob, pick};
use crate::editor::{Names, Prefs, Strings, theme};
use crate::engine::Param;
use crate::store::has_extension;
use crate::store::scala::ScalaFile;

const TRANSPOSITIONS: [(i8, &str); 12] = [
    (0, "Concert pitch"),
    (2, "B♭ trumpet, clarinet"),
    (3, "A clarinet"),
    (5, "G alto flute"),
    (7, "F horn"),
    (9, "E♭ alto sax"),
    (12, "Guitar, bass (8vb)"),
    (14, "B♭ tenor sax"),
    (21, "E♭ baritone sax"),
    (-3, "E♭ clarinet"),
    (-12, "Piccolo (8va)"),
    (1, "Half a step down"),
];

#[derive(Default)]
pub struct TuningPage {
    /// The strings' notes while they are being typed.
    typed: Option<String>,
    dialog: Option<FileDialog>,
    last_file: Option<PathBuf>,
    problem: Option<String>,
}

impl TuningPage {
    pub fn show(&mut self, ui: &mut Ui, controls: &mut Controls, prefs: &mut Prefs, scala: Option<&ScalaFile>) {
        knob(ui, controls, Param::A4, true);
        knob(ui, controls, Param::Gate, true);
        captioned(ui, "Strings", 170.0, |ui| self.strings(ui, &mut prefs.strings, 170.0));
        captioned(ui, "Temperament", 136.0, |ui| self.temperament(ui, controls, scala, 136.0));
        captioned(ui, "Key", 64.0, |ui| key(ui, controls, prefs, 64.0));
        captioned(ui, "Scale", 144.0, |ui| {
            choice(ui, controls, Param::Scale, 144.0);
            widgets::keyboard(ui, controls, prefs, 0, egui::vec2(144.0, 28.0));
        });
    }

    fn strings(&mut self, ui: &mut Ui, strings: &mut Strings, width: f32) {
        let help = "Shows an instrument's open strings, and which way to turn each.";
        pick(ui, "Strings", help, width, strings, Strings::NAMED.map(|(set, _, name)| (set, name)));
        let mut text = self.typed.take().unwrap_or_else(|| strings.notes());
        let colour = if text.is_empty() || text.parse::<Strings>().is_ok() { theme::MUTED } else { theme::WARNING };
        let field =
            TextEdit::singleline(&mut text).hint_text("or your own: D2 A2 D3").font(theme::SMALL).text_color(colour);
        let field = ui.add(field.desired_width(width - 10.0).margin(5));
        ui.ctx().accesskit_node_builder(field.id, |node| node.set_label("Own strings"));
        if field.has_focus() {
            self.typed = Some(text);
        } else if field.lost_focus() && text != strings.notes() {
            match if text.trim().is_empty() { Ok(Strings::default()) } else { text.parse() } {
                Ok(own) => *strings = own,
                Err(error) => self.problem = Some(format!("{text:?} is no set of strings; {error}")),
            }
        }
    }

    fn temperament(&mut self, ui: &mut Ui, controls: &mut Controls, scala: Option<&ScalaFile>, width: f32) {
        let before = controls.settings;
        choice(ui, controls, Param::Temperament, width);
        let lacks_file = controls.settings.temperament().is_none() && scala.is_none();
        let in_use = scala.filter(|_| controls.settings.temperament().is_none());
        let title =
            in_use.map(|file| file.map_name.as_ref().map_or(file.name.clone(), |map| format!("{} + {map}", file.name)));
        let help = "Loads a .scl file. Then load a .kbm file, if it is to be laid on the keys by a map.";
        let about = in_use.map_or(String::new(), |file| format!("{}\n\n", file.scale.description()));
        let button = Button::new(widgets::legible(ui, title.as_deref().unwrap_or("Load Scala…"))).truncate();
        let is_clicked = ui.add_sized([width, 24.0], button).on_hover_text(about + help).clicked();
        if is_clicked || (lacks_file && before != controls.settings) {
            let folder = self.last_file.as_deref().and_then(Path::parent);
            self.dialog = Some(FileDialog::new("Load a Scala scale or keyboard map", &["scl", "kbm"], folder, None));
            if lacks_file {
                controls.change(Param::Temperament, before.get(Param::Temperament));
            }
        }
    }

    /// Returns a tuning that has been loaded. After a bad file, the one in use stays.
    pub fn dialogs(&mut self, ui: &Ui, controls: &mut Controls, scala: Option<&ScalaFile>) -> Option<ScalaFile> {
        widgets::problem_dialog(ui, &mut self.problem);
        let outcome = self.dialog.as_mut()?.show(ui);
        self.dialog.take_if(|_| !matches!(outcome, Outcome::Open));
        let Outcome::Chosen(path) = outcome else { return None };
        let loaded =
            load(self.last_file.insert(path), scala).map_err(|error| self.problem = Some(format!("{error:#}")));
        loaded.ok().inspect(|_| controls.change(Param::Temperament, Param::Temperament.last_choice()))
    }
}

pub fn key(ui: &mut Ui, controls: &mut Controls, prefs: &Prefs, width: f32) {
    let mut tonic = controls.get(Param::Key) as i32;
    let from_written_c = (0..12).map(|n| (n - i32::from(prefs.transpose)).rem_euclid(12));
    let help = "The tonic of the scale and of the temperament, as written.";
    pick(ui, "Key", help, width, &mut tonic, from_written_c.map(|class| (class, prefs.class_name(MidiNote(class)))));
    controls.change(Param::Key, tonic as f32);
}

fn load(path: &Path, scala: Option<&ScalaFile>) -> Result<ScalaFile> {
    match has_extension(path, &["kbm"]) {
        true => scala.context("a keyboard map needs a scale; load a .scl file first")?.with_map(path),
        false => ScalaFile::open(path),
    }
}

pub fn names(ui: &mut Ui, prefs: &mut Prefs) {
    fn field<T: Copy + PartialEq>(
        ui: &mut Ui,
        name: &str,
        help: &str,
        width: f32,
        value: &mut T,
        options: &[(T, &str)],
    ) {
        captioned(ui, name, width, |ui| pick(ui, name, help, width, value, options.iter().copied()));
    }
    let names =
        [(Names::Letters, "Letters: A B C"), (Names::German, "German: A H C"), (Names::Solfege, "Solfège: La Si Do")];
    field(ui, "Note names", "What the notes are called.", 150.0, &mut prefs.names, &names);
    field(
        ui,
        "Spelling",
        "How the black keys are named.",
        92.0,
        &mut prefs.flats,
        &[(false, "Sharps ♯"), (true, "Flats ♭")],
    );
    let help = "Names the notes as this instrument reads them.";
    field(ui, "Transposition", help, 180.0, &mut prefs.transpose, &TRANSPOSITIONS);
}
