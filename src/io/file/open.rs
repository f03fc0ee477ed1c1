//! Tells a file's kind by its content, and sets up the decoder for it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::chunks::Chunks;
use super::coded::Coded;
use super::demux::Clues;
use super::format::{Header, Spec};
use super::metadata::Metadata;
use super::pcm::{Pcm, Samples};
use super::wav::Content;
use super::{aiff, caf, kinds, mov, mp4, sphere, wav};

/// The bytes by which a file is recognised: enough to reach the format chunk of a WAV.
const HEAD: u64 = 4096;
const MATROSKA: &[u8] = b"\x1a\x45\xdf\xa3";
/// How the other compressed files start, unless with the mark of an MPEG or AAC packet.
const CODED: [&[u8]; 3] = [b"ID3", b"fLaC", b"OggS"];

pub enum Decoder {
    Pcm(Box<Pcm>),
    Coded(Box<Coded>),
}

pub struct Opened {
    /// Its length leaves out the lead.
    pub spec: Spec,
    pub decoder: Decoder,
    /// The frames of silence before the sound, as where that starts after the picture.
    pub lead: u64,
    pub metadata: Metadata,
}

impl Opened {
    fn plain(samples: Samples, header: Header) -> Self {
        Self {
            spec: header.spec,
            decoder: Decoder::Pcm(Box::new(Pcm::new(samples, header))),
            lead: 0,
            metadata: Metadata::default(),
        }
    }

    fn coded(file: BufReader<File>, clues: &Clues) -> Result<Self> {
        let (spec, mut coded) = Coded::open(file.into_inner(), clues)?;
        Ok(Self { spec, lead: coded.lead, metadata: coded.metadata(), decoder: Decoder::Coded(Box::new(coded)) })
    }
}

pub fn open(path: &Path) -> Result<Opened> {
    if path == Path::new("-") {
        return open_stream(io::stdin());
    }
    if path.is_dir() {
        // One that may not be listed says so.
        path.read_dir()?;
        bail!("it is a folder; name an audio file");
    }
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
fn open_stream(mut stream: impl Read + Send + 'static) -> Result<Opened> {
    let magic = magic(&mut stream)?;
    let is_plain = wav::recognises(&magic) && matches!(wav::parse(&mut &magic[..], None), Ok(Content::Plain(_)));
    let metadata = Metadata::read(&magic, &mut Cursor::new(&magic)).unwrap_or_default();
    let mut whole = BufReader::new(Cursor::new(magic).chain(stream));
    if is_plain {
        let Content::Plain(header) = wav::parse(&mut whole, None)? else { bail!("it has two formats; it is damaged") };
        return Ok(Opened { metadata, ..Opened::plain(Samples::Stream(Box::new(whole)), header) });
    }
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut whole, &mut copy)?;
    copy.rewind()?;
    open_file(copy)
}

fn open_file(mut file: File) -> Result<Opened> {
    let start = magic(&mut file)?;
    let len = file.metadata()?.len();
    if let Some(end) = id3_end(&start).filter(|&end| end < len) {
        file.seek(SeekFrom::Start(end))?;
        kinds::foreign(&magic(&mut file)?).map_or(Ok(()), Err)?;
    }
    let mut reader = BufReader::new(file);
    let metadata = Metadata::read(&start, &mut reader);
    reader.rewind()?;
    let opened = open_by_kind(&start, reader, len)?;
    Ok(Opened { metadata: metadata.unwrap_or(opened.metadata), ..opened })
}

fn open_by_kind(start: &[u8], mut reader: BufReader<File>, len: u64) -> Result<Opened> {
    let mut clues = Clues { is_marked: true, ..Clues::default() };
    let mut header = None;
    if wav::recognises(start) {
        match wav::parse(&mut reader, Some(len))? {
            Content::Plain(plain) => header = Some(plain),
            Content::Adpcm => clues.codec = Some("a rare kind of ADPCM".into()),
            Content::Mpeg(span) => {
                kinds::forbidden_mp2(reader.fill_buf()?).map_or(Ok(()), Err)?;
                clues.span = Some(span);
            }
        }
    } else if aiff::recognises(start) {
        header = Some(aiff::parse(&mut reader, len)?);
    } else if sphere::recognises(start) {
        header = Some(sphere::parse(&mut reader, len)?);
    } else if caf::recognises(start) {
        header = caf::parse(&mut reader, len)?;
        clues.codec = caf::codec(start).map(kinds::lettered_codec);
    } else if mp4::recognises(start) {
        return open_movie(reader, len);
    } else if start.starts_with(MATROSKA) {
        clues.codec = kinds::matroska_codec(start);
    } else {
        kinds::foreign(start).map_or(Ok(()), Err)?;
        clues.is_marked = CODED.iter().any(|mark| start.starts_with(mark)) || matches!(start, [0xff, 0xe2..=0xfd, ..]);
    }
    match header {
        Some(header) => Ok(Opened::plain(Samples::File(reader), header)),
        None => Opened::coded(reader, &clues),
    }
}

fn open_movie(mut reader: BufReader<File>, len: u64) -> Result<Opened> {
    let movie = mp4::movie(&mut reader, len).unwrap_or_default();
    let trim = mp4::trim(&movie);
    let Some((header, ranges)) = mov::plain_samples(&movie)? else {
        let codec = mp4::codec(&movie).map(kinds::lettered_codec);
        let alac_settings = mov::alac_settings(&movie);
        return Opened::coded(reader, &Clues { span: None, trim, codec, alac_settings, is_marked: true });
    };
    let frames = trim.map(|trim| trim.frames(header.spec.rate.get())).unwrap_or_default();
    let bytes = |frames: u64| frames.saturating_mul(header.spec.frame_bytes() as u64);
    let mut chunks = Chunks::new(reader, ranges);
    chunks.skip(bytes(frames.skip));
    // Only a damaged index, whose chunks overlap, can claim more than the file holds.
    let claimed = chunks.len().min(frames.keep.map_or(u64::MAX, bytes)).min(len);
    let header = Header { claimed: Some(claimed), available: Some(claimed), ..header }.with_length();
    Ok(Opened { lead: frames.lead, ..Opened::plain(Samples::Chunks(chunks), header) })
}

/// Where the tag that a file starts with ends. Its size has seven bits in each byte.
fn id3_end(start: &[u8]) -> Option<u64> {
    let size = start.strip_prefix(b"ID3")?.get(3..7)?;
    Some(10 + size.iter().fold(0, |size, &byte| size << 7 | u64::from(byte & 0x7f)))
}
