//! The markers and the text of an AIFF file.

use std::io::{Read, Seek};

use super::{Cue, Metadata, number, read_chunks, text};

pub fn read(reader: &mut (impl Read + Seek)) -> Metadata {
    let mut metadata = Metadata::default();
    for (id, body) in read_chunks(reader, true, &[b"MARK", b"NAME", b"AUTH", b"ANNO", b"(c) "]) {
        let name = match &id {
            b"NAME" => "TITLE",
            b"AUTH" => "ARTIST",
            b"ANNO" => "COMMENT",
            b"(c) " => "COPYRIGHT",
            _ => {
                metadata.cues = markers(&body);
                continue;
            }
        };
        metadata.tags.push((name.into(), text(&body)));
    }
    metadata
}

/// After a count, each has an id of 2 bytes, a frame of 4, and a name after its length, padded to an even size.
fn markers(body: &[u8]) -> Vec<Cue> {
    let mut rest = body.get(2..).unwrap_or_default();
    let next = || {
        let end = 7 + usize::from(*rest.get(6)?);
        let cue = Cue { frame: number(&rest[2..6], true), label: text(rest.get(7..end)?) };
        rest = rest.get(end.next_multiple_of(2)..).unwrap_or_default();
        Some(cue)
    };
    std::iter::from_fn(next).collect()
}
