//! Writes sound as the name of its file asks.

use std::io::{Seek, Write};
use std::path::Path;

use anyhow::Result;

use super::flac::FlacWriter;
use super::writer::WavWriter;
use super::{Metadata, Spec};
use crate::store::has_extension;

pub const WRITTEN_EXTENSIONS: [&str; 5] = ["wav", "flac", "wave", "bwf", "rf64"];

pub enum AudioWriter<W: Write + Seek> {
    Wav(WavWriter<W>),
    Flac(Box<FlacWriter<W>>),
}

impl<W: Write + Seek> AudioWriter<W> {
    /// FLAC if the name says so, and else WAV.
    pub fn new(out: W, name: &Path, spec: Spec, metadata: &Metadata) -> Result<Self> {
        Ok(match has_extension(name, &["flac"]) {
            true => Self::Flac(FlacWriter::new(out, spec, metadata)?.into()),
            false => Self::Wav(WavWriter::new(out, spec, metadata)?),
        })
    }

    /// Takes interleaved frames.
    pub fn write(&mut self, samples: &[f64]) -> Result<()> {
        match self {
            Self::Wav(writer) => writer.write(samples),
            Self::Flac(writer) => writer.write(samples),
        }
    }

    /// Returns the number of samples that were clipped.
    pub fn finish(self) -> Result<u64> {
        match self {
            Self::Wav(writer) => writer.finish(),
            Self::Flac(writer) => writer.finish(),
        }
    }
}
