//! What every view draws from, and how it speaks of notes.

use crate::dsp::tuning::{NoteSet, Tuning};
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

/// Every `key` here is one of the tuning's.
impl Scene<'_> {
    pub fn place(&self, key: i32) -> f64 {
        self.tuning.place(key).unwrap_or(key.into())
    }

    /// With the cents from that name's usual pitch, where several keys may share it.
    pub fn name(&self, key: i32) -> String {
        let usual = self.tuning.written_key(key);
        let cents = 100.0 * (self.place(key) - self.place(key).round());
        let is_plain = self.tuning.has_usual_keys() || cents.abs() < 0.5;
        self.prefs.name(usual) + &if is_plain { String::new() } else { signed(cents, 0) }
    }

    /// The colour of a place, by how far it is from the nearest note.
    pub fn colour(&self, place: f64) -> egui::Color32 {
        theme::tuning(100.0 * (place - self.tuning.nearest_step(place, NoteSet::ALL).place))
    }

    pub fn is_chromatic(&self) -> bool {
        !self.settings.is_on(Param::Scale) || !self.tuning.has_usual_keys()
    }

    pub fn is_in_scale(&self, key: i32) -> bool {
        self.is_chromatic() || self.settings.notes().contains(key)
    }

    /// Whether a grid shows this note as a white key: those of the scale, or with none, the piano's.
    pub fn is_lit(&self, key: i32) -> bool {
        if self.is_chromatic() { self.prefs.is_white(self.tuning.written_key(key)) } else { self.is_in_scale(key) }
    }

    pub fn tonic(&self) -> i32 {
        self.settings.get(Param::Key) as i32
    }

    pub fn is_tonic(&self, key: i32) -> bool {
        if self.tuning.has_usual_keys() { key.rem_euclid(12) == self.tonic() } else { self.tuning.degree(key).0 == 0 }
    }

    pub fn scale_name(&self) -> String {
        let scale = Param::Scale.format(self.settings.get(Param::Scale)).replace('-', " ");
        format!("{} {scale}", self.prefs.class_name(self.tonic()))
    }
}
