//! The vowel chart: F2 falls to the right and F1 rises downwards, as the tongue moves.

use std::collections::VecDeque;

use egui::{Align2, Rect, Ui, vec2};

use super::plot::{Plot, card, inset};
use crate::dsp::{Hz, median};
use crate::editor::theme;

/// Rough places of English vowels between a man's and a woman's, each by a word that has it.
const LANDMARKS: [(&str, f32, f32); 8] = [
    ("see", 290.0, 2450.0),
    ("sit", 410.0, 2100.0),
    ("set", 570.0, 1950.0),
    ("sat", 780.0, 1800.0),
    ("spa", 800.0, 1150.0),
    ("saw", 560.0, 880.0),
    ("too", 330.0, 900.0),
    ("sir", 490.0, 1450.0),
];
/// The frames remembered, and those of them whose median is shown.
const TRAIL: usize = 30;
const STEADYING: usize = 5;

type Formants = [Option<Hz>; 3];

#[derive(Default)]
pub struct Vowels {
    /// As found and as shown, newest first.
    trail: VecDeque<(Formants, Formants)>,
    readings: usize,
}

impl Vowels {
    /// Takes the formants found after this many readings, and returns them steadied.
    pub fn push(&mut self, found: Formants, readings: usize) -> Formants {
        if std::mem::replace(&mut self.readings, readings) != readings || found[0].is_none() {
            let steadied = |n: usize| {
                let earlier = self.trail.iter().take(STEADYING - 1).filter_map(|(found, _)| found[n]);
                median(earlier.chain([found[n]?]).map(|Hz(hz)| hz)).map(Hz)
            };
            self.trail.push_front((found, std::array::from_fn(steadied)));
            self.trail.truncate(TRAIL);
        }
        self.trail.front().map_or([None; 3], |latest| latest.1)
    }

    pub fn show(&self, ui: &Ui, rect: Rect) {
        card(ui, rect, "Vowel: F1 down, F2 across");
        let plot = Plot::new(
            ui,
            inset(rect, [30.0, 10.0, 24.0, 34.0]),
            3000_f32.ln()..=650_f32.ln(),
            1050_f32.ln()..=230_f32.ln(),
        );
        [(2000_f32, "2k"), (1000.0, "1k")].into_iter().for_each(|(hz, label)| plot.x_line(hz.ln(), label));
        [300_f32, 500.0, 800.0].into_iter().for_each(|hz| plot.y_line(hz.ln(), &hz.to_string()));
        for (word, f1, f2) in LANDMARKS {
            plot.inside.text(
                plot.at(f2.ln(), f1.ln()) - vec2(0.0, 2.0),
                Align2::CENTER_CENTER,
                word,
                theme::BODY,
                theme::FAINT,
            );
        }
        for (age, (_, shown)) in self.trail.iter().enumerate().rev() {
            let [Some(Hz(f1)), Some(Hz(f2)), _] = *shown else { continue };
            let (radius, opacity) = if age == 0 { (6.0, 1.0) } else { (3.0, 0.5 * (1.0 - age as f32 / TRAIL as f32)) };
            let at = plot.rect.shrink(6.0).clamp(plot.at(f2.ln() as f32, f1.ln() as f32));
            plot.inside.circle_filled(at, radius, theme::ACCENT.gamma_multiply(opacity));
        }
    }
}
