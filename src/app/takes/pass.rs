//! A pass as it happens: the song scrolls towards the singer's line.

use std::ops::Range;

use egui::{Align2, Rect, Stroke, Ui, pos2};
use tempfile::TempDir;

use super::chart::{self, canvas};
use super::words;
use crate::dsp::median;
use crate::dsp::tuning::TuningKey;
use crate::editor::model::Point;
use crate::editor::naming::{clock, signed};
use crate::editor::theme;
use crate::editor::views::Scene;
use crate::editor::views::plot::{Plot, cut_top};
use crate::editor::views::roll::{self, Labels, Roll};
use crate::io::live::Recording;
use crate::io::record::Record;
use crate::take::{Exercise, Melody, Schedule, Song, TargetNote};

const SECONDS: f64 = 8.0;
/// The octave is the median over the last `RECENT` seconds, if they have at least `MIN_READINGS` with a pitch.
const MIN_READINGS: usize = 50;
const RECENT: f64 = 2.0;
/// The error that is shown is the median over this many seconds, about one cycle of a vibrato.
const ERROR_SECONDS: f64 = 0.2;

pub enum Purpose {
    Record,
    Listen,
    Sing(Box<Record>),
    /// The round trip. The recording is made in a folder that goes with the pass.
    Measure(TempDir),
}

/// One round of a song, on the recording's clock.
pub struct Round {
    pub schedule: Schedule,
    melody: Melody,
    lines: Vec<Range<usize>>,
    round_trip: f64,
    loops: bool,
    has_pulse: bool,
}

impl Round {
    pub fn new(song: &Song, exercise: &Exercise, round_trip: f64) -> Self {
        let schedule = Schedule::new(song, exercise);
        let melody = schedule.melody_as_heard(song, exercise, round_trip);
        Self { lines: melody.lines(), schedule, melody, round_trip, loops: exercise.loops, has_pulse: song.has_pulse }
    }

    /// The rounds that are over at a time.
    fn completed(&self, time: f64) -> f64 {
        if self.loops { ((time - self.round_trip) / self.schedule.end).floor().max(0.0) } else { 0.0 }
    }

    /// The count that was last heard, during the count-in.
    fn count(&self, time: f64) -> Option<u32> {
        let time = time - self.round_trip;
        self.schedule
            .count_in
            .iter()
            .rfind(|click| click.time <= time && time < self.schedule.start)
            .map(|click| click.count)
    }
}

pub struct Pass {
    pub recording: Recording,
    pub purpose: Purpose,
    pub round: Option<Round>,
    /// The octaves over the melody at which it is being sung.
    pub octave: i32,
    roll: Roll,
}

impl Pass {
    pub fn new(recording: Recording, purpose: Purpose, round: Option<Round>, octave: i32) -> Self {
        Self { recording, purpose, round, octave, roll: Roll::default() }
    }

    pub fn is_recording(&self) -> bool {
        !matches!(self.purpose, Purpose::Listen)
    }

    pub fn caption(&self) -> String {
        let now = self.recording.seconds();
        match (&self.purpose, &self.round) {
            (Purpose::Measure(..), _) => {
                "Measuring the delay. Keep quiet, and let the microphone hear the clicks.".into()
            }
            (Purpose::Listen, _) => "Playing. Space stops it.".into(),
            (_, Some(round)) if now < round.schedule.start => {
                "Recording. Listen to your first note, and come in after the count.".into()
            }
            (_, Some(round)) if round.loops => {
                format!("Recording, round {}. Space stops it.", round.completed(now) + 1.0)
            }
            _ => format!("Recording, {}. Space stops it.", clock(now)),
        }
    }

    pub fn show(&mut self, ui: &Ui, mut rect: Rect, scene: Scene) {
        let no_melody = Melody::default();
        let round = self.round.as_ref();
        let melody = round.map_or(&no_melody, |round| &round.melody);
        let elapsed = self.recording.seconds();
        let round_start = round.map_or(0.0, |round| round.completed(elapsed) * round.schedule.end);
        let now = elapsed - round_start;
        let left = now - SECONDS * if round.is_some() { 0.3 } else { 0.9 };
        let is_seen = |point: &&Point| (left..now + 0.1).contains(&(point.time - round_start));
        // Each with its time in the round, the newest first.
        let points = Vec::from_iter(
            scene.model.history.latest().take_while(is_seen).map(|point| (point.time - round_start, point)),
        );
        let due = |time: f64| melody.notes[melody.within(time, time)].first();

        let semitones_off = |&(time, point): &(f64, &Point)| {
            Some(scene.tuning.midi_pitch(point.pitch()?) - due(time)?.pitch(scene.tuning))
        };
        let recent =
            |seconds: f64| points.iter().take_while(move |(time, _)| *time > now - seconds).filter_map(semitones_off);
        if let Some(usual) = median(recent(RECENT)).filter(|_| recent(RECENT).count() >= MIN_READINGS) {
            let octave = (usual / 12.0).round() as i32;
            self.roll.shift(12.0 * (octave - self.octave) as f32);
            self.octave = octave;
        }
        let target_pitch = |note: &TargetNote| note.raised(self.octave).pitch(scene.tuning);

        if let Some(round) = round.filter(|round| !round.lines.is_empty() && rect.height() > 3.0 * words::LINES) {
            words::lines(ui, cut_top(&mut rect, words::LINES, 0.0), melody, &round.lines, now);
        }
        let sung = points
            .iter()
            .filter_map(|(_, point)| Some(scene.pitch(TuningKey(point.key.filter(|_| round.is_none())?.into()))));
        // Room is made for a note well before it comes into view.
        let pitches =
            melody.notes[melody.within(left - SECONDS, left + 2.0 * SECONDS)].iter().map(target_pitch).chain(sung);
        let bars = if round.is_some_and(|round| round.has_pulse) { &melody.bars[..] } else { &[] };
        let word_row = chart::make_room_for_words(&mut rect, round.is_some_and(|round| !round.lines.is_empty()));
        let plot = canvas(ui, rect, scene, [left, left + SECONDS], self.roll.fit(ui, pitches, rect.height()), bars);

        let x = |time: f64| (time - left) as f32;
        let seen = melody.within(left, left + SECONDS);
        let mut labels = Labels::default();
        for note in &melody.notes[seen.clone()] {
            let bar = roll::bar(&plot, [note.start, note.end].map(x), target_pitch(note));
            let is_due = (note.start..note.end).contains(&now);
            plot.inside.rect_filled(
                bar,
                3,
                if is_due { theme::CARD.lerp_to_gamma(theme::ACCENT, 0.6) } else { chart::TARGET },
            );
            labels.put(&plot, bar, || scene.prefs.name(note.raised(self.octave).written), theme::TEXT);
        }
        words::row(ui, &plot, word_row, seen.map(|at| (x(melody.notes[at].start), &melody.words[at])));
        let point = |&(time, point): &(f64, &Point)| {
            let pitch = scene.tuning.midi_pitch(point.pitch()?);
            let colour =
                due(time).map_or(scene.colour(pitch), |note| theme::tuning(100.0 * (pitch - target_pitch(note))));
            Some((x(time), pitch, colour))
        };
        roll::line(&plot, points.iter().map(point), 1, 2.4);
        labels.paint(&plot);
        let colour = if self.is_recording() { theme::WARNING } else { theme::ACCENT };
        plot.inside.vline(plot.x(x(now)), rect.y_range(), Stroke::new(1.5, colour));

        if let Some(count) = round.and_then(|round| round.count(now)) {
            plot.inside.text(
                rect.lerp_inside([0.15, 0.5]),
                Align2::CENTER_CENTER,
                count,
                theme::bold(96.0),
                theme::TEXT,
            );
        } else if let Some(semitones) = median(recent(ERROR_SECONDS)) {
            show_error(&plot, x(now), 100.0 * semitones - 1200.0 * f64::from(self.octave));
        }
        ui.ctx().request_repaint_after_secs(0.016);
    }
}

fn show_error(plot: &Plot, x: f32, cents: f64) {
    let at = pos2(plot.x(x) - 8.0, plot.rect.top() + 4.0);
    plot.inside.text(at, Align2::RIGHT_TOP, format!("{} ¢", signed(cents, 0)), theme::bold(20.0), theme::tuning(cents));
}
