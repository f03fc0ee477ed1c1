//! The menus of songs and of levels.

use egui::{Popup, PopupCloseBehavior, Slider, Ui};

use super::files::name;
use super::{AppContext, Takes};
use crate::dsp::tuning::MidiNote;
use crate::editor::views::Scene;
use crate::editor::widgets;
use crate::io::record::SongSource;
use crate::io::song;
use crate::take::{Take, VOICES, WarmUp};

/// A shorter note may be a slip, and tells nothing of the singer's range.
const HELD_SECONDS: f64 = 0.25;

/// The lowest and the highest key that were held.
fn range_of(take: &Take, scene: Scene) -> Option<[u8; 2]> {
    let held = take.notes.iter().filter(|note| note.end - note.start >= HELD_SECONDS);
    let keys = held.map(|note| scene.tuning.midi_pitch(note.pitch).nearest_note().0.clamp(0, 127) as u8);
    Some([keys.clone().min()?, keys.max()?])
}

impl Takes {
    pub(super) fn song_menu(&mut self, ui: &mut Ui, scene: Scene, app: &mut AppContext) {
        let button = ui.button("Song").on_hover_text("Chooses a song or a warm-up to practise.");
        Popup::menu(&button).show(|ui| {
            if ui
                .button("Open a song…")
                .on_hover_text("MIDI, MusicXML, UltraStar, or a recording of one voice.")
                .clicked()
            {
                self.ask_for_song();
            }
            for path in self.practice.recent.clone().iter().filter(|path| song::is_named_as_song(path)).take(4) {
                if ui.button(widgets::legible(ui, &name(path))).clicked() {
                    self.open_song(path, app);
                }
            }
            ui.separator();
            for warm_up in WarmUp::ALL {
                if ui.button(format!("Warm-up: {}", warm_up.name())).clicked() {
                    self.choose_song(SongSource::WarmUp(warm_up, self.practice.range), app);
                }
            }
            let [lowest, highest] = self.practice.range.map(|key| scene.prefs.name(MidiNote(key.into())));
            ui.menu_button(format!("My range: {lowest} to {highest}"), |ui| self.range_menu(ui, scene, app));
            if self.target.is_some() {
                ui.separator();
                if ui.button("Put the song away").clicked() {
                    self.record = None;
                    self.target = None;
                    self.reset_chart();
                }
            }
        });
    }

    fn range_menu(&mut self, ui: &mut Ui, scene: Scene, app: &mut AppContext) {
        let before = self.practice.range;
        let sung =
            self.take.value.as_ref().and_then(|take| range_of(take, scene)).map(|range| ("As in this take", range));
        for (voice, range) in VOICES.into_iter().chain(sung) {
            ui.selectable_value(&mut self.practice.range, range, voice);
        }
        if let Some(&SongSource::WarmUp(warm_up, _)) = self.target.as_ref().map(|target| &target.source)
            && self.practice.range != before
        {
            self.choose_song(SongSource::WarmUp(warm_up, self.practice.range), app);
        }
    }

    /// It stays usable during a pass.
    pub(super) fn mix_menu(&mut self, ui: &mut Ui, app: &mut AppContext) {
        let Some(song) = self.target.as_ref().map(|target| target.song.clone()) else { return };
        let button =
            ui.button("Mix").on_hover_text("The level of each thing that you hear, and the delay of the speakers.");
        Popup::menu(&button).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
            let mix = &mut self.practice.mix;
            let has_others = song.parts.len() > 1 || song.parts[0].all_notes.len() > song.parts[0].line.len();
            for (name, level, is_there) in [
                ("Guide", &mut mix.guide, true),
                ("Other parts", &mut mix.parts, has_others),
                ("Backing", &mut mix.backing, song.backing.is_some()),
                ("Click", &mut mix.click, song.has_pulse),
            ] {
                ui.add_enabled(
                    is_there,
                    Slider::new(level, 0.0..=1.0).show_value(false).trailing_fill(true).text(name),
                );
            }
            ui.separator();
            let origin = if self.practice.round_trips.contains_key(&self.live_input) { "measured" } else { "assumed" };
            ui.label(format!("Delay: {:.0} ms, {origin}", 1000.0 * self.practice.round_trip(&self.live_input)));
            let help = "Plays six clicks. The microphone must hear them, so hold a headphone to it.";
            if ui.add_enabled(self.pass.is_none(), egui::Button::new("Measure the delay")).on_hover_text(help).clicked()
            {
                self.measure_round_trip(app);
                ui.close();
            }
        });
    }
}
