//! Writes a WAV in any encoding that can be read, 64-bit float and G.711 included.

use std::io::{Seek, SeekFrom, Write};

use anyhow::Result;

use super::format::{Encoding, Spec};
use super::metadata::Metadata;
use super::wav;
use crate::dsp::companding::g711;

/// What follows the format tag in the identifier of every standard sub-format.
const SUB_FORMAT: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

#[derive(Debug, thiserror::Error)]
#[error("the result exceeds the 4 GiB that a WAV can hold; split the input, or write a .flac")]
pub struct TooLong;

pub(super) fn quantise(sample: f64, bits: usize, clipped: &mut u64) -> i32 {
    let full = (1_u64 << (bits - 1)) as f64;
    let rounded = (sample * full).round_ties_even();
    *clipped += u64::from(rounded.abs() > full);
    rounded.clamp(-full, full - 1.0) as i32
}

pub struct WavWriter<W> {
    out: W,
    spec: Spec,
    /// The bytes of the chunks between the format and the sound.
    metadata_len: u64,
    written: u64,
    clipped: u64,
    bytes: Vec<u8>,
}

impl<W: Write + Seek> WavWriter<W> {
    pub fn new(mut out: W, mut spec: Spec, metadata: &Metadata) -> Result<Self> {
        if spec.encoding == Encoding::Signed(1) {
            spec.encoding = Encoding::Unsigned8;
        }
        let chunks = metadata.wav_chunks();
        let metadata_len = chunks.len() as u64;
        // Refuses at once what is known to be too long.
        header(&spec, metadata_len, spec.frames.unwrap_or(0).saturating_mul(spec.frame_bytes() as u64).min(1 << 32))?;
        out.write_all(&[&header(&spec, metadata_len, 0)?[..], &chunks, b"data\0\0\0\0"].concat())?;
        Ok(Self { out, spec, metadata_len, written: 0, clipped: 0, bytes: Vec::new() })
    }

    /// Takes interleaved frames.
    pub fn write(&mut self, samples: &[f64]) -> Result<()> {
        self.bytes.clear();
        for &sample in samples {
            let mut whole = |bits| quantise(sample, bits, &mut self.clipped);
            match self.spec.encoding {
                Encoding::Unsigned8 => self.bytes.push((whole(8) + 128) as u8),
                Encoding::Signed(bytes) => self.bytes.extend(&whole(8 * bytes).to_le_bytes()[..bytes]),
                Encoding::Float32 => self.bytes.extend((sample as f32).to_le_bytes()),
                Encoding::Float64 => self.bytes.extend(sample.to_le_bytes()),
                Encoding::MuLaw => self.bytes.push(g711::encode(whole(16) as i16)),
                Encoding::ALaw => self.bytes.push(g711::encode_a_law(whole(16) as i16)),
            }
        }
        // The length may not have been known.
        header(&self.spec, self.metadata_len, self.written + self.bytes.len() as u64)?;
        self.written += self.bytes.len() as u64;
        Ok(self.out.write_all(&self.bytes)?)
    }

    /// Brings the header up to date, so that the file is whole if it ends here.
    pub fn checkpoint(&mut self) -> Result<()> {
        self.out.rewind()?;
        self.out.write_all(&header(&self.spec, self.metadata_len, self.written)?)?;
        self.out.seek(SeekFrom::Current(self.metadata_len as i64 + b"data".len() as i64))?;
        self.out.write_all(&(self.written as u32).to_le_bytes())?;
        self.out.seek(SeekFrom::End(0))?;
        Ok(())
    }

    /// Completes the header, and returns the number of samples that were clipped.
    pub fn finish(mut self) -> Result<u64> {
        if self.written % 2 == 1 {
            self.out.write_all(&[0])?;
        }
        self.checkpoint()?;
        Ok(self.clipped)
    }
}

/// All that comes before the metadata and the sound.
fn header(spec: &Spec, metadata_len: u64, data_bytes: u64) -> Result<Vec<u8>, TooLong> {
    let tag = match spec.encoding {
        Encoding::Unsigned8 | Encoding::Signed(_) => wav::PCM,
        Encoding::Float32 | Encoding::Float64 => wav::FLOAT,
        Encoding::MuLaw => wav::MU_LAW,
        Encoding::ALaw => wav::A_LAW,
    };
    let short = |value: usize| (value as u16).to_le_bytes();
    let long = |value: u64| (value as u32).to_le_bytes();
    let rate = spec.rate.get().round() as u64;
    let bits = short(8 * spec.encoding.bytes());
    let frame_bytes = spec.frame_bytes();
    let extensible = spec.channels > 2;
    let stated_tag = if extensible { wav::EXTENSIBLE } else { tag }.to_le_bytes();
    let mut format = [
        &stated_tag[..],
        &short(spec.channels),
        &long(rate),
        &long(rate * frame_bytes as u64),
        &short(frame_bytes),
        &bits,
    ]
    .concat();
    if extensible {
        format.extend([&short(22)[..], &bits, &spec.speakers.to_le_bytes(), &tag.to_le_bytes(), &SUB_FORMAT].concat());
    } else if tag != wav::PCM {
        format.extend(short(0));
    }
    let fact =
        if tag == wav::PCM { Vec::new() } else { [*b"fact", long(4), long(data_bytes / frame_bytes as u64)].concat() };
    let body = [&b"WAVEfmt "[..], &long(format.len() as u64), &format, &fact].concat();
    let data_chunk_len = 8 + data_bytes.next_multiple_of(2);
    let size = u32::try_from(body.len() as u64 + metadata_len + data_chunk_len).map_err(|_| TooLong)?;
    Ok([&b"RIFF"[..], &size.to_le_bytes(), &body].concat())
}
