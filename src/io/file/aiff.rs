//! The header of an AIFF or AIFF-C file.

use std::io::{Read, Seek, SeekFrom};

use anyhow::Result;

use super::format::{Encoding, Header, Spec, number, take};
use super::kinds;

pub fn recognises(magic: &[u8]) -> bool {
    magic.starts_with(b"FORM") && matches!(magic.get(8..12), Some(b"AIFF" | b"AIFC"))
}

/// Leaves `reader` at the first sample.
pub fn parse(reader: &mut (impl Read + Seek), file_len: u64) -> Result<Header> {
    let compressed = take::<12>(reader)?.ends_with(b"AIFC");
    let mut common = None;
    let mut sound = None;
    let mut at = 12;
    // The two chunks may come in either order.
    let ((spec, big_endian), (start, claimed)) = loop {
        if let Some(both) = common.zip(sound) {
            break both;
        }
        reader.seek(SeekFrom::Start(at))?;
        let id = take::<4>(reader)?;
        let size = number(&take::<4>(reader)?, true);
        match &id {
            b"COMM" => common = Some(format(reader, compressed)?),
            b"SSND" => {
                let skipped = 8 + number(&take::<4>(reader)?, true);
                sound = Some((at + 8 + skipped, size.checked_sub(skipped)));
            }
            _ => {}
        }
        at += 8 + size.next_multiple_of(2);
    };
    reader.seek(SeekFrom::Start(start))?;
    Ok(Header {
        spec,
        big_endian,
        padded_24: false,
        claimed,
        available: Some(file_len.saturating_sub(start)),
        may_run_on: false,
    }
    .with_length())
}

fn format(reader: &mut impl Read, compressed: bool) -> Result<(Spec, bool)> {
    let body = take::<18>(reader)?;
    let field = |at: usize, len: usize| number(&body[at..at + len], true);
    // The frame count is passed over: where the two differ, other readers go by the size of the sound.
    let channels = field(0, 2) as usize;
    let bits = field(6, 2) as u32;
    // An 80-bit float: sign and exponent, then a mantissa with its leading 1 written out.
    let rate = field(10, 8) as f64 * (field(8, 2) as f64 - 16_383.0 - 63.0).exp2();
    let kind = if compressed { take::<4>(reader)? } else { *b"NONE" };
    let encoding = match &kind.map(|byte| byte.to_ascii_lowercase()) {
        b"none" | b"twos" | b"sowt" => Encoding::integer(bits.div_ceil(8) as usize, bits)?,
        b"in24" => Encoding::Signed(3),
        b"in32" => Encoding::Signed(4),
        b"raw " => Encoding::Unsigned8,
        b"fl32" => Encoding::Float32,
        b"fl64" => Encoding::Float64,
        b"ulaw" => Encoding::MuLaw,
        b"alaw" => Encoding::ALaw,
        _ => return Err(kinds::not_read(format_args!("an AIFF-C of {}", kinds::lettered_codec(kind)))),
    };
    Ok((Spec::new(rate, channels, encoding)?, &kind != b"sowt"))
}
