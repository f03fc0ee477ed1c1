//! The kinds of sound in a MOV or MP4 that Symphonia misreads or refuses: plain samples, and ALAC as QuickTime stores it.

use std::collections::VecDeque;
use std::ops::Range;

use anyhow::{Context, Result, ensure};

use super::format::{Encoding, Header, Spec, number};
use super::kinds;
use super::mp4::{self, find};

const DAMAGED: &str = "the index of its sound is cut off or damaged";
/// The flags of `lpcm`.
const FLOAT_FLAG: u64 = 1;
const BIG_ENDIAN_FLAG: u64 = 2;
const SIGNED_FLAG: u64 = 4;

/// The description of the sound track's samples.
struct SampleEntry<'a> {
    letters: [u8; 4],
    rate: f64,
    channels: usize,
    bits: u32,
    lpcm_flags: u64,
    /// The boxes that follow the fixed fields.
    extensions: &'a [u8],
}

impl<'a> SampleEntry<'a> {
    fn of(movie: &'a [u8]) -> Option<Self> {
        let letters = mp4::codec(movie)?;
        let descriptions = find(mp4::sample_table(movie)?, &[b"stsd"])?;
        let body = find(descriptions.get(8..)?, &[&letters])?;
        let field = |at: usize, len: usize| Some(number(body.get(at..at + len)?, true));
        let version = field(8, 2)?;
        if version == 2 {
            return Some(Self {
                letters,
                rate: f64::from_bits(field(32, 8)?),
                channels: field(40, 4)? as usize,
                bits: field(48, 4)? as u32,
                lpcm_flags: field(52, 4)?,
                extensions: body.get(64..)?,
            });
        }
        // A rate that is too high for its field is that of the track's clock.
        let high_rate = mp4::sound_ticks_a_second(movie).filter(|&ticks| ticks > u16::MAX.into());
        // Version 1 has 16 more bytes in QuickTime, but not in the ISO format, whose list is then of version 1 too.
        let is_longer = version == 1 && descriptions[0] == 0;
        Some(Self {
            letters,
            rate: high_rate.unwrap_or(field(24, 2)? as f64),
            channels: field(16, 2)? as usize,
            bits: field(18, 2)? as u32,
            lpcm_flags: 0,
            extensions: body.get(if is_longer { 44 } else { 28 }..)?,
        })
    }

    /// QuickTime wraps some extensions in a `wave` box.
    fn extension(&self, name: &[u8; 4]) -> Option<&'a [u8]> {
        find(self.extensions, &[b"wave", name]).or_else(|| find(self.extensions, &[name]))
    }

    /// `None` if the samples are not plain.
    fn header(&self) -> Result<Option<Header>> {
        let mut bits = self.bits;
        let mut big_endian = self.extension(b"enda").is_none_or(|flag| flag.iter().all(|&byte| byte == 0));
        if let Some(&[_, _, _, _, flags, stated_bits, ..]) = self.extension(b"pcmC") {
            big_endian = flags & 1 == 0;
            bits = stated_bits.into();
        }
        match &self.letters {
            b"sowt" => big_endian = false,
            b"lpcm" => big_endian = self.lpcm_flags & BIG_ENDIAN_FLAG != 0,
            _ => {}
        }
        let bytes = bits.div_ceil(8) as usize;
        let encoding = match &self.letters {
            b"raw " | b"NONE" if bytes == 1 => Encoding::Unsigned8,
            b"lpcm" if self.lpcm_flags & FLOAT_FLAG != 0 => Encoding::float(bytes)?,
            b"lpcm" if self.lpcm_flags & SIGNED_FLAG == 0 => {
                ensure!(bytes == 1, kinds::not_read(format_args!("unsigned {bits}-bit PCM")));
                Encoding::Unsigned8
            }
            b"raw " | b"NONE" | b"twos" | b"sowt" | b"lpcm" | b"ipcm" => Encoding::integer(bytes, bits)?,
            b"fpcm" => Encoding::float(bytes)?,
            b"in24" => Encoding::Signed(3),
            b"in32" => Encoding::Signed(4),
            b"fl32" => Encoding::Float32,
            b"fl64" => Encoding::Float64,
            b"ulaw" => Encoding::MuLaw,
            b"alaw" => Encoding::ALaw,
            _ => return Ok(None),
        };
        Ok(Some(Header::new(Spec::new(self.rate, self.channels, encoding)?, big_endian)))
    }

    fn is_read_rightly_by_symphonia(&self, header: &Header) -> bool {
        match &self.letters {
            b"lpcm" => true,
            b"twos" | b"sowt" => self.channels <= 2 && self.bits == 16,
            b"raw " => self.channels <= 2 && self.bits == 8,
            b"in24" | b"in32" | b"fl32" | b"fl64" => self.channels <= 2 && !header.big_endian,
            _ => false,
        }
    }
}

/// The format of a movie's plain samples, and the stretches of the file that hold them, in order. `None` if Symphonia
/// is to read the sound.
pub fn plain_samples(movie: &[u8]) -> Result<Option<(Header, VecDeque<Range<u64>>)>> {
    let Some(entry) = SampleEntry::of(movie) else { return Ok(None) };
    let Some(header) = entry.header()? else { return Ok(None) };
    // The index of a fragmented movie is spread over the file.
    if find(movie, &[b"mvex"]).is_some() {
        let what = format_args!("a fragmented movie with PCM (\"{}\")", entry.letters.escape_ascii());
        ensure!(entry.is_read_rightly_by_symphonia(&header), kinds::not_read(what));
        return Ok(None);
    }
    let chunks = mp4::sample_table(movie).and_then(|table| chunks(table, header.spec.frame_bytes() as u64));
    Ok(Some((header, chunks.context(DAMAGED)?)))
}

/// The numbers of a table that starts with a version and a count.
fn entries(table: &[u8], width: usize) -> Option<impl Iterator<Item = u64>> {
    Some(table.get(8..)?.chunks_exact(width).map(|entry| number(entry, true)))
}

fn chunks(table: &[u8], frame_bytes: u64) -> Option<VecDeque<Range<u64>>> {
    let starts = match find(table, &[b"stco"]) {
        Some(starts) => entries(starts, 4)?,
        None => entries(find(table, &[b"co64"])?, 8)?,
    };
    let sizes = find(table, &[b"stsz"])?;
    let common_size = number(sizes.get(4..8)?, true);
    let mut own_sizes = entries(sizes.get(4..)?, 4)?;
    // Each run gives the number of its first chunk, from 1, and the samples in each of its chunks.
    let mut runs = find(table, &[b"stsc"])?.get(8..)?.chunks_exact(12).peekable();
    let mut samples = 0;
    let chunk = |(chunk_number, start): (u64, u64)| {
        while let Some(run) = runs.next_if(|run| number(&run[..4], true) <= chunk_number) {
            samples = number(&run[4..8], true);
        }
        let len = match common_size {
            0 => own_sizes.by_ref().take(samples as usize).sum(),
            // Old files give a size of 1 for a frame.
            size => samples * size.max(frame_bytes),
        };
        Some(start..start.checked_add(len)?)
    };
    (1..).zip(starts).map(chunk).collect()
}

/// The 24 bytes of ALAC's settings.
pub fn alac_settings(movie: &[u8]) -> Option<Vec<u8>> {
    let entry = SampleEntry::of(movie).filter(|entry| &entry.letters == b"alac")?;
    Some(entry.extension(b"alac")?.get(4..28)?.into())
}
