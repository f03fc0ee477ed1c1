//! What places a file in a project and names it: the time reference, the cues and the tags. They are kept when its
//! sound is processed, since no sample moves.

mod aiff;
mod comments;
mod wav;

use std::io::{Read, Seek, SeekFrom};

use symphonia::core::meta::{MetadataRevision, StandardTag};

use super::format::{number, take};

/// No more than this many bytes of a file's metadata are kept.
const MAX_BYTES: u64 = 16 << 20;

/// A chunk's name and body.
type Chunk = ([u8; 4], Vec<u8>);

#[derive(Debug, Clone, PartialEq)]
struct Cue {
    frame: u64,
    label: String,
}

#[derive(Debug, Clone, Default)]
pub struct Metadata {
    /// The frames from midnight, or from the project's start, to the first sample.
    time_reference: Option<u64>,
    cues: Vec<Cue>,
    /// Names and values, with the names of Vorbis comments.
    tags: Vec<(String, String)>,
    /// Those of a WAV. They hold more than the fields above, and go into another WAV as they are.
    wav_chunks: Vec<Chunk>,
}

impl Metadata {
    /// That of a WAV, an AIFF or a FLAC file which starts with `magic`. What cannot be understood is left out.
    pub(super) fn read(magic: &[u8], reader: &mut (impl Read + Seek)) -> Option<Self> {
        match magic.first_chunk()? {
            b"RIFF" | b"RF64" | b"BW64" => Some(wav::read(reader)),
            b"FORM" => Some(aiff::read(reader)),
            b"fLaC" => comments::read_flac(reader),
            _ => None,
        }
    }

    /// The common tags of any other file.
    pub(super) fn of_tags(revision: &MetadataRevision) -> Self {
        let named = |tag: &StandardTag| {
            let (name, value) = match tag {
                StandardTag::TrackTitle(value) => ("TITLE", value),
                StandardTag::Artist(value) => ("ARTIST", value),
                StandardTag::Album(value) => ("ALBUM", value),
                StandardTag::Comment(value) => ("COMMENT", value),
                StandardTag::Genre(value) => ("GENRE", value),
                StandardTag::Copyright(value) => ("COPYRIGHT", value),
                StandardTag::RecordingDate(value) | StandardTag::ReleaseDate(value) => ("DATE", value),
                _ => return None,
            };
            Some((name.to_owned(), value.to_string()))
        };
        let of_tracks = revision.per_track.iter().flat_map(|track| &track.metadata.tags);
        let tags = revision.media.tags.iter().chain(of_tracks).filter_map(|tag| named(tag.std.as_ref()?));
        Self { tags: tags.collect(), ..Self::default() }
    }
}

/// The chunks with one of `names`, in a RIFF or an IFF file.
fn read_chunks(reader: &mut (impl Read + Seek), big_endian: bool, names: &[&[u8; 4]]) -> Vec<Chunk> {
    let mut chunks = Vec::new();
    let mut room = MAX_BYTES;
    // An RF64 gives the size of its sound in an earlier chunk.
    let mut long_size = None;
    let mut at = 12;
    while let (Ok(_), Ok(id), Ok(size)) = (reader.seek(SeekFrom::Start(at)), take::<4>(reader), take::<4>(reader)) {
        // What follows a wrong size is sound, not a chunk.
        if !id.iter().all(|byte| (b' '..=b'~').contains(byte)) {
            break;
        }
        let size = long_size.filter(|_| &id == b"data" && size == [0xff; 4]).unwrap_or(number(&size, big_endian));
        let mut body = Vec::new();
        if &id == b"ds64" {
            long_size = take::<16>(reader).ok().map(|sizes| number(&sizes[8..], false));
        } else if names.contains(&&id)
            && (1..=room).contains(&size)
            && reader.take(size).read_to_end(&mut body).is_ok_and(|len| len as u64 == size)
        {
            room -= size;
            chunks.push((id, body));
        }
        let Some(end) = (at + 8).checked_add(size).filter(|&end| end < 1 << 62) else { break };
        // Some writers forget the byte that pads an odd chunk, and the next name follows at once.
        let is_padded = size % 2 == 1
            && reader.seek(SeekFrom::Start(end)).is_ok()
            && take::<1>(reader).is_ok_and(|[byte]| !byte.is_ascii_alphabetic());
        at = end + u64::from(is_padded);
    }
    chunks
}

/// Text that ends at a 0, in UTF-8 or else in Latin-1.
fn text(bytes: &[u8]) -> String {
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), String::from)
}
