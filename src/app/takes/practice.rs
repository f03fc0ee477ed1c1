//! What practice remembers from one run to the next, in `practice.toml`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::store::{Draft, config_folder, text};
use crate::take::{Mix, VOICES, round_trip};

const VERSION: u32 = 1;
const MAX_RECENT: usize = 8;
/// In seconds, until it is measured.
const ASSUMED_ROUND_TRIP: f64 = 0.06;

/// It is stored: add fields, and never rename one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Practice {
    /// The singer's lowest and highest MIDI key.
    pub range: [u8; 2],
    /// Songs and recordings, newest first.
    pub recent: Vec<PathBuf>,
    pub mix: Mix,
    /// In seconds, by the name of the input.
    pub round_trips: BTreeMap<String, f64>,
}

impl Default for Practice {
    fn default() -> Self {
        Self { range: VOICES[1].1, recent: Vec::new(), mix: Mix::default(), round_trips: BTreeMap::new() }
    }
}

impl Practice {
    pub fn path() -> Result<PathBuf> {
        Ok(config_folder()?.join("practice.toml"))
    }

    pub fn read(path: &Path) -> Result<Self> {
        let stored = path.exists().then(|| text::parse(&text::read(path)?, VERSION)).transpose();
        Ok(stored
            .with_context(|| format!("cannot read {path:?}, so it is left as it is; mend or remove it"))?
            .unwrap_or_default())
    }

    /// Saves what has changed since `before`, over what the file holds now. Another window may have written to it.
    pub fn save_changes(&self, before: &Self, path: &Path) -> Result<()> {
        let mut merged = Self::read(path)?;
        if self.range != before.range {
            merged.range = self.range;
        }
        if self.mix != before.mix {
            merged.mix = self.mix;
        }
        self.recent.iter().rev().filter(|_| self.recent != before.recent).for_each(|path| merged.remember(path));
        let measured =
            self.round_trips.iter().filter(|&(input, seconds)| before.round_trips.get(input) != Some(seconds));
        merged.round_trips.extend(measured.map(|(input, &seconds)| (input.clone(), seconds)));
        Draft::save(path, format!("version = {VERSION}\n{}", toml::to_string(&merged)?).as_bytes())
    }

    /// TOML holds only paths that are text.
    pub fn remember(&mut self, path: &Path) {
        if path.to_str().is_some() {
            self.recent.retain(|known| known != path);
            self.recent.insert(0, path.into());
            self.recent.truncate(MAX_RECENT);
        }
    }

    pub fn round_trip(&self, input: &str) -> f64 {
        let measured = self.round_trips.get(input).filter(|seconds| (0.0..=round_trip::LONGEST).contains(*seconds));
        *measured.unwrap_or(&ASSUMED_ROUND_TRIP)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn format_1_loads_and_two_windows_keep_each_others_changes() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("practice.toml");
        std::fs::write(&path, include_str!("../../../tests/fixtures/practice-1.toml")).unwrap();
        let before = Practice::read(&path).unwrap();
        assert_eq!((before.range, before.mix.click, before.round_trip("Headset")), ([48, 67], 0.25, 0.071));
        let mut other = before.clone();
        other.remember(Path::new("new.mid"));
        other.save_changes(&before, &path).unwrap();
        Practice { range: [41, 60], ..before.clone() }.save_changes(&before, &path).unwrap();
        assert_eq!(Practice::read(&path).unwrap(), Practice { range: [41, 60], ..other });
    }
}
