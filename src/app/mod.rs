//! The standalone window: the editor, with a bar for the source.

mod help;
mod memory;
mod source_bar;
mod takes;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use egui::{Context, Key, Modifiers, Panel, Ui, ViewportBuilder, ViewportCommand};

use crate::editor::{Edit, Editor, Prefs, View, theme, widgets};
use crate::io::live::{Routing, Session, Source};
use crate::store::Setup;
use memory::Memory;
use source_bar::{BarResponse, SourceBar};
use takes::{AppContext, Takes};

/// Changes are saved this many seconds after the last one, as well as on closing.
const SAVE_DELAY: f64 = 1.0;

#[derive(Debug, thiserror::Error)]
#[error("no window can be opened ({0})")]
pub struct NoWindow(String);

/// Opens the window and returns when it closes.
///
/// `routing`, `song`, `adjust` and `adjust_prefs` are what the command line asks for, in place of what is remembered.
pub fn run(
    routing: Option<Routing>,
    song: Option<PathBuf>,
    adjust: impl FnOnce(Setup) -> Result<Setup>,
    adjust_prefs: impl FnOnce(&mut Prefs),
    closing: impl Fn() -> bool + Send + 'static,
) -> Result<()> {
    let has_display =
        ["DISPLAY", "WAYLAND_DISPLAY"].iter().any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()));
    anyhow::ensure!(has_display || !cfg!(target_os = "linux"), NoWindow("there is no display".into()));
    let (mut memory, problem) = Memory::load();
    // A take is not remembered, so its tab would be empty.
    if memory.prefs.view == View::Take {
        memory.prefs.view = View::Tuner;
    }
    adjust_prefs(&mut memory.prefs);
    // A flag on the command line is for one run.
    let saved = memory.clone();
    let setup = adjust(Setup { settings: memory.settings, scala: memory.scala.clone() })?;
    let strict = routing.is_some();
    let mut routing = routing.unwrap_or_else(|| memory.routing.clone());
    // Whoever asks for a file or the demo wants to hear it. A microphone could howl.
    routing.monitor = !matches!(routing.source, Source::Microphone(_));
    routing.take_ports_of(&memory.routing);
    // CoreMIDI updates its lists of ports through the run loop of the thread that made the first client.
    #[cfg(target_os = "macos")]
    let _first_midi_client = midir::MidiOutput::new("Yinline");
    let session = Session::start(routing.clone(), &setup, strict)?;

    let size = (memory.prefs.size() + source_bar::ROOM) * memory.prefs.zoom;
    let mut viewport = ViewportBuilder::default().with_title("Yinline").with_app_id("yinline").with_inner_size(size);
    viewport.icon = eframe::icon_data::from_png_bytes(include_bytes!("../../assets/yinline.png")).ok().map(Into::into);
    let mut app = App {
        session,
        editor: Editor::new(),
        bar: SourceBar::new(routing, memory.routing.clone()),
        takes: Takes::new(),
        song,
        shows_help: false,
        memory,
        saved,
        zoom: None,
        save_at: None,
        save_problem: None,
        problem,
    };
    app.editor.scala = setup.scala;
    let start: eframe::AppCreator = Box::new(|creation| {
        let ctx = creation.egui_ctx.clone();
        ctx.set_zoom_factor(app.memory.prefs.zoom);
        app.editor.open(&ctx);
        app.session.on_news(move |news| match closing() {
            true => ctx.send_viewport_cmd(ViewportCommand::Close),
            // With no delay at all, egui would draw two frames.
            false if news => ctx.request_repaint_after(Duration::from_millis(1)),
            false => {}
        });
        Ok(Box::new(app))
    });
    let outcome = eframe::run_native("Yinline", eframe::NativeOptions { viewport, ..Default::default() }, start);
    Ok(outcome.map_err(|error| NoWindow(error.to_string()))?)
}

struct App {
    session: Session,
    editor: Editor,
    bar: SourceBar,
    takes: Takes,
    /// From the command line, until it is opened.
    song: Option<PathBuf>,
    shows_help: bool,
    memory: Memory,
    /// What it was at the start, or when it was last saved.
    saved: Memory,
    /// The zoom that the window has been sized for, and the frames until that size can be trusted.
    zoom: Option<(f32, u32)>,
    save_at: Option<f64>,
    save_problem: Option<String>,
    problem: Option<String>,
}

impl eframe::App for App {
    /// Runs while the window is hidden too, so the history goes on.
    fn logic(&mut self, ctx: &Context, _: &mut eframe::Frame) {
        self.editor.listen(ctx.input(|input| input.time), &self.session.settings(), &self.memory.prefs);
        self.session.new_feed().into_iter().for_each(|feed| self.editor.set_feed(feed));
        self.takes.finish_export_before_closing(ctx);
    }

    fn ui(&mut self, ui: &mut Ui, _: &mut eframe::Frame) {
        let before = self.memory.clone();
        let settings = self.session.settings();
        let had_file = self.bar.file().is_some();
        let show_bar = |ui: &mut Ui| self.bar.show(ui, &self.session, self.takes.recording(), self.takes.recent());
        let mut bar_response = theme::bar(Panel::bottom("source"), source_bar::ROOM.y).show(ui, show_bar).inner;
        bar_response.opened = bar_response.opened.or(self.song.take());
        self.shows_help |= bar_response.pressed_help || ui.input(|input| input.key_pressed(Key::F1));
        if bar_response.rerouted {
            self.memory.remember(self.bar.routing());
        }
        if had_file && self.bar.file().is_none() {
            self.takes.forget_recorded();
        }
        self.editor.set_no_input_reason(self.bar.file().filter(|_| !self.session.is_playing()).map(|_| {
            match self.session.has_ended() {
                true => ["End of the file", "Press Space to hear it again, or choose a microphone below."],
                false => ["Paused", "Press Space to play, or choose a microphone below."],
            }
        }));
        let takes = &mut self.takes;
        let prefs = &mut self.memory.prefs;
        let app = &mut AppContext { session: &self.session, bar: &mut self.bar, scala: self.editor.scala.clone() };
        let wants_take = obey(ui, takes, app, bar_response, prefs.view);
        if takes.update(app, prefs.view == View::Take) || wants_take {
            prefs.view = View::Take;
        }
        takes.share_input(app, prefs);
        let edits =
            self.editor.ui_with(ui, settings, prefs, Some(&mut |ui, rects, scene| takes.show(ui, rects, scene, app)));
        takes.dialogs(ui, app, *prefs);
        if !ui.input(|input| input.pointer.any_down()) {
            takes.save_practice();
        }
        self.shows_help = self.shows_help && help::show(ui);
        if takes.busy().is_some() && prefs.view == View::Take {
            ui.ctx().request_repaint_after_secs(0.1);
        }
        for edit in edits {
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
            let problem = self.save().err().map(|error| format!("{error:#}"));
            // Settings that stay write-protected are reported once.
            if problem != self.save_problem {
                self.problem.clone_from(&problem);
            }
            self.save_problem = problem;
        }
        self.save_at.inspect(|at| ui.ctx().request_repaint_after(Duration::from_secs_f64(at - now)));
    }

    fn on_exit(&mut self, _: Option<&eframe::glow::Context>) {
        for error in [self.save(), self.takes.wait_for_export()].into_iter().filter_map(Result::err) {
            eprintln!("yinline: {error:#}");
        }
    }
}

/// Follows the Record button, the keys, and a file that is opened or dropped. Returns whether the Take tab is wanted.
fn obey(
    ui: &Ui,
    takes: &mut Takes,
    app: &mut AppContext,
    BarResponse { pressed_record, opened, .. }: BarResponse,
    view: View,
) -> bool {
    let is_for_us = ui.memory(|memory| memory.focused().is_none() && memory.top_modal_layer().is_none());
    let space = is_for_us && ui.input(|input| input.key_pressed(Key::Space));
    let shortcut = |key: Key| is_for_us && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, key));
    let sings = shortcut(Key::R);
    let is_recording = takes.recording().is_some();
    if (pressed_record || sings) && is_recording {
        takes.stop();
    } else if pressed_record {
        takes.record(app);
    } else if sings {
        takes.sing(app);
    } else if space && !takes.stop() {
        if app.bar.file().is_some() {
            app.session.set_playing(!app.session.is_playing());
        } else if view == View::Take {
            takes.listen(app);
        }
    }
    if shortcut(Key::O) && !is_recording {
        app.bar.ask_for_file();
    }
    let dropped = ui.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned()));
    let opened = opened.or(dropped).filter(|_| !is_recording).map(|path| takes.open(path, app));
    opened.is_some() || pressed_record || sings
}

impl App {
    fn save(&mut self) -> Result<()> {
        if self.memory != self.saved {
            self.memory.save_changes(&self.saved)?;
            self.saved = self.memory.clone();
        }
        Ok(())
    }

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
