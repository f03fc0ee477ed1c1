//! Plain samples, read as far as they really go.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read};

use anyhow::{Result, bail};

use super::chunks::Chunks;
use super::format::{BLOCK_FRAMES, Encoding, Header, number};
use crate::dsp::companding::g711;

/// Fewer stray bytes than this after the sound are padding, not more sound.
const SLACK: u64 = 64;
/// In a pipe, the largest size that a chunk after the sound is believed to have.
const LARGEST_TRAILER: u64 = 1 << 24;

pub enum Samples {
    File(BufReader<File>),
    Chunks(Chunks),
    Stream(Box<dyn Read + Send>),
}

impl Read for Samples {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::File(file) => file.read(bytes),
            Self::Chunks(chunks) => chunks.read(bytes),
            Self::Stream(stream) => stream.read(bytes),
        }
    }
}

pub struct Pcm {
    reader: Samples,
    header: Header,
    /// Where to stop, until the sound turns out to run on.
    end: Option<u64>,
    consumed: u64,
    bytes: Vec<u8>,
    /// For 24 bits in 4 bytes: whether they are the low three. The first sound tells.
    low_aligned: Option<bool>,
}

impl Pcm {
    pub fn new(reader: Samples, header: Header) -> Self {
        let low_aligned = (!header.padded_24).then_some(false);
        Self { reader, header, end: header.claimed, consumed: 0, bytes: Vec::new(), low_aligned }
    }

    /// Starts at a frame. Nothing must have been read.
    pub fn jump(&mut self, frame: u64) -> Result<()> {
        let wanted =
            frame.saturating_mul(self.header.spec.frame_bytes() as u64).min(self.header.available.unwrap_or(0));
        self.advance(wanted.min(self.end.unwrap_or(wanted)))?;
        if self.consumed < wanted && self.runs_on()? {
            self.end = None;
            self.advance(wanted - self.consumed)?;
        }
        Ok(())
    }

    fn advance(&mut self, bytes: u64) -> Result<()> {
        match &mut self.reader {
            Samples::File(file) => file.seek_relative(bytes as i64)?,
            Samples::Chunks(chunks) => chunks.skip(bytes),
            Samples::Stream(_) => bail!("a pipe cannot be wound on or back"),
        }
        self.consumed += bytes;
        Ok(())
    }

    pub fn read(&mut self, out: &mut Vec<f64>) -> Result<()> {
        let frame_bytes = self.header.spec.frame_bytes();
        let wanted = BLOCK_FRAMES * frame_bytes;
        self.bytes.clear();
        self.fill(wanted)?;
        if self.end == Some(self.consumed) && self.bytes.len() < wanted && self.runs_on()? {
            self.end = None;
            self.fill(wanted)?;
        }
        self.bytes.truncate(self.bytes.len() / frame_bytes * frame_bytes);
        self.decode(out);
        Ok(())
    }

    pub fn warning(&self) -> Option<String> {
        let found = self.consumed;
        let frame_bytes = self.header.spec.frame_bytes() as u64;
        let seconds = |bytes: u64| (bytes / frame_bytes) as f64 / self.header.spec.rate.get();
        // A program that writes to a pipe cannot know the length.
        let is_file = self.header.available.is_some();
        match self.header.claimed {
            None if is_file => Some(format!("its header gives no length; read all {:.3} s", seconds(found))),
            Some(claimed) if is_file && claimed != found => Some(format!(
                "its header claims {claimed} bytes of sound, but there are {found}; read all {:.3} s",
                seconds(found)
            )),
            _ => (!found.is_multiple_of(frame_bytes)).then(|| "its last sample is cut off, and was left out".into()),
        }
    }

    fn fill(&mut self, wanted: usize) -> Result<()> {
        let room = (wanted - self.bytes.len()) as u64;
        let allowed = self.end.map_or(room, |end| room.min(end - self.consumed));
        self.consumed += self.reader.by_ref().take(allowed).read_to_end(&mut self.bytes)? as u64;
        Ok(())
    }

    /// Looks past the claimed end, once, for something that is neither a chunk nor a tag.
    fn runs_on(&mut self) -> Result<bool> {
        if !std::mem::take(&mut self.header.may_run_on) {
            return Ok(false);
        }
        let mut next = Vec::new();
        self.reader.by_ref().take(SLACK).read_to_end(&mut next)?;
        let left = self.header.available.map_or(LARGEST_TRAILER, |available| available.saturating_sub(self.consumed));
        let is_trailer = |bytes: &[u8]| {
            let is_chunk = bytes.get(..8).is_some_and(|head| {
                let is_named = head[..4].iter().all(|&byte| byte.is_ascii_alphanumeric() || b" _-".contains(&byte));
                is_named
                    && (number(&head[4..], self.header.big_endian) <= left
                        || matches!(&head[..4], b"LIST" | b"id3 " | b"cue "))
            });
            is_chunk || [&b"ID3"[..], b"TAG", b"APETAGEX"].iter().any(|tag| bytes.starts_with(tag))
        };
        let is_sound = next.len() as u64 == SLACK || (self.consumed == 0 && !next.is_empty());
        let runs_on = is_sound && !is_trailer(&next) && !is_trailer(&next[(self.consumed % 2) as usize..]);
        match &mut self.reader {
            Samples::File(file) => file.seek_relative(-(next.len() as i64))?,
            Samples::Chunks(_) => {}
            Samples::Stream(stream) => {
                *stream = Box::new(Cursor::new(next).chain(std::mem::replace(stream, Box::new(io::empty()))))
            }
        }
        Ok(runs_on)
    }

    fn decode(&mut self, out: &mut Vec<f64>) {
        fn each<const N: usize>(bytes: &[u8], out: &mut Vec<f64>, sample: impl Fn([u8; N]) -> f64) {
            out.extend(bytes.as_chunks().0.iter().map(|&bytes| sample(bytes)));
        }
        let encoding = self.header.spec.encoding;
        if self.header.big_endian {
            self.bytes.chunks_exact_mut(encoding.bytes()).for_each(<[u8]>::reverse);
        }
        let bytes = &self.bytes[..];
        if self.low_aligned.is_none() && bytes.iter().any(|&byte| byte != 0) {
            let samples = || bytes.as_chunks::<4>().0.iter();
            self.low_aligned = Some(samples().any(|s| s[0] != 0) && samples().all(|s| matches!(s[3], 0 | 0xff)));
        }
        let full = |bytes| f64::from(i32::from_le_bytes(bytes)) / 2_147_483_648.0;
        match encoding {
            Encoding::Unsigned8 => each(bytes, out, |[a]| full([0, 0, 0, a ^ 0x80])),
            Encoding::Signed(1) => each(bytes, out, |[a]| full([0, 0, 0, a])),
            Encoding::Signed(2) => each(bytes, out, |[a, b]| full([0, 0, a, b])),
            Encoding::Signed(3) => each(bytes, out, |[a, b, c]| full([0, a, b, c])),
            Encoding::Signed(_) if self.low_aligned == Some(true) => {
                each(bytes, out, |[a, b, c, _]| full([0, a, b, c]))
            }
            Encoding::Signed(_) => each(bytes, out, full),
            Encoding::Float32 => each(bytes, out, |bytes| f32::from_le_bytes(bytes).into()),
            Encoding::Float64 => each(bytes, out, f64::from_le_bytes),
            Encoding::MuLaw => each(bytes, out, |[a]| f64::from(g711::decode(a)) / 32_768.0),
            Encoding::ALaw => each(bytes, out, |[a]| f64::from(g711::decode_a_law(a)) / 32_768.0),
        }
    }
}
