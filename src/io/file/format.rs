//! What a header says, and the limits on it.

use std::io::{self, Read};

use anyhow::{Result, anyhow, bail, ensure};

use crate::dsp::SampleRate;
use crate::engine::Engine;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Unsigned8,
    /// Of 1 to 4 bytes.
    Signed(usize),
    Float32,
    Float64,
    MuLaw,
    ALaw,
}

impl Encoding {
    pub fn integer(bytes: usize, bits: u32) -> Result<Self> {
        ensure!(
            (1..=4).contains(&bytes),
            "{bits}-bit integer samples are not supported; convert it to 32-bit integer or float"
        );
        Ok(Self::Signed(bytes))
    }

    pub fn float(bytes: usize) -> Result<Self> {
        match bytes {
            4 => Ok(Self::Float32),
            8 => Ok(Self::Float64),
            _ => bail!("{}-bit float samples are not supported; convert it to 32-bit float", 8 * bytes),
        }
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Unsigned8 | Self::MuLaw | Self::ALaw => 1,
            Self::Signed(bytes) => bytes,
            Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spec {
    pub rate: SampleRate,
    pub channels: usize,
    /// For a compressed file, the plain encoding that holds it without loss.
    pub encoding: Encoding,
    /// The length as far as it is known before reading. Nothing is cut to it.
    pub frames: Option<u64>,
    /// The speaker of each channel, as WAV numbers them; 0 if unknown.
    pub speakers: u32,
}

impl Spec {
    pub fn new(rate: f64, channels: usize, encoding: Encoding) -> Result<Self> {
        let most = Engine::MAX_CHANNELS;
        ensure!((1..=most).contains(&channels), "its header claims {channels} channels, and the limit is 1 to {most}");
        let shown = if rate.abs() < 1e12 { format!("{rate:.0}") } else { format!("{rate:.1e}") };
        ensure!(
            (1000.0..=768_000.0).contains(&rate),
            "its header claims a rate of {shown} Hz, and the limit is 1,000 to 768,000 Hz"
        );
        Ok(Self { rate: SampleRate::new(rate)?, channels, encoding, frames: None, speakers: 0 })
    }

    pub fn frame_bytes(&self) -> usize {
        self.channels * self.encoding.bytes()
    }
}

/// The header of a file of plain samples.
#[derive(Debug, Clone, Copy)]
pub struct Header {
    pub spec: Spec,
    pub big_endian: bool,
    /// Whether samples have 24 bits in 4 bytes, which writers align at either end.
    pub padded_24: bool,
    /// The bytes of sound claimed, if a number was given at all.
    pub claimed: Option<u64>,
    /// The bytes from the first sample to the end of the file; unknown in a pipe.
    pub available: Option<u64>,
    /// Whether sound may go on past the claim, as when a recording was cut off.
    pub may_run_on: bool,
}

impl Header {
    pub fn with_length(mut self) -> Self {
        let bytes = self.available.map(|available| {
            self.claimed.filter(|&claimed| claimed > 0).map_or(available, |claimed| claimed.min(available))
        });
        self.spec.frames = bytes.map(|bytes| bytes / self.spec.frame_bytes() as u64);
        self
    }
}

/// The next `N` bytes of a header.
pub fn take<const N: usize>(reader: &mut impl Read) -> Result<[u8; N]> {
    let mut bytes = [0; N];
    match reader.read_exact(&mut bytes) {
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
            Err(anyhow!("it ends before any sound begins; it is cut off or damaged"))
        }
        other => Ok(other.map(|()| bytes)?),
    }
}

/// An unsigned number of up to 8 bytes.
pub fn number(bytes: &[u8], big_endian: bool) -> u64 {
    let shift_in = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, shift_in) } else { bytes.iter().rev().fold(0, shift_in) }
}
