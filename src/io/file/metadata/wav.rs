//! Metadata as the chunks of a WAV. The broadcast extension, `bext`, is that of EBU Tech 3285.

use std::collections::HashMap;
use std::io::{Read, Seek};
use std::ops::Range;

use super::{Chunk, Cue, Metadata, number, read_chunks, text};

/// Other chunks may describe the samples, as peaks, overviews and checksums do.
const KEPT: [&[u8; 4]; 14] = [
    b"bext", b"iXML", b"axml", b"chna", b"_PMX", b"cart", b"cue ", b"plst", b"LIST", b"smpl", b"inst", b"acid",
    b"id3 ", b"ID3 ",
];
/// The names of tags in a list of information, and as Vorbis comments.
const TAGS: [(&[u8; 4], &str); 8] = [
    (b"INAM", "TITLE"),
    (b"IART", "ARTIST"),
    (b"IPRD", "ALBUM"),
    (b"ICMT", "COMMENT"),
    (b"IGNR", "GENRE"),
    (b"ICOP", "COPYRIGHT"),
    (b"ICRD", "DATE"),
    (b"ITRK", "TRACKNUMBER"),
];
/// The bytes of `bext` and of its fields.
const BEXT_LEN: usize = 602;
const TIME_REFERENCE: Range<usize> = 338..346;
const VERSION: Range<usize> = 346..348;
const LOUDNESS: Range<usize> = 412..422;
const UNMEASURED_LOUDNESS: [u8; 2] = 0x7fff_u16.to_le_bytes();
/// A cue point has its id first and its frame last.
const CUE_POINT_LEN: usize = 24;

pub fn read(reader: &mut (impl Read + Seek)) -> Metadata {
    let mut metadata = Metadata { wav_chunks: read_chunks(reader, false, &KEPT), ..Metadata::default() };
    let mut labels = HashMap::new();
    let mut points = Vec::new();
    for (id, body) in &mut metadata.wav_chunks {
        match &*id {
            b"bext" if body.len() >= LOUDNESS.end => {
                metadata.time_reference = Some(number(&body[TIME_REFERENCE], false));
                if number(&body[VERSION], false) >= 2 {
                    body[LOUDNESS].as_chunks_mut().0.fill(UNMEASURED_LOUDNESS);
                }
            }
            b"cue " => points = body.get(4..).unwrap_or_default().as_chunks::<CUE_POINT_LEN>().0.to_vec(),
            b"LIST" => {
                for (id, body) in list_entries(body) {
                    if let Some((_, name)) = TAGS.iter().find(|tag| tag.0 == id) {
                        metadata.tags.push(((*name).into(), text(body)));
                    } else if let (b"labl", Some((cue_id, label))) = (id, body.split_first_chunk::<4>()) {
                        labels.insert(*cue_id, text(label));
                    }
                }
            }
            _ => {}
        }
    }
    for point in points {
        let label = labels.remove(&point[..4]).unwrap_or_default();
        metadata.cues.push(Cue { frame: number(&point[CUE_POINT_LEN - 4..], false), label });
    }
    metadata
}

/// A list has a kind of four letters, and then chunks of its own.
fn list_entries(list: &[u8]) -> impl Iterator<Item = (&[u8; 4], &[u8])> {
    let mut rest = list.get(4..).unwrap_or_default();
    std::iter::from_fn(move || {
        let id = rest.first_chunk()?;
        let size = number(rest.get(4..8)?, false) as usize;
        let body = rest[8..].get(..size)?;
        rest = rest.get(8 + size.next_multiple_of(2)..).unwrap_or_default();
        Some((id, body))
    })
}

fn chunk_bytes((id, body): &Chunk) -> Vec<u8> {
    let padding = vec![0; body.len() % 2];
    [&id[..], &(body.len() as u32).to_le_bytes(), body, &padding].concat()
}

/// `None` if it would be empty.
fn list(kind: &[u8; 4], entries: impl Iterator<Item = Chunk>) -> Option<Chunk> {
    let entries = Vec::from_iter(entries.flat_map(|entry| chunk_bytes(&entry)));
    (!entries.is_empty()).then(|| (*b"LIST", [&kind[..], &entries].concat()))
}

impl Metadata {
    pub(in crate::io::file) fn wav_chunks(&self) -> Vec<u8> {
        let made = if self.wav_chunks.is_empty() { self.make_wav_chunks() } else { Vec::new() };
        self.wav_chunks.iter().chain(&made).flat_map(chunk_bytes).collect()
    }

    fn make_wav_chunks(&self) -> Vec<Chunk> {
        let bext = self.time_reference.map(|frames| {
            let mut body = vec![0; BEXT_LEN];
            body[TIME_REFERENCE].copy_from_slice(&frames.to_le_bytes());
            (*b"bext", body)
        });

        let cues = || (1_u32..).map(u32::to_le_bytes).zip(&self.cues);
        let mut points = Vec::from((self.cues.len() as u32).to_le_bytes());
        for (id, cue) in cues() {
            let frame = (cue.frame as u32).to_le_bytes();
            points.extend([id, frame, *b"data", [0; 4], [0; 4], frame].as_flattened());
        }
        let cue_points = (!self.cues.is_empty()).then_some((*b"cue ", points));
        let labels = list(b"adtl", cues().map(|(id, cue)| (*b"labl", [&id, cue.label.as_bytes(), &[0]].concat())));

        let tag = |(name, value): &(String, String)| {
            let (id, _) = TAGS.iter().find(|tag| tag.1 == name)?;
            Some((**id, [value.as_bytes(), &[0]].concat()))
        };
        let tags = list(b"INFO", self.tags.iter().filter_map(tag));
        [bext, cue_points, labels, tags].into_iter().flatten().collect()
    }
}
