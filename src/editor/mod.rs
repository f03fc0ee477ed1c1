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
mod views;
pub(crate) mod widgets;

use std::time::Duration;

use egui::{CentralPanel, Frame, Margin, Panel, Ui};

use crate::engine::Settings;
use crate::engine::telemetry::Feed;
use crate::store::presets::Library;
use controls::Controls;
pub use controls::Edit;
use model::Model;
pub use prefs::{Prefs, View};

const FRAME_TIME: Duration = Duration::from_millis(16);

pub struct Editor {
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
    pub fn listen(&mut self, now: f64, settings: &Settings) {
        self.model.update(now, settings.a4());
    }

    /// Draws a frame, and returns what the user did to the parameters.
    pub fn ui(&mut self, ui: &mut Ui, settings: Settings, prefs: &mut Prefs) -> Vec<Edit> {
        self.listen(ui.input(|input| input.time), &settings);
        let mut controls = Controls::new(settings);
        theme::bar(Panel::top("header"), 46.0).show(ui, |ui| self.header.show(ui, &mut controls, prefs));
        theme::bar(Panel::bottom("deck"), deck::HEIGHT).show(ui, |ui| self.deck.show(ui, &mut controls, prefs));
        let stage = Frame::new().fill(theme::BACKGROUND).inner_margin(Margin::symmetric(theme::MARGIN, 10));
        CentralPanel::no_frame().frame(stage).show(ui, |ui| self.views.show(ui, &self.model, &mut controls, prefs));
        // At rest, it is the audio side that asks for the next frame.
        if self.model.is_moving() {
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
