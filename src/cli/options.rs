//! Flags that several commands share.

use std::path::PathBuf;

use anyhow::Result;

use crate::dsp::Hz;
use crate::dsp::pitch::Range;
use crate::engine::{Engine, Param, Settings};
use crate::io::file::Spec;
use crate::io::live::{Routing, Source};
use crate::store::presets::Library;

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
    /// The preset, then each assignment, on top of `base`.
    pub fn over(&self, base: Settings) -> Result<Settings> {
        let mut settings = self.preset.as_ref().map_or(Ok(base), |name| Library::of_user().find(name)?.apply(&base))?;
        self.set.iter().try_for_each(|assignment| settings.assign(assignment))?;
        Ok(settings)
    }

    pub fn settings(&self) -> Result<Settings> {
        self.over(Settings::default())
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

/// One beyond the tracker's reach counts as the end of it.
fn frequency(text: &str) -> Result<Hz, &'static str> {
    let hz: f64 = text.parse().ok().filter(|&hz| hz >= 0.0).ok_or("give a frequency in Hz")?;
    Ok(Hz(hz.clamp(Range::FULL.low().0, Range::FULL.high().0)))
}

impl RangeOptions {
    pub fn engine(self, spec: Spec, settings: &Settings) -> Result<Engine> {
        let (low, high) = (self.fmin.unwrap_or(settings.range().low()), self.fmax.unwrap_or(settings.range().high()));
        let (Hz(least), Hz(most)) = (Range::FULL.low(), Range::FULL.high());
        anyhow::ensure!(
            low < high,
            Usage(format!(
                "no pitch lies from {} to {} Hz; put --fmin under --fmax, within {least} to {most} Hz",
                low.0, high.0
            ))
        );
        let mut engine = Engine::new(spec.rate, spec.channels, settings)?;
        engine.set_range(Some(Range::new(low, high)?))?;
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
    file: Option<PathBuf>,
    /// Listen to this input: its id or part of its name, from `yinline devices`
    #[arg(long, value_name = "D")]
    device: Option<String>,
    /// Use only this channel, counted from 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    channel: Option<u16>,
    #[command(flatten)]
    pub engine: EngineOptions,
}

impl LiveOptions {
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
