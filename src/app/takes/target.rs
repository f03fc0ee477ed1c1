//! The melody to practise, and its row of controls.

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Align, Button, DragValue, Layout, RichText, Ui};

use crate::editor::{theme, widgets};
use crate::take::{COUNT_IN, Melody, Part};

/// The seconds before the count-in, in which the speakers open.
const LEAD: f64 = 0.6;

pub enum TargetAction {
    Sing,
    Remove,
}

pub struct Target {
    pub path: PathBuf,
    parts: Vec<Part>,
    part: usize,
    semitones: i32,
    /// In per cent.
    tempo: f64,
    pub has_guide: bool,
    /// The octaves over the melody at which it was last sung.
    pub octave: i32,
    /// As it is chosen and transposed, on its own clock.
    pub melody: Arc<Melody>,
}

impl Target {
    pub fn new(path: PathBuf, parts: Vec<Part>) -> Self {
        let part = Part::likeliest(&parts);
        let melody = Arc::new(parts[part].melody.clone());
        Self { path, parts, part, semitones: 0, tempo: 100.0, has_guide: false, octave: 0, melody }
    }

    /// The melody on the clock of a pass, after its count-in.
    pub fn for_a_pass(&self) -> Melody {
        let speed = self.tempo / 100.0;
        self.melody.arranged(12 * self.octave, speed, LEAD + f64::from(COUNT_IN) * self.melody.beat / speed)
    }

    pub fn show(&mut self, ui: &mut Ui) -> Option<TargetAction> {
        let before = (self.part, self.semitones);
        let mut action = None;
        let sing = Button::new(RichText::new("Sing it").color(theme::BACKGROUND)).fill(theme::ACCENT);
        if ui.add(sing).on_hover_text("Counts you in, and records you against the melody.").clicked() {
            action = Some(TargetAction::Sing);
        }
        let help = "Plays the melody as you sing. Wear headphones, or the microphone hears it too.";
        self.has_guide ^= widgets::toggle(ui, "Guide tone", self.has_guide).on_hover_text(help).clicked();
        let label = ui.label("Transpose");
        ui.add(DragValue::new(&mut self.semitones).range(-24..=24).speed(0.1))
            .labelled_by(label.id)
            .on_hover_text("In semitones. The octave follows your voice by itself.");
        let label = ui.label("Tempo");
        ui.add(DragValue::new(&mut self.tempo).range(25.0..=200.0).fixed_decimals(0).suffix(" %"))
            .labelled_by(label.id);
        if self.parts.len() > 1 {
            let parts = self.parts.iter().map(|part| format!("{} ({})", part.name, part.melody.notes.len()));
            widgets::pick(
                ui,
                "Part",
                "Which of the file's parts is the melody. In brackets are their numbers of notes.",
                130.0,
                &mut self.part,
                (0..).zip(parts),
            );
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if ui.button("Remove").on_hover_text("Puts the melody away.").clicked() {
                action = Some(TargetAction::Remove);
            }
        });
        if before != (self.part, self.semitones) {
            let melody = &self.parts[self.part].melody;
            self.melody = Arc::new(melody.arranged(self.semitones, 1.0, melody.first_beat));
        }
        action
    }
}
