//! A song's words: under its notes, and as lines to read ahead.

use std::ops::Range;

use egui::text::LayoutJob;
use egui::{Align2, FontId, Rect, TextFormat, Ui, pos2};

use crate::editor::views::plot::{Plot, describe};
use crate::editor::{theme, widgets};
use crate::take::{Melody, Syllable};

/// The heights of the row under the notes, and of the two lines.
pub const ROW: f32 = 30.0;
pub const LINES: f32 = 54.0;

pub fn has_words(melody: &Melody) -> bool {
    melody.words.iter().any(|syllable| !syllable.is_empty())
}

/// Each syllable comes with its note's x. One that has no room goes a row lower, and where that is full too, the view is
/// too wide for words, and none is drawn.
pub fn row<'a>(ui: &Ui, plot: &Plot, rect: Rect, syllables: impl Iterator<Item = (f32, &'a Syllable)>) {
    const MAX_PUSH: f32 = 10.0;
    const MAX_LEFT_OUT: usize = 3;
    let painter = ui.painter_at(rect);
    let mut free_from = [f32::MIN; 2];
    let mut placed = Vec::new();
    let mut left_out = 0;
    for (x, syllable) in syllables.filter(|(_, syllable)| !syllable.is_empty()) {
        let x = plot.x(x);
        match free_from.iter().position(|&free| x + MAX_PUSH >= free) {
            Some(row) => {
                let text = painter.layout_no_wrap(widgets::legible(ui, &syllable.printed()), theme::BODY, theme::TEXT);
                let at = pos2(x.max(free_from[row]), rect.top() + 0.5 * ROW * row as f32);
                free_from[row] = at.x + text.size().x + 3.0;
                placed.push((at, text));
            }
            None => left_out += 1,
        }
        if left_out > MAX_LEFT_OUT + placed.len() / 8 {
            painter.text(
                rect.center(),
                Align2::CENTER_CENTER,
                "Zoom in to read the words.",
                theme::SMALL,
                theme::FAINT,
            );
            return;
        }
    }
    placed.into_iter().for_each(|(at, text)| painter.galley(at, text, theme::TEXT));
}

/// The line that is due at `now`, lit as far as it has been sung, and the one after it.
pub fn lines(ui: &Ui, rect: Rect, melody: &Melody, lines: &[Range<usize>], now: f64) {
    let due = lines.partition_point(|line| melody.notes[line.end - 1].end < now);
    for (line, (size, y, colour)) in lines.iter().skip(due).zip([(22.0, 0.3, theme::TEXT), (15.0, 0.76, theme::FAINT)])
    {
        let mut job = LayoutJob::default();
        for at in line.clone().filter(|&at| !melody.words[at].is_empty()) {
            let Syllable { text, word_goes_on, .. } = &melody.words[at];
            let colour = if melody.notes[at].start <= now { theme::ACCENT } else { colour };
            let text = widgets::legible(ui, text) + if *word_goes_on { "" } else { " " };
            job.append(&text, 0.0, TextFormat::simple(FontId::proportional(size), colour));
        }
        let text = ui.painter().layout_job(job);
        let place = Align2::CENTER_CENTER.anchor_size(rect.lerp_inside([0.5, y]), text.size());
        describe(ui, place, &format!("line {y}"), || text.text().into());
        ui.painter_at(rect).galley(place.min, text, colour);
    }
}
