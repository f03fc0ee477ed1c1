//! The editor driven as a user would, with a real engine behind it.

mod controls;
mod tuning;
mod undo;
mod views;
mod voices;

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Role, Vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};

use super::{Edit, Editor, Prefs, View};
use crate::dsp::SampleRate;
use crate::engine::telemetry::{self, Tap};
use crate::engine::{Engine, Param, Settings};
use crate::signal;
use crate::store::presets::Library;

const RATE: f64 = 48_000.0;
const PAGES: [&str; 9] = ["TUNING", "NAMES", "TONE", "TRACKER", "CORRECTION", "VOICES", "COMPRESSOR", "OUTPUT", "MIDI"];
const FRAMES_A_SECOND: usize = 50;

struct Window {
    editor: Editor,
    opened: bool,
    settings: Settings,
    prefs: Prefs,
    edits: Vec<Edit>,
}

struct Studio {
    ui: Harness<'static, Window>,
    engine: Engine,
    tap: Tap,
    folder: tempfile::TempDir,
}

impl Studio {
    fn new(prefs: Prefs) -> Self {
        let (tap, feed) = telemetry::channel();
        let folder = tempfile::tempdir().unwrap();
        let mut editor = Editor::with_presets(Library(Some(folder.path().join("presets"))));
        editor.set_feed(feed);
        let window = Window { editor, opened: false, settings: Settings::default(), prefs, edits: Vec::new() };
        let draw = |ui: &mut egui::Ui, window: &mut Window| {
            // The fonts arrive a frame after they are set.
            if !std::mem::replace(&mut window.opened, true) {
                return window.editor.open(ui.ctx());
            }
            for edit in window.editor.ui(ui, window.settings, &mut window.prefs) {
                if let Edit::Set(param, value) = edit {
                    window.settings.set(param, value);
                }
                window.edits.push(edit);
            }
        };
        let builder = Harness::builder().with_size(prefs.size()).with_step_dt(1.0 / FRAMES_A_SECOND as f32);
        let engine = Engine::new(SampleRate::new(RATE).unwrap(), 1, &Settings::default()).unwrap();
        let mut studio = Self { ui: builder.build_ui_state(draw, window), engine, tap, folder };
        studio.ui.run_steps(2);
        studio
    }

    /// Returns what the tuner says after each frame.
    fn play(&mut self, signal: &[f32]) -> Vec<String> {
        let frame = |block: &[f32]| {
            self.engine.set(&self.ui.state().settings);
            self.engine.process(&mut [block.to_vec()], &mut self.tap);
            self.ui.step();
            self.text("Tuner: ")["Tuner: ".len()..].to_owned()
        };
        signal.chunks(RATE as usize / FRAMES_A_SECOND).map(frame).collect()
    }

    fn hear(&mut self, signal: &[f32]) -> String {
        self.play(signal).pop().unwrap()
    }

    #[track_caller]
    fn text(&self, part: &str) -> String {
        let node = self.ui.get_by_label_contains(part).accesskit_node();
        node.label().or(node.value()).unwrap()
    }

    /// What a menu shows while it is closed.
    fn shown(&self, menu: &str) -> String {
        self.ui.get_by_role_and_label(Role::ComboBox, menu).accesskit_node().value().unwrap()
    }

    /// Types a path into the file dialog that is open.
    fn choose_file(&mut self, path: &std::path::Path) {
        assert!(self.ui.get_by_role_and_label(Role::TextInput, "Name or path").is_focused());
        self.enter(path.to_str().unwrap());
    }

    #[track_caller]
    fn click(&mut self, role: Role, label: &str) {
        self.ui.get_by_role_and_label(role, label).click();
        self.ui.run_steps(4);
    }

    #[track_caller]
    fn choose(&mut self, menu: &str, entry: &str) {
        self.click(Role::ComboBox, menu);
        self.ui.get_by_label(entry).click();
        self.ui.run_steps(4);
    }

    fn enter(&mut self, text: &str) {
        self.ui.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.ui.event(Event::Text(text.into()));
        self.ui.key_press(Key::Enter);
        self.ui.run_steps(3);
    }

    fn press(&mut self, pos: Pos2, button: PointerButton, pressed: bool) {
        self.ui.event(Event::PointerButton { pos, button, pressed, modifiers: Modifiers::NONE });
        self.ui.step();
    }

    fn drag(&mut self, from: Pos2, by: Vec2, button: PointerButton) {
        self.ui.hover_at(from);
        self.press(from, button, true);
        (1..=4).for_each(|step| self.ui.hover_at(from + by * step as f32 / 4.0));
        self.press(from + by, button, false);
    }

    fn centre(&self, slider: &str) -> Pos2 {
        self.ui.get_by_role_and_label(Role::Slider, slider).rect().center()
    }

    fn get(&self, param: Param) -> f32 {
        self.ui.state().settings.get(param)
    }
}

fn cents(said: &str) -> f64 {
    said.split(' ').nth(1).unwrap().replace('−', "-").parse().unwrap()
}

fn viewing(view: View) -> Studio {
    Studio::new(Prefs { view, ..Prefs::default() })
}
