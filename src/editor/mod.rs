//! The editor, the same in the plugin and the app: telemetry and settings in, edits out.
//!
//! Public only for this package's own benchmarks: it may change in any release.

mod controls;
mod deck;
mod header;
pub(crate) mod model;
pub(crate) mod naming;
mod prefs;
mod presets;
#[cfg(test)]
mod tests;
pub(crate) mod theme;
mod undo;
pub(crate) mod views;
pub(crate) mod widgets;

use std::sync::Arc;
use std::time::Duration;

use egui::{CentralPanel, Frame, Margin, Panel, Ui};

pub use crate::dsp::tuner::Strings;
use crate::engine::Settings;
use crate::engine::telemetry::Feed;
use crate::store::presets::{ChosenPreset, Library};
use crate::store::scala::{self, Loaded, ScalaFile};
use controls::Controls;
pub use controls::Edit;
use model::Model;
pub(crate) use prefs::FormerKey;
pub use prefs::{Names, Prefs, View};
use views::{Request, Scene, TakeView};

const FRAME_TIME: Duration = Duration::from_millis(16);

pub struct Editor {
    /// The Scala tuning that is loaded. Whoever stores it keeps this up to date.
    pub(crate) scala: Loaded,
    new_scala: Loaded,
    /// The preset that was last chosen or saved. The same goes for this.
    pub(crate) preset: Option<ChosenPreset>,
    undo: undo::Undo,
    model: Model,
    header: header::Header,
    deck: deck::Deck,
    views: views::Views,
}

impl Editor {
    /// An editor that shows nothing until it is given a feed.
    pub fn new() -> Self {
        Self::with_presets(Library::of_user())
    }

    fn with_presets(library: Library) -> Self {
        Self {
            scala: None,
            new_scala: None,
            preset: None,
            undo: Default::default(),
            model: Model::default(),
            header: header::Header::new(library),
            deck: Default::default(),
            views: Default::default(),
        }
    }

    /// Listens to another source. The history stays.
    pub fn set_feed(&mut self, feed: Feed) {
        self.model.set_feed(feed);
    }

    /// Readies a new window. What piled up while there was none is stale.
    pub fn open(&mut self, ctx: &egui::Context) {
        theme::install(ctx);
        self.model.discard_backlog();
    }

    /// Forgets all but the feed, as when the rest can be trusted no more.
    pub(crate) fn start_over(&mut self) {
        let feed = self.model.take_feed();
        *self = Self::new();
        feed.into_iter().for_each(|feed| self.set_feed(feed));
    }

    /// Whether audio is arriving, silence included.
    pub(crate) fn is_running(&self) -> bool {
        self.model.is_running()
    }

    /// Takes in what has arrived, without drawing. `now` is the window's clock in seconds.
    pub fn listen(&mut self, now: f64, settings: &Settings, prefs: &Prefs) {
        let tuning = settings.tuning(scala::in_use(&self.scala));
        self.model.tuner.set_strings(&prefs.strings.with_capo(prefs.capo), &tuning);
        self.model.tuner.ignore_strings(!prefs.shows_tuner());
        self.model.update(now, &tuning);
    }

    /// Says why no audio is arriving and what to do about it, where there is a better reason than a fault.
    #[cfg(feature = "app")]
    pub(crate) fn set_no_input_reason(&mut self, words: Option<[&'static str; 2]>) {
        self.model.no_input_reason = words;
    }

    /// A Scala tuning that the user has just loaded, to be stored and handed to the engine.
    pub(crate) fn take_new_scala(&mut self) -> Option<Arc<ScalaFile>> {
        self.new_scala.take()
    }

    /// Draws a frame, and returns what the user did to the parameters.
    pub fn ui(&mut self, ui: &mut Ui, settings: Settings, prefs: &mut Prefs) -> Vec<Edit> {
        if prefs.view == View::Take {
            prefs.view = View::Tuner;
        }
        self.ui_with(ui, settings, prefs, None)
    }

    pub(crate) fn ui_with(
        &mut self,
        ui: &mut Ui,
        settings: Settings,
        prefs: &mut Prefs,
        take: Option<TakeView>,
    ) -> Vec<Edit> {
        theme::add_system_fonts(ui.ctx());
        self.listen(ui.input(|input| input.time), &settings, prefs);
        let mut controls = Controls::new(settings);
        let preset_before = self.preset.clone();
        let mut command = None;
        if !prefs.stage {
            theme::bar(Panel::top("header"), 46.0).show(ui, |ui| {
                command = self.header.show(ui, &mut controls, prefs, &mut self.preset, &self.undo, take.is_some())
            });
        }
        if !prefs.stage && prefs.view != View::Take {
            theme::bar(Panel::bottom("deck"), deck::HEIGHT).show(ui, |ui| {
                if let Some(file) =
                    self.deck.show(ui, &mut controls, prefs, &self.model, self.scala.as_deref()).map(Arc::new)
                {
                    self.scala = Some(file.clone());
                    self.new_scala = Some(file);
                }
            });
        }
        let tuning = settings.tuning(scala::in_use(&self.scala));
        let scene = Scene { model: &self.model, settings: &settings, prefs, tuning: &tuning };
        let ground = Frame::new().fill(theme::BACKGROUND).inner_margin(Margin::symmetric(theme::MARGIN, 10));
        match CentralPanel::no_frame()
            .frame(ground)
            .show(ui, |ui| self.views.show(ui, scene, &mut controls, take))
            .inner
        {
            Some(Request::Stage(on)) => prefs.stage = on,
            Some(Request::Lock(string)) => self.model.tuner.lock(string),
            Some(Request::Capo(fret)) => prefs.capo = fret,
            Some(Request::StartOver) => self.model.tuner.clear_marks(),
            Some(Request::ClearClip) => self.model.has_clipped = false,
            None => {}
        }
        self.undo.record(controls.edits(), &settings, &preset_before, ui.ctx().dragged_id().is_some());
        if let Some(command) = command {
            self.undo.run(command, &mut controls, &mut self.preset);
        }
        // At rest, it is the audio side that asks for the next frame.
        let shows_all_sound = !prefs.stage && matches!(prefs.view, View::Cmnd | View::Spectrum | View::Dynamics);
        if self.model.is_moving(shows_all_sound) {
            ui.ctx().request_repaint_after(FRAME_TIME);
        }
        controls.into_edits()
    }
}

impl Default for Editor {
    fn default() -> Self {
        Self::new()
    }
}
