//! From a compressed file to the packets of its sound, by Symphonia.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::{Context, Result, anyhow, bail};
use symphonia::core::errors::Error;
use symphonia::core::formats::well_known::*;
use symphonia::core::formats::{FormatReader, Track, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;
use symphonia::core::units::TimeBase;

use super::kinds;
use super::mp4::Trim;

/// What was learnt of a file before Symphonia has it.
#[derive(Default)]
pub struct Clues {
    /// The bytes of a bare stream inside another file.
    pub span: Option<Range<u64>>,
    pub trim: Option<Trim>,
    /// What the container calls the codec.
    pub codec: Option<String>,
    pub alac_settings: Option<Vec<u8>>,
    /// Whether it starts as a file of a known kind does. A broadcast may start anywhere.
    pub is_marked: bool,
}

pub fn seconds_a_tick(base: TimeBase) -> f64 {
    f64::from(base.numer.get()) / f64::from(base.denom.get())
}

pub fn audio_track(reader: &dyn FormatReader) -> Option<&Track> {
    reader.default_track(TrackType::Audio).or_else(|| reader.first_track(TrackType::Audio))
}

pub fn next_packet(reader: &mut dyn FormatReader, track: u32) -> Result<Option<Packet>> {
    loop {
        return match reader.next_packet() {
            Ok(Some(packet)) if packet.track_id != track => continue,
            Ok(packet) => Ok(packet),
            Err(Error::IoError(error)) if error.kind() == std::io::ErrorKind::UnexpectedEof => Ok(None),
            Err(Error::ResetRequired) => Err(kinds::not_read("a chain of several streams")),
            Err(Error::Unsupported(why)) => Err(kinds::not_read(format_args!("a rare kind of its format ({why})"))),
            Err(error) => bail!("it is damaged ({error})"),
        };
    }
}

/// A bare stream of MPEG or AAC packets comes with their number, since it need not state its length.
pub fn demux(file: &mut File, clues: &Clues) -> Result<(Box<dyn FormatReader>, Option<u64>)> {
    if clues.span.is_none() {
        file.rewind()?;
        let reader = probe(Box::new(file.try_clone()?), clues)?;
        if ![FORMAT_ID_MP2, FORMAT_ID_MP3, FORMAT_ID_ADTS].contains(&reader.format_info().format) {
            return Ok((reader, None));
        }
    }
    // Where it cannot seek, Symphonia makes no guess at the length.
    let span = clues.span.clone().unwrap_or(0..u64::MAX);
    let mut from_the_start = || {
        file.seek(SeekFrom::Start(span.start))?;
        probe(Box::new(ReadOnlySource::new(file.try_clone()?.take(span.end - span.start))), clues)
    };
    let mut counter = from_the_start()?;
    let track = audio_track(&*counter).context("it has no audio track")?.id;
    let packets = std::iter::from_fn(|| next_packet(&mut *counter, track).transpose())
        .try_fold(0, |count, packet| packet.map(|_| count + 1))?;
    Ok((from_the_start()?, Some(packets)))
}

fn probe(source: Box<dyn MediaSource>, clues: &Clues) -> Result<Box<dyn FormatReader>> {
    let stream = MediaSourceStream::new(source, Default::default());
    let reader =
        symphonia::default::get_probe().probe(&Default::default(), stream, Default::default(), Default::default());
    reader.map_err(|error| match (error, &clues.codec) {
        (Error::Unsupported(why), _) if why.contains("probe") => kinds::unknown(),
        (Error::Unsupported(_), Some(codec)) => kinds::not_read(codec),
        (Error::Unsupported(why), None) => kinds::not_read(format_args!("a rare kind of its format ({why})")),
        (error, _) => anyhow!("it is damaged or cut off ({error})"),
    })
}
