//! The header of a RIFF, RIFX or RF64 file, read forwards only so that it can come through a pipe.

use std::io::{self, BufRead, Read};

use anyhow::{Context, Result, ensure};

use super::format::{Encoding, Header, Spec, number, take};

pub const PCM: u16 = 1;
pub const FLOAT: u16 = 3;
pub const A_LAW: u16 = 6;
pub const MU_LAW: u16 = 7;
pub const EXTENSIBLE: u16 = 0xfffe;
const UNKNOWN_SIZE: u64 = 0xffff_ffff;

pub fn recognises(magic: &[u8]) -> bool {
    matches!(magic.get(..4), Some(b"RIFF" | b"RIFX" | b"RF64" | b"BW64")) && magic.get(8..12) == Some(b"WAVE")
}

/// Leaves `reader` at the first sample. `None` means that the samples are compressed.
pub fn parse(reader: &mut impl BufRead, file_len: Option<u64>) -> Result<Option<Header>> {
    // Counts down, which gives the position.
    let reader = &mut reader.take(u64::MAX);
    let big_endian = take::<12>(reader)?.starts_with(b"RIFX");
    let (mut header, mut long_size) = (None, None);
    loop {
        let (id, size) = (take::<4>(reader)?, number(&take::<4>(reader)?, big_endian));
        let available = file_len.map(|len| len.saturating_sub(u64::MAX - reader.limit()));
        if &id == b"data" {
            let header: Header = header.context("it has no format chunk before its sound; it is damaged")?;
            let claimed = if size == UNKNOWN_SIZE { long_size } else { Some(size) };
            return Ok(Some(Header { claimed, available, ..header }.with_length()));
        }
        let name = id.escape_ascii();
        ensure!(
            available.is_none_or(|left| size <= left),
            "its \"{name}\" chunk claims {size} bytes, more than the file holds; it is damaged"
        );
        let mut body = Vec::new();
        reader.take(size.min(40)).read_to_end(&mut body)?;
        io::copy(&mut reader.take(size.saturating_sub(40)), &mut io::sink())?;
        body.resize(40, 0);
        match &id {
            b"fmt " => match format(&body, big_endian)? {
                None => return Ok(None),
                some => header = some,
            },
            b"ds64" => long_size = Some(number(&body[8..16], big_endian)),
            _ => {}
        }
        // Some writers forget the byte that pads an odd chunk, and the next name follows at once.
        if size % 2 == 1 && reader.fill_buf()?.first().is_some_and(|byte| !byte.is_ascii_alphabetic()) {
            reader.consume(1);
        }
    }
}

fn format(body: &[u8], big_endian: bool) -> Result<Option<Header>> {
    let field = |at: usize, len: usize| number(&body[at..at + len], big_endian);
    let (channels, rate, frame_bytes, bits) =
        (field(2, 2) as usize, field(4, 4) as f64, field(12, 2) as usize, field(14, 2) as u32);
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
        _ => return Ok(None),
    };
    let (valid_bits, speakers) = if extensible { (field(18, 2) as u32, field(20, 4) as u32) } else { (bits, 0) };
    let padded_24 = encoding == Encoding::Signed(4) && valid_bits == 24;
    Ok(Some(Header {
        spec: Spec { encoding, speakers, ..spec },
        big_endian,
        padded_24,
        claimed: None,
        available: None,
        may_run_on: true,
    }))
}
