//! The middle of the window: one file a view, drawn from the model.

mod cmnd;
mod dynamics;
mod history;
mod meters;
pub mod plot;
pub mod roll;
mod scene;
mod spectrum;
mod stage;
mod strings;
mod strobe;
mod tuner;
mod vowels;

use egui::Ui;

use super::controls::Controls;
use super::prefs::View;
use super::theme::GAP;
use crate::engine::Param;
use plot::{cut_bottom, cut_right, cut_top};
pub use scene::Scene;
pub use tuner::compact_readout;

/// What the user asks of the editor from within a view.
#[derive(Debug, Clone, Copy)]
pub enum Request {
    Stage(bool),
    /// Locks this string, or none.
    Lock(Option<usize>),
    Capo(u8),
    StartOver,
    ClearClip,
}

/// Draws [`View::Take`], which is the app's alone, given a strip for the readout and the room under it.
pub type TakeView<'a> = &'a mut dyn FnMut(&mut Ui, [egui::Rect; 2], Scene);

#[derive(Default)]
pub struct Views {
    glance: roll::Roll,
    history: history::HistoryView,
    spectrum: spectrum::Spectrum,
}

impl Views {
    pub fn show(
        &mut self,
        ui: &mut Ui,
        scene: Scene,
        controls: &mut Controls,
        take: Option<TakeView>,
    ) -> Option<Request> {
        let mut rect = ui.max_rect();
        if scene.prefs.stage {
            return stage::show(ui, rect, scene, controls);
        }
        let mut side = cut_right(&mut rect, meters::WIDTH, GAP);
        // The Tuner tab has the switch itself.
        if scene.prefs.view != View::Tuner && controls.settings.is_on(Param::Mute) {
            meters::muted(ui, cut_top(&mut side, 40.0, GAP), controls);
        }
        meters::show(ui, side, scene);
        let clears_clip = scene.model.has_clipped && meters::clip_light(ui, side);
        self.show_view(ui, rect, scene, controls, take).or(clears_clip.then_some(Request::ClearClip))
    }

    fn show_view(
        &mut self,
        ui: &mut Ui,
        mut rect: egui::Rect,
        scene: Scene,
        controls: &mut Controls,
        take: Option<TakeView>,
    ) -> Option<Request> {
        if scene.prefs.view == View::Tuner {
            let height = (0.26 * rect.height()).max(72.0);
            let mut foot = cut_bottom(&mut rect, height, GAP);
            let request = tuner::show(ui, rect, scene, controls);
            if !scene.prefs.strings.keys().is_empty() {
                return strings::show(ui, foot, scene).or(request);
            }
            let width = 0.42 * foot.width();
            cmnd::glance(ui, cut_right(&mut foot, width, GAP), scene);
            self.glance.glance(ui, foot, scene);
            return request;
        }
        let mut strip = cut_top(&mut rect, 40.0, GAP);
        if scene.prefs.view != View::Take {
            compact_readout(ui, &mut strip, scene);
        }
        match scene.prefs.view {
            View::Tuner => {}
            View::History => self.history.show(ui, strip, rect, scene),
            View::Take => take.into_iter().for_each(|show| show(ui, [strip, rect], scene)),
            View::Cmnd => cmnd::show(ui, strip, rect, scene),
            View::Spectrum => self.spectrum.show(ui, strip, rect, scene),
            View::Dynamics => dynamics::show(ui, strip, rect, scene, controls),
        }
        None
    }
}
