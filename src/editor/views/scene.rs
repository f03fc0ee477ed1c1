//! What every view draws from, and how it speaks of notes.

use crate::dsp::Hz;
use crate::dsp::tuning::{MidiNote, MidiPitch, Tuning, TuningKey};
use crate::editor::model::Model;
use crate::editor::naming::signed;
use crate::editor::prefs::Prefs;
use crate::editor::theme;
use crate::engine::{Param, Settings};

#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub model: &'a Model,
    pub settings: &'a Settings,
    pub prefs: &'a Prefs,
    pub tuning: &'a Tuning<'a>,
}

impl Scene<'_> {
    /// A key that a map leaves out is drawn at its equal-tempered pitch.
    pub fn pitch(&self, key: TuningKey) -> MidiPitch {
        self.tuning.pitch_of_key(key).unwrap_or(MidiNote(key.0).equal_tempered())
    }

    pub fn nearest_key(&self, frequency: Hz) -> TuningKey {
        self.tuning.nearest_step(self.tuning.midi_pitch(frequency)).key
    }

    /// With the cents from that name's usual pitch, where several keys may share it.
    pub fn name(&self, key: TuningKey) -> String {
        let name = self.prefs.name(self.tuning.written_note(key));
        let pitch = self.pitch(key);
        let cents = 100.0 * (pitch - pitch.nearest_note().equal_tempered());
        if self.tuning.has_usual_keys() || cents.abs() < 0.5 { name } else { name + &signed(cents, 0) }
    }

    /// The colour of a pitch, by how far it is from the nearest step.
    pub fn colour(&self, pitch: MidiPitch) -> egui::Color32 {
        theme::tuning(100.0 * (pitch - self.tuning.nearest_step(pitch).pitch))
    }

    pub fn is_chromatic(&self) -> bool {
        !self.settings.is_on(Param::Scale) || !self.tuning.has_usual_keys()
    }

    pub fn is_in_scale(&self, key: TuningKey) -> bool {
        self.is_chromatic() || self.settings.notes().contains(key.0)
    }

    /// Whether a grid shows this note as a white key: those of the scale, or with none, the piano's.
    pub fn is_lit(&self, key: TuningKey) -> bool {
        if self.is_chromatic() { self.prefs.is_white(self.tuning.written_note(key)) } else { self.is_in_scale(key) }
    }

    /// In the lowest octave.
    pub fn tonic(&self) -> MidiNote {
        MidiNote(self.settings.get(Param::Key) as i32)
    }

    pub fn is_tonic(&self, key: TuningKey) -> bool {
        if self.tuning.has_usual_keys() { key.0.rem_euclid(12) == self.tonic().0 } else { self.tuning.degree(key) == 0 }
    }

    pub fn scale_name(&self) -> String {
        let scale = Param::Scale.format(self.settings.get(Param::Scale)).replace('-', " ");
        format!("{} {scale}", self.prefs.class_name(self.tonic()))
    }
}
