//! Writes sound as the name of its file asks.

use std::io::{Seek, Write};
use std::path::Path;

use anyhow::Result;

use super::flac::FlacWriter;
use super::writer::WavWriter;
use super::{EXTENSIONS, Spec};

const WAV_EXTENSIONS: [&str; 4] = ["wav", "wave", "bwf", "rf64"];

pub enum AudioWriter<W: Write + Seek> {
    Wav(WavWriter<W>),
    Flac(Box<FlacWriter<W>>),
}

impl<W: Write + Seek> AudioWriter<W> {
    /// None if the name is that of a format which is only read.
    pub fn new(out: W, name: &Path, spec: Spec) -> Result<Option<Self>> {
        Ok(match name.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "flac" => Some(Self::Flac(FlacWriter::new(out, spec)?.into())),
            end if EXTENSIONS.contains(&end) && !WAV_EXTENSIONS.contains(&end) => None,
            _ => Some(Self::Wav(WavWriter::new(out, spec)?)),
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
