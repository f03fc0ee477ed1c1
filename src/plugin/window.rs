//! The editor in a host's window.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Context, CursorIcon, Id, Rect, Sense, Stroke, Ui, Vec2, ViewportCommand, vec2};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::ResizeHint;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, RepaintNotifier, create_egui_editor,
};

use super::guard;
use super::keys::Keys;
use super::params::HostParams;
use super::pending_edits::PendingEdits;
use super::threads::Counter;
use crate::editor::{Edit, Editor, Prefs, theme};
use crate::engine::telemetry::Feed;
use crate::engine::{Param, Settings};

/// Passes an edit to the host.
type Sender = dyn Fn(&GuiContext, Edit) + Send;

/// On Windows the framework drops the first request for a size, which is the one that allows for the screen's scale. So the
/// size is changed by a point and back, and the host is told of that.
#[derive(Clone, Copy)]
enum FirstResize {
    Due,
    BackTo(Vec2),
    Done,
}

pub struct Window {
    params: Arc<HostParams>,
    editor: Editor,
    host: Option<GuiContext>,
    send: Box<Sender>,
    pending_edits: PendingEdits,
    engine_failed: Arc<AtomicBool>,
    threads: Counter,
    failed: bool,
    keys: Keys,
    /// Whether something that is stored beside the parameters has changed, and the host has not been told.
    has_untold_change: bool,
    /// The size and zoom that the window has or was asked for. A loaded project may want others.
    asked: Option<(Vec2, f32)>,
    first_resize: FirstResize,
}

pub fn create(
    params: Arc<HostParams>,
    feed: Feed,
    repaint: RepaintNotifier,
    engine_failed: Arc<AtomicBool>,
    threads: Counter,
    send: Box<Sender>,
) -> Option<EguiEditor<Window>> {
    let prefs = *params.prefs();
    let mut editor = Editor::new();
    editor.set_feed(feed);
    let smallest = Prefs::SMALLEST * Prefs::ZOOMS[0];
    let hint = ResizeHint::resizable().with_min_logical_size(LogicalSize::new(smallest.x, smallest.y));
    let state = EguiEditorState::from_size(LogicalSize::new(prefs.width, prefs.height), prefs.zoom);
    let settings = EguiNiceSettings::new().with_tile("Yinline").with_resize_hint(hint);
    #[cfg(target_os = "linux")]
    let settings = settings.with_repaint_poll_interval(super::x11::NEVER);
    let window = Window {
        params,
        editor,
        host: None,
        send,
        pending_edits: PendingEdits::default(),
        engine_failed,
        threads,
        failed: false,
        keys: Keys::default(),
        has_untold_change: false,
        asked: None,
        first_resize: FirstResize::Done,
    };
    create_egui_editor(state, repaint, settings, window)
}

impl NiceEguiApp for Window {
    fn build(&mut self, ctx: Context, host: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        self.threads.count_this_thread();
        if std::mem::take(&mut self.failed) {
            self.editor.start_over();
        }
        self.editor.open(&ctx);
        self.host = Some(host);
        self.asked = None;
        self.first_resize = if cfg!(windows) { FirstResize::Due } else { FirstResize::Done };
        self.keys = Keys::default();
        self.pending_edits = PendingEdits::default();
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        #[cfg(target_os = "linux")]
        super::x11::mend(ui.ctx(), frame);
        let mut failed = self.failed;
        guard::draw(ui, self.engine_failed.load(Relaxed), &mut failed, |ui| self.draw(ui));
        self.failed = failed;
        self.keys.update(ui.ctx(), frame);
    }

    fn resized(&mut self, size: WindowSize) {
        let Some((asked, _)) = &mut self.asked else { return };
        let mut prefs = self.params.prefs();
        *asked = vec2(size.logical.width as f32, size.logical.height as f32).round();
        prefs.set_size(*asked);
        if asked.x >= Prefs::SMALLEST.x - 1.0 && asked.y >= Prefs::SMALLEST.y - 1.0 {
            *asked = prefs.size();
        }
    }
}

impl Window {
    fn draw(&mut self, ui: &mut Ui) {
        if let FirstResize::BackTo(size) = self.first_resize {
            self.params.prefs().set_size(size);
            self.asked = None;
            self.first_resize = FirstResize::Done;
        }
        // A copy, so that no lock is held while the host is called.
        let before = *self.params.prefs();
        let mut prefs = before;
        let settings = self.params.settings();
        let now = ui.input(|input| input.time);
        let shown = self.pending_edits.apply_to(&settings, now, self.editor.is_running());
        self.editor.scala = self.params.scala.get();
        let preset = self.params.preset().clone();
        self.editor.preset.clone_from(&preset);
        let edits = self.editor.ui(ui, shown, &mut prefs);
        if self.editor.preset != preset {
            self.params.preset().clone_from(&self.editor.preset);
        }
        if let Some(scala) = self.editor.take_new_scala() {
            self.params.scala.put(Some(scala));
            self.has_untold_change = true;
        }
        resize_corner(ui, &mut prefs);
        if prefs != before {
            *self.params.prefs() = prefs;
            self.has_untold_change = true;
        }
        for edit in edits {
            if let Edit::Set(param, value) = edit {
                self.pending_edits.push(param, value, &settings, now);
            }
            self.host.iter().for_each(|host| (self.send)(host, edit));
        }
        // A drag of the corner is one change.
        if self.has_untold_change && !ui.input(|input| input.pointer.any_down()) {
            self.has_untold_change = false;
            let shown = self.pending_edits.apply_to(&settings, now, self.editor.is_running());
            for edit in marking_gesture(&shown) {
                self.host.iter().for_each(|host| (self.send)(host, edit));
            }
        }
        self.fit(ui.ctx(), &prefs);
    }

    /// Brings the window to the preferred zoom, and then to the preferred size.
    fn fit(&mut self, ctx: &Context, prefs: &Prefs) {
        if ctx.zoom_factor() != prefs.zoom {
            self.asked = None;
            ctx.set_zoom_factor(prefs.zoom);
        } else if let FirstResize::Due = self.first_resize {
            self.first_resize = FirstResize::BackTo(prefs.size());
            ctx.send_viewport_cmd(ViewportCommand::InnerSize(prefs.size() + vec2(0.0, 1.0)));
            ctx.request_repaint();
        } else if self.asked.replace((prefs.size(), prefs.zoom)) != self.asked {
            ctx.send_viewport_cmd(ViewportCommand::InnerSize(prefs.size()));
        }
    }
}

/// The framework cannot tell a host that the project has changed, but hosts take any gesture for that. This one moves
/// a parameter that cannot be heard by one step, and back.
fn marking_gesture(settings: &Settings) -> [Edit; 4] {
    const PARAM: Param = Param::YinThreshold;
    let value = settings.get(PARAM);
    let step = if value < *PARAM.range().end() { PARAM.step() } else { -PARAM.step() };
    [Edit::Begin(PARAM), Edit::Set(PARAM, value + step), Edit::Set(PARAM, value), Edit::End(PARAM)]
}

/// Many hosts give a plugin's window no frame to drag.
fn resize_corner(ui: &Ui, prefs: &mut Prefs) {
    let corner = ui.ctx().content_rect().max;
    let rect = Rect::from_min_max(corner - Vec2::splat(14.0), corner);
    let grip = ui.interact(rect, Id::unique("resize"), Sense::DRAG).on_hover_cursor(CursorIcon::ResizeNwSe);
    for reach in [6.0, 11.0] {
        ui.painter()
            .line_segment([corner - vec2(reach, 2.0), corner - vec2(2.0, reach)], Stroke::new(1.0, theme::FAINT));
    }
    if let Some(pointer) = grip.interact_pointer_pos() {
        prefs.set_size(pointer.to_vec2() + 0.5 * rect.size());
    }
}
