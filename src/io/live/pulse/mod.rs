//! PulseAudio, and PipeWire in its place, spoken to directly.
//!
//! cpal's client loses any delivery longer than its buffer, misreads 24-bit devices, refuses G.711
//! ones, reorders channels, and never closes a connection. Here the server converts to floats, and
//! each search or stream has a socket that closes with it.

mod connection;
mod pump;

use std::ffi::{CStr, CString};
use std::sync::Arc;

use anyhow::{Context, Result};
use pulseaudio::protocol::stream::{BufferAttr, StreamFlags};
use pulseaudio::protocol::{self, ChannelMap, Command, SampleFormat, SampleSpec};

use super::device::{Device, Direction, Format, Listing, Work};
use super::health::Health;
use connection::Connection;
use pump::Pump;

/// The delivery that is asked for, in seconds. A device may give more at once.
const PERIOD: f64 = 0.005;
/// The periods that the server keeps ready for the speakers.
const PERIODS_AHEAD: u32 = 3;

#[derive(Clone)]
struct Endpoint {
    direction: Direction,
    /// `None` leaves the choice to the server, which moves the stream when the default changes.
    name: Option<CString>,
    rate: u32,
    /// Asking for the device's own map keeps the server from remixing.
    map: ChannelMap,
}

fn text(name: &CStr) -> String {
    name.to_string_lossy().into()
}

/// The server's devices, if there is a server. The default comes first, and again under its name.
pub fn devices(direction: Direction) -> Vec<(Listing, Box<dyn Device>)> {
    search(direction).unwrap_or_default()
}

fn search(direction: Direction) -> Result<Vec<(Listing, Box<dyn Device>)>> {
    let mut server = Connection::open()?;
    let info: protocol::ServerInfo = server.ask(&Command::GetServerInfo)?;
    let (default, found): (_, Vec<_>) = match direction {
        Direction::Input => {
            let sources = server.ask::<protocol::SourceInfoList>(&Command::GetSourceInfoList)?.into_iter();
            (info.default_source_name, sources.map(|s| (s.name, s.description, s.sample_spec, s.channel_map)).collect())
        }
        Direction::Output => {
            let sinks = server.ask::<protocol::SinkInfoList>(&Command::GetSinkInfoList)?.into_iter();
            (info.default_sink_name, sinks.map(|s| (s.name, s.description, s.sample_spec, s.channel_map)).collect())
        }
    };
    let mut devices = Vec::<(Listing, Box<dyn Device>)>::new();
    for (name, description, spec, map) in found {
        let id = format!("pulseaudio:{}", text(&name));
        let is_default = default.as_ref() == Some(&name);
        let listing = Listing { id, name: text(description.as_ref().unwrap_or(&name)), is_default: false };
        let endpoint = Endpoint { direction, name: Some(name), rate: spec.sample_rate, map };
        if is_default {
            let unnamed = Endpoint { name: None, ..endpoint.clone() };
            devices.insert(0, (Listing { is_default, ..listing.clone() }, Box::new(unnamed)));
        }
        devices.push((listing, Box::new(endpoint)));
    }
    Ok(devices)
}

impl Device for Endpoint {
    fn format(&self) -> Result<Format> {
        Ok(Format { rate: self.rate, channels: self.map.num_channels().into() })
    }

    fn start(&self, format: Format, health: Arc<Health>, work: Work) -> Result<Box<dyn Send>> {
        let mut server = Connection::open().context("the sound server does not answer")?;
        let channels = self.map.num_channels();
        let channel_map = self.map;
        let sample_spec = SampleSpec { format: SampleFormat::Float32Le, channels, sample_rate: self.rate };
        let period = (PERIOD * f64::from(self.rate)).ceil() as u32 * u32::from(channels) * size_of::<f32>() as u32;
        // A chosen device that is unplugged must end the stream, and not be replaced without a word.
        let flags = StreamFlags { adjust_latency: true, no_move: self.name.is_some(), ..Default::default() };
        let mut props = protocol::Props::new();
        props.set(protocol::Prop::MediaName, c"Yinline");
        // The queue's limit stays the server's, which is seconds.
        let attributes = BufferAttr::default();
        let (channel, device, owed) = match self.direction {
            Direction::Input => {
                let request = protocol::RecordStreamParams {
                    source_name: self.name.clone(),
                    buffer_attr: BufferAttr { fragment_size: period, ..attributes },
                    sample_spec,
                    channel_map,
                    flags,
                    props,
                    ..Default::default()
                };
                let stream: protocol::CreateRecordStreamReply = server.ask(&Command::CreateRecordStream(request))?;
                (stream.channel, stream.sink_index, 0)
            }
            Direction::Output => {
                let target_length = PERIODS_AHEAD * period;
                let minimum_request_length = period;
                let request = protocol::PlaybackStreamParams {
                    sink_name: self.name.clone(),
                    buffer_attr: BufferAttr { target_length, minimum_request_length, ..attributes },
                    sample_spec,
                    channel_map,
                    flags,
                    props,
                    ..Default::default()
                };
                let stream: protocol::CreatePlaybackStreamReply =
                    server.ask(&Command::CreatePlaybackStream(request))?;
                (stream.channel, stream.sink_index, stream.requested_bytes)
            }
        };
        Ok(Box::new(Pump::new(server.into_socket()?, channel, device, format.channels, health, work).start(owed)?))
    }
}
