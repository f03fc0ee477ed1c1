//! A recording as it is being made: the live line, and the melody that scrolls towards it.

use egui::{Align2, Rect, Stroke, Ui};

use super::chart::{self, canvas};
use crate::dsp::median;
use crate::dsp::tuning::TuningKey;
use crate::editor::model::Point;
use crate::editor::naming::clock;
use crate::editor::theme;
use crate::editor::views::Scene;
use crate::editor::views::roll::{self, Labels, Roll};
use crate::io::live::Recording;
use crate::take::{COUNT_IN, Melody, TargetNote};

const SECONDS: f64 = 8.0;
/// The octave is the median over the last `RECENT` seconds, if they have at least `MIN_READINGS` with a pitch.
const MIN_READINGS: usize = 50;
const RECENT: f64 = 2.0;

pub struct Pass {
    pub recording: Recording,
    /// On the recording's clock.
    melody: Option<Melody>,
    /// The octaves over that at which it is being sung.
    pub octave: i32,
    roll: Roll,
}

impl Pass {
    pub fn new(recording: Recording, melody: Option<Melody>) -> Self {
        Self { recording, melody, octave: 0, roll: Roll::default() }
    }

    pub fn caption(&self) -> String {
        let now = self.recording.seconds();
        match &self.melody {
            Some(melody) if now < melody.first_beat => {
                "Recording. Listen to the first note, and come in after four.".into()
            }
            _ => format!("Recording, {}. Space stops it.", clock(now)),
        }
    }

    fn update_octave(&mut self, points: &[&Point], scene: Scene) {
        let octave = |point: &&Point| {
            let target = self.melody.as_ref()?.within(point.time, point.time).first()?;
            Some(((scene.tuning.midi_pitch(point.pitch()?) - target.written.equal_tempered()) / 12.0).round())
        };
        let since = self.recording.seconds() - RECENT;
        let octaves = Vec::from_iter(points.iter().take_while(|point| point.time > since).filter_map(octave));
        if let Some(octave) = Some(octaves).filter(|octaves| octaves.len() >= MIN_READINGS).and_then(median) {
            let octave = octave as i32;
            self.roll.shift(12.0 * (octave - self.octave) as f32);
            self.octave = octave;
        }
    }

    pub fn show(&mut self, ui: &Ui, rect: Rect, scene: Scene) {
        let now = self.recording.seconds();
        let left = now - SECONDS * if self.melody.is_some() { 0.35 } else { 0.9 };
        let points =
            Vec::from_iter(scene.model.history.latest().take_while(|point| (left..now + 0.1).contains(&point.time)));
        self.update_octave(&points, scene);
        let target_pitch = |note: &TargetNote| note.raised(self.octave).pitch(scene.tuning);
        let notes = |from, to| self.melody.iter().flat_map(move |melody| melody.within(from, to));
        let sung = points
            .iter()
            .filter_map(|point| Some(scene.pitch(TuningKey(point.key.filter(|_| self.melody.is_none())?.into()))));
        // Room is made for a note well before it comes into view.
        let pitches = notes(left - SECONDS, left + 2.0 * SECONDS).map(target_pitch).chain(sung);
        let plot = canvas(ui, rect, scene, [left, left + SECONDS], self.roll.fit(ui, pitches, rect.height()));

        let mut labels = Labels::default();
        for note in notes(left, left + SECONDS) {
            let bar = roll::bar(&plot, [note.start, note.end].map(|time| (time - left) as f32), target_pitch(note));
            let is_due = (note.start..note.end).contains(&now);
            plot.inside.rect_filled(
                bar,
                3,
                if is_due { theme::CARD.lerp_to_gamma(theme::ACCENT, 0.6) } else { chart::TARGET },
            );
            labels.put(&plot, bar, || scene.prefs.name(note.raised(self.octave).written), theme::TEXT);
        }
        let point = |point: &&Point| {
            let pitch = scene.tuning.midi_pitch(point.pitch()?);
            let target = notes(point.time, point.time).next();
            let colour = target.map_or(scene.colour(pitch), |note| theme::tuning(100.0 * (pitch - target_pitch(note))));
            Some(((point.time - left) as f32, pitch, colour))
        };
        roll::line(&plot, points.iter().map(point), 1, 2.4);
        labels.paint(&plot);
        plot.inside.vline(plot.x((now - left) as f32), rect.y_range(), Stroke::new(1.5, theme::WARNING));

        let beats = self.melody.as_ref().map_or(0.0, |melody| ((melody.first_beat - now) / melody.beat).ceil());
        if (1.0..=COUNT_IN.into()).contains(&beats) {
            let at = rect.lerp_inside([0.17, 0.5]);
            plot.inside.text(
                at,
                Align2::CENTER_CENTER,
                f64::from(COUNT_IN + 1) - beats,
                theme::bold(96.0),
                theme::TEXT,
            );
        }
        ui.ctx().request_repaint_after_secs(0.016);
    }
}
