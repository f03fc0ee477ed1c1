//! What every kind of device offers.

use std::sync::Arc;

use anyhow::Result;

use super::health::Health;

/// The most frames handed on at once.
pub const PIECE: usize = 1024;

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

#[derive(Debug, Clone, Copy)]
pub struct Format {
    pub rate: u32,
    pub channels: usize,
}

/// Where a stream would really be, which for a sound server's default is known only by trying.
#[derive(Debug, Clone)]
pub struct Whereabouts {
    /// What it is running at, so that nothing is resampled or remixed.
    pub format: Format,
    /// The device's own listing, if the system chooses the device and may change it.
    pub chosen: Option<Listing>,
    /// For an input that hears an output, that output's id.
    pub hears: Option<String>,
    /// Whether that output is the default.
    pub hears_speakers: bool,
}

/// Is given interleaved samples in pieces of whole frames: to read for an input, and to fill for an output.
pub type Work = Box<dyn FnMut(&mut [f32]) + Send>;

pub trait Device {
    fn locate(&mut self) -> Result<Whereabouts>;

    /// Runs until what it returns is dropped.
    fn start(&self, format: Format, health: Arc<Health>, work: Work) -> Result<Box<dyn Send>>;
}
