//! The bar along the bottom: what is heard, where it goes, and what is wrong.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::thread::JoinHandle;

use egui::{Align, Button, Label, Layout, Popup, RichText, Slider, Ui, Vec2, WidgetInfo, vec2};

use crate::editor::naming::clock;
use crate::editor::theme;
use crate::editor::widgets::{self, FileDialog, Outcome};
use crate::engine::Param;
use crate::io::live::devices::{Direction, Listing};
use crate::io::live::{Recording, Routing, Session, Source, Status, key_ports, midi_ports};
use crate::io::{file, song};
use crate::store::takes;

/// What the bar adds to the editor's size.
pub const ROOM: Vec2 = vec2(0.0, 40.0);

/// The endings of recordings and of songs.
static EXTENSIONS: LazyLock<Vec<&str>> = LazyLock::new(|| [&song::EXTENSIONS[..], &file::EXTENSIONS].concat());

/// Starts in `folder`, or else beside the most recent file.
pub fn open_dialog(title: &'static str, folder: Option<&Path>, recent: &[PathBuf]) -> FileDialog {
    let dialog =
        FileDialog::new(title, &EXTENSIONS, folder.or_else(|| recent.first()?.parent()), None).with_recent(recent);
    takes::folder().into_iter().fold(dialog, |dialog, folder| dialog.with_place("Takes", folder))
}

/// What the user did in the bar.
#[derive(Default)]
pub struct BarResponse {
    pub rerouted: bool,
    pub pressed_record: bool,
    pub pressed_help: bool,
    pub opened: Option<PathBuf>,
}

pub struct SourceBar {
    routing: Routing,
    /// What was last listened to that was not a file.
    live: Routing,
    inputs: Vec<Listing>,
    /// Listing devices can take seconds.
    search: Option<JoinHandle<Vec<Listing>>>,
    midi_out: PortMenu,
    midi_in: PortMenu,
    wants_file: bool,
    dialog: Option<FileDialog>,
}

impl SourceBar {
    pub fn new(routing: Routing, live: Routing) -> Self {
        let midi_out = PortMenu {
            name: "MIDI port",
            help: "Where the notes go.",
            own: "Own MIDI out",
            list: midi_ports,
            ports: Vec::new(),
        };
        let midi_in = PortMenu {
            name: "MIDI keyboard",
            help: "Where the keys come from.",
            own: "Own MIDI in",
            list: key_ports,
            ports: Vec::new(),
        };
        Self { routing, live, inputs: Vec::new(), search: None, midi_out, midi_in, wants_file: false, dialog: None }
    }

    pub fn routing(&self) -> &Routing {
        &self.routing
    }

    pub fn file(&self) -> Option<&Path> {
        if let Source::File(path) = &self.routing.source { Some(path) } else { None }
    }

    pub fn open(&mut self, path: PathBuf, session: &Session, playing: bool) {
        self.choose(Source::File(path));
        session.cue(playing);
        session.reopen(&self.routing);
    }

    /// Goes back from a file to what was heard before it.
    pub fn listen(&mut self, session: &Session) {
        if self.file().is_some() {
            self.live.take_ports_of(&self.routing);
            self.routing = self.live.clone();
            session.route(&self.routing);
        }
    }

    pub fn ask_for_file(&mut self) {
        self.wants_file = true;
    }

    pub fn show(
        &mut self,
        ui: &mut Ui,
        session: &Session,
        recording: Option<&Recording>,
        recent: &[PathBuf],
    ) -> BarResponse {
        let before = self.routing.clone();
        let status = session.status();
        let mut pressed_record = false;
        let mut pressed_help = false;
        ui.horizontal_centered(|ui| {
            ui.spacing_mut().item_spacing.x = 10.0;
            ui.add_enabled_ui(recording.is_none(), |ui| {
                self.source_menu(ui, session, &status);
                self.channel_menu(ui, status.channels);
            });
            let help = "Plays the sound through the speakers. With a microphone, wear headphones, or it may howl.";
            self.routing.monitor ^= widgets::toggle(ui, "Monitor", self.routing.monitor).on_hover_text(help).clicked();
            pressed_record = record_button(ui, recording);
            if session.settings().is_on(Param::Midi) {
                self.midi_out.show(ui, &mut self.routing.midi_port);
            }
            if session.settings().uses_keys() {
                self.midi_in.show(ui, &mut self.routing.key_port);
            }
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                pressed_help = ui.button("Help").on_hover_text("Lists the keys.").clicked();
                report(ui, session, &status, &self.routing.source, recording.is_some())
            });
        });
        let rerouted = self.routing != before;
        if rerouted {
            session.route(&self.routing);
        }
        if std::mem::take(&mut self.wants_file) {
            self.dialog = Some(open_dialog("Open a file", self.file().and_then(Path::parent), recent));
        }
        let outcome = self.dialog.as_mut().map(|dialog| dialog.show(ui));
        self.dialog.take_if(|_| !matches!(outcome, Some(Outcome::Open)));
        let opened = if let Some(Outcome::Chosen(path)) = outcome { Some(path) } else { None };
        BarResponse { rerouted, pressed_record, pressed_help, opened }
    }

    fn choose(&mut self, source: Source) {
        if self.file().is_none() {
            self.live = self.routing.clone();
        }
        if source != self.routing.source {
            self.routing = Routing {
                monitor: !matches!(source, Source::Microphone(_)),
                source,
                channel: None,
                ..self.routing.clone()
            };
        }
    }

    fn source_menu(&mut self, ui: &mut Ui, session: &Session, status: &Status) {
        let name = if status.playing.is_empty() { "No input" } else { &status.playing };
        let button = widgets::menu_button(ui, "Input", name, 180.0)
            .on_hover_text("A microphone, a file or the demo. You can also drop a file here.");
        if button.clicked() && self.search.is_none() {
            let devices = session.devices();
            self.search = Some(std::thread::spawn(move || devices.list(Direction::Input).listings));
        }
        if let Some(search) = self.search.take_if(|search| search.is_finished()) {
            self.inputs = search.join().unwrap_or_default();
        }
        Popup::menu(&button).show(|ui| {
            let devices =
                self.inputs.iter().map(|input| (Source::Microphone(Some(input.id.clone())), input.name.clone()));
            let sources: Vec<_> =
                [(Source::Microphone(None), "Default microphone".into())].into_iter().chain(devices).collect();
            egui::ScrollArea::vertical().max_height(320.0).show(ui, |ui| {
                for (source, name) in sources.into_iter().chain([(Source::Demo, "Demo".into())]) {
                    if ui.selectable_label(source == self.routing.source, widgets::legible(ui, &name)).clicked() {
                        self.choose(source);
                    }
                }
            });
            if self.search.is_some() {
                ui.weak("Looking for devices…");
                ui.ctx().request_repaint();
            }
            ui.separator();
            if ui.button("Open a file…").clicked() {
                self.ask_for_file();
            }
        });
    }

    fn channel_menu(&mut self, ui: &mut Ui, channels: usize) {
        if channels > 1 || self.routing.channel.is_some() {
            let each = (1..=channels.max(self.routing.channel.unwrap_or(0))).map(|n| (Some(n), format!("Channel {n}")));
            let options = [(None, "All channels".into())].into_iter().chain(each);
            let help = "Listens to one channel alone.";
            widgets::pick(ui, "Input channel", help, 108.0, &mut self.routing.channel, options);
        }
    }
}

/// The MIDI ports of one direction. They are listed when the menu opens.
struct PortMenu {
    name: &'static str,
    help: &'static str,
    /// What the choice of no other port is called.
    own: &'static str,
    list: fn() -> Vec<String>,
    ports: Vec<String>,
}

impl PortMenu {
    fn show(&mut self, ui: &mut Ui, chosen: &mut Option<String>) {
        let missing = chosen.clone().filter(|chosen| !self.ports.contains(chosen));
        let others = self.ports.iter().cloned().chain(missing).map(|port| (Some(port.clone()), port));
        let own = (None, if cfg!(unix) { self.own } else { "No MIDI port" }.into());
        if widgets::pick(ui, self.name, self.help, 118.0, chosen, [own].into_iter().chain(others)).clicked() {
            self.ports = (self.list)();
        }
    }
}

fn record_button(ui: &mut Ui, recording: Option<&Recording>) -> bool {
    let button = match recording {
        Some(recording) => {
            ui.ctx().request_repaint_after_secs(0.1);
            let text = RichText::new(format!("Stop {}", clock(recording.seconds()))).color(theme::BACKGROUND);
            ui.add(Button::new(text).fill(theme::WARNING).min_size(vec2(82.0, 24.0)))
                .on_hover_text("The input is being recorded.")
        }
        None => {
            let button = ui.add(Button::new("").right_text("Record").min_size(vec2(82.0, 24.0)));
            ui.painter().circle_filled(button.rect.left_center() + vec2(15.0, 0.0), 5.0, theme::WARNING);
            button.on_hover_text("Records the unprocessed input, to look back at and hear again.")
        }
    };
    button.clicked()
}

/// Fills the right of the bar, from the right.
fn report(ui: &mut Ui, session: &Session, status: &Status, source: &Source, is_recording: bool) {
    let is_file = matches!(source, Source::File(_)) && !status.playing.is_empty();
    let losses = session.losses();
    if let Some(problem) = status.problem() {
        let room = ui.available_width() * if is_file { 0.4 } else { 1.0 };
        let text = Label::new(RichText::new(widgets::legible(ui, &widgets::sentence(problem))).color(theme::WARNING))
            .truncate();
        ui.allocate_ui_with_layout(vec2(room, 24.0), Layout::right_to_left(Align::Center), |ui| ui.add(text));
    } else if losses.dropouts > 0 {
        ui.colored_label(theme::WARNING, losses.of_input())
            .on_hover_text("Input was lost because the device or the computer did not keep up.");
    } else if losses.breaks > 0 && !is_recording && (!is_file || session.is_playing()) {
        ui.weak(losses.of_output()).on_hover_text("The computer did not keep up with the speakers. No input was lost.");
    } else if !is_file && !status.playing.is_empty() {
        ui.weak(format!("{} kHz  ·  {}", status.rate / 1000.0, losses.of_input()));
    }
    if is_file {
        transport(ui, session, status.duration);
    }
}

fn transport(ui: &mut Ui, session: &Session, duration: Option<f64>) {
    const BUTTON: f32 = 56.0;
    let mut position = session.position();
    ui.weak(duration.map_or(clock(position), |duration| format!("{} / {}", clock(position), clock(duration))));
    ui.spacing_mut().slider_width = (ui.available_width() - BUTTON - 12.0).max(20.0);
    if let Some(duration) = duration {
        ui.spacing_mut().slider_rail_height = 4.0;
        ui.spacing_mut().interact_size.y = 14.0;
        let slider = ui.add(
            Slider::new(&mut position, 0.0..=duration)
                .show_value(false)
                .trailing_fill(true)
                .clamping(egui::SliderClamping::Edits),
        );
        slider.widget_info(|| WidgetInfo::slider(true, position, "Position"));
        if slider.changed() {
            session.seek(position);
        }
    }
    if ui.add_sized([BUTTON, 24.0], Button::new(if session.is_playing() { "Pause" } else { "Play" })).clicked() {
        session.set_playing(!session.is_playing());
    }
    if session.is_playing() {
        ui.ctx().request_repaint_after_secs(0.25);
    }
}
