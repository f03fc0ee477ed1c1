//! What Symphonia does not report of an MP4 or MOV: when its sound starts and ends, and the codec's name.

use std::io::{Read, Seek, SeekFrom};

use super::format::{number, take};

/// No more of the index is searched. An hour of audio has about a megabyte, and one of video several.
const LARGEST_INDEX: u64 = 256 << 20;
/// The seconds by which sound may start late, at most. A damaged edit could ask for years.
const MAX_LEAD: f64 = 4.0 * 3600.0;

/// The silence before the sound, and the part of the decoded sound that is wanted.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Trim {
    Seconds { lead: f64, skip: f64, keep: f64 },
    Frames { skip: u64, keep: u64 },
}

/// The same in frames.
#[derive(Debug, Clone, Copy, Default)]
pub struct TrimmedFrames {
    pub lead: u64,
    pub skip: u64,
    pub keep: Option<u64>,
}

impl Trim {
    pub fn frames(self, rate: f64) -> TrimmedFrames {
        let [lead, skip, keep] = match self {
            Self::Seconds { lead, skip, keep } => [lead, skip, keep].map(|seconds| (seconds * rate).round() as u64),
            Self::Frames { skip, keep } => [0, skip, keep],
        };
        TrimmedFrames { lead, skip, keep: (keep > 0).then_some(keep) }
    }
}

/// Old QuickTime files do not start with their type.
pub fn recognises(magic: &[u8]) -> bool {
    matches!(magic.get(4..8), Some(b"ftyp" | b"moov" | b"mdat" | b"wide"))
}

/// The body of the box that describes the tracks.
pub fn movie(reader: &mut (impl Read + Seek), file_len: u64) -> Option<Vec<u8>> {
    let mut at = 0;
    while at < file_len {
        reader.seek(SeekFrom::Start(at)).ok()?;
        let head = take::<8>(reader).ok()?;
        let size = match number(&head[..4], true) {
            1 => number(&take::<8>(reader).ok()?, true),
            size => size,
        };
        if head.ends_with(b"moov") {
            let mut movie = Vec::new();
            reader.take(size.min(LARGEST_INDEX)).read_to_end(&mut movie).ok()?;
            return Some(movie);
        }
        at = at.checked_add(size).filter(|_| size >= 8)?;
    }
    None
}

pub fn trim(movie: &[u8]) -> Option<Trim> {
    itunes_tag(movie).or_else(|| edit_list(movie))
}

/// The four letters of the first sound's codec.
pub fn codec(movie: &[u8]) -> Option<[u8; 4]> {
    find(sample_table(movie)?, &[b"stsd"])?.get(12..)?.first_chunk().copied()
}

pub fn sample_table(movie: &[u8]) -> Option<&[u8]> {
    find(sound_track(movie)?, &[b"mdia", b"minf", b"stbl"])
}

pub fn sound_ticks_a_second(movie: &[u8]) -> Option<f64> {
    ticks_a_second(find(sound_track(movie)?, &[b"mdia", b"mdhd"])?)
}

/// The bodies of the boxes with this name.
fn boxes<'a>(mut bytes: &'a [u8], name: &[u8; 4]) -> impl Iterator<Item = &'a [u8]> {
    let next = move || {
        let (whole, rest) = bytes.split_at_checked(number(bytes.get(..4)?, true) as usize)?;
        bytes = rest;
        whole.split_at_checked(8)
    };
    std::iter::from_fn(next).filter(move |(head, _)| head.ends_with(name)).map(|(_, body)| body)
}

pub fn find<'a>(bytes: &'a [u8], path: &[&[u8; 4]]) -> Option<&'a [u8]> {
    path.iter().try_fold(bytes, |bytes, name| boxes(bytes, name).next())
}

/// The width of times in a box, which its version decides.
fn time_bytes(body: &[u8]) -> usize {
    if body.first() == Some(&1) { 8 } else { 4 }
}

fn ticks_a_second(header: &[u8]) -> Option<f64> {
    Some(number(header.get(4 + 2 * time_bytes(header)..)?.get(..4)?, true) as f64).filter(|&ticks| ticks > 0.0)
}

fn sound_track(movie: &[u8]) -> Option<&[u8]> {
    let is_sound =
        |track: &&[u8]| find(track, &[b"mdia", b"hdlr"]).and_then(|handler| handler.get(8..12)) == Some(b"soun");
    boxes(movie, b"trak").find(is_sound)
}

fn edit_list(movie: &[u8]) -> Option<Trim> {
    let list = find(sound_track(movie)?, &[b"edts", b"elst"])?;
    let movie_ticks = ticks_a_second(find(movie, &[b"mvhd"])?)?;
    // An edit has a duration on the movie's clock, and a start on the track's. One that starts at −1 is a pause.
    let width = time_bytes(list);
    let duration_of = |edit: &[u8]| number(&edit[..width], true) as f64;
    let is_pause = |edit: &&[u8]| edit[width] >= 0x80;
    let edits = list.get(8..)?.chunks_exact(2 * width + 4);
    let lead = edits.clone().take_while(is_pause).map(duration_of).sum::<f64>() / movie_ticks;
    let mut sounding_edits = edits.filter(|edit| !is_pause(edit));
    let edit = sounding_edits.next()?;
    let skip = number(&edit[width..2 * width], true) as f64 / sound_ticks_a_second(movie)?;
    let duration = if sounding_edits.next().is_some() { 0.0 } else { duration_of(edit) };
    // The movie's clock is coarse and may have been rounded down, which must not cut sound off.
    let slack = if duration > 0.0 && movie_ticks < 8000.0 { 1.0 } else { 0.0 };
    Some(Trim::Seconds { lead: lead.min(MAX_LEAD), skip, keep: (duration + slack) / movie_ticks })
}

/// Apple's encoders write the delay, the padding and the length as hexadecimal text.
fn itunes_tag(movie: &[u8]) -> Option<Trim> {
    let tags = find(find(movie, &[b"udta", b"meta"])?.get(4..)?, &[b"ilst"])?;
    let tag = boxes(tags, b"----").find(|tag| find(tag, &[b"name"]).is_some_and(|name| name.ends_with(b"iTunSMPB")))?;
    let text = std::str::from_utf8(find(tag, &[b"data"])?.get(8..)?).ok()?;
    let field = |at| u64::from_str_radix(text.split_whitespace().nth(at)?, 16).ok();
    Some(Trim::Frames { skip: field(1)?, keep: field(3)? })
}
