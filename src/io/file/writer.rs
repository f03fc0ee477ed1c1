//! Writes a WAV in any encoding that can be read, 64-bit float and G.711 included.

use std::io::{Seek, SeekFrom, Write};

use anyhow::{Context, Result};

use super::format::{Encoding, Spec};
use super::wav;
use crate::dsp::companding::g711;

/// What follows the format tag in the identifier of every standard sub-format.
const SUB_FORMAT: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];

pub(super) fn quantise(sample: f64, bits: usize, clipped: &mut u64) -> i32 {
    let full = (1_u64 << (bits - 1)) as f64;
    let rounded = (sample * full).round_ties_even();
    *clipped += u64::from(rounded.abs() > full);
    rounded.clamp(-full, full - 1.0) as i32
}

pub struct WavWriter<W> {
    out: W,
    spec: Spec,
    written: u64,
    clipped: u64,
    bytes: Vec<u8>,
}

impl<W: Write + Seek> WavWriter<W> {
    pub fn new(mut out: W, mut spec: Spec) -> Result<Self> {
        if spec.encoding == Encoding::Signed(1) {
            spec.encoding = Encoding::Unsigned8;
        }
        // Refuses at once what is known to be too long.
        header(&spec, spec.frames.unwrap_or(0).saturating_mul(spec.frame_bytes() as u64).min(1 << 32))?;
        out.write_all(&header(&spec, 0)?)?;
        Ok(Self { out, spec, written: 0, clipped: 0, bytes: Vec::new() })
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
        self.written += self.bytes.len() as u64;
        // The length may not have been known.
        header(&self.spec, self.written)?;
        Ok(self.out.write_all(&self.bytes)?)
    }

    /// Brings the header up to date, so that the file is whole if it ends here.
    pub fn checkpoint(&mut self) -> Result<()> {
        self.out.rewind()?;
        self.out.write_all(&header(&self.spec, self.written)?)?;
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

fn header(spec: &Spec, data_bytes: u64) -> Result<Vec<u8>> {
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
    let body = [&b"WAVEfmt "[..], &long(format.len() as u64), &format, &fact, b"data", &long(data_bytes)].concat();
    let size = u32::try_from(body.len() as u64 + data_bytes.next_multiple_of(2)).ok();
    Ok([
        &b"RIFF"[..],
        &size.context("the result exceeds the 4 GiB that a WAV can hold; split the input")?.to_le_bytes(),
        &body,
    ]
    .concat())
}
