//! Finding audio devices.

use anyhow::{Context, Result};

use super::device::Device;
pub use super::device::{Direction, Listing};
use super::native::Hosts;
#[cfg(target_os = "linux")]
use super::pulse::devices as served;
use super::stream::Endpoint;

type Entry = (Listing, Box<dyn Device>);

#[cfg(not(target_os = "linux"))]
fn served(_: Direction) -> Vec<Entry> {
    Vec::new()
}

/// The way to the devices. A sound server's come before the system's, whose cards it holds.
#[derive(Debug, Clone, Default)]
pub struct Devices(Hosts);

impl Devices {
    pub fn list(&self, direction: Direction) -> Vec<Listing> {
        let default = self.default_device(direction).map(|(listing, _)| listing.id);
        let marked = |listing: Listing| Listing { is_default: default.as_ref() == Some(&listing.id), ..listing };
        self.all(direction).map(|(listing, _)| marked(listing)).collect()
    }

    fn default_device(&self, direction: Direction) -> Option<Entry> {
        served(direction).into_iter().find(|entry| entry.0.is_default).or_else(|| self.0.default_device(direction))
    }

    fn all(&self, direction: Direction) -> impl Iterator<Item = Entry> {
        served(direction).into_iter().filter(|entry| !entry.0.is_default).chain(self.0.devices(direction))
    }

    /// The device whose id or name is `wanted`, or else the first that contains it.
    fn named(&self, direction: Direction, wanted: &str) -> Option<Entry> {
        let part = wanted.to_lowercase();
        let mut partial = None;
        for (listing, device) in self.all(direction) {
            if listing.id == wanted || listing.name == wanted {
                return Some((listing, device));
            }
            if partial.is_none() && format!("{} {}", listing.id, listing.name).to_lowercase().contains(&part) {
                partial = Some((listing, device));
            }
        }
        partial
    }

    /// The device that is `wanted`, or else the default.
    pub(super) fn find(&self, direction: Direction, wanted: Option<&str>) -> Result<Endpoint> {
        let (Listing { name, .. }, device) = match wanted {
            None => self.default_device(direction).context(match direction {
                Direction::Input => "no microphone was found",
                Direction::Output => "no speakers were found",
            })?,
            Some(wanted) => self
                .named(direction, wanted)
                .with_context(|| format!("there is no input {wanted:?}; `yinline devices` lists them"))?,
        };
        let format = device.format().with_context(|| format!("cannot open {name}"))?;
        Ok(Endpoint { device, direction, format, name })
    }
}
