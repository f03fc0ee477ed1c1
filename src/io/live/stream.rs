//! Opening a device as it is, and noticing when it has gone.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use cpal::traits::{DeviceTrait, StreamTrait};
use cpal::{BufferSize, Device, ErrorKind, FromSample, SampleFormat, SizedSample, StreamConfig, SupportedBufferSize};

use super::Shared;
use super::devices::Direction;

/// A device's own choice can be 50 ms.
const BUFFER_FRAMES: u32 = 256;
const OPEN_TIMEOUT: Duration = Duration::from_secs(3);
/// A stream that has not called for this long is gone, whether or not it has said so.
const STALL: Duration = Duration::from_secs(3);

/// A device with the format it is running at.
pub(super) struct Endpoint {
    device: Device,
    direction: Direction,
    format: SampleFormat,
    pub config: StreamConfig,
    pub name: String,
    closing: Arc<AtomicUsize>,
}

impl Endpoint {
    /// `closing` counts its streams that are being closed.
    pub fn new(device: Device, direction: Direction, name: String, closing: Arc<AtomicUsize>) -> Result<Self> {
        let own =
            if direction == Direction::Input { device.default_input_config() } else { device.default_output_config() };
        let own = own.with_context(|| format!("cannot open {name}"))?;
        let mut config = own.config();
        if let SupportedBufferSize::Range { min, max } = *own.buffer_size() {
            config.buffer_size = BufferSize::Fixed(BUFFER_FRAMES.max(min).min(max));
        }
        Ok(Self { device, direction, format: own.sample_format(), config, name, closing })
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
        Ok(Stream { stream: Some(stream), health, seen: (0, Instant::now()), closing: self.closing.clone() })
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
    closing: Arc<AtomicUsize>,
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
        let (stream, closing) = (self.stream.take(), self.closing.clone());
        let (busy, closed) = crossbeam::channel::bounded::<()>(0);
        closing.fetch_add(1, SeqCst);
        std::thread::spawn(move || {
            drop(stream);
            closing.fetch_sub(1, SeqCst);
            drop(busy);
        });
        let _ = closed.recv_timeout(Duration::from_millis(500));
    }
}
