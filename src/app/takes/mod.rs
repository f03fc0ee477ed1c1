//! Takes in the window: the file that is the source, the song that it is compared with, and the recording of the next.

mod chart;
mod files;
mod list;
mod menus;
mod pass;
mod passes;
mod practice;
mod target;
mod verdict;
mod view;
mod words;
mod work;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use anyhow::Result;
use egui::{Context, ViewportCommand};

use super::source_bar::SourceBar;
use crate::editor::{Prefs, View};
use crate::io::live::Session;
use crate::io::record::{Record, SongSource};
use crate::io::song;
use crate::io::take::Origin;
use crate::store::scala::Loaded;
use crate::store::{Setup, takes};
use crate::take::{Exercise, Take};
use chart::Chart;
use pass::Pass;
use practice::Practice;
use target::Target;
use verdict::{Case, Verdict};
use work::{Derived, Work};

/// The rest of the app, as takes need it.
pub struct AppContext<'a> {
    pub session: &'a Session,
    pub bar: &'a mut SourceBar,
    pub scala: Loaded,
}

impl AppContext<'_> {
    fn setup(&self) -> Setup {
        Setup { settings: self.session.settings(), scala: self.scala.clone() }
    }
}

/// Two are equal only if they are the same one, which is quick to tell.
pub struct Same<T>(Arc<T>);

impl<T> Clone for Same<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> PartialEq for Same<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T> std::ops::Deref for Same<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

#[derive(Default)]
pub struct Takes {
    path: Option<PathBuf>,
    /// What that take means, if it was sung here.
    record: Option<Record>,
    /// The take that has just been recorded, until it is closed or another file is opened.
    recorded: Option<PathBuf>,
    take: Derived<Origin, Same<Take>>,
    target: Option<Target>,
    verdict: Derived<Case, Arc<Verdict>>,
    pass: Option<Pass>,
    chart: Chart,
    practice: Practice,
    saved_practice: Practice,
    /// The name of the last input that was no file.
    live_input: String,
    /// The takes that were deleted in this run, the latest last.
    deleted: Vec<PathBuf>,
    loading: Option<Work<Target>>,
    export: Option<Work<()>>,
    /// Whether the window is only waiting for that.
    is_closing: bool,
    question: Option<files::Question>,
    /// Shown over the song, until the next pass.
    notice: Option<String>,
    problem: Option<String>,
}

impl Takes {
    pub fn new() -> Self {
        let folder = takes::folder().inspect(|folder| takes::purge(folder, SystemTime::now()));
        let abandoned = folder.map(|folder| takes::abandoned(&folder)).unwrap_or_default();
        let question = (!abandoned.is_empty()).then_some(files::Question::Recover(abandoned));
        let mut takes = Self { question, ..Self::default() };
        if let Some(practice) = Practice::path().ok().and_then(|path| takes.report_error(Practice::read(&path))) {
            takes.saved_practice = practice.clone();
            takes.practice = practice;
        }
        takes
    }

    /// Called while nothing is being dragged.
    pub fn save_practice(&mut self) {
        if self.practice != self.saved_practice {
            self.report_error(
                Practice::path().and_then(|path| self.practice.save_changes(&self.saved_practice, &path)),
            );
            self.saved_practice = self.practice.clone();
        }
    }

    pub fn recent(&self) -> &[PathBuf] {
        &self.practice.recent
    }

    /// A song is loaded. A recording is played and shown as it is now, even if it is the one that is open.
    pub fn open(&mut self, path: PathBuf, app: &mut AppContext) {
        if song::is_song(&path) {
            return self.open_song(&path, app);
        }
        self.practice.remember(&std::path::absolute(&path).unwrap_or(path.clone()));
        self.show_take(path, true, app);
    }

    fn show_take(&mut self, path: PathBuf, is_playing: bool, app: &mut AppContext) {
        self.stop();
        self.path = None;
        self.recorded = None;
        self.take = Derived::default();
        app.bar.open(path, app.session, is_playing);
    }

    fn open_song(&mut self, path: &Path, app: &mut AppContext) {
        self.choose_song(SongSource::File(std::path::absolute(path).unwrap_or(path.into())), app);
    }

    fn choose_song(&mut self, source: SongSource, app: &mut AppContext) {
        self.stop();
        self.leave_sung_take(app);
        self.load(source, None, app);
    }

    fn load(&mut self, source: SongSource, exercise: Option<Exercise>, app: &AppContext) {
        let setup = app.setup();
        self.loading = Some(Work::start(move |progress| Target::load(source, exercise, &setup, progress)));
    }

    /// A take that was sung to one exercise is not judged by another. It stays in the list.
    fn leave_sung_take(&mut self, app: &mut AppContext) {
        if self.record.take().is_some() {
            self.close(app);
        }
    }

    fn close(&mut self, app: &mut AppContext) {
        self.recorded = None;
        app.bar.listen(app.session);
    }

    /// A new take gives way to the microphone in the Tuner tab, unless it is playing, and is back in the Take tab.
    pub fn share_input(&self, app: &mut AppContext, prefs: &Prefs) {
        let Some(recorded) = &self.recorded else { return };
        if prefs.shows_tuner() && !app.session.is_playing() {
            app.bar.listen(app.session);
        } else if prefs.view == View::Take && !prefs.stage && app.bar.file().is_none() {
            app.bar.open(recorded.clone(), app.session, false);
        }
    }

    /// Lets go of a new take, once the user has chosen another input.
    pub fn forget_recorded(&mut self) {
        self.recorded = None;
    }

    fn report_error<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.problem = Some(format!("{error:#}"))).ok()
    }

    /// Keeps up with the source and with the work in hand. Returns whether there is a new take to look at.
    pub fn update(&mut self, app: &mut AppContext, is_shown: bool) -> bool {
        self.end_pass_if_over(app);
        app.session.set_mix(self.practice.mix);
        if let Some(name) = app.session.live_input() {
            self.live_input = name;
        }
        let path = app.bar.file().or(self.recorded.as_deref());
        let path = path.filter(|path| Some(*path) == self.path.as_deref() || path.is_file());
        let is_new = path != self.path.as_deref();
        if is_new {
            self.path = path.map(Into::into);
            self.reset_chart();
            self.recall_song(app);
        }
        if let Some(target) = Work::collect(&mut self.loading).and_then(|loaded| self.report_error(loaded)) {
            self.adopt(target);
        }
        // Not while a knob on another page is being turned.
        if is_new || is_shown {
            self.judge(app);
        }
        is_new && self.path.is_some()
    }

    /// Goes back to the song and the exercise that the open take was sung to.
    fn recall_song(&mut self, app: &AppContext) {
        self.record = self.path.as_deref().map(Record::of).and_then(|read| self.report_error(read)).flatten();
        let Some(record) = &self.record else { return };
        match self.target.as_mut().filter(|target| target.source == record.song) {
            Some(target) => target.set_exercise(record.exercise),
            None => {
                self.target = None;
                self.load(record.song.clone(), Some(record.exercise), app);
            }
        }
    }

    fn adopt(&mut self, target: Target) {
        if let SongSource::File(path) = &target.source {
            self.practice.remember(path);
        }
        let warnings =
            Vec::from_iter(target.song.warnings.iter().map(|warning| crate::editor::widgets::sentence(warning)));
        self.notice = Some(warnings.join(" ")).filter(|text| !text.is_empty());
        if self.path.is_some() && !target.song.warnings.is_empty() {
            // The take hides the song, and its notice.
            self.problem = Some(target.song.warnings.join("; "));
        }
        self.target = Some(target);
        self.reset_chart();
    }

    fn reset_chart(&mut self) {
        self.chart = self.target.as_ref().filter(|_| self.path.is_none()).map(Chart::of_song).unwrap_or_default();
    }

    fn judge(&mut self, app: &AppContext) {
        let origin =
            self.path.as_ref().map(|path| Origin::new(path, app.bar.routing().channel, &app.session.settings()));
        let analysed = self.take.update(origin, |origin, progress| Ok(Same(origin.analyse(progress)?.into())));
        self.report_error(analysed);
        let case = self.take.value.clone().zip(self.target.as_ref()).map(|(take, target)| Case {
            take,
            song: target.song.clone(),
            exercise: target.exercise(),
            record: self.record.clone().map(|record| Record { score: None, ..record }),
            setup: app.setup(),
        });
        let judged = self.verdict.update(case, Verdict::of);
        self.report_error(judged);

        if let Some(score) = self.verdict.value.as_ref().and_then(|verdict| verdict.score())
            && let Some((record, path)) = self.record.as_mut().zip(self.path.as_ref())
            && record.score.is_none()
        {
            record.score = Some(score);
            let saved = record.save(path);
            self.report_error(saved);
        }
    }

    /// Moves the song to the key that the take is in, and judges it again.
    fn accept_key(&mut self, semitones: i32) {
        let Some(target) = &mut self.target else { return };
        // The octave follows the voice by itself.
        let semitones = (target.exercise().semitones + semitones + 6).rem_euclid(12) - 6;
        target.set_exercise(Exercise { semitones, ..target.exercise() });
        if let Some(record) = &mut self.record {
            record.exercise = target.exercise();
            record.score = None;
            // The speakers played in the old key, so a note that fits the new one is the singer's.
            record.hears_speakers = false;
        }
    }

    fn delete(&mut self, path: PathBuf, app: &mut AppContext) {
        if self.path.as_ref() == Some(&path) {
            self.close(app);
        }
        if self.report_error(takes::delete(&path)).is_some() {
            self.deleted.push(path);
        }
    }

    /// Returns the take that is back.
    fn undo_delete(&mut self) -> Option<PathBuf> {
        let path = self.deleted.pop()?;
        self.report_error(takes::restore(&path)).map(|()| path)
    }

    /// Keeps the window open for as long as an export is being written, and then closes it if that was asked for.
    pub fn finish_export_before_closing(&mut self, ctx: &Context) {
        if let Some(written) = Work::collect(&mut self.export) {
            let is_written = self.report_error(written).is_some();
            if std::mem::take(&mut self.is_closing) && is_written {
                ctx.send_viewport_cmd(ViewportCommand::Close);
            }
        }
        if self.export.is_some() {
            if ctx.input(|input| input.viewport().close_requested()) {
                self.is_closing = true;
                ctx.send_viewport_cmd(ViewportCommand::CancelClose);
            }
            ctx.request_repaint_after_secs(0.1);
        }
    }

    /// For a window that has been closed with no way to refuse.
    pub fn wait_for_export(&mut self) -> Result<()> {
        self.export.take().map_or(Ok(()), Work::wait)
    }

    /// What is being worked at, and the share that is done.
    pub fn busy(&self) -> Option<(&'static str, f32)> {
        let all = [
            ("Analysing", self.take.work.as_ref().map(Work::done)),
            ("Reading the song", self.loading.as_ref().map(Work::done)),
            ("Comparing", self.verdict.work.as_ref().map(Work::done)),
            ("Exporting", self.export.as_ref().map(Work::done)),
        ];
        all.into_iter().find_map(|(what, done)| Some((what, done?)))
    }
}
