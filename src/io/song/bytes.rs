//! Tells a written song's format, and the encoding of its text, by its bytes.

use anyhow::{Result, bail};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{midi, musicxml, table, ultrastar};
use crate::take::Song;

/// Of a file, and of a score once it is unpacked.
pub const MAX_SIZE: u64 = 32 << 20;
/// Fewer letters beyond ASCII do not tell one Latin code page from another.
const TELLING_LETTERS: usize = 40;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Format {
    Midi,
    PackedMusicXml,
    MusicXml,
    UltraStar,
    Table,
}

impl Format {
    pub fn of(bytes: &[u8]) -> Option<Self> {
        let text = decode(&bytes[..bytes.len().min(256)], Some(UTF_8));
        match text.trim_start().as_bytes() {
            _ if midi::is_midi(bytes) => Some(Self::Midi),
            _ if bytes.starts_with(b"PK\x03\x04") => Some(Self::PackedMusicXml),
            [b'<', ..] => Some(Self::MusicXml),
            // "#!" begins an AMR recording.
            [b'#', next, ..] if *next != b'!' => Some(Self::UltraStar),
            _ => table::separator(&text).map(|_| Self::Table),
        }
    }
}

pub fn parse(bytes: &[u8]) -> Result<Song> {
    match Format::of(bytes) {
        Some(Format::Midi) => midi::parse(bytes),
        Some(Format::PackedMusicXml) => musicxml::parse(&musicxml::unpack(bytes)?),
        Some(Format::MusicXml) => musicxml::parse(bytes),
        Some(Format::UltraStar) => ultrastar::parse(bytes),
        Some(Format::Table) => table::parse(&decode(bytes, None)),
        None => bail!("it is no song; choose a MIDI, MusicXML or UltraStar file, the CSV of `notes`, or a recording"),
    }
}

/// A byte order mark decides, then valid UTF-8, then what the file has `declared`, and last a guess.
pub fn decode(bytes: &[u8], declared: Option<&'static Encoding>) -> String {
    let encoding = match bytes {
        [_, 0, ..] => UTF_16LE,
        [0, _, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => declared.unwrap_or_else(|| guess(bytes)),
    };
    encoding.decode(bytes).0.into()
}

/// A line may also end in a carriage return alone.
pub fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().flat_map(|line| line.split('\r'))
}

pub fn guess(text: &[u8]) -> &'static Encoding {
    if str::from_utf8(text).is_ok() {
        return UTF_8;
    }
    let is_kana = |c: char| ('\u{3041}'..='\u{30ff}').contains(&c);
    if SHIFT_JIS.decode_without_bom_handling_and_without_replacement(text).is_some_and(|text| text.contains(is_kana)) {
        return SHIFT_JIS;
    }
    if text.iter().filter(|byte| !byte.is_ascii()).count() < TELLING_LETTERS {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&text[..text.len().min(1 << 16)], true);
    detector.guess(None, Utf8Detection::Deny)
}
