//! Streams audio files of any supported kind, told by their content and not their name.
//!
//! Plain samples are parsed here, because no crate takes RF64, RIFX, Wave64, SPHERE and the broken
//! headers that recorders leave behind. Everything compressed is unpacked by Symphonia.

mod aiff;
mod caf;
mod chunks;
mod clock;
mod codec;
mod coded;
mod demux;
mod flac;
mod format;
mod kinds;
mod metadata;
mod mov;
mod mp4;
mod open;
mod opus;
mod pcm;
#[cfg(test)]
mod seeking;
mod sink;
mod sphere;
mod vorbis;
mod wav;
mod wide_flac;
mod writer;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use format::BLOCK_FRAMES;
pub use format::{Encoding, Spec};
pub use metadata::Metadata;
use open::{Decoder, Opened, open};
pub use sink::{AudioWriter, WRITTEN_EXTENSIONS};
pub use writer::{TooLong, WavWriter};

/// The usual endings of the names of the files that are read.
pub const EXTENSIONS: [&str; 24] = [
    "wav", "wave", "bwf", "rf64", "aac", "aif", "aifc", "aiff", "caf", "flac", "m4a", "mka", "mkv", "mov", "mp2",
    "mp3", "mp4", "nist", "oga", "ogg", "opus", "sph", "w64", "webm",
];

pub struct AudioFile {
    path: PathBuf,
    spec: Spec,
    decoder: Decoder,
    /// The frames of silence that are still to come before the sound.
    lead: u64,
    metadata: Metadata,
    block: Vec<f64>,
}

impl AudioFile {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let Opened { mut spec, decoder, lead, metadata } = open(path).with_context(|| cannot_read(path))?;
        spec.frames = spec.frames.map(|frames| frames.saturating_add(lead));
        Ok(Self { path: path.into(), spec, decoder, lead, metadata, block: Vec::new() })
    }

    /// Opens a file at one of its frames, without decoding all that lies before.
    pub fn open_at(path: &Path, frame: u64) -> Result<Self> {
        // A file whose index is missing or wrong is tried again by slower means.
        for by_index in [Some(true), Some(false), None] {
            let mut file = Self::open(path)?;
            let in_lead = frame.min(file.lead);
            file.lead -= in_lead;
            let frame = frame - in_lead;
            match (&mut file.decoder, by_index) {
                (Decoder::Pcm(pcm), _) => pcm.jump(frame).with_context(|| cannot_read(path))?,
                (Decoder::Coded(coded), None) => coded.pass(frame),
                (Decoder::Coded(coded), Some(by_index)) => {
                    if coded.jump(frame, by_index).is_err() {
                        continue;
                    }
                }
            }
            return Ok(file);
        }
        bail!(cannot_read(path))
    }

    pub fn spec(&self) -> Spec {
        self.spec
    }

    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// The next few thousand frames, interleaved, with full scale at 1. Empty at the end.
    pub fn read(&mut self) -> Result<&mut [f64]> {
        self.block.clear();
        if self.lead > 0 {
            let frames = self.lead.min(BLOCK_FRAMES as u64);
            self.lead -= frames;
            self.block.resize(frames as usize * self.spec.channels, 0.0);
            return Ok(&mut self.block);
        }
        match &mut self.decoder {
            Decoder::Pcm(pcm) => pcm.read(&mut self.block),
            Decoder::Coded(coded) => coded.read(&mut self.block),
        }
        .with_context(|| cannot_read(&self.path))?;
        Ok(&mut self.block)
    }

    /// What was wrong with the file but did not stop the reading. Known once all is read.
    pub fn warning(&self) -> Option<String> {
        let warning = match &self.decoder {
            Decoder::Pcm(pcm) => pcm.warning(),
            Decoder::Coded(coded) => coded.warning(),
        };
        warning.map(|warning| format!("{:?}: {warning}", self.path))
    }
}

/// Splits interleaved frames into a vector a channel.
pub fn deinterleave(block: &[f64], planes: &mut [Vec<f32>]) {
    let channels = planes.len();
    for (channel, plane) in planes.iter_mut().enumerate() {
        plane.clear();
        plane.extend(block.chunks_exact(channels).map(|frame| frame[channel] as f32));
    }
}

fn cannot_read(path: &Path) -> String {
    if path == Path::new("-") { "cannot read standard input".into() } else { format!("cannot read {path:?}") }
}
