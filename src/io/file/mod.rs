//! Streams audio files of any supported kind, told by their content and not their name.
//!
//! WAV and AIFF are parsed here, because no crate takes RF64, RIFX and the broken headers that
//! recorders leave behind. Everything compressed goes to Symphonia.

mod aiff;
mod coded;
mod format;
mod mp4;
mod pcm;
mod wav;
mod writer;

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use coded::Coded;
pub use format::Spec;
use pcm::Pcm;
pub use writer::WavWriter;

/// The bytes by which a file is recognised: enough to reach the format chunk of a WAV.
const HEAD: u64 = 4096;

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
    let is_plain = wav::recognises(&magic) && !matches!(wav::parse(&mut &magic[..], None), Ok(None));
    let mut whole = BufReader::new(Cursor::new(magic).chain(stream));
    if is_plain {
        let Some(header) = wav::parse(&mut whole, None)? else {
            bail!("this kind of compressed WAV cannot come through a pipe; name the file")
        };
        return Ok((header.spec, Decoder::Pcm(Pcm::new(Box::new(whole), header))));
    }
    let mut copy = tempfile::tempfile()?;
    io::copy(&mut whole, &mut copy)?;
    copy.rewind()?;
    open_file(copy)
}

fn open_file(mut file: File) -> Result<(Spec, Decoder)> {
    let (magic, len) = (magic(&mut file)?, file.metadata()?.len());
    file.rewind()?;
    let mut reader = BufReader::new(file);
    let header = match magic {
        _ if wav::recognises(&magic) => wav::parse(&mut reader, Some(len))?,
        _ if aiff::recognises(&magic) => Some(aiff::parse(&mut reader, len)?),
        _ => None,
    };
    if let Some(header) = header {
        return Ok((header.spec, Decoder::Pcm(Pcm::new(Box::new(reader), header))));
    }
    let trim = if mp4::recognises(&magic) { mp4::trim(&mut reader, len) } else { None };
    let mut file = reader.into_inner();
    file.rewind()?;
    let (spec, coded) = Coded::open(file, trim)?;
    Ok((spec, Decoder::Coded(Box::new(coded))))
}
