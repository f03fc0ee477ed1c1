//! A source that is running: a microphone, a file or the demo, with the engine on its thread.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;

use super::callback::{AudioCallback, Outlets};
use super::devices::{Devices, Direction};
use super::health::End;
use super::player::{FileSource, Player};
use super::routing::Source;
use super::shared::Shared;
use super::stream::Stream;
use crate::dsp::SampleRate;
use crate::io::demo;

/// Either stops when dropped.
enum Driver {
    Device(Stream),
    Player { _playing: Player },
}

pub struct Input {
    driver: Driver,
    pub name: String,
    pub rate: SampleRate,
    pub channels: usize,
    /// The length of a file in seconds.
    pub duration: Option<f64>,
    /// The device's id, if the system may move the stream to another.
    pub id_if_it_may_move: Option<String>,
    /// For a device that hears an output: that output's id, and whether it is the default.
    pub hears: Option<String>,
    pub hears_speakers: bool,
}

impl Input {
    /// `channel` is the only one to use, counted from 1.
    pub fn open(
        source: &Source,
        channel: Option<usize>,
        devices: &Devices,
        shared: &Arc<Shared>,
    ) -> Result<(Self, Outlets)> {
        match source {
            Source::Demo => Self::demo(shared),
            Source::File(path) => Self::file(path, channel, shared),
            Source::Microphone(name) => Self::microphone(name.as_deref(), channel, devices, shared),
        }
    }

    fn new(driver: Driver, name: String, rate: SampleRate, channels: usize) -> Self {
        Self {
            driver,
            name,
            rate,
            channels,
            duration: None,
            id_if_it_may_move: None,
            hears: None,
            hears_speakers: false,
        }
    }

    fn demo(shared: &Arc<Shared>) -> Result<(Self, Outlets)> {
        let rate = SampleRate::new(demo::RATE)?;
        let (callback, outlets) = AudioCallback::new(shared, rate, 1, None)?;
        Ok((Self::new(Driver::Player { _playing: Player::demo(callback) }, "Demo".into(), rate, 1), outlets))
    }

    fn file(path: &Path, channel: Option<usize>, shared: &Arc<Shared>) -> Result<(Self, Outlets)> {
        let file_source = FileSource::open(path)?;
        let spec = file_source.spec();
        let (callback, outlets) = AudioCallback::new(shared, spec.rate, spec.channels, channel)?;
        let driver = Driver::Player { _playing: Player::file(file_source, callback, shared.clone()) };
        let name = path.file_name().unwrap_or_default().to_string_lossy().into();
        let duration = spec.frames.map(|frames| frames as f64 / spec.rate.get());
        Ok((Self { duration, ..Self::new(driver, name, spec.rate, spec.channels) }, outlets))
    }

    fn microphone(
        name: Option<&str>,
        channel: Option<usize>,
        devices: &Devices,
        shared: &Arc<Shared>,
    ) -> Result<(Self, Outlets)> {
        let endpoint = devices.find(Direction::Input, name)?;
        let rate = SampleRate::new(endpoint.format.rate.into())?;
        let channels = endpoint.format.channels;
        let (mut callback, outlets) = AudioCallback::new(shared, rate, channels, channel)?;
        let driver = Driver::Device(endpoint.start(move |frames| callback.process(frames))?);
        let input = Self {
            id_if_it_may_move: endpoint.may_move.then_some(endpoint.id),
            hears: endpoint.hears,
            hears_speakers: endpoint.hears_speakers,
            ..Self::new(driver, endpoint.name, rate, channels)
        };
        Ok((input, outlets))
    }

    /// Counts what a device has lost, and says if it has ended.
    pub fn tend(&mut self, shared: &Shared) -> Option<End> {
        match &mut self.driver {
            Driver::Device(stream) => stream.tend(shared),
            Driver::Player { .. } => None,
        }
    }
}
