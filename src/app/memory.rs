//! What the app remembers from one run to the next, in `settings.toml`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};
use toml::{Spanned, Table, Value};

use crate::editor::{FormerKey, Prefs};
use crate::engine::{Param, Settings};
use crate::io::live::{Routing, Source};
use crate::store::scala::Loaded;
use crate::store::{Draft, config_folder, text};

const VERSION: u32 = 2;
/// A new start makes no sound of its own, and is not bypassed.
const PASSING: [Param; 2] = [Param::Bypass, Param::Tone];
/// What format 1 also kept under `[window]`.
const FORMER_KEYS: [&str; 2] = ["key", "scale"];

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File<Window: Default> {
    version: u32,
    device: Option<String>,
    channel: Option<std::num::NonZeroUsize>,
    midi_port: Option<String>,
    key_port: Option<String>,
    window: Window,
    scala: Loaded,
    #[serde(skip_serializing)]
    parameters: text::Parameters,
}

#[derive(Deserialize)]
struct FormerFile {
    window: Option<FormerKey>,
}

/// A key under `[window]` that means nothing here. It is reported, and kept for the user to mend.
struct UnknownKey {
    key: String,
    value: Value,
    mistake: anyhow::Error,
}

#[derive(Default)]
struct Stored {
    memory: Memory,
    unknown_keys: Vec<UnknownKey>,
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
            Ok(stored) => {
                let Stored { memory, unknown_keys } = stored.unwrap_or_default();
                let problem =
                    unknown_keys.first().map(|unknown| format!("{path:?} has a mistake: {}", unknown.mistake));
                problem.iter().for_each(|problem| eprintln!("yinline: {problem}"));
                return (Self { path: Some(path), ..memory }, problem);
            }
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

    fn read(path: &Path) -> Result<Stored> {
        let text = text::read(path)?;
        let file: File<Prefs> = text::parse(&text, VERSION)?;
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
            key_port: file.key_port,
        };
        let memory = Self { path: None, routing, prefs: file.window.usable(), settings, scala: file.scala };
        Ok(Stored { memory, unknown_keys: unknown_keys(&text)? })
    }

    pub fn remember(&mut self, routing: &Routing) {
        if let Source::Microphone(_) = routing.source {
            self.routing = Routing { monitor: false, ..routing.clone() };
        }
        self.routing.take_ports_of(routing);
    }

    /// Saves what has changed since `before`, over what the file holds now. Another window may have written to it.
    pub fn save_changes(&self, before: &Self) -> Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        let stored = path.exists().then(|| Self::read(path)).transpose();
        let stored = stored.with_context(|| format!("no changes are saved, since {path:?} can no longer be read"))?;
        let Stored { memory: mut merged, unknown_keys } = stored.unwrap_or_default();

        if (&self.routing.source, self.routing.channel) != (&before.routing.source, before.routing.channel) {
            merged.routing.source = self.routing.source.clone();
            merged.routing.channel = self.routing.channel;
        }
        if self.routing.midi_port != before.routing.midi_port {
            merged.routing.midi_port.clone_from(&self.routing.midi_port);
        }
        if self.routing.key_port != before.routing.key_port {
            merged.routing.key_port.clone_from(&self.routing.key_port);
        }
        if self.scala != before.scala {
            merged.scala.clone_from(&self.scala);
        }
        for &param in Param::ALL.iter().filter(|&&param| self.settings.get(param) != before.settings.get(param)) {
            merged.settings.set(param, self.settings.get(param));
        }
        let mut window = Table::try_from(merged.prefs)?;
        let old_window = Table::try_from(before.prefs)?;
        window
            .extend(Table::try_from(self.prefs)?.into_iter().filter(|(key, value)| old_window.get(key) != Some(value)));
        window.extend(unknown_keys.into_iter().map(|unknown| (unknown.key, unknown.value)));
        Draft::save(path, merged.text(window)?.as_bytes())
    }

    fn text(&self, window: Table) -> Result<String> {
        let file = File {
            version: VERSION,
            device: if let Source::Microphone(device) = &self.routing.source { device.clone() } else { None },
            channel: self.routing.channel.and_then(|n| n.try_into().ok()),
            midi_port: self.routing.midi_port.clone(),
            key_port: self.routing.key_port.clone(),
            window,
            scala: self.scala.clone(),
            ..File::default()
        };
        Ok(format!("{}\n{}", toml::to_string(&file)?, text::parameter_table(&self.settings, &PASSING)))
    }
}

fn unknown_keys(text: &str) -> Result<Vec<UnknownKey>> {
    let known = Table::try_from(Prefs::default())?;
    let mut window = text::parse::<File<BTreeMap<String, Spanned<Value>>>>(text, VERSION)?.window;
    window.retain(|key, _| !known.contains_key(key) && !FORMER_KEYS.contains(&key.as_str()));
    let names = Vec::from_iter(known.keys().map(String::as_str)).join(", ");
    let unknown = |(key, value): (String, Spanned<Value>)| {
        let mistake =
            text::at_line(text, value.span().start, format!("{key:?} is no setting of the window; they are {names}"));
        UnknownKey { key, value: value.into_inner(), mistake }
    };
    Ok(window.into_iter().map(unknown).collect())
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
        memory.save_changes(&memory).unwrap();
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
        memory.save_changes(&memory).unwrap();
        assert_eq!(Memory::load_from(path), (memory, None));
    }

    #[test]
    fn a_second_window_saves_only_its_own_changes() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.toml");
        let (start, _) = Memory::load_from(path.clone());
        let strings = "D2 A2 D3".parse().unwrap();
        let mut first =
            Memory { settings: assigned("a4=415"), prefs: Prefs { strings, ..start.prefs }, ..start.clone() };
        first.remember(&Routing { source: Source::Microphone(Some("usb".into())), ..Routing::default() });
        let second = Memory {
            settings: assigned("comp=on"),
            prefs: Prefs { view: View::History, ..start.prefs },
            ..start.clone()
        };
        first.save_changes(&start).unwrap();
        second.save_changes(&start).unwrap();
        let both = Memory { settings: assigned("a4=415 comp=on"), prefs: Prefs { strings, ..second.prefs }, ..first };
        assert_eq!(Memory::load_from(path), (both, None));
    }

    #[test]
    fn a_misspelt_key_is_reported_by_its_line_and_costs_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.toml");
        std::fs::write(&path, "version = 2\n[window]\nflats = true\nstring = \"D2 A2 D3\"").unwrap();
        let (memory, problem) = Memory::load_from(path.clone());
        assert!(
            memory.prefs.flats
                && problem.is_some_and(|problem| problem.contains("line 4") && problem.contains("strings"))
        );
        memory.save_changes(&memory).unwrap();
        assert!(std::fs::read_to_string(path).unwrap().contains("string = \"D2 A2 D3\""));
    }

    #[test]
    fn a_broken_file_is_set_aside_and_never_overwritten() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("settings.toml");
        for (n, broken) in (1..).zip(["version = 1\n[parameters]\na4 = 9000", "\n\nversion = 99", "\n\n[window"]) {
            std::fs::write(&path, broken).unwrap();
            let (memory, problem) = Memory::load_from(path.clone());
            memory.save_changes(&memory).unwrap();
            assert!(problem.unwrap().contains("line 3"), "{broken}");
            assert_eq!(std::fs::read_to_string(path.with_extension(format!("broken-{n}.toml"))).unwrap(), broken);
        }
    }
}
