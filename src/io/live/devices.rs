//! Finding audio devices, and opening them as they are.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, Device, ErrorKind, FromSample, Host, SampleFormat, SizedSample, StreamConfig, SupportedBufferSize,
};

use super::Shared;

/// A device's own choice can be 50 ms.
const BUFFER_FRAMES: u32 = 256;
const OPEN_TIMEOUT: Duration = Duration::from_secs(3);
/// A stream that has not called for this long is gone, whether or not it has said so.
const STALL: Duration = Duration::from_secs(3);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Listing {
    /// What `--device` takes.
    pub id: String,
    pub name: String,
    pub is_default: bool,
}

/// Keeps ALSA from printing its troubles with every absent card on this thread.
pub fn hush() {
    #[cfg(target_os = "linux")]
    drop(alsa::Output::local_error_handler());
}

/// cpal's PulseAudio client looks for its key under `~/.config` even when `XDG_CONFIG_HOME` says otherwise.
///
/// # Safety
/// This changes the environment, so no other thread may be running.
pub unsafe fn find_pulseaudio_cookie() {
    let cookie = std::env::var_os("XDG_CONFIG_HOME").map(|folder| std::path::Path::new(&folder).join("pulse/cookie"));
    if let Some(cookie) = cookie.filter(|_| std::env::var_os("PULSE_COOKIE").is_none()) {
        // SAFETY: as the caller promises.
        unsafe { std::env::set_var("PULSE_COOKIE", cookie) };
    }
}

/// Sound servers come before ALSA, whose cards they hold.
fn hosts() -> impl Iterator<Item = Host> {
    let mut ids = cpal::available_hosts();
    let rank = |name: &str| ["pulseaudio", "jack", "alsa"].iter().position(|known| name.eq_ignore_ascii_case(known));
    ids.sort_by_key(|id| rank(id.name()));
    ids.into_iter().filter_map(|id| cpal::host_from_id(id).ok())
}

fn default_device(direction: Direction) -> Option<Device> {
    hosts().find_map(|host| match direction {
        Direction::Input => host.default_input_device().filter(|device| is_present(device.default_input_config())),
        Direction::Output => host.default_output_device().filter(|device| is_present(device.default_output_config())),
    })
}

/// ALSA always has a default, even with no card. A busy one is there, and is worth waiting for.
fn is_present<T>(config: Result<T, cpal::Error>) -> bool {
    config.err().is_none_or(|error| matches!(error.kind(), ErrorKind::DeviceBusy | ErrorKind::PermissionDenied))
}

fn describe(device: &Device) -> Option<Listing> {
    let id = device.id().ok()?.to_string();
    // JACK's name for us has a process number in it.
    let name = if id.starts_with("jack:") { "JACK".into() } else { device.description().ok()?.name().into() };
    Some(Listing { id, name, is_default: false })
}

fn all(direction: Direction) -> Vec<(Listing, Device)> {
    let devices = hosts().flat_map(|host| host.devices().into_iter().flatten().collect::<Vec<_>>());
    let fits = |device: &Device| match direction {
        Direction::Input => is_present(device.default_input_config()) && device.supports_input(),
        Direction::Output => is_present(device.default_output_config()) && device.supports_output(),
    };
    // ALSA's null device gives silence as fast as it is asked.
    devices
        .filter(fits)
        .filter_map(|device| Some((describe(&device)?, device)))
        .filter(|(listing, _)| listing.id != "alsa:null")
        .collect()
}

pub fn list(direction: Direction) -> Vec<Listing> {
    hush();
    let default = default_device(direction).as_ref().and_then(describe).map(|listing| listing.id);
    all(direction)
        .into_iter()
        .map(|(listing, _)| Listing { is_default: default.as_ref() == Some(&listing.id), ..listing })
        .collect()
}

/// A device with the format it is running at.
pub(super) struct Endpoint {
    device: Device,
    direction: Direction,
    format: SampleFormat,
    pub config: StreamConfig,
    pub name: String,
}

impl Endpoint {
    /// The device whose id or name is `wanted` or contains it, or else the default.
    pub fn find(direction: Direction, wanted: Option<&str>) -> Result<Self> {
        let device = match wanted {
            None => default_device(direction).context(if direction == Direction::Input {
                "no microphone was found"
            } else {
                "no speakers were found"
            })?,
            Some(wanted) => {
                let (all, part) = (all(direction), wanted.to_lowercase());
                let exact = all.iter().find(|(listing, _)| listing.id == wanted || listing.name == wanted);
                let partial = all
                    .iter()
                    .find(|(listing, _)| format!("{} {}", listing.id, listing.name).to_lowercase().contains(&part));
                exact
                    .or(partial)
                    .with_context(|| format!("there is no input {wanted:?}; `yinline devices` lists them"))?
                    .1
                    .clone()
            }
        };
        let name = describe(&device).map_or_else(|| "the device".into(), |listing| listing.name);
        let own =
            if direction == Direction::Input { device.default_input_config() } else { device.default_output_config() };
        let own = own.with_context(|| format!("cannot open {name}"))?;
        let mut config = own.config();
        if let SupportedBufferSize::Range { min, max } = *own.buffer_size() {
            config.buffer_size = BufferSize::Fixed(BUFFER_FRAMES.max(min).min(max));
        }
        Ok(Self { device, direction, format: own.sample_format(), config, name })
    }

    /// Starts the stream. `work` is given interleaved samples, in pieces of whole frames: to read
    /// for an input, and to fill for an output.
    pub fn start(&self, shared: &Arc<Shared>, work: impl FnMut(&mut [f32]) + Send + 'static) -> Result<Stream> {
        let health = Arc::<Health>::default();
        let stream = match self.format {
            SampleFormat::F32 => self.build::<f32>(shared, &health, work),
            SampleFormat::F64 => self.build::<f64>(shared, &health, work),
            SampleFormat::I16 => self.build::<i16>(shared, &health, work),
            SampleFormat::I24 => self.build::<cpal::I24>(shared, &health, work),
            SampleFormat::I32 => self.build::<i32>(shared, &health, work),
            SampleFormat::U8 => self.build::<u8>(shared, &health, work),
            SampleFormat::U16 => self.build::<u16>(shared, &health, work),
            other => bail!("{} gives {other} samples, which are not supported; choose another device", self.name),
        };
        let stream = stream
            .and_then(|stream| stream.play().map(|()| stream))
            .with_context(|| format!("cannot open {}", self.name))?;
        Ok(Stream { stream: Some(stream), health, seen: (0, Instant::now()) })
    }

    fn build<T: SizedSample + FromSample<f32>>(
        &self,
        shared: &Arc<Shared>,
        health: &Arc<Health>,
        mut work: impl FnMut(&mut [f32]) + Send + 'static,
    ) -> Result<cpal::Stream, cpal::Error>
    where
        f32: FromSample<T>,
    {
        let (shared, failing, calling) = (shared.clone(), health.clone(), health.clone());
        let on_error = move |error: cpal::Error| match error.kind() {
            ErrorKind::Xrun => drop(shared.dropouts.fetch_add(1, Relaxed)),
            ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
            _ => failing.failed.store(true, Relaxed),
        };
        let mut floats = vec![0.0; super::rig::PIECE * usize::from(self.config.channels)];
        if self.direction == Direction::Input {
            let on_data = move |data: &[T], _: &_| {
                calling.calls.fetch_add(1, Relaxed);
                for piece in data.chunks(floats.len()) {
                    floats.iter_mut().zip(piece).for_each(|(float, sample)| *float = sample.to_sample());
                    work(&mut floats[..piece.len()]);
                }
            };
            return self.device.build_input_stream(self.config, on_data, on_error, Some(OPEN_TIMEOUT));
        }
        let on_data = move |data: &mut [T], _: &_| {
            calling.calls.fetch_add(1, Relaxed);
            for piece in data.chunks_mut(floats.len()) {
                work(&mut floats[..piece.len()]);
                piece
                    .iter_mut()
                    .zip(&floats)
                    .for_each(|(sample, float)| *sample = T::from_sample(float.clamp(-1.0, 1.0)));
            }
        };
        self.device.build_output_stream(self.config, on_data, on_error, Some(OPEN_TIMEOUT))
    }
}

#[derive(Default)]
struct Health {
    calls: AtomicU64,
    failed: AtomicBool,
}

pub(super) struct Stream {
    stream: Option<cpal::Stream>,
    health: Arc<Health>,
    seen: (u64, Instant),
}

impl Stream {
    pub fn is_alive(&mut self) -> bool {
        let calls = self.health.calls.load(Relaxed);
        if calls != self.seen.0 {
            self.seen = (calls, Instant::now());
        }
        !self.health.failed.load(Relaxed) && self.seen.1.elapsed() < STALL
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        // Closing a stream whose server has gone can block for good, so it gets a thread and a moment.
        let (stream, (closing, closed)) = (self.stream.take(), crossbeam::channel::bounded::<()>(0));
        std::thread::spawn(move || drop((stream, closing)));
        let _ = closed.recv_timeout(Duration::from_millis(500));
    }
}
