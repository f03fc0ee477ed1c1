//! The pitch line over a piano roll that follows it.

use std::sync::Arc;

use egui::{Align2, Color32, Galley, Pos2, Rect, Stroke, Ui, pos2};

use super::Scene;
use super::plot::{Plot, card, inset};
use crate::dsp::Hz;
use crate::dsp::correction::VOICES;
use crate::dsp::tuning::{MidiPitch, TuningKey};
use crate::editor::model::{Point, READING_RATE};
use crate::editor::naming::clock;
use crate::editor::theme;
use crate::engine::Param;

/// A note that was heard.
pub const BAR: Color32 = Color32::from_rgb(0x45, 0x4c, 0x60);
pub const HARMONY: Color32 = Color32::from_rgb(0x83, 0x78, 0xb8);
/// The tallest that a semitone is drawn.
const TALLEST_ROW: f32 = 22.0;
/// The semitones that are kept free over and under the notes.
const MARGIN: f32 = 1.5;
/// The seconds in which the roll covers 63 % of a move.
const GLIDE: f32 = 0.25;
/// The line is broken at a leap of more than this many semitones between readings.
const LEAP: f64 = 1.5;

/// A stretch of the history: the number after its last point, and its length in points.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    pub end: f64,
    pub len: f64,
}

/// A point of the history, by its distance in points from the end of the span.
struct Sample<'a> {
    x: f32,
    point: &'a Point,
    pitch: Option<MidiPitch>,
}

#[derive(Default)]
pub struct Roll {
    /// The lowest and highest semitone in view.
    bounds: Option<[f32; 2]>,
}

impl Roll {
    /// The last few seconds, small.
    pub(super) fn glance(&mut self, ui: &Ui, rect: Rect, scene: Scene) {
        card(ui, rect, "");
        let span = Span { end: scene.model.history.numbers().end as f64, len: 6.0 * READING_RATE };
        self.show(ui, inset(rect, [6.0, 8.0, 6.0, 38.0]), scene, span, false);
    }

    pub(super) fn show(&mut self, ui: &Ui, rect: Rect, scene: Scene, span: Span, with_times: bool) -> Plot {
        // A fixed stride from point 0, so that the line does not shimmer as it scrolls.
        let stride = (span.len / f64::from(1.5 * rect.width())).ceil().max(1.0) as usize;
        let first = (span.end - span.len).max(0.0) as usize / stride * stride;
        let sample = |number: usize| {
            let point = scene.model.history.get(number)?;
            Some(Sample {
                x: (number as f64 - span.end) as f32,
                point,
                pitch: point.pitch().map(|pitch| scene.tuning.midi_pitch(pitch)),
            })
        };
        let samples: Vec<_> = (first..span.end as usize).step_by(stride).filter_map(sample).collect();
        // Only what lasted: a note, or a pitch that its neighbour bears out.
        let sure = samples.array_windows().filter_map(|[before, sample]| {
            let glided = sample.pitch.filter(|&pitch| {
                sample.point.confidence > 0.9 && before.pitch.is_some_and(|near| (near - pitch).abs() < 0.3)
            });
            sample.point.key.map(|key| scene.pitch(TuningKey(key.into()))).or(glided)
        });
        let in_notes =
            samples.iter().map(|sample| sample.point).filter(|point| point.key.is_some() && point.confidence > 0.9);
        let made = in_notes.flat_map(|point| (0..VOICES).map(|voice| point.harmony(voice)).chain([point.corrected()]));
        let made = made.flatten().map(|pitch| scene.tuning.midi_pitch(pitch));
        let [low, high] = self.fit(ui, sure.chain(made), rect.height());
        let plot = Plot::new(ui, rect, -span.len as f32..=0.0, low..=high);
        rows(&plot, scene);
        if with_times {
            times(&plot, &samples, span);
        }
        let labels = notes(&plot, scene, &samples);
        for voice in 0..VOICES {
            output_line(&plot, scene, &samples, |point| point.harmony(voice), Stroke::new(1.6, HARMONY));
        }
        output_line(&plot, scene, &samples, Point::corrected, Stroke::new(2.6, theme::ACCENT));
        let width = if rect.height() > 150.0 && !scene.settings.is_on(Param::Correct) { 2.2 } else { 1.6 };
        let points = samples.iter().map(|sample| sample.pitch.map(|pitch| (sample.x, pitch, scene.colour(pitch))));
        line(&plot, points, stride, width);
        labels.paint(&plot);
        plot
    }

    /// Moves the bounds towards those that hold the notes in view, and no further than they must go.
    pub fn fit(&mut self, ui: &Ui, pitches: impl Iterator<Item = MidiPitch>, height: f32) -> [f32; 2] {
        let least = (height / TALLEST_ROW).max(8.0);
        let widen = |(low, high): (f32, f32), MidiPitch(pitch)| {
            (low.min(pitch as f32 - MARGIN), high.max(pitch as f32 + MARGIN))
        };
        let (low, high) = pitches.fold((f32::MAX, f32::MIN), widen);
        if low > high {
            return self.bounds.unwrap_or([60.0 - 0.5 * least, 60.0 + 0.5 * least]);
        }
        let half = 0.5 * (high - low).max(least);
        let centre =
            self.bounds.map_or(0.5 * (low + high), |[low, high]| 0.5 * (low + high)).min(low + half).max(high - half);
        let wanted = [centre - half, centre + half];
        let share = 1.0 - (-ui.input(|input| input.stable_dt) / GLIDE).exp();
        let bounds = self.bounds.get_or_insert(wanted);
        for (bound, wanted) in bounds.iter_mut().zip(wanted).filter(|(bound, wanted)| (**bound - wanted).abs() > 0.02) {
            *bound += share * (wanted - *bound);
            ui.ctx().request_repaint();
        }
        *bounds
    }

    /// Moves at once, so that a picture which has moved as far stands still.
    #[cfg(feature = "app")]
    pub fn shift(&mut self, semitones: f32) {
        self.bounds = self.bounds.map(|bounds| bounds.map(|bound| bound + semitones));
    }
}

/// A row for each key of the tuning.
pub fn rows(plot: &Plot, scene: Scene) {
    let next = |pitch: MidiPitch| scene.tuning.neighbours(pitch + 1e-6).above;
    let lowest = MidiPitch(f64::from(*plot.ys.start()) - 1.0);
    let highest = MidiPitch(f64::from(*plot.ys.end()) + 1.0);
    let steps = std::iter::successors(next(lowest), |step| next(step.pitch));
    let steps = steps.take_while(|step| step.pitch < highest);
    // Rows finer than this could not be told apart.
    let steps = Vec::from_iter(steps.take(plot.rect.height() as usize));
    let semitone = plot.rect.height() / (plot.ys.end() - plot.ys.start());
    let row = semitone * ((plot.ys.end() - plot.ys.start() + 2.0) / steps.len() as f32).min(1.0);
    let row = if scene.tuning.has_usual_keys() { semitone } else { row };
    let sounding = scene.model.tuner.readout().ok().map(|shown| scene.nearest_key(shown.pitch));
    for step in steps {
        let key = step.key;
        let y = plot.y(step.pitch.0 as f32);
        if scene.is_lit(key) {
            let band = Rect::from_x_y_ranges(plot.rect.x_range(), y - 0.5 * row + 0.5..=y + 0.5 * row - 0.5);
            let shade = if scene.is_tonic(key) { 0.85 } else { 0.42 };
            plot.inside.rect_filled(band, 0, theme::CARD.lerp_to_gamma(theme::RAISED, shade));
        }
        if row > 12.0 {
            plot.inside.hline(plot.rect.x_range(), y, Stroke::new(1.0, theme::LINE.gamma_multiply(0.3)));
        }
        let has_room = row > 13.0 || scene.is_tonic(key) || (row > 9.5 && scene.is_lit(key));
        let crowds = sounding.is_some_and(|sounding| (plot.y(scene.pitch(sounding).0 as f32) - y).abs() < 11.0);
        if plot.rect.y_range().shrink(3.0).contains(y) && (sounding == Some(key) || (has_room && !crowds)) {
            let colour = if sounding == Some(key) { theme::TEXT } else { theme::FAINT };
            let name = scene.prefs.name(scene.tuning.written_note(key));
            plot.outside.text(pos2(plot.rect.left() - 34.0, y), Align2::LEFT_CENTER, name, theme::SMALL, colour);
        }
    }
}

/// The seconds between marks, where `seconds` are in view.
pub fn time_step(plot: &Plot, seconds: f64) -> f64 {
    let least = 70.0 * seconds / f64::from(plot.rect.width());
    let steps = [1.0, 2.0, 5.0, 10.0, 30.0, 60.0, 120.0, 300.0, 600.0];
    steps.into_iter().find(|&step| step >= least).unwrap_or((least / 1800.0).ceil() * 1800.0)
}

/// Marks round times. They are unevenly spaced where the history waited through a pause.
fn times(plot: &Plot, samples: &[Sample], span: Span) {
    let step = time_step(plot, span.len / READING_RATE);
    let mut free = plot.rect.left();
    for [before, Sample { x, point, .. }] in samples.array_windows() {
        if (before.point.time / step).floor() != (point.time / step).floor()
            && (free..plot.rect.right() - 10.0).contains(&plot.x(*x))
        {
            plot.x_line(*x, &clock(point.time));
            free = plot.x(*x) + 40.0;
        }
    }
}

fn notes(plot: &Plot, scene: Scene, samples: &[Sample]) -> Labels {
    let mut labels = Labels::default();
    for run in samples.chunk_by(|a, b| a.point.key == b.point.key) {
        if let (Some(key), Some(last)) = (run[0].point.key.map(|key| TuningKey(key.into())), run.last()) {
            let bar = bar(plot, [run[0].x, last.x], scene.pitch(key));
            plot.inside.rect_filled(bar, 3, BAR);
            labels.put(plot, bar, || scene.name(key), theme::MUTED);
        }
    }
    labels
}

/// Where a note's bar lies.
pub fn bar(plot: &Plot, [start, end]: [f32; 2], MidiPitch(pitch): MidiPitch) -> Rect {
    let bar = Rect::from_two_pos(plot.at(start, pitch as f32 - 0.45), plot.at(end, pitch as f32 + 0.45));
    bar.with_max_x((bar.right() - 1.0).max(bar.left() + 1.0))
}

/// The words beside bars, placed from left to right where there is room.
#[derive(Default)]
pub struct Labels(Vec<(Rect, Arc<Galley>)>);

impl Labels {
    pub fn put(&mut self, plot: &Plot, bar: Rect, text: impl FnOnce() -> String, colour: Color32) {
        self.put_beside(plot, bar, false, text, colour);
    }

    /// On the side that is asked for, or else the other.
    pub fn put_beside(&mut self, plot: &Plot, bar: Rect, under: bool, text: impl FnOnce() -> String, colour: Color32) {
        if bar.width() < 5.0 || plot.rect.height() < 150.0 {
            return;
        }
        let bar = bar.with_min_x(bar.left().max(plot.rect.left()));
        let text = plot.inside.layout_no_wrap(text(), theme::SMALL, colour);
        let over = Align2::LEFT_BOTTOM.anchor_size(bar.left_top() + egui::vec2(1.0, -1.0), text.size());
        let side =
            |under: bool| over.translate(egui::vec2(0.0, f32::from(under) * (bar.height() + over.height() + 2.0)));
        let crowds = |a: &Rect, b: &Rect| a.expand2(egui::vec2(2.0, -1.0)).intersects(*b);
        let is_free = |rect: &Rect| !self.0.iter().rev().take(6).any(|(taken, _)| crowds(taken, rect));
        let free_side = [under, !under].map(side).into_iter().find(is_free);
        self.0.extend(free_side.map(|rect| (rect, text)));
    }

    /// They come last, and dim the line where it runs through them.
    pub fn paint(self, plot: &Plot) {
        for (rect, text) in self.0 {
            plot.inside.rect_filled(rect.expand2(egui::vec2(1.0, -1.0)), 2, theme::CARD.gamma_multiply(0.8));
            plot.inside.galley(rect.min, text, theme::TEXT);
        }
    }
}

/// The pitch of a voice that the plugin makes.
fn output_line(plot: &Plot, scene: Scene, samples: &[Sample], pitch: impl Fn(&Point) -> Option<Hz>, stroke: Stroke) {
    let at = |sample: &Sample| Some(plot.at(sample.x, scene.tuning.midi_pitch(pitch(sample.point)?).0 as f32));
    for run in samples.split(|sample| pitch(sample.point).is_none()).filter(|run| run.len() > 1) {
        segments(plot, run.iter().filter_map(at).map(|point| (point, stroke.color)).collect(), stroke.width);
    }
}

/// Joins each point to the one before, in its own colour.
fn segments(plot: &Plot, mut points: Vec<(Pos2, Color32)>, width: f32) {
    // A level segment is snapped to whole pixels, so a row of short ones would have gaps.
    points = points.chunk_by(|a, b| a.0.y == b.0.y).flat_map(|level| [level[0], level[level.len() - 1]]).collect();
    points.dedup();
    let segment =
        |[from, to]: &[(Pos2, Color32); 2]| egui::Shape::line_segment([from.0, to.0], Stroke::new(width, to.1));
    plot.inside.extend(points.array_windows().map(segment));
}

/// Draws every `stride`th reading, each as its x, its pitch and its colour.
pub fn line(plot: &Plot, points: impl Iterator<Item = Option<(f32, MidiPitch, Color32)>>, stride: usize, width: f32) {
    let points = Vec::from_iter(points);
    let leap = LEAP * (stride as f64).sqrt();
    for run in points.chunk_by(|a, b| a.zip(*b).is_some_and(|(a, b)| (a.1 - b.1).abs() < leap)) {
        let points =
            Vec::from_iter(run.iter().flatten().map(|&(x, pitch, colour)| (plot.at(x, pitch.0 as f32), colour)));
        if let [(point, colour)] = points[..] {
            plot.inside.circle_filled(point, 0.5 * width, colour);
        }
        segments(plot, points, width);
    }
}
