//! Factory presets, and the user's own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde::{Deserialize, Serialize};

use super::{Draft, text};
use crate::dsp::tuning::NoteSet;
use crate::engine::{Param, Settings};

macro_rules! factory {
    ($($name:literal $file:literal),*) => { &[$(($name, include_str!(concat!("../../assets/presets/", $file, ".toml")))),*] };
}

const FACTORY: &[(&str, &str)] = factory![
    "Tuner only" "tuner-only", "Voice" "voice", "Guitar" "guitar", "Bass" "bass", "Speech levelling" "speech-levelling",
    "Parallel punch" "parallel-punch", "Telephone" "telephone", "Grit" "grit", "Drive" "drive",
    "Natural tuning" "natural-tuning", "Hard tuning" "hard-tuning", "Harmony in thirds" "harmony-in-thirds",
    "Harmony from keys" "harmony-from-keys", "Doubling" "doubling", "Octave down" "octave-down"
];

/// These belong to the room and the equipment, not to a sound. A preset that does not name them leaves them.
const KEPT: [Param; 5] = [Param::Source, Param::Gate, Param::A4, Param::Midi, Param::BendRange];
/// So do these, which belong to a piece or a moment. They are not saved with a preset either.
const PASSING: [Param; 9] = {
    use Param::*;
    [Bypass, Mute, Tone, ToneNote, ToneLevel, Key, Scale, CustomNotes, Temperament]
};
const VERSION: u32 = 1;

/// The parts of the sound that factory presets are combined from.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Section {
    Tracker,
    Correction,
    Shift,
    Harmony,
    Ceiling,
    /// The compressor, the mu-law stage and the output gain. They set the level together.
    Dynamics,
}

impl Section {
    fn of(param: Param) -> Self {
        use Param::*;
        match param {
            Method | Range | YinThreshold | MidiScale => Self::Tracker,
            Correct | Retune | CorrectAmount | CorrectTo => Self::Correction,
            Transpose | KeepFormants | Formant => Self::Shift,
            Harmony | Harmony1 | Harmony2 | HarmonyLevel | HarmonySpread | Doubling => Self::Harmony,
            Ceiling => Self::Ceiling,
            _ => Self::Dynamics,
        }
    }
}

/// A preset's name and the values that it gave. It is stored in projects: add fields, and never rename one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ChosenPreset {
    pub name: String,
    values: BTreeMap<String, f32>,
}

impl ChosenPreset {
    pub fn new(name: &str, settings: &Settings) -> Self {
        let params = Param::ALL.iter().filter(|param| !PASSING.contains(param));
        Self { name: name.into(), values: params.map(|&param| (param.id().into(), settings.get(param))).collect() }
    }

    pub fn is_changed_in(&self, settings: &Settings) -> bool {
        let differs = |param: Param, value| param.snap(value) != param.snap(settings.get(param));
        Param::ALL.iter().any(|&param| self.values.get(param.id()).is_some_and(|&value| differs(param, value)))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: Option<u32>,
    parameters: text::Parameters,
}

#[derive(Debug, Clone)]
enum Origin {
    Factory(&'static str),
    File(PathBuf),
}

#[derive(Debug, Clone)]
pub struct Preset {
    pub name: String,
    origin: Origin,
}

impl Preset {
    fn at(path: PathBuf) -> Self {
        Self { name: unescape(&path.file_stem().unwrap_or_default().to_string_lossy()), origin: Origin::File(path) }
    }

    pub fn is_factory(&self) -> bool {
        matches!(self.origin, Origin::Factory(_))
    }

    /// The settings that result from choosing this preset. A user's preset is a whole sound. A factory preset replaces
    /// only the sections in which it names a parameter, unless it names none.
    pub fn apply(&self, current: &Settings) -> Result<Settings> {
        let parse = |text: &str| text::values(text, &text::parse::<File>(text, VERSION)?.parameters);
        let values = match &self.origin {
            Origin::Factory(text) => parse(text)?,
            Origin::File(path) => {
                text::read(path).and_then(|text| parse(&text)).with_context(|| format!("the preset {path:?}"))?
            }
        };
        let sections = Vec::from_iter(values.iter().map(|&(param, _)| Section::of(param)));
        let is_partial = self.is_factory() && !sections.is_empty();
        let is_kept = |param| {
            KEPT.contains(&param) || PASSING.contains(&param) || (is_partial && !sections.contains(&Section::of(param)))
        };
        let mut settings =
            Settings::from_fn(|param| if is_kept(param) { current.get(param) } else { param.default_value() });
        values.iter().for_each(|&(param, value)| settings.set(param, value));
        // The steps of the chromatic scale are semitones, and would not make the intervals that the preset means.
        let counts_steps = is_partial && values.iter().any(|&(param, _)| param == Param::Harmony1);
        if counts_steps && settings.notes() == NoteSet::ALL {
            settings.assign("scale=major")?;
        }
        Ok(settings)
    }
}

/// The folder of the user's presets, if there is a home to put one in.
#[derive(Debug, Clone)]
pub struct Library(pub Option<PathBuf>);

impl Library {
    pub fn of_user() -> Self {
        Self(super::config_folder().ok().map(|folder| folder.join("presets")))
    }

    /// The factory presets, then the user's by name.
    pub fn list(&self) -> Vec<Preset> {
        let files = self.0.iter().flat_map(std::fs::read_dir).flatten().flatten().map(|entry| entry.path());
        let mut own: Vec<_> = files.filter(|path| super::has_extension(path, &["toml"])).map(Preset::at).collect();
        own.sort_by_key(|preset| preset.name.to_lowercase());
        FACTORY
            .iter()
            .map(|&(name, text)| Preset { name: name.into(), origin: Origin::Factory(text) })
            .chain(own)
            .collect()
    }

    /// The preset of this name, the user's before the factory's; or else the file at this path.
    #[cfg(feature = "app")]
    pub fn find(&self, name: &str) -> Result<Preset> {
        let all = self.list();
        let loosely = |name: &str| name.to_lowercase().replace([' ', '_'], "-");
        let named = all
            .iter()
            .rfind(|preset| preset.name == name)
            .or(all.iter().rfind(|preset| loosely(&preset.name) == loosely(name)));
        let file = Path::new(name).exists().then(|| Preset::at(name.into()));
        named.cloned().or(file).with_context(|| {
            let names: Vec<_> = all.iter().map(|preset| loosely(&preset.name)).collect();
            format!("there is no preset or file {name:?}; the presets are {}", names.join(", "))
        })
    }

    /// Where a preset of this name is saved.
    pub fn path(&self, name: &str) -> Result<PathBuf> {
        let name = name.trim();
        ensure!((1..=60).contains(&name.chars().count()), "give the preset a name of 1 to 60 characters");
        let folder: &Path = self.0.as_deref().context("there is no home folder to keep presets in; set HOME")?;
        Ok(folder.join(escape(name) + ".toml"))
    }

    pub fn save(&self, name: &str, settings: &Settings) -> Result<()> {
        let contents =
            format!("# A Yinline preset\nversion = {VERSION}\n\n{}", text::parameter_table(settings, &PASSING));
        Draft::save(&self.path(name)?, contents.as_bytes())
    }
}

/// Percent-encodes what any system would take for part of a path, so that a name stays a name.
fn escape(name: &str) -> String {
    let is_unusable = name.starts_with('.') || (cfg!(windows) && is_device_on_windows(name));
    let is_special = |at, c: char| c.is_ascii_control() || r#"/\:*?"<>|%"#.contains(c) || (at == 0 && is_unusable);
    name.char_indices().map(|(at, c)| if is_special(at, c) { format!("%{:02X}", c as u8) } else { c.into() }).collect()
}

/// Whatever follows its first dot.
fn is_device_on_windows(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    matches!(
        stem.as_bytes(),
        b"CON" | b"PRN" | b"AUX" | b"NUL" | [b'C', b'O', b'M', b'0'..=b'9'] | [b'L', b'P', b'T', b'0'..=b'9']
    )
}

fn unescape(stem: &str) -> String {
    let mut parts = stem.split('%');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |name, part| match part.get(..2).and_then(|code| u8::from_str_radix(code, 16).ok()) {
        Some(code) => format!("{name}{}{}", char::from(code), &part[2..]),
        None => format!("{name}%{part}"),
    })
}
