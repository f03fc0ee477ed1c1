//! The song to practise, and the controls that choose what is sung of it.

use std::sync::Arc;

use anyhow::Result;
use egui::{DragValue, Ui, WidgetInfo};

use super::Same;
use crate::editor::widgets;
use crate::io::file::AudioFile;
use crate::io::record::SongSource;
use crate::io::take::Progress;
use crate::store::Setup;
use crate::take::{Exercise, Melody, Part, Song};

pub struct Target {
    pub source: SongSource,
    pub song: Same<Song>,
    exercise: Exercise,
    /// The octaves over the melody at which it was last sung.
    pub octave: i32,
    /// All bars of the part, in the exercise's key and on the song's clock.
    pub overview: Melody,
}

impl Target {
    /// With no `exercise`, it is the whole of the likeliest part.
    pub fn load(
        source: SongSource,
        exercise: Option<Exercise>,
        setup: &Setup,
        progress: impl Progress,
    ) -> Result<Self> {
        let mut song = source.load(setup, progress)?;
        let whole = song.whole(Part::likeliest(&song.parts));
        song.share_words();
        if let Some(Err(error)) = song.backing.as_deref().map(AudioFile::open) {
            song.warnings.push(format!("the song opens without its sound: {error:#}"));
            song.backing = None;
        }
        let mut target =
            Self { source, song: Same(Arc::new(song)), exercise: whole, octave: 0, overview: Melody::default() };
        target.set_exercise(exercise.unwrap_or(whole));
        Ok(target)
    }

    pub fn exercise(&self) -> Exercise {
        self.exercise
    }

    pub fn set_exercise(&mut self, exercise: Exercise) {
        self.exercise = exercise.within(&self.song);
        self.overview = self.song.melody(&Exercise { bars: [0, self.song.bars.len() - 1], ..self.exercise });
    }

    pub fn part_name(&self) -> &str {
        &self.song.parts[self.exercise.part].name
    }

    /// On the song's clock. `None` if it is all of the part.
    pub fn passage(&self) -> Option<[f64; 2]> {
        let [first, last] = self.exercise.bars.map(|bar| self.song.bars[bar]);
        let is_whole = self.exercise.bars == self.song.whole(self.exercise.part).bars;
        (!is_whole).then(|| [first.start, last.end].map(|beat| self.song.tempo.seconds(beat)))
    }

    pub fn passage_name(&self) -> String {
        match self.exercise.bars.map(|bar| self.bar_name(bar)) {
            _ if self.passage().is_none() => "all".into(),
            [first, last] if first == last => format!("bar {first}"),
            [first, last] => format!("bars {first} to {last}"),
        }
    }

    /// Chooses the bars that hold these times, or with none the whole part.
    pub fn select(&mut self, span: Option<[f64; 2]>) {
        let bars = span.map(|span| span.map(|time| self.song.bar_at(self.song.tempo.beat_at(time))));
        self.set_exercise(Exercise { bars: bars.unwrap_or(self.song.whole(self.exercise.part).bars), ..self.exercise });
    }

    pub fn has_notes(&self) -> bool {
        let [first, last] = self.exercise.bars;
        let notes = &self.overview.notes;
        notes.get(notes.partition_point(|note| note.bar < first)).is_some_and(|note| note.bar <= last)
    }

    /// A bar that is sung again has the count of its times in brackets.
    fn bar_name(&self, index: usize) -> String {
        let number = self.song.bars[index].number;
        let runs = self.song.bars[..=index].chunk_by(|a, b| a.number == b.number && b.downbeat < b.start);
        match runs.filter(|run| run[0].number == number).count() {
            1 => number.to_string(),
            times => format!("{number} ({times})"),
        }
    }

    /// A typed number means the first such bar from the index `from` on, or else the first of all.
    fn bar_field(&self, ui: &mut Ui, name: &str, index: &mut usize, from: usize) {
        let bars = &self.song.bars;
        let find = |text: &str| {
            let number: u32 = text.split_whitespace().next()?.parse().ok()?;
            (from..bars.len()).chain(0..from).find(|&at| bars[at].number == number).map(|at| at as f64)
        };
        let field = DragValue::new(index).range(0..=bars.len() - 1).speed(0.1).update_while_editing(false);
        let field =
            field.custom_formatter(|index, _| self.bar_name((index as usize).min(bars.len() - 1))).custom_parser(find);
        let response = ui.add(field).on_hover_text("Drag or type a bar's number, or drag over the notes below.");
        response.widget_info(|| WidgetInfo::labeled(egui::Role::SpinButton, true, name));
    }

    /// Returns whether the exercise was changed.
    pub fn show(&mut self, ui: &mut Ui) -> bool {
        let mut exercise = self.exercise;
        if self.song.parts.len() > 1 {
            let parts = self.song.parts.iter().enumerate().filter(|(_, part)| !part.line.is_empty());
            let help = "The part that you sing. The others accompany you.";
            widgets::pick(ui, "Part", help, 112.0, &mut exercise.part, parts.map(|(at, part)| (at, &part.name)));
        }
        ui.label("Bars");
        self.bar_field(ui, "First bar", &mut exercise.bars[0], 0);
        self.bar_field(ui, "Last bar", &mut exercise.bars[1], self.exercise.bars[0]);
        let help = "Goes round again after a count-in, until you stop it.";
        exercise.loops ^= widgets::toggle(ui, "Loop", exercise.loops).on_hover_text(help).clicked();
        ui.add_space(4.0);
        let label = ui.label("Key");
        let signed = |semitones, _| crate::editor::naming::signed(semitones, 0);
        ui.add(DragValue::new(&mut exercise.semitones).range(Exercise::SEMITONES).speed(0.1).custom_formatter(signed))
            .labelled_by(label.id)
            .on_hover_text("Moves the song by semitones. The octave follows your voice by itself.");
        // In the narrowest window, the per cent sign must say it alone.
        if ui.available_width() > 110.0 {
            ui.label("Tempo");
        }
        let tempo = ui.add(DragValue::new(&mut exercise.tempo).range(Exercise::TEMPOS).suffix(" %"));
        tempo.on_hover_text("The tempo.").widget_info(|| WidgetInfo::slider(true, exercise.tempo.into(), "Tempo"));

        if exercise.part != self.exercise.part && self.passage().is_none() {
            exercise.bars = self.song.whole(exercise.part).bars;
        }
        let has_changed = exercise != self.exercise;
        if has_changed {
            self.set_exercise(exercise);
        }
        has_changed
    }
}
