//! PulseAudio, and PipeWire in its place, spoken to directly.
//!
//! cpal's client loses any delivery longer than its buffer, misreads 24-bit devices, refuses G.711
//! ones, reorders channels, and never closes a connection. Here the server converts to floats, and
//! each search or stream has a socket that closes with it.

mod connection;
mod pump;

use std::ffi::{CStr, CString};
use std::rc::Rc;
use std::sync::Arc;

use anyhow::{Context, Result};
use pulseaudio::protocol::stream::{BufferAttr, StreamFlags};
use pulseaudio::protocol::{self, ChannelMap, Command, SampleFormat, SampleSpec};

use super::device::{Device, Direction, Format, Listing, Whereabouts, Work};
use super::health::Health;
use connection::Connection;
use pump::Pump;

/// The delivery that is asked for, in seconds. A device may give more at once.
const PERIOD: f64 = 0.005;
/// The periods that the server keeps ready for the speakers.
const PERIODS_AHEAD: u32 = 3;

/// A source or a sink.
#[derive(Clone)]
struct Node {
    index: u32,
    name: CString,
    description: Option<CString>,
    rate: u32,
    /// Asking for the device's own map keeps the server from remixing.
    map: ChannelMap,
    /// For a source that hears a sink, that sink's name.
    monitor_of: Option<CString>,
}

/// What the server has, in one direction.
struct Inventory {
    direction: Direction,
    nodes: Vec<Node>,
    default_sink: Option<CString>,
}

struct Endpoint {
    inventory: Rc<Inventory>,
    node: Node,
    /// Whether the choice is left to the server, which moves the stream when the default changes. It also remembers
    /// where the user last moved it, so the device need not be the default.
    is_left_to_server: bool,
}

/// A stream that the server has made.
struct Opened {
    server: Connection,
    channel: u32,
    device: u32,
    /// The bytes that speakers have already asked for.
    owed: u32,
}

fn id(name: &CStr) -> String {
    format!("pulseaudio:{}", name.to_string_lossy())
}

impl Node {
    fn listing(&self, is_default: bool) -> Listing {
        let name = self.description.as_ref().unwrap_or(&self.name).to_string_lossy().into();
        Listing { id: id(&self.name), name, is_default }
    }
}

/// The server's devices, or none if there is no server. The default comes first, and again under its name.
pub fn devices(direction: Direction) -> Result<Vec<(Listing, Box<dyn Device>)>> {
    search(direction).context("the sound server did not list its devices")
}

fn search(direction: Direction) -> Result<Vec<(Listing, Box<dyn Device>)>> {
    let Some(mut server) = Connection::for_lists()? else { return Ok(Vec::new()) };
    let info: protocol::ServerInfo = server.ask(&Command::GetServerInfo)?;
    let (default, nodes) = match direction {
        Direction::Input => (info.default_source_name, sources(&mut server)?),
        Direction::Output => (info.default_sink_name.clone(), sinks(&mut server)?),
    };
    let inventory = Rc::new(Inventory { direction, nodes, default_sink: info.default_sink_name });
    let entry = |node: &Node, is_default| {
        let endpoint = Endpoint { inventory: inventory.clone(), node: node.clone(), is_left_to_server: is_default };
        (node.listing(is_default), Box::new(endpoint) as Box<dyn Device>)
    };
    let default = inventory.nodes.iter().find(|node| Some(&node.name) == default.as_ref());
    let named = inventory.nodes.iter().map(|node| entry(node, false));
    Ok(default.map(|node| entry(node, true)).into_iter().chain(named).collect())
}

fn sources(server: &mut Connection) -> Result<Vec<Node>> {
    let node = |source: protocol::SourceInfo| Node {
        index: source.index,
        name: source.name,
        description: source.description,
        rate: source.sample_spec.sample_rate,
        map: source.channel_map,
        monitor_of: source.monitor_of_sink_name,
    };
    Ok(server.ask::<protocol::SourceInfoList>(&Command::GetSourceInfoList)?.into_iter().map(node).collect())
}

fn sinks(server: &mut Connection) -> Result<Vec<Node>> {
    let node = |sink: protocol::SinkInfo| Node {
        index: sink.index,
        name: sink.name,
        description: sink.description,
        rate: sink.sample_spec.sample_rate,
        map: sink.channel_map,
        monitor_of: None,
    };
    Ok(server.ask::<protocol::SinkInfoList>(&Command::GetSinkInfoList)?.into_iter().map(node).collect())
}

impl Device for Endpoint {
    fn locate(&mut self) -> Result<Whereabouts> {
        if self.is_left_to_server {
            let device = self.open()?.device;
            if let Some(node) = self.inventory.nodes.iter().find(|node| node.index == device) {
                self.node = node.clone();
            }
        }
        let node = &self.node;
        Ok(Whereabouts {
            format: Format { rate: node.rate, channels: node.map.num_channels().into() },
            chosen: self.is_left_to_server.then(|| node.listing(true)),
            hears: node.monitor_of.as_deref().map(id),
            hears_speakers: node.monitor_of.is_some() && node.monitor_of == self.inventory.default_sink,
        })
    }

    fn start(&self, format: Format, health: Arc<Health>, work: Work) -> Result<Box<dyn Send>> {
        let Opened { server, channel, device, owed } = self.open()?;
        Ok(Box::new(Pump::new(server.into_socket()?, channel, device, format.channels, health, work).start(owed)?))
    }
}

impl Endpoint {
    fn open(&self) -> Result<Opened> {
        let mut server = Connection::open().context("the sound server does not answer")?;
        let Node { rate, map: channel_map, .. } = self.node;
        let channels = channel_map.num_channels();
        let sample_spec = SampleSpec { format: SampleFormat::Float32Le, channels, sample_rate: rate };
        let period = (PERIOD * f64::from(rate)).ceil() as u32 * u32::from(channels) * size_of::<f32>() as u32;
        let name = (!self.is_left_to_server).then(|| self.node.name.clone());
        // A chosen device that is unplugged must end the stream, and not be replaced without a word.
        let flags = StreamFlags { adjust_latency: true, no_move: name.is_some(), ..Default::default() };
        let mut props = protocol::Props::new();
        props.set(protocol::Prop::MediaName, c"Yinline");
        // The queue's limit stays the server's, which is 4 MiB.
        let attributes = BufferAttr::default();
        match self.inventory.direction {
            Direction::Input => {
                let request = protocol::RecordStreamParams {
                    source_name: name,
                    buffer_attr: BufferAttr { fragment_size: period, ..attributes },
                    sample_spec,
                    channel_map,
                    flags,
                    props,
                    ..Default::default()
                };
                let stream: protocol::CreateRecordStreamReply = server.ask(&Command::CreateRecordStream(request))?;
                Ok(Opened { server, channel: stream.channel, device: stream.sink_index, owed: 0 })
            }
            Direction::Output => {
                let target_length = PERIODS_AHEAD * period;
                let minimum_request_length = period;
                let request = protocol::PlaybackStreamParams {
                    sink_name: name,
                    buffer_attr: BufferAttr { target_length, minimum_request_length, ..attributes },
                    sample_spec,
                    channel_map,
                    flags,
                    props,
                    ..Default::default()
                };
                let stream: protocol::CreatePlaybackStreamReply =
                    server.ask(&Command::CreatePlaybackStream(request))?;
                Ok(Opened { server, channel: stream.channel, device: stream.sink_index, owed: stream.requested_bytes })
            }
        }
    }
}
