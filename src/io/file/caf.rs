//! The header of a Core Audio file. Its plain samples are read here, and its other codecs by Symphonia.

use std::io::{Read, Seek, SeekFrom};

use anyhow::{Context, Result};

use super::format::{Encoding, Header, Spec, number, take};

const FLOAT_FLAG: u64 = 1;
const LITTLE_ENDIAN_FLAG: u64 = 2;
/// The size of a chunk that goes on to the end of the file.
const UNKNOWN_SIZE: u64 = u64::MAX;
/// The bytes of a chunk's name and size, and of the edit count that starts the sound's chunk.
const CHUNK_HEAD: u64 = 12;
const EDIT_COUNT: u64 = 4;

pub fn recognises(magic: &[u8]) -> bool {
    magic.starts_with(b"caff")
}

/// The four letters of the codec. The chunk that has them always comes first.
pub fn codec(magic: &[u8]) -> Option<[u8; 4]> {
    magic.get(28..)?.first_chunk().copied()
}

/// Leaves `reader` at the first sample. `None` if the samples are not plain.
pub fn parse(reader: &mut (impl Read + Seek), file_len: u64) -> Result<Option<Header>> {
    let start = take::<52>(reader)?;
    let Some(mut header) = describe(&start[20..])? else { return Ok(None) };
    let mut at = 8;
    loop {
        reader.seek(SeekFrom::Start(at))?;
        let id = take::<4>(reader)?;
        let size = number(&take::<8>(reader)?, true);
        match &id {
            b"chan" => header.spec.speakers = speakers(take(reader)?),
            b"data" => {
                take::<4>(reader)?;
                let available = file_len.saturating_sub(at + CHUNK_HEAD + EDIT_COUNT);
                let claimed = if size == UNKNOWN_SIZE { available } else { size.saturating_sub(EDIT_COUNT) };
                return Ok(Some(Header { claimed: Some(claimed), available: Some(available), ..header }.with_length()));
            }
            _ => {}
        }
        let next = (at + CHUNK_HEAD).checked_add(size).filter(|&next| next < file_len);
        at = next.context("it ends before any sound begins; it is cut off or damaged")?;
    }
}

fn describe(description: &[u8]) -> Result<Option<Header>> {
    let field = |at: usize| number(&description[at..at + 4], true);
    let rate = f64::from_bits(number(&description[..8], true));
    let flags = field(12);
    let channels = field(24) as usize;
    let bits = field(28) as u32;
    let bytes = field(16) as usize / channels.max(1);
    let encoding = match &description[8..12] {
        b"lpcm" if flags & FLOAT_FLAG != 0 => Encoding::float(bytes)?,
        b"lpcm" => Encoding::integer(bytes, bits)?,
        b"ulaw" => Encoding::MuLaw,
        b"alaw" => Encoding::ALaw,
        _ => return Ok(None),
    };
    let header = Header::new(Spec::new(rate, channels, encoding)?, flags & LITTLE_ENDIAN_FLAG == 0);
    Ok(Some(Header { padded_24: encoding == Encoding::Signed(4) && bits == 24, ..header }))
}

/// The speakers as WAV numbers them, for those of Core Audio's layouts that are in WAV's order.
fn speakers(layout: [u8; 8]) -> u32 {
    const BITMAP: u64 = 1;
    const QUADRAPHONIC: u64 = 108;
    const FIVE_POINT_ONE: u64 = 121;
    match number(&layout[..2], true) {
        BITMAP => number(&layout[4..], true) as u32,
        QUADRAPHONIC => 0x33,
        FIVE_POINT_ONE => 0x3f,
        _ => 0,
    }
}
