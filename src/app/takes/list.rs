//! The list of takes, with a plot of the progress on one song.

use std::path::PathBuf;
use std::time::{Duration, SystemTime};

use egui::{Align2, Button, Rect, ScrollArea, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

use super::files::name;
use crate::editor::naming::signed;
use crate::editor::views::plot::{Plot, inset};
use crate::editor::{theme, widgets};
use crate::io::record::Record;
use crate::store::takes;

const WIDTH: f32 = 690.0;
const ROW: f32 = 22.0;
/// Each with its width.
const COLUMNS: [(&str, f32); 8] = [
    ("Take", 66.0),
    ("When", 84.0),
    ("Song", 140.0),
    ("Part", 80.0),
    ("Passage", 104.0),
    ("Tempo, key", 80.0),
    ("On pitch", 62.0),
    ("On time", 60.0),
];

pub enum Choice {
    Open(PathBuf),
    Delete(PathBuf),
    UndoDelete,
    Close,
}

struct Entry {
    path: PathBuf,
    age: Duration,
    record: Option<Record>,
}

impl Entry {
    fn cells(&self) -> Vec<String> {
        let when = match self.age.as_secs() / 60 {
            0 => "just now".into(),
            minutes @ ..60 => format!("{minutes} min ago"),
            minutes @ ..2880 => format!("{} h ago", minutes / 60),
            minutes => format!("{} days ago", minutes / 1440),
        };
        let mut cells = vec![name(&self.path), when];
        if let Some(Record { title, part, passage, exercise, score, .. }) = self.record.clone() {
            cells.extend([
                title,
                part,
                passage,
                format!("{} %, {}", exercise.tempo, signed(exercise.semitones.into(), 0)),
            ]);
            cells.extend(score.into_iter().flat_map(|score| score.percentages()).map(|share| format!("{share:.0} %")));
        }
        cells
    }
}

pub struct TakeList {
    /// Newest first.
    entries: Vec<Entry>,
    selected: usize,
}

impl TakeList {
    pub fn read() -> Self {
        let entry = |path: PathBuf| {
            let age = path
                .metadata()
                .and_then(|file| file.modified())
                .ok()
                .and_then(|date| SystemTime::now().duration_since(date).ok());
            // A record that cannot be read is reported when its take is opened.
            Entry { record: Record::of(&path).ok().flatten(), age: age.unwrap_or_default(), path }
        };
        let paths = takes::folder().map(|folder| takes::list(&folder)).unwrap_or_default();
        Self { entries: paths.into_iter().map(entry).collect(), selected: 0 }
    }

    /// `deleted` is the take that an undo would bring back.
    pub fn show(&mut self, ui: &Ui, deleted: Option<&PathBuf>) -> Option<Choice> {
        let mut choice = None;
        let is_dismissed = widgets::dialog(ui, "Takes", |ui| {
            ui.set_width(WIDTH);
            let (heading, _) = ui.allocate_exact_size(vec2(WIDTH, ROW), Sense::hover());
            paint_row(ui, heading, COLUMNS.map(|column| column.0.into()).into(), theme::FAINT);
            let is_double_clicked = self.rows(ui);
            let (rect, _) = ui.allocate_exact_size(vec2(WIDTH, 130.0), Sense::hover());
            self.progress(ui, rect);
            let selected = self.entries.get(self.selected).map(|entry| entry.path.clone());
            widgets::dialog_buttons(ui, |ui| {
                if ui.add_enabled(selected.is_some(), Button::new("Open")).clicked() || is_double_clicked {
                    choice = selected.clone().map(Choice::Open);
                }
                if ui.button("Close").clicked() {
                    choice = Some(Choice::Close);
                }
                if ui.add_enabled(selected.is_some(), Button::new("Delete")).clicked() {
                    choice = selected.map(Choice::Delete);
                }
                if deleted.is_some_and(|path| ui.button(format!("Bring back {}", name(path))).clicked()) {
                    choice = Some(Choice::UndoDelete);
                }
            });
        });
        choice.or(is_dismissed.then_some(Choice::Close))
    }

    /// Returns whether one was double-clicked.
    fn rows(&mut self, ui: &mut Ui) -> bool {
        let mut is_double_clicked = false;
        ui.scope(|ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            let area = ScrollArea::vertical().max_height(8.0 * ROW).min_scrolled_height(8.0 * ROW).auto_shrink(false);
            area.show_rows(ui, ROW, self.entries.len(), |ui, rows| {
                if self.entries.is_empty() {
                    ui.weak("There are no takes yet. Press Record, or choose a song and sing it.");
                }
                for at in rows {
                    let cells = self.entries[at].cells();
                    let (rect, row) = ui.allocate_exact_size(vec2(WIDTH, ROW), Sense::click());
                    row.widget_info(|| {
                        WidgetInfo::selected(egui::Role::Button, true, at == self.selected, cells.join(", "))
                    });
                    if row.clicked() {
                        self.selected = at;
                    }
                    is_double_clicked |= row.double_clicked();
                    if at == self.selected || row.hovered() {
                        ui.painter().rect_filled(
                            rect,
                            4,
                            if at == self.selected { theme::LINE } else { theme::RAISED },
                        );
                    }
                    paint_row(ui, rect, cells, theme::TEXT);
                }
            });
        });
        is_double_clicked
    }

    /// The scores of all takes of the selected one's song and part, oldest first.
    fn progress(&self, ui: &Ui, rect: Rect) {
        let Some(chosen) = self.entries.get(self.selected).and_then(|entry| entry.record.as_ref()) else { return };
        let scores = self.entries.iter().enumerate().rev().filter_map(|(at, entry)| {
            let record = entry
                .record
                .as_ref()
                .filter(|record| (&record.title, &record.part) == (&chosen.title, &chosen.part))?;
            Some((at, record.score?.percentages()))
        });
        let scores = Vec::from_iter(scores);
        let title = widgets::legible(ui, &format!("Progress on {}, {}:", chosen.title, chosen.part));
        let mut legend =
            ui.painter().text(rect.left_top() + vec2(4.0, 4.0), Align2::LEFT_TOP, title, theme::BODY, theme::MUTED);
        let plot =
            Plot::new(ui, inset(rect, [28.0, 4.0, 4.0, 40.0]), -0.5..=scores.len().max(1) as f32 - 0.5, -6.0..=106.0);
        [0, 50, 100].into_iter().for_each(|share| plot.y_line(share as f32, &format!("{share} %")));
        for (kind, (name, colour)) in [("on pitch", theme::IN_TUNE), ("on time", theme::ACCENT)].into_iter().enumerate()
        {
            legend =
                ui.painter().text(legend.right_top() + vec2(12.0, 0.0), Align2::LEFT_TOP, name, theme::BODY, colour);
            let points = Vec::from_iter(scores.iter().enumerate().map(|(n, score)| plot.at(n as f32, score.1[kind])));
            for (&point, score) in points.iter().zip(&scores) {
                plot.inside.circle_filled(point, if score.0 == self.selected { 5.0 } else { 2.5 }, colour);
            }
            plot.inside.line(points, Stroke::new(1.5, colour));
        }
    }
}

fn paint_row(ui: &Ui, rect: Rect, cells: Vec<String>, colour: egui::Color32) {
    let mut left = rect.left() + 4.0;
    for (text, (_, width)) in cells.into_iter().zip(COLUMNS) {
        let painter = ui.painter_at(Rect::from_x_y_ranges(left..=left + width - 6.0, rect.y_range()));
        painter.text(
            pos2(left, rect.center().y),
            Align2::LEFT_CENTER,
            widgets::legible(ui, &text),
            theme::BODY,
            colour,
        );
        left += width;
    }
}
