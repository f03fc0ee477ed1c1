//! What a header says, and the limits on it.

use std::io::{self, Read};

use anyhow::{Result, anyhow, bail, ensure};

use crate::dsp::SampleRate;
use crate::engine::Engine;

/// The frames that are read at once, where a format has no packets of its own.
pub const BLOCK_FRAMES: usize = 4096;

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

/// For 3 to 8 channels: the speakers as WAV numbers them, and where each stands in the order of Vorbis and Opus.
pub fn vorbis_layout(channels: usize) -> Option<(u32, &'static [usize])> {
    const SURROUND: [(u32, &[usize]); 6] = [
        (0x007, &[0, 2, 1]),
        (0x033, &[0, 1, 2, 3]),
        (0x037, &[0, 2, 1, 3, 4]),
        (0x03f, &[0, 2, 1, 5, 3, 4]),
        (0x70f, &[0, 2, 1, 6, 5, 3, 4]),
        (0x63f, &[0, 2, 1, 7, 5, 6, 3, 4]),
    ];
    SURROUND.get(channels.checked_sub(3)?).copied()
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
    /// With no length yet.
    pub fn new(spec: Spec, big_endian: bool) -> Self {
        Self { spec, big_endian, padded_24: false, claimed: None, available: None, may_run_on: false }
    }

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
