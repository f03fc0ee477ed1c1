//! Streams audio files of any supported kind, told by their content and not their name.
//!
//! Plain samples are parsed here, because no crate takes RF64, RIFX, Wave64, SPHERE and the broken
//! headers that recorders leave behind. Everything compressed goes to Symphonia.

mod aiff;
mod codec;
mod coded;
mod flac;
mod format;
mod kinds;
mod mp4;
mod opus;
mod pcm;
#[cfg(test)]
mod seeking;
mod sink;
mod sphere;
mod wav;
mod writer;

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use coded::{Clues, Coded};
pub use format::{Encoding, Spec};
use pcm::{Pcm, Samples};
pub use sink::AudioWriter;
use wav::Content;
pub use writer::WavWriter;

/// The usual endings of the names of the files that are read.
pub const EXTENSIONS: [&str; 24] = [
    "wav", "wave", "bwf", "rf64", "aac", "aif", "aifc", "aiff", "caf", "flac", "m4a", "mka", "mkv", "mov", "mp2",
    "mp3", "mp4", "nist", "oga", "ogg", "opus", "sph", "w64", "webm",
];

/// The bytes by which a file is recognised: enough to reach the format chunk of a WAV.
const HEAD: u64 = 4096;
/// How the other compressed files start, unless with the mark of an MPEG or AAC packet.
const CODED: [&[u8]; 4] = [b"ID3", b"fLaC", b"OggS", b"\x1a\x45\xdf\xa3"];

enum Decoder {
    Pcm(Pcm),
    Coded(Box<Coded>),
}

pub struct AudioFile {
    path: PathBuf,
    spec: Spec,
    decoder: Decoder,
    block: Vec<f64>,
}

impl AudioFile {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let (spec, decoder) = open(path).with_context(|| cannot_read(path))?;
        Ok(Self { path: path.into(), spec, decoder, block: Vec::new() })
    }

    /// Opens a file at one of its frames, without decoding all that lies before.
    pub fn open_at(path: &Path, frame: u64) -> Result<Self> {
        // A file whose index is missing or wrong is tried again by slower means.
        for by_index in [Some(true), Some(false), None] {
            let mut file = Self::open(path)?;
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

    /// The next few thousand frames, interleaved, with full scale at 1. Empty at the end.
    pub fn read(&mut self) -> Result<&mut [f64]> {
        self.block.clear();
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

fn open(path: &Path) -> Result<(Spec, Decoder)> {
    if path == Path::new("-") {
        return open_stream(io::stdin());
    }
    ensure!(!path.is_dir(), "it is a folder; name an audio file");
    let file = File::open(path)?;
    if file.metadata()?.is_file() { open_file(file) } else { open_stream(file) }
}

fn magic(reader: &mut impl Read) -> Result<Vec<u8>> {
    let mut magic = Vec::new();
    reader.take(HEAD).read_to_end(&mut magic)?;
    ensure!(!magic.is_empty(), "it is empty");
    Ok(magic)
}

/// A plain WAV is read as it arrives. Other kinds need to seek, so they go through a temporary file.
fn open_stream(mut stream: impl Read + Send + 'static) -> Result<(Spec, Decoder)> {
    let magic = magic(&mut stream)?;
    let is_plain = wav::recognises(&magic) && matches!(wav::parse(&mut &magic[..], None), Ok(Content::Plain(_)));
    let mut whole = BufReader::new(Cursor::new(magic).chain(stream));
    if is_plain {
        let Content::Plain(header) = wav::parse(&mut whole, None)? else { bail!("it has two formats; it is damaged") };
        return Ok((header.spec, Decoder::Pcm(Pcm::new(Samples::Stream(Box::new(whole)), header))));
    }
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut whole, &mut copy)?;
    copy.rewind()?;
    open_file(copy)
}

fn open_file(mut file: File) -> Result<(Spec, Decoder)> {
    let start = magic(&mut file)?;
    let len = file.metadata()?.len();
    if let Some(end) = id3_end(&start).filter(|&end| end < len) {
        file.seek(SeekFrom::Start(end))?;
        kinds::foreign(&magic(&mut file)?).map_or(Ok(()), Err)?;
    }
    file.rewind()?;
    let mut reader = BufReader::new(file);
    let mut clues = Clues { is_marked: true, ..Clues::default() };
    let header = match &start[..] {
        _ if wav::recognises(&start) => match wav::parse(&mut reader, Some(len))? {
            Content::Plain(header) => Some(header),
            Content::Adpcm => {
                clues.codec = Some("a rare kind of ADPCM".into());
                None
            }
            Content::Mpeg(span) => {
                clues.span = Some(span);
                None
            }
        },
        _ if aiff::recognises(&start) => Some(aiff::parse(&mut reader, len)?),
        _ if sphere::recognises(&start) => Some(sphere::parse(&mut reader, len)?),
        _ if mp4::recognises(&start) => {
            let movie = mp4::movie(&mut reader, len).unwrap_or_default();
            clues.trim = mp4::trim(&movie);
            clues.codec = mp4::codec(&movie).map(kinds::lettered_codec);
            None
        }
        [b'c', b'a', b'f', b'f', rest @ ..] => {
            clues.codec = rest.get(24..).and_then(<[u8]>::first_chunk).copied().map(kinds::lettered_codec);
            None
        }
        _ => {
            kinds::foreign(&start).map_or(Ok(()), Err)?;
            clues.is_marked =
                CODED.iter().any(|mark| start.starts_with(mark)) || matches!(start[..], [0xff, 0xe2..=0xfd, ..]);
            None
        }
    };
    match header {
        Some(header) => Ok((header.spec, Decoder::Pcm(Pcm::new(Samples::File(reader), header)))),
        None => Coded::open(reader.into_inner(), &clues).map(|(spec, coded)| (spec, Decoder::Coded(Box::new(coded)))),
    }
}

/// Where the tag that a file starts with ends. Its size has seven bits in each byte.
fn id3_end(start: &[u8]) -> Option<u64> {
    let size = start.strip_prefix(b"ID3")?.get(3..7)?;
    Some(10 + size.iter().fold(0, |size, &byte| size << 7 | u64::from(byte & 0x7f)))
}
