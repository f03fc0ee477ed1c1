//! What the editor remembers that does not change the sound.

use egui::{Vec2, vec2};
use serde::{Deserialize, Serialize};

use super::Strings;
use crate::engine::Param;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum View {
    #[default]
    Tuner,
    History,
    Cmnd,
    Spectrum,
    Dynamics,
    /// Only the app has it.
    Take,
}

impl View {
    pub const ALL: [(Self, &str); 5] = [
        (Self::Tuner, "Tuner"),
        (Self::History, "History"),
        (Self::Cmnd, "CMND"),
        (Self::Spectrum, "Spectrum"),
        (Self::Dynamics, "Dynamics"),
    ];
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Names {
    #[default]
    Letters,
    German,
    Solfege,
}

/// Format 1 kept the key and the scale among the preferences, and the key as it is written.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct FormerKey {
    transpose: i8,
    key: Option<u8>,
    scale: Option<String>,
}

impl FormerKey {
    /// The values that show the same key and scale. A later format gives none.
    pub fn parameters(&self) -> impl Iterator<Item = (Param, f32)> {
        let key = self.key.map(|key| (i32::from(key) - i32::from(self.transpose.clamp(-24, 24))).rem_euclid(12) as f32);
        let scale = self.scale.as_ref().and_then(|name| Param::Scale.parse(name).ok());
        [(Param::Key, key), (Param::Scale, scale)].into_iter().filter_map(|(param, value)| Some((param, value?)))
    }
}

/// Stored in projects and in the app's settings: add fields, and never rename one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Prefs {
    /// The window's size at a zoom of 1.
    pub width: f32,
    pub height: f32,
    pub zoom: f32,
    pub view: View,
    /// Semitones from the sounding note up to the written one.
    pub transpose: i8,
    pub flats: bool,
    pub names: Names,
    pub strings: Strings,
    /// The fret, or 0 for none.
    pub capo: u8,
    /// Whether the note and its error fill the window.
    pub stage: bool,
}

impl Default for Prefs {
    fn default() -> Self {
        Self {
            width: 960.0,
            height: 640.0,
            zoom: 1.0,
            view: View::Tuner,
            transpose: 0,
            flats: false,
            names: Names::Letters,
            strings: Strings::default(),
            capo: 0,
            stage: false,
        }
    }
}

impl Prefs {
    pub const SMALLEST: Vec2 = vec2(760.0, 500.0);
    const LARGEST: f32 = 4096.0;
    pub const ZOOMS: [f32; 6] = [0.75, 1.0, 1.25, 1.5, 1.75, 2.0];

    pub(crate) fn shows_tuner(&self) -> bool {
        self.view == View::Tuner || self.stage
    }

    pub fn size(&self) -> Vec2 {
        vec2(self.width, self.height)
    }

    pub fn set_size(&mut self, size: Vec2) {
        *self = Self { width: size.x.round(), height: size.y.round(), ..*self }.usable();
    }

    /// The nearest values that give a window one can work in.
    #[must_use]
    pub fn usable(self) -> Self {
        let within = |value: f32, least: f32, most: f32| if value >= least { value.min(most) } else { least };
        Self {
            width: within(self.width, Self::SMALLEST.x, Self::LARGEST),
            height: within(self.height, Self::SMALLEST.y, Self::LARGEST),
            zoom: within(self.zoom, Self::ZOOMS[0], Self::ZOOMS[Self::ZOOMS.len() - 1]),
            transpose: self.transpose.clamp(-24, 24),
            capo: self.capo.min(Strings::HIGHEST_CAPO),
            ..self
        }
    }
}
