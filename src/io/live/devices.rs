//! Finding audio devices.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

use anyhow::{Context, Result};
use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{Device, ErrorKind, Host, HostId};

use super::stream::Endpoint;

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

/// ALSA always has a default, even with no card. A busy one is there, and is worth waiting for.
fn is_present<T>(config: Result<T, cpal::Error>) -> bool {
    config.err().is_none_or(|error| matches!(error.kind(), ErrorKind::DeviceBusy | ErrorKind::PermissionDenied))
}

fn is_jack(host: HostId) -> bool {
    host.name().eq_ignore_ascii_case("jack")
}

fn describe(device: &Device) -> Option<Listing> {
    let id = device.id().ok()?;
    // JACK's name for us has a process number in it.
    let name = if is_jack(id.host()) { "JACK".into() } else { device.description().ok()?.name().into() };
    Some(Listing { id: id.to_string(), name, is_default: false })
}

/// The way to the devices. Its clones share what they know of streams that are closing.
#[derive(Debug, Clone, Default)]
pub struct Devices {
    /// Once its server has died, libjack frees every old client when a new one is opened, even one
    /// that another thread is closing. So JACK is left alone while this is above 0.
    jack_closing: Arc<AtomicUsize>,
}

impl Devices {
    pub fn list(&self, direction: Direction) -> Vec<Listing> {
        hush();
        let default = self.default_device(direction).as_ref().and_then(describe).map(|listing| listing.id);
        self.all(direction)
            .into_iter()
            .map(|(listing, _)| Listing { is_default: default.as_ref() == Some(&listing.id), ..listing })
            .collect()
    }

    /// Sound servers come before ALSA, whose cards they hold.
    fn hosts(&self) -> impl Iterator<Item = Host> {
        let mut ids = cpal::available_hosts();
        ids.retain(|&id| !is_jack(id) || self.jack_closing.load(SeqCst) == 0);
        let rank =
            |name: &str| ["pulseaudio", "jack", "alsa"].iter().position(|known| name.eq_ignore_ascii_case(known));
        ids.sort_by_key(|id| rank(id.name()));
        ids.into_iter().filter_map(|id| cpal::host_from_id(id).ok())
    }

    fn default_device(&self, direction: Direction) -> Option<Device> {
        self.hosts().find_map(|host| match direction {
            Direction::Input => host.default_input_device().filter(|device| is_present(device.default_input_config())),
            Direction::Output => {
                host.default_output_device().filter(|device| is_present(device.default_output_config()))
            }
        })
    }

    fn all(&self, direction: Direction) -> Vec<(Listing, Device)> {
        let devices = self.hosts().flat_map(|host| host.devices().into_iter().flatten().collect::<Vec<_>>());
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

    /// The device whose id or name is `wanted` or contains it, or else the default.
    pub(super) fn find(&self, direction: Direction, wanted: Option<&str>) -> Result<Endpoint> {
        let device = match wanted {
            None => self.default_device(direction).context(match direction {
                Direction::Input => "no microphone was found",
                Direction::Output => "no speakers were found",
            })?,
            Some(wanted) => {
                let (all, part) = (self.all(direction), wanted.to_lowercase());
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
        let closing =
            if device.id().is_ok_and(|id| is_jack(id.host())) { self.jack_closing.clone() } else { Arc::default() };
        Endpoint::new(device, direction, name, closing)
    }
}
