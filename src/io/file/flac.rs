//! Writes a FLAC file.

use std::io::{Seek, Write};

use anyhow::{Context, Result, ensure};
use flac_codec::encode::{FlacSampleWriter, Options};

use super::format::{Encoding, Spec};
use super::metadata::Metadata;
use super::writer::quantise;

pub struct FlacWriter<W: Write + Seek> {
    encoder: FlacSampleWriter<W>,
    bits: usize,
    clipped: u64,
    whole: Vec<i32>,
}

impl<W: Write + Seek> FlacWriter<W> {
    /// Floats and 32-bit integers become 24 bits, which is the most that every player reads.
    pub fn new(out: W, spec: Spec, metadata: &Metadata) -> Result<Self> {
        ensure!(spec.channels <= 8, "FLAC holds 8 channels at most, and this has {}; write a .wav", spec.channels);
        let bits = match spec.encoding {
            Encoding::MuLaw | Encoding::ALaw => 16,
            other => (8 * other.bytes()).min(24),
        };
        let rate = spec.rate.get().round() as u32;
        let mut options = Options::default().no_padding();
        for (name, value) in metadata.vorbis_comments(spec.rate.get()) {
            options = options.tag(&name, value);
        }
        let encoder = FlacSampleWriter::new(out, options, rate, bits as u32, spec.channels as u8, None)?;
        Ok(Self { encoder, bits, clipped: 0, whole: Vec::new() })
    }

    /// Takes interleaved frames.
    pub fn write(&mut self, samples: &[f64]) -> Result<()> {
        self.whole.clear();
        self.whole.extend(samples.iter().map(|&sample| quantise(sample, self.bits, &mut self.clipped)));
        Ok(self.encoder.write(&self.whole)?)
    }

    /// Returns the number of samples that were clipped.
    pub fn finish(self) -> Result<u64> {
        self.encoder.finalize().context("the FLAC file cannot be completed; write a .wav")?;
        Ok(self.clipped)
    }
}
