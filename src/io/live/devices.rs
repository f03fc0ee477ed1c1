//! Finding audio devices.

use anyhow::{Context, Error, Result};

use super::device::{Device, Whereabouts};
pub use super::device::{Direction, Listing};
use super::native::Hosts;
#[cfg(target_os = "linux")]
use super::pulse::devices as served;
use super::stream::Endpoint;

type Entry = (Listing, Box<dyn Device>);

#[cfg(not(target_os = "linux"))]
fn served(_: Direction) -> Result<Vec<Entry>> {
    Ok(Vec::new())
}

#[derive(Default)]
pub struct Search {
    pub listings: Vec<Listing>,
    /// Why a sound server's devices are missing from those.
    pub problem: Option<Error>,
}

/// The way to the devices. A sound server's come before the system's, whose cards it holds.
#[derive(Debug, Clone, Default)]
pub struct Devices(Hosts);

impl Devices {
    pub fn list(&self, direction: Direction) -> Search {
        let mut problem = None;
        let mut served = served(direction).map_err(|error| problem = Some(error)).unwrap_or_default();
        let default = self.take_default(&mut served, direction).map(|(listing, _)| listing.id);
        let marked = |listing: Listing| Listing { is_default: default.as_ref() == Some(&listing.id), ..listing };
        Search { listings: self.all(served, direction).map(|(listing, _)| marked(listing)).collect(), problem }
    }

    fn take_default(&self, served: &mut Vec<Entry>, direction: Direction) -> Option<Entry> {
        let default = served.extract_if(.., |entry| entry.0.is_default).next();
        default.or_else(|| self.0.default_device(direction))
    }

    fn all(&self, served: Vec<Entry>, direction: Direction) -> impl Iterator<Item = Entry> {
        served.into_iter().filter(|entry| !entry.0.is_default).chain(self.0.devices(direction))
    }

    /// The device that is `wanted`, or else the default.
    pub(super) fn find(&self, direction: Direction, wanted: Option<&str>) -> Result<Endpoint> {
        let mut problem = String::new();
        let mut served = served(direction).map_err(|error| problem = format!(" ({error:#})")).unwrap_or_default();
        let (listing, mut device) = match (wanted, direction) {
            (Some(wanted), _) => named(self.all(served, direction), wanted)
                .with_context(|| format!("there is no input {wanted:?}{problem}; `yinline devices` lists them"))?,
            (None, Direction::Input) => self
                .take_default(&mut served, direction)
                .with_context(|| format!("no microphone was found{problem}"))?,
            (None, Direction::Output) => {
                self.take_default(&mut served, direction).with_context(|| format!("no speakers were found{problem}"))?
            }
        };
        let whereabouts = device.locate().with_context(|| format!("cannot open {}", listing.name))?;
        // Windows moves a stream on its default device without a word.
        let may_move = whereabouts.chosen.is_some() || (cfg!(windows) && wanted.is_none());
        let Listing { id, name, .. } = whereabouts.chosen.unwrap_or(listing);
        let Whereabouts { format, hears, hears_speakers, .. } = whereabouts;
        Ok(Endpoint { device, direction, format, id, name, may_move, hears, hears_speakers })
    }
}

/// The device whose id or name is `wanted`, or else the first that contains it.
fn named(entries: impl Iterator<Item = Entry>, wanted: &str) -> Option<Entry> {
    let part = wanted.to_lowercase();
    let mut partial = None;
    for (listing, device) in entries {
        if listing.id == wanted || listing.name == wanted {
            return Some((listing, device));
        }
        if partial.is_none() && format!("{} {}", listing.id, listing.name).to_lowercase().contains(&part) {
            partial = Some((listing, device));
        }
    }
    partial
}
