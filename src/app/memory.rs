//! What the app remembers from one run to the next, in `settings.toml`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::editor::Prefs;
use crate::engine::Settings;
use crate::io::live::{Routing, Source};
use crate::store::{Draft, config_folder, text};

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    version: u32,
    device: Option<String>,
    channel: Option<std::num::NonZeroUsize>,
    midi_port: Option<String>,
    window: Prefs,
    #[serde(skip_serializing)]
    parameters: text::Parameters,
}

/// The source is always a microphone, and monitoring always off.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Memory {
    /// None if there is nowhere that is safe to write.
    path: Option<PathBuf>,
    pub routing: Routing,
    pub prefs: Prefs,
    pub settings: Settings,
}

impl Memory {
    /// What was remembered, or the defaults and the reason why not.
    pub fn load() -> (Self, Option<String>) {
        config_folder().map_or_else(|_| Default::default(), |folder| Self::load_from(folder.join("settings.toml")))
    }

    fn load_from(path: PathBuf) -> (Self, Option<String>) {
        let error = match path.exists().then(|| Self::read(&path)).transpose() {
            Ok(memory) => return (Self { path: Some(path), ..memory.unwrap_or_default() }, None),
            Err(error) => error,
        };
        let (fate, kept) = match set_aside(&path) {
            Ok(aside) => (format!("it is kept as {aside:?}, and the defaults are in use"), Some(path.clone())),
            Err(_) => ("it is left as it is, and no changes will be saved".into(), None),
        };
        let problem = format!("{path:?} cannot be read: {error:#}; {fate}");
        eprintln!("yinline: {problem}");
        (Self { path: kept, ..Self::default() }, Some(problem))
    }

    fn read(path: &Path) -> Result<Self> {
        let text = text::read(path)?;
        let file: File = text::parse(&text)?;
        let settings = text::values(&text, &file.parameters)?
            .into_iter()
            .fold(Settings::default(), |all, (param, value)| all.with(param, value));
        let routing = Routing {
            source: Source::Microphone(file.device),
            channel: file.channel.map(usize::from),
            monitor: false,
            midi_port: file.midi_port,
        };
        Ok(Self { path: None, routing, prefs: file.window.usable(), settings })
    }

    pub fn remember(&mut self, routing: &Routing) {
        if let Source::Microphone(_) = routing.source {
            self.routing = Routing { monitor: false, ..routing.clone() };
        }
        self.routing.midi_port.clone_from(&routing.midi_port);
    }

    pub fn save(&self) -> Result<()> {
        let (Some(path), Routing { source: Source::Microphone(device), channel, midi_port, .. }) =
            (&self.path, self.routing.clone())
        else {
            return Ok(());
        };
        let file = File {
            version: text::VERSION,
            device,
            channel: channel.and_then(|n| n.try_into().ok()),
            midi_port,
            window: self.prefs,
            ..File::default()
        };
        Draft::save(path, format!("{}\n{}", toml::to_string(&file)?, text::parameter_table(&self.settings)).as_bytes())
    }
}

/// Renames a file to the first free name of `settings.broken-N.toml`.
fn set_aside(path: &Path) -> Result<PathBuf> {
    ensure!(path.is_file());
    let aside = (1..1000)
        .map(|n| path.with_extension(format!("broken-{n}.toml")))
        .find(|aside| !aside.exists())
        .context("no name is free")?;
    std::fs::rename(path, &aside)?;
    Ok(aside)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::editor::View;
    use crate::engine::Param;

    #[test]
    fn the_settings_of_format_1_load_whole_and_save_back() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.toml");
        std::fs::copy("tests/fixtures/settings-1.toml", &path).unwrap();
        let (memory, problem) = Memory::load_from(path.clone());
        assert_eq!(
            (problem, &memory.routing.source, memory.routing.channel),
            (None, &Source::Microphone(Some("alsa:hw:1".into())), Some(2))
        );
        assert_eq!(
            (memory.prefs.view, memory.prefs.zoom, memory.prefs.transpose, memory.prefs.flats),
            (View::History, 1.25, 2, true)
        );
        assert_eq!(
            memory.settings,
            Settings::default().with(Param::A4, 442.5).with(Param::Range, 1.0).with(Param::Comp, 1.0)
        );
        memory.save().unwrap();
        assert_eq!(Memory::load_from(path), (memory, None));
    }

    #[test]
    fn a_broken_file_is_set_aside_and_never_overwritten() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.toml");
        for (n, broken) in (1..).zip(["version = 1\n[parameters]\na4 = 9000", "\n\nversion = 99", "\n\n[window"]) {
            std::fs::write(&path, broken).unwrap();
            let (memory, problem) = Memory::load_from(path.clone());
            memory.save().unwrap();
            assert!(problem.unwrap().contains("line 3"), "{broken}");
            assert_eq!(std::fs::read_to_string(path.with_extension(format!("broken-{n}.toml"))).unwrap(), broken);
        }
    }
}
