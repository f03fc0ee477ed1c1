//! Flags that several commands share.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::dsp::Hz;
use crate::dsp::pitch::Range;
use crate::dsp::tuner::Strings;
use crate::engine::{Engine, Param, Settings, offline};
use crate::io::file::Spec;
use crate::io::live::{Routing, Source};
use crate::store::Setup;
use crate::store::presets::Library;
use crate::store::scala::ScalaFile;

/// A mistake in the arguments that shows only once they are put together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

impl Usage {
    pub fn of(message: impl ToString) -> anyhow::Error {
        Self(message.to_string()).into()
    }
}

#[derive(clap::Args, Clone, Default)]
pub struct EngineOptions {
    /// Set a parameter in its own unit, as in ratio=4 (repeatable; --help lists them)
    #[arg(long, value_name = "ID=VALUE", value_parser = assignment, long_help = parameter_help())]
    set: Vec<String>,
    /// Start from a factory preset, one of your own, or a preset file
    #[arg(long, value_name = "NAME")]
    preset: Option<String>,
    /// Tune to this Scala scale
    #[arg(long, value_name = "FILE")]
    scl: Option<PathBuf>,
    /// Lay the Scala scale on the keys by this keyboard map
    #[arg(long, value_name = "FILE", requires = "scl")]
    kbm: Option<PathBuf>,
}

fn assignment(text: &str) -> Result<String, crate::engine::ParseError> {
    Settings::default().assign(text).map(|()| text.into())
}

fn parameter_help() -> String {
    let line = |param: &Param| {
        format!("\n  {}: {} [default: {}]", param.id(), param.allowed(), param.format(param.default_value()))
    };
    format!(
        "Set a parameter in its own unit, as in ratio=4 (repeatable){}",
        Param::ALL.iter().map(line).collect::<String>()
    )
}

impl EngineOptions {
    /// The preset, the Scala files and then each assignment, on top of what is there.
    pub fn over(&self, Setup { settings: base, mut scala }: Setup) -> Result<Setup> {
        let mut settings = self.preset.as_ref().map_or(Ok(base), |name| Library::of_user().find(name)?.apply(&base))?;
        if let Some(scl) = &self.scl {
            let file = ScalaFile::open(scl)?;
            scala = Some(self.kbm.as_ref().map(|kbm| file.with_map(kbm)).unwrap_or(Ok(file))?.into());
            settings.set(Param::Temperament, Param::Temperament.last_choice());
        }
        self.set.iter().try_for_each(|assignment| settings.assign(assignment))?;
        let lacks_file = settings.temperament().is_none() && base.temperament().is_some() && scala.is_none();
        anyhow::ensure!(!lacks_file, Usage("the temperament scala needs a scale; give one with --scl FILE".into()));
        Ok(Setup { settings, scala })
    }

    /// The files that these flags read.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        [self.scl.as_deref(), self.kbm.as_deref(), self.preset.as_deref().map(Path::new)].into_iter().flatten()
    }

    pub fn setup(&self) -> Result<Setup> {
        self.over(Setup::default())
    }
}

#[derive(clap::Args, Clone, Copy)]
pub struct RangeOptions {
    /// The lowest pitch to look for [default: that of the range parameter]
    #[arg(long, value_name = "HZ", value_parser = frequency)]
    fmin: Option<Hz>,
    /// The highest pitch to look for [default: that of the range parameter]
    #[arg(long, value_name = "HZ", value_parser = frequency)]
    fmax: Option<Hz>,
}

fn frequency(text: &str) -> Result<Hz, &'static str> {
    text.parse().ok().filter(|&hz| hz >= 0.0).map(Hz).ok_or("give a frequency in Hz")
}

impl RangeOptions {
    pub fn range(self, setup: &Setup) -> Result<Range> {
        offline::range(&setup.settings, self.fmin, self.fmax).map_err(|empty| Usage::of(empty.explain("--")))
    }

    pub fn engine(self, spec: Spec, setup: &Setup) -> Result<Engine> {
        let mut engine = setup.engine(spec.rate, spec.channels)?;
        engine.set_range(Some(self.range(setup)?))?;
        Ok(engine)
    }
}

#[derive(clap::Args, Clone)]
pub struct LiveOptions {
    /// Play a built-in phrase instead of listening
    #[arg(long, conflicts_with_all = ["file", "device"])]
    demo: bool,
    /// Play an audio file instead of listening
    #[arg(long, value_name = "F", conflicts_with = "device")]
    pub file: Option<PathBuf>,
    /// Listen to this input: its id or part of its name, from `yinline devices`
    #[arg(long, value_name = "D")]
    device: Option<String>,
    /// Use only this channel, counted from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    pub channel: Option<u16>,
    /// Tune these strings: a set such as guitar, drop-d or violin, or notes as in D2,A2,D3
    #[arg(long, value_name = "SET")]
    pub strings: Option<Strings>,
    /// Tune the strings as they sound with a capo on this fret
    #[arg(long, value_name = "FRET", value_parser = clap::value_parser!(u8).range(..=i64::from(Strings::HIGHEST_CAPO)))]
    pub capo: Option<u8>,
    #[command(flatten)]
    pub engine: EngineOptions,
}

impl LiveOptions {
    /// The strings as they sound.
    pub fn sounding_strings(&self) -> Result<Strings> {
        let capo = self.capo.unwrap_or(0);
        anyhow::ensure!(
            capo == 0 || self.strings.is_some(),
            Usage("a capo needs strings; give them with --strings SET".into())
        );
        Ok(self.strings.unwrap_or_default().with_capo(capo))
    }

    /// The routing that the flags ask for, if they ask for any.
    pub fn routing(&self) -> Option<Routing> {
        let source = match (&self.file, &self.device) {
            (Some(path), _) => Source::File(path.clone()),
            _ if self.demo => Source::Demo,
            (_, None) if self.channel.is_none() => return None,
            (_, device) => Source::Microphone(device.clone()),
        };
        Some(Routing { source, channel: self.channel.map(usize::from), ..Routing::default() })
    }
}

/// A step between rows, in milliseconds.
pub fn hop(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|ms| (0.1..=60_000.0).contains(ms))
        .ok_or_else(|| "give milliseconds from 0.1 to 60000".into())
}
