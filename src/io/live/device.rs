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

/// Is given interleaved samples in pieces of whole frames: to read for an input, and to fill for an output.
pub type Work = Box<dyn FnMut(&mut [f32]) + Send>;

pub trait Device {
    /// What it is running at, so that nothing is resampled or remixed.
    fn format(&self) -> Result<Format>;

    /// Runs until what it returns is dropped.
    fn start(&self, format: Format, health: Arc<Health>, work: Work) -> Result<Box<dyn Send>>;
}
