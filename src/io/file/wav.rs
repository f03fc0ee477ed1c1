//! The header of a RIFF, RIFX, RF64 or Wave64 file, read forwards only so that it can come through a pipe.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::format::{Encoding, Header, Spec, number, take};
use super::kinds;

pub const PCM: u16 = 1;
pub const FLOAT: u16 = 3;
pub const A_LAW: u16 = 6;
pub const MU_LAW: u16 = 7;
pub const EXTENSIBLE: u16 = 0xfffe;
const ADPCM: [u16; 2] = [0x02, 0x11];
const MPEG: [u16; 2] = [0x50, 0x55];
const UNKNOWN_SIZE: u64 = 0xffff_ffff;
/// Wave64 adds twelve bytes to each name, and counts these bytes of name and size in the size.
const WIDE_HEAD: u64 = 24;

pub enum Content {
    Plain(Header),
    Adpcm,
    /// An MP2 or MP3 stream in these bytes.
    Mpeg(Range<u64>),
}

pub fn recognises(magic: &[u8]) -> bool {
    match magic.get(..4) {
        Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64") => magic.get(8..12) == Some(b"WAVE"),
        Some(b"riff") => magic.get(24..28) == Some(b"wave"),
        _ => false,
    }
}

/// Leaves `reader` at the first sample of a plain file.
pub fn parse(reader: &mut impl BufRead, file_len: Option<u64>) -> Result<Content> {
    // Counts down, which gives the position.
    let reader = &mut reader.take(u64::MAX);
    let magic = take::<12>(reader)?;
    let big_endian = magic.starts_with(b"RIFX");
    let is_wide = magic.starts_with(b"riff");
    if is_wide {
        take::<28>(reader)?;
    }
    let mut content = None;
    let mut long_size = None;
    loop {
        let id = take::<4>(reader)?;
        let size = match is_wide {
            true => number(&take::<20>(reader)?[12..], false).saturating_sub(WIDE_HEAD),
            false => number(&take::<4>(reader)?, big_endian),
        };
        let position = u64::MAX - reader.limit();
        let available = file_len.map(|len| len.saturating_sub(position));
        if &id == b"data" {
            let claimed = match is_wide {
                true => Some(size).filter(|size| (1..1 << 62).contains(size)),
                false if size == UNKNOWN_SIZE => long_size,
                false => Some(size),
            };
            return match content.context("it has no format chunk before its sound; it is damaged")? {
                Content::Plain(header) => {
                    // Some writers of Wave64 count the padding after the last frame.
                    let unit = if is_wide { header.spec.frame_bytes() as u64 } else { 1 };
                    let claimed = claimed.map(|claimed| claimed / unit * unit);
                    Ok(Content::Plain(Header { claimed, available, may_run_on: !is_wide, ..header }.with_length()))
                }
                Content::Adpcm if is_wide => Err(kinds::not_read("ADPCM in Wave64")),
                Content::Adpcm => Ok(Content::Adpcm),
                Content::Mpeg(_) => {
                    let len = claimed.filter(|&claimed| claimed > 0).unwrap_or(u64::MAX);
                    Ok(Content::Mpeg(position..position.saturating_add(len)))
                }
            };
        }
        let name = id.escape_ascii();
        ensure!(
            available.is_none_or(|left| size <= left),
            "its \"{name}\" chunk claims {size} bytes, more than the file holds; it is damaged"
        );
        let mut body = Vec::new();
        reader.take(size.min(40)).read_to_end(&mut body)?;
        let padding = if is_wide { size.wrapping_neg() % 8 } else { 0 };
        io::copy(&mut reader.take(size.saturating_sub(40) + padding), &mut io::sink())?;
        body.resize(40, 0);
        match &id {
            b"fmt " => content = Some(format(&body, big_endian)?),
            b"ds64" => long_size = Some(number(&body[8..16], big_endian)),
            _ => {}
        }
        // Some writers forget the byte that pads an odd chunk, and the next name follows at once.
        if !is_wide && size % 2 == 1 && reader.fill_buf()?.first().is_some_and(|byte| !byte.is_ascii_alphabetic()) {
            reader.consume(1);
        }
    }
}

fn format(body: &[u8], big_endian: bool) -> Result<Content> {
    let field = |at: usize, len: usize| number(&body[at..at + len], big_endian);
    let channels = field(2, 2) as usize;
    let rate = field(4, 4) as f64;
    let frame_bytes = field(12, 2) as usize;
    let bits = field(14, 2) as u32;
    let extensible = field(0, 2) as u16 == EXTENSIBLE;
    // Big-endian writers disagree on how to turn the sub-format round; one half of it is 0.
    let tag = if extensible { field(24, 2) | field(26, 2) } else { field(0, 2) } as u16;
    let spec = Spec::new(rate, channels, Encoding::Float32)?;

    let packed = bits.div_ceil(8) as usize;
    let bytes = if frame_bytes == 4 * channels && packed == 3 { 4 } else { packed };
    let encoding = match tag {
        PCM if bytes == 1 => Encoding::Unsigned8,
        PCM => Encoding::integer(bytes, bits)?,
        FLOAT => Encoding::float(bytes)?,
        A_LAW => Encoding::ALaw,
        MU_LAW => Encoding::MuLaw,
        _ if ADPCM.contains(&tag) => return Ok(Content::Adpcm),
        _ if MPEG.contains(&tag) => return Ok(Content::Mpeg(0..0)),
        _ => return Err(kinds::not_read(format_args!("a WAV of {}", kinds::wav_codec(tag)))),
    };
    let (valid_bits, speakers) = if extensible { (field(18, 2) as u32, field(20, 4) as u32) } else { (bits, 0) };
    let padded_24 = encoding == Encoding::Signed(4) && valid_bits == 24;
    Ok(Content::Plain(Header {
        spec: Spec { encoding, speakers, ..spec },
        big_endian,
        padded_24,
        claimed: None,
        available: None,
        may_run_on: true,
    }))
}
