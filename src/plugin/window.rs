//! The editor in a host's window.

use std::sync::Arc;

use egui::{Area, Context, CursorIcon, Id, Order, Rect, Sense, Stroke, Ui, Vec2, ViewportCommand, vec2};
use nice_plug::context::gui::GuiContext;
use nice_plug::editor::ResizeHint;
use nice_plug::editor::dpi::LogicalSize;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{
    EguiEditor, EguiEditorState, EguiNiceSettings, Frame, KeyCapture, NiceEguiApp, RepaintNotifier, create_egui_editor,
};

use super::params::HostParams;
use crate::editor::{Editor, Prefs, theme};
use crate::engine::telemetry::Feed;

pub struct Window {
    params: Arc<HostParams>,
    editor: Editor,
    host: Option<GuiContext>,
    /// The size and zoom that the window has or was asked for. A loaded project may want others.
    asked: Option<(Vec2, f32)>,
}

pub fn create(params: Arc<HostParams>, feed: Feed, repaint: RepaintNotifier) -> Option<EguiEditor<Window>> {
    let (prefs, mut editor) = (*params.prefs(), Editor::new());
    editor.set_feed(feed);
    let smallest = Prefs::SMALLEST * Prefs::ZOOMS[0];
    let hint = ResizeHint::resizable().with_min_logical_size(LogicalSize::new(smallest.x, smallest.y));
    let state = EguiEditorState::from_size(LogicalSize::new(prefs.width, prefs.height), prefs.zoom);
    let settings = EguiNiceSettings::new().with_tile("Yinline").with_resize_hint(hint);
    create_egui_editor(state, repaint, settings, Window { params, editor, host: None, asked: None })
}

impl NiceEguiApp for Window {
    fn build(&mut self, ctx: Context, host: GuiContext, _: &mut Frame) -> Result<(), HandlerError> {
        self.editor.open(&ctx);
        (self.host, self.asked) = (Some(host), None);
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        // A copy, so that no lock is held while the host is called.
        let before = *self.params.prefs();
        let mut prefs = before;
        let edits = self.editor.ui(ui, self.params.settings(), &mut prefs);
        resize_corner(ui.ctx(), &mut prefs);
        if prefs != before {
            *self.params.prefs() = prefs;
        }
        if let Some(host) = &self.host {
            edits.into_iter().for_each(|edit| self.params.apply(edit, &host.param_setter()));
        }
        self.fit(ui.ctx(), &prefs);
        // The space bar and every other key stay the host's, unless a value is being typed.
        frame.set_key_capture(if ui.ctx().text_edit_focused() {
            KeyCapture::CaptureAll
        } else {
            KeyCapture::IgnoreAll
        });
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
    /// Brings the window to the preferred zoom, and then to the preferred size.
    fn fit(&mut self, ctx: &Context, prefs: &Prefs) {
        if ctx.zoom_factor() != prefs.zoom {
            self.asked = None;
            ctx.set_zoom_factor(prefs.zoom);
        } else if self.asked.replace((prefs.size(), prefs.zoom)) != self.asked {
            ctx.send_viewport_cmd(ViewportCommand::InnerSize(prefs.size()));
        }
    }
}

/// Many hosts give a plugin's window no frame to drag.
fn resize_corner(ctx: &Context, prefs: &mut Prefs) {
    let corner = ctx.content_rect().max;
    let rect = Rect::from_min_max(corner - Vec2::splat(14.0), corner);
    Area::new(Id::unique("resize")).order(Order::Middle).fixed_pos(rect.min).show(ctx, |ui| {
        let grip = ui.allocate_rect(rect, Sense::DRAG).on_hover_cursor(CursorIcon::ResizeNwSe);
        for reach in [6.0, 11.0] {
            ui.painter()
                .line_segment([corner - vec2(reach, 2.0), corner - vec2(2.0, reach)], Stroke::new(1.0, theme::FAINT));
        }
        if let Some(pointer) = grip.interact_pointer_pos() {
            prefs.set_size(pointer.to_vec2() + 0.5 * rect.size());
        }
    });
}
