//! Starting a pass, and what is done at its end.

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::pass::{Pass, Purpose, Round};
use super::{AppContext, Takes};
use crate::io::live::{Plan, Recorded, Recording};
use crate::io::programme::Programme;
use crate::io::record::Record;
use crate::io::take::round_trip_in;
use crate::store::takes;
use crate::take::round_trip;

/// The seconds for which a pass goes on after its last bar.
const RING_OUT: f64 = 0.5;
/// A singer who has been silent for this many seconds after that has finished, and is not taking a breath.
const PATIENCE: f64 = 2.5;

impl Takes {
    /// What is being recorded. Listening records nothing.
    pub fn recording(&self) -> Option<&Recording> {
        self.pass.as_ref().filter(|pass| pass.is_recording()).map(|pass| &pass.recording)
    }

    /// Returns whether there was a pass to stop.
    pub fn stop(&self) -> bool {
        self.pass.as_ref().inspect(|pass| pass.recording.stop()).is_some()
    }

    /// A recording with no song.
    pub fn record(&mut self, app: &mut AppContext) {
        let Some(folder) = self.report_error(takes::folder()) else { return };
        let plan = Plan { folder: Some(folder), programme: None, length: f64::INFINITY, patience: 0.0 };
        self.start(plan, Purpose::Record, None, app);
    }

    pub fn listen(&mut self, app: &mut AppContext) {
        self.play_song(None, app);
    }

    /// With no song, it is a plain recording.
    pub fn sing(&mut self, app: &mut AppContext) {
        if self.target.is_none() {
            self.record(app);
        } else if let Some(folder) = self.report_error(takes::folder()) {
            self.play_song(Some(folder), app);
        }
    }

    fn play_song(&mut self, folder: Option<PathBuf>, app: &mut AppContext) {
        let Some(target) = self.target.as_ref().filter(|target| folder.is_none() || target.has_notes()) else { return };
        let exercise = target.exercise();
        let round_trip = self.practice.round_trip(&self.live_input);
        let round = Round::new(&target.song, &exercise, round_trip);
        let record = Record {
            title: target.song.title.clone(),
            part: target.part_name().into(),
            passage: target.passage_name(),
            octave: target.octave,
            round_trip,
            hears_speakers: false,
            song: target.source.clone(),
            exercise,
            mix: self.practice.mix,
            score: None,
        };
        let (purpose, patience) =
            if folder.is_some() { (Purpose::Sing(record.into()), PATIENCE) } else { (Purpose::Listen, 0.0) };
        let programme = Some(Programme::new(&target.song, &exercise, target.octave, &app.setup().tuning()));
        let length = if exercise.loops { f64::INFINITY } else { round.schedule.end + round_trip + RING_OUT };
        self.start(Plan { folder, programme, length, patience }, purpose, Some(round), app);
    }

    pub(super) fn measure_round_trip(&mut self, app: &mut AppContext) {
        let folder = tempfile::tempdir().context("there is no temporary folder to measure in");
        let Some(folder) = self.report_error(folder) else { return };
        let length = round_trip::probe().last().map_or(0.0, |last| last.time) + round_trip::LONGEST;
        let plan =
            Plan { folder: Some(folder.path().into()), programme: Some(Programme::probe()), length, patience: 0.0 };
        self.start(plan, Purpose::Measure(folder), None, app);
    }

    fn start(&mut self, plan: Plan, purpose: Purpose, round: Option<Round>, app: &mut AppContext) {
        self.close(app);
        self.notice = None;
        let octave = self.target.as_ref().map_or(0, |target| target.octave);
        self.pass = Some(Pass::new(app.session.record(plan), purpose, round, octave));
    }

    pub(super) fn end_pass_if_over(&mut self, app: &mut AppContext) {
        let Some(Recorded { take, problem }) = self.pass.as_ref().and_then(|pass| pass.recording.outcome()) else {
            return;
        };
        let Some(pass) = self.pass.take() else { return };
        if let Purpose::Measure(_folder) = pass.purpose {
            let measured = problem.map_or_else(|| measured_in(take), Err);
            if let Some(seconds) = self.report_error(measured) {
                self.notice = Some(format!("The delay is {:.0} ms. It is taken out of each take.", 1000.0 * seconds));
                self.practice.round_trips.insert(self.live_input.clone(), seconds);
            }
            return;
        }
        let kept = if take.is_some() { ". What came before is kept" } else { "" };
        let losses = app.session.losses();
        let has_gaps = take.is_some() && losses.dropouts > 0;
        let gaps = has_gaps
            .then(|| format!("this take has {}, since the device or the computer did not keep up", losses.of_input()));
        self.problem = problem.map(|problem| format!("{problem:#}{kept}")).or(gaps);
        // One that was cut off is shown now, and need not be offered at the next start.
        let Some(take) = take.map(takes::finish) else { return };

        if let (Purpose::Sing(mut record), Some(round)) = (pass.purpose, pass.round) {
            self.target.iter_mut().for_each(|target| target.octave = pass.octave);
            // Where the microphone heard the count-in, that gives this very take's delay.
            let heard = round_trip_in(&take, &round.schedule.count_in).ok().flatten();
            record.hears_speakers = heard.is_some();
            record.round_trip = heard.unwrap_or(self.practice.round_trip(&self.live_input));
            // What was turned up at either end of the pass may have been heard.
            record.mix = record.mix.louder_of(self.practice.mix);
            self.report_error(record.save(&take));
        }
        self.recorded = Some(take.clone());
        app.bar.open(take, app.session, false);
    }
}

fn measured_in(take: Option<PathBuf>) -> Result<f64> {
    let found = take.map(|take| round_trip_in(&take, &round_trip::probe())).transpose()?.flatten();
    found.context(
        "the microphone did not hear the clicks; turn the speakers up, or hold a headphone to it, and measure again",
    )
}
