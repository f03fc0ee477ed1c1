//! What the app remembers from one run to the next, in `settings.toml`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use crate::editor::{FormerKey, Prefs};
use crate::engine::{Param, Settings};
use crate::io::live::{Routing, Source};
use crate::store::scala::Loaded;
use crate::store::{Draft, config_folder, text};

const VERSION: u32 = 2;
/// A new start makes no sound of its own, and is not bypassed.
const PASSING: [Param; 2] = [Param::Bypass, Param::Tone];

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    version: u32,
    device: Option<String>,
    channel: Option<std::num::NonZeroUsize>,
    midi_port: Option<String>,
    window: Prefs,
    scala: Loaded,
    #[serde(skip_serializing)]
    parameters: text::Parameters,
}

#[derive(Deserialize)]
struct FormerFile {
    window: Option<FormerKey>,
}

/// The source is always a microphone, and monitoring always off.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Memory {
    /// None if there is nowhere that is safe to write.
    path: Option<PathBuf>,
    pub routing: Routing,
    pub prefs: Prefs,
    pub settings: Settings,
    pub scala: Loaded,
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
        let file: File = text::parse(&text, VERSION)?;
        let former = text::parse::<FormerFile>(&text, VERSION)?.window;
        let settings = former
            .iter()
            .flat_map(FormerKey::parameters)
            .chain(text::values(&text, &file.parameters)?)
            .fold(Settings::default(), |all, (param, value)| all.with(param, value));
        let routing = Routing {
            source: Source::Microphone(file.device),
            channel: file.channel.map(usize::from),
            monitor: false,
            midi_port: file.midi_port,
        };
        Ok(Self { path: None, routing, prefs: file.window.usable(), settings, scala: file.scala })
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
            version: VERSION,
            device,
            channel: channel.and_then(|n| n.try_into().ok()),
            midi_port,
            window: self.prefs,
            scala: self.scala.clone(),
            ..File::default()
        };
        Draft::save(
            path,
            format!("{}\n{}", toml::to_string(&file)?, text::parameter_table(&self.settings, &PASSING)).as_bytes(),
        )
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

    fn assigned(text: &str) -> Settings {
        let mut settings = Settings::default();
        text.split(' ').for_each(|assignment| settings.assign(assignment).unwrap());
        settings
    }

    #[test]
    fn the_settings_of_format_2_load_whole_and_save_back() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.toml");
        std::fs::copy("tests/fixtures/settings-2.toml", &path).unwrap();
        let (memory, problem) = Memory::load_from(path.clone());
        let expected = assigned("key=Eb scale=custom custom_notes=C,Eb,G temperament=scala mute=on tone_note=D3");
        assert_eq!((problem, memory.settings), (None, expected));
        let tuning = expected.tuning(crate::store::scala::in_use(&memory.scala));
        assert_eq!(
            [60, 61, 62].map(|key| tuning.frequency(key).map(|hz| hz.0.round())),
            [Some(256.0), None, Some(384.0)]
        );
        assert_eq!((memory.prefs.stage, memory.prefs.strings.keys()), (true, &[38, 45, 50][..]));
        memory.save().unwrap();
        assert_eq!(Memory::load_from(path), (memory, None));
    }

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
            // It showed G to an instrument in B♭.
            assigned("a4=442.5 range=voice comp=on key=F scale=minor-pentatonic")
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
