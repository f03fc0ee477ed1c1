//! Takes in the window: the file that is the source, the melody it is compared with, and the recording of the next.

mod chart;
mod files;
mod pass;
mod target;
mod view;
mod work;

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;
use egui::{Context, ViewportCommand};

use super::source_bar::SourceBar;
use crate::editor::{Prefs, View};
use crate::io::live::{Plan, Recorded, Recording, Session};
use crate::io::take::Origin;
use crate::store::scala::Loaded;
use crate::store::{Setup, takes};
use crate::take::{Guide, Melody, Report, Take};
use chart::Chart;
use pass::Pass;
use target::Target;
use work::{Derived, Work};

/// The seconds for which a pass goes on after its last note.
const RING_OUT: f64 = 1.0;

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

/// Two are equal only if they are the same take, which is quick to tell.
#[derive(Clone)]
struct Shared(Arc<Take>);

impl PartialEq for Shared {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

#[derive(Default)]
pub struct Takes {
    path: Option<PathBuf>,
    /// The take that has just been recorded, until it is closed or another file is opened.
    recorded: Option<PathBuf>,
    take: Derived<Origin, Shared>,
    target: Option<Target>,
    report: Derived<(Shared, Arc<Melody>, Setup), Report>,
    pass: Option<Pass>,
    chart: Chart,
    loading: Option<Work<Target>>,
    export: Option<Work<()>>,
    /// Whether the window is only waiting for that.
    is_closing: bool,
    question: Option<files::Question>,
    problem: Option<String>,
}

impl Takes {
    pub fn new() -> Self {
        let abandoned = takes::folder().map(|folder| takes::abandoned(&folder)).unwrap_or_default();
        Self { question: (!abandoned.is_empty()).then_some(files::Question::Recover(abandoned)), ..Self::default() }
    }

    pub fn recording(&self) -> Option<&Recording> {
        self.pass.as_ref().map(|pass| &pass.recording)
    }

    /// Plays a file and shows it as it is now, even if it is the one that is open.
    pub fn open(&mut self, path: PathBuf, app: &mut AppContext) {
        self.path = None;
        self.recorded = None;
        self.take = Derived::default();
        app.bar.open(path, app.session, true);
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

    /// Starts a plain recording, or stops any.
    pub fn toggle_recording(&mut self, app: &mut AppContext) {
        match self.recording() {
            Some(recording) => recording.stop(),
            None => self.record(app, false),
        }
    }

    fn record(&mut self, app: &mut AppContext, is_sung_along: bool) {
        let Some(folder) = self.report_error(takes::folder()) else { return };
        let target = self.target.as_ref().filter(|_| is_sung_along);
        let melody = target.map(Target::for_a_pass);
        let guide = target
            .zip(melody.as_ref())
            .map(|(target, melody)| Guide::new(melody, &app.setup().tuning(), target.has_guide));
        let length = melody.as_ref().map_or(f64::INFINITY, |melody| melody.end() + RING_OUT);
        self.close(app);
        self.pass = Some(Pass::new(app.session.record(Plan { folder, guide, length }), melody));
    }

    fn report_error<T>(&mut self, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|error| self.problem = Some(format!("{error:#}"))).ok()
    }

    /// Keeps up with the source and with the work in hand. Returns whether there is a new take to look at.
    pub fn update(&mut self, app: &mut AppContext, is_shown: bool) -> bool {
        if let Some(Recorded { take, problem }) = self.recording().and_then(Recording::outcome) {
            let octave = self.pass.take().map_or(0, |pass| pass.octave);
            if let Some(target) = &mut self.target {
                target.octave += octave;
            }
            let kept = if take.is_some() { ". What came before is kept" } else { "" };
            let losses = app.session.losses();
            let has_gaps = take.is_some() && losses.dropouts > 0;
            let gaps = has_gaps.then(|| {
                format!("this take has {}, since the device or the computer did not keep up", losses.of_input())
            });
            self.problem = problem.map(|problem| format!("{problem:#}{kept}")).or(gaps);
            // One that was cut off is shown now, and need not be offered at the next start.
            let take = take.map(takes::finish);
            self.recorded.clone_from(&take);
            if let Some(path) = take {
                app.bar.open(path, app.session, false);
            }
        }
        let path = app.bar.file().or(self.recorded.as_deref());
        let path = path.filter(|path| Some(*path) == self.path.as_deref() || path.is_file());
        let is_new = path != self.path.as_deref();
        if is_new {
            self.path = path.map(Into::into);
            self.chart = Chart::default();
        }
        // Not while a knob on another page is being turned.
        if is_new || is_shown {
            let origin = path.map(|path| Origin::new(path, app.bar.routing().channel, &app.session.settings()));
            let analysed = self.take.update(origin, |origin, progress| Ok(Shared(origin.analyse(progress)?.into())));
            self.report_error(analysed);
            let pair = self.take.value.clone().zip(self.target.as_ref());
            let key = pair.map(|(take, target)| (take, target.melody.clone(), app.setup()));
            let compared =
                self.report.update(key, |(take, melody, setup), _| Ok(Report::new(&take.0, &melody, &setup.tuning())));
            self.report_error(compared);
        }
        if let Some(target) = Work::collect(&mut self.loading).and_then(|loaded| self.report_error(loaded)) {
            self.target = Some(target);
            self.chart = Chart::default();
        }

        is_new && self.path.is_some()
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
            ("Reading the melody", self.loading.as_ref().map(Work::done)),
            ("Comparing", self.report.work.as_ref().map(Work::done)),
            ("Exporting", self.export.as_ref().map(Work::done)),
        ];
        all.into_iter().find_map(|(what, done)| Some((what, done?)))
    }
}
