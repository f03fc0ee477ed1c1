//! The standalone window: the editor, with a bar for the source.

mod memory;
mod source_bar;

use std::time::Duration;

use anyhow::Result;
use egui::{Context, Panel, Ui, ViewportBuilder, ViewportCommand};

use crate::editor::{Edit, Editor, Prefs, Strings, theme, widgets};
use crate::engine::{Param, Settings};
use crate::io::live::{Routing, Session, Source};
use crate::store::scala::Loaded;
use memory::Memory;
use source_bar::SourceBar;

/// Changes are saved this many seconds after the last one, as well as on closing.
const SAVE_DELAY: f64 = 1.0;

#[derive(Debug, thiserror::Error)]
#[error("no window can be opened ({0})")]
pub struct NoWindow(String);

/// Opens the window and returns when it closes.
///
/// `routing`, `adjust` and `strings` are what the command line asks for, in place of what is remembered.
pub fn run(
    routing: Option<Routing>,
    adjust: impl FnOnce(Settings, Loaded) -> Result<(Settings, Loaded)>,
    strings: Option<Strings>,
    closing: impl Fn() -> bool + Send + 'static,
) -> Result<()> {
    let has_display =
        ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()));
    anyhow::ensure!(has_display || !cfg!(target_os = "linux"), NoWindow("there is no display".into()));
    let (mut memory, problem) = Memory::load();
    memory.prefs.strings = strings.unwrap_or(memory.prefs.strings);
    let ((settings, scala), strict) = (adjust(memory.settings, memory.scala.clone())?, routing.is_some());
    let mut routing = routing.unwrap_or_else(|| memory.routing.clone());
    // Whoever asks for a file or the demo wants to hear it. A microphone could howl.
    routing.monitor = !matches!(routing.source, Source::Microphone(_));
    routing.midi_port.clone_from(&memory.routing.midi_port);
    let session = Session::start(routing.clone(), &settings, scala.clone(), strict)?;

    let size = (memory.prefs.size() + source_bar::ROOM) * memory.prefs.zoom;
    let mut viewport = ViewportBuilder::default().with_title("Yinline").with_app_id("yinline").with_inner_size(size);
    viewport.icon = icon().map(Into::into);
    let mut app = App {
        session,
        editor: Editor::new(),
        bar: SourceBar::new(routing),
        memory,
        zoom: None,
        save_at: None,
        problem,
    };
    app.editor.scala = scala;
    let start: eframe::AppCreator = Box::new(|creation| {
        let ctx = creation.egui_ctx.clone();
        ctx.set_zoom_factor(app.memory.prefs.zoom);
        app.editor.open(&ctx);
        app.session.on_news(move |news| match closing() {
            true => ctx.send_viewport_cmd(ViewportCommand::Close),
            false if news => ctx.request_repaint(),
            false => {}
        });
        Ok(Box::new(app))
    });
    let outcome = eframe::run_native("Yinline", eframe::NativeOptions { viewport, ..Default::default() }, start);
    Ok(outcome.map_err(|error| NoWindow(error.to_string()))?)
}

fn icon() -> Option<egui::IconData> {
    let svg = include_str!("../../assets/yinline.svg");
    let tree = resvg::usvg::Tree::from_str(svg, &Default::default(), &Default::default()).ok()?;
    let mut pixels = resvg::tiny_skia::Pixmap::new(64, 64)?;
    resvg::render(&tree, Default::default(), &mut pixels.as_mut());
    Some(egui::IconData { width: pixels.width(), height: pixels.height(), rgba: pixels.take() })
}

struct App {
    session: Session,
    editor: Editor,
    bar: SourceBar,
    memory: Memory,
    /// The zoom that the window has been sized for, and the frames until that size can be trusted.
    zoom: Option<(f32, u32)>,
    save_at: Option<f64>,
    problem: Option<String>,
}

impl eframe::App for App {
    /// Runs while the window is hidden too, so the history goes on.
    fn logic(&mut self, ctx: &Context, _: &mut eframe::Frame) {
        self.editor.listen(ctx.input(|input| input.time), &self.session.settings(), &self.memory.prefs);
        self.session.new_feed().into_iter().for_each(|feed| self.editor.set_feed(feed));
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        let (before, settings) = (self.memory.clone(), self.session.settings());
        theme::bar(Panel::bottom("source"), source_bar::ROOM.y).show(ui, |ui| {
            if self.bar.show(ui, &self.session, settings.is_on(Param::Midi)) {
                self.memory.remember(self.bar.routing());
            }
        });
        for edit in self.editor.ui(ui, settings, &mut self.memory.prefs) {
            if let Edit::Set(param, value) = edit {
                self.session.set(param, value);
                // Only what was changed here is kept: a flag on the command line is for one run.
                self.memory.settings.set(param, value);
            }
        }
        if let Some(scala) = self.editor.take_new_scala() {
            self.session.set_scala(Some(scala.clone()));
            self.memory.scala = Some(scala);
        }
        widgets::problem_dialog(ui, &mut self.problem);
        self.fit(ui.ctx());

        let now = ui.input(|input| input.time);
        if self.memory != before {
            self.save_at = Some(now + SAVE_DELAY);
        }
        if self.save_at.take_if(|at| *at <= now).is_some() {
            self.problem = self.memory.save().err().map(|error| format!("{error:#}"));
        }
        self.save_at.inspect(|at| ui.ctx().request_repaint_after(Duration::from_secs_f64(at - now)));
    }

    fn on_exit(&mut self, _: Option<&eframe::glow::Context>) {
        if let Some(Err(error)) = self.save_at.map(|_| self.memory.save()) {
            eprintln!("yinline: {error:#}");
        }
    }
}

impl App {
    /// Keeps the window's zoom and the remembered size in step with the user.
    fn fit(&mut self, ctx: &Context) {
        let prefs = &mut self.memory.prefs;
        match &mut self.zoom {
            _ if ctx.zoom_factor() != prefs.zoom => ctx.set_zoom_factor(prefs.zoom),
            Some((zoom, 0)) if *zoom == prefs.zoom => prefs.set_size(ctx.content_rect().size() - source_bar::ROOM),
            Some((zoom, frames)) if *zoom == prefs.zoom => *frames -= 1,
            _ => {
                self.zoom = Some((prefs.zoom, 10));
                ctx.send_viewport_cmd(ViewportCommand::MinInnerSize(Prefs::SMALLEST + source_bar::ROOM));
                ctx.send_viewport_cmd(ViewportCommand::InnerSize(prefs.size() + source_bar::ROOM));
            }
        }
    }
}
