//! The system's own sound and JACK, through cpal.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use anyhow::{Result, bail};
use cpal::traits::{DeviceTrait, HostTrait, StreamTrait};
use cpal::{
    BufferSize, ErrorKind, FromSample, Host, HostId, SampleFormat, SizedSample, StreamConfig, SupportedBufferSize,
    SupportedStreamConfig,
};

use super::device::{Device, Direction, Format, Listing, PIECE, Whereabouts, Work};
use super::health::{End, Health};

/// A device's own choice can be 50 ms.
const BUFFER_FRAMES: u32 = 256;
const OPEN_TIMEOUT: Duration = Duration::from_secs(3);

/// Keeps ALSA from printing its troubles with every absent card on this thread.
pub fn silence_alsa_errors() {
    #[cfg(target_os = "linux")]
    drop(alsa::Output::local_error_handler());
}

fn is_jack(host: HostId) -> bool {
    host.name().eq_ignore_ascii_case("jack")
}

/// Its clones share what they know of streams that are closing.
#[derive(Debug, Clone, Default)]
pub struct Hosts {
    /// Once its server has died, libjack frees every old client when a new one is opened, even one
    /// that another thread is closing. So JACK is left alone while this is above 0.
    jack_closing: Arc<AtomicUsize>,
}

impl Hosts {
    /// JACK comes before ALSA, whose cards it holds.
    fn each(&self) -> impl Iterator<Item = Host> {
        silence_alsa_errors();
        let mut ids = cpal::available_hosts();
        ids.retain(|&id| !is_jack(id) || self.jack_closing.load(SeqCst) == 0);
        ids.sort_by_key(|&id| !is_jack(id));
        ids.into_iter().filter_map(|id| cpal::host_from_id(id).ok())
    }

    pub fn default_device(&self, direction: Direction) -> Option<(Listing, Box<dyn Device>)> {
        let (listing, device) = self.each().find_map(|host| match direction {
            Direction::Input => self.entry(host.default_input_device()?, direction),
            Direction::Output => self.entry(host.default_output_device()?, direction),
        })?;
        Some((Listing { is_default: true, ..listing }, device))
    }

    pub fn devices(&self, direction: Direction) -> impl Iterator<Item = (Listing, Box<dyn Device>)> {
        let fits = move |device: &cpal::Device| match direction {
            Direction::Input => device.supports_input(),
            Direction::Output => device.supports_output(),
        };
        let all = self.each().flat_map(|host| host.devices().into_iter().flatten().collect::<Vec<_>>());
        // ALSA's null device gives silence as fast as it is asked.
        all.filter(fits)
            .filter_map(move |device| self.entry(device, direction))
            .filter(|entry| entry.0.id != "alsa:null")
    }

    fn entry(&self, device: cpal::Device, direction: Direction) -> Option<(Listing, Box<dyn Device>)> {
        let id = device.id().ok()?;
        // JACK's name for us has a process number in it.
        let (name, closing) = match is_jack(id.host()) {
            true => ("JACK".into(), self.jack_closing.clone()),
            false => (device.description().ok()?.name().into(), Arc::default()),
        };
        let card = Card { device, direction, closing };
        // ALSA always has a default, even with no card. A busy one is there, and is worth waiting for.
        let is_busy = |error: cpal::Error| matches!(error.kind(), ErrorKind::DeviceBusy | ErrorKind::PermissionDenied);
        let listing = Listing { id: id.to_string(), name, is_default: false };
        card.own().err().is_none_or(is_busy).then(|| (listing, Box::new(card) as _))
    }
}

struct Card {
    device: cpal::Device,
    direction: Direction,
    /// Counts its streams that are being closed.
    closing: Arc<AtomicUsize>,
}

impl Device for Card {
    fn locate(&mut self) -> Result<Whereabouts> {
        let own = self.own()?;
        let format = Format { rate: own.sample_rate(), channels: own.channels().into() };
        Ok(Whereabouts { format, chosen: None, hears: None, hears_speakers: false })
    }

    fn start(&self, format: Format, health: Arc<Health>, work: Work) -> Result<Box<dyn Send>> {
        let own = self.own()?;
        let mut config = StreamConfig { sample_rate: format.rate, channels: format.channels as u16, ..own.config() };
        if let SupportedBufferSize::Range { min, max } = *own.buffer_size() {
            config.buffer_size = BufferSize::Fixed(BUFFER_FRAMES.max(min).min(max));
        }
        let stream = match own.sample_format() {
            SampleFormat::F32 => self.build::<f32>(config, health, work),
            SampleFormat::F64 => self.build::<f64>(config, health, work),
            SampleFormat::I8 => self.build::<i8>(config, health, work),
            SampleFormat::I16 => self.build::<i16>(config, health, work),
            SampleFormat::I24 => self.build::<cpal::I24>(config, health, work),
            SampleFormat::I32 => self.build::<i32>(config, health, work),
            SampleFormat::U8 => self.build::<u8>(config, health, work),
            SampleFormat::U16 => self.build::<u16>(config, health, work),
            other => bail!("it gives {other} samples, which are not supported; choose another device"),
        }?;
        stream.play()?;
        Ok(Box::new(Running { stream: Some(stream), closing: self.closing.clone() }))
    }
}

impl Card {
    fn own(&self) -> Result<SupportedStreamConfig, cpal::Error> {
        match self.direction {
            // There the default is one stream's, and an interface or an aggregate device may have several.
            Direction::Input if cfg!(target_os = "macos") => {
                let own = self.device.default_input_config()?;
                let most = self
                    .device
                    .supported_input_configs()?
                    .map(|config| config.channels())
                    .fold(own.channels(), u16::max);
                Ok(SupportedStreamConfig::new(most, own.sample_rate(), *own.buffer_size(), own.sample_format()))
            }
            Direction::Input => self.device.default_input_config(),
            Direction::Output => self.device.default_output_config(),
        }
    }

    fn build<T: SizedSample + FromSample<f32>>(
        &self,
        config: StreamConfig,
        health: Arc<Health>,
        mut work: Work,
    ) -> Result<cpal::Stream, cpal::Error>
    where
        f32: FromSample<T>,
    {
        let failing = health.clone();
        let channels = usize::from(config.channels);
        let on_error = move |error: cpal::Error| match error.kind() {
            ErrorKind::Xrun => failing.xrun(),
            ErrorKind::DeviceChanged | ErrorKind::RealtimeDenied => {}
            _ => failing.end(End::Lost),
        };
        let mut floats = vec![0.0; PIECE * channels];
        if self.direction == Direction::Input {
            let on_data = move |data: &[T], _: &_| {
                health.deliver(data.len() / channels);
                for piece in data.chunks(floats.len()) {
                    floats.iter_mut().zip(piece).for_each(|(float, &sample)| *float = to_float(sample));
                    work(&mut floats[..piece.len()]);
                }
            };
            return self.device.build_input_stream(config, on_data, on_error, Some(OPEN_TIMEOUT));
        }
        let on_data = move |data: &mut [T], _: &_| {
            health.deliver(data.len() / channels);
            for piece in data.chunks_mut(floats.len()) {
                work(&mut floats[..piece.len()]);
                for (sample, float) in piece.iter_mut().zip(&floats) {
                    // A 24-bit sample has no room for +1.
                    *sample = T::from_sample(float.clamp(-1.0, 1.0 - f32::EPSILON));
                }
            }
        };
        self.device.build_output_stream(config, on_data, on_error, Some(OPEN_TIMEOUT))
    }
}

fn to_float<T: SizedSample>(sample: T) -> f32
where
    f32: FromSample<T>,
{
    let float: f32 = sample.to_sample();
    // A driver may leave the spare byte of a 24-bit sample 0, and a negative one then reads 2 too high.
    if T::FORMAT == SampleFormat::I24 && float >= 1.0 { float - 2.0 } else { float }
}

struct Running {
    stream: Option<cpal::Stream>,
    closing: Arc<AtomicUsize>,
}

impl Drop for Running {
    fn drop(&mut self) {
        // Closing a stream whose server has gone can block for good, so it gets a thread and a moment.
        let stream = self.stream.take();
        let closing = self.closing.clone();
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

#[cfg(test)]
mod tests {
    #[test]
    fn a_24_bit_sample_reads_the_same_whatever_its_spare_byte() {
        for raw in [-0x20_0000, 0xe0_0000] {
            assert_eq!(super::to_float(cpal::I24::new_unchecked(raw)), -0.25);
        }
    }
}
