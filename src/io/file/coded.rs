//! Compressed files, unpacked by Symphonia, less the encoder's delay and padding.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::{Context, Result, anyhow, bail, ensure};
use symphonia::core::codecs::audio::AudioCodecId;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_MP2, CODEC_ID_MP3, CODEC_ID_OPUS};
use symphonia::core::errors::Error;
use symphonia::core::formats::well_known::*;
use symphonia::core::formats::{FormatReader, SeekMode, SeekTo, Track, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::packet::Packet;
use symphonia::core::units::{TimeBase, Timestamp};

use super::codec::{Codec, Decoded};
use super::format::{Encoding, Spec};
use super::kinds;
use super::mp4::Trim;

/// This many packets in a row are no accident, as one that is found in a picture or in noise may be.
const RUN: u64 = 8;

/// The seconds that a decoder is given to find its feet after a jump.
const RUN_UP: f64 = 0.5;

/// What was learnt of a file before Symphonia has it.
#[derive(Default)]
pub struct Clues {
    /// The bytes of a bare stream inside another file.
    pub span: Option<Range<u64>>,
    pub trim: Option<Trim>,
    /// What the container calls the codec.
    pub codec: Option<String>,
    /// Whether it starts as a file of a known kind does. A broadcast may start anywhere.
    pub is_marked: bool,
}

pub struct Coded {
    reader: Box<dyn FormatReader>,
    codec: Codec,
    track: u32,
    /// From the first packet, which knows better than the container.
    spec: Option<Spec>,
    first: Vec<f64>,
    /// The samples of the last good packet.
    packet_len: usize,
    /// The time of the last packet in the track's ticks, and the seconds in one of those.
    stamp: i64,
    tick: Option<f64>,
    skip: u64,
    keep: Option<u64>,
    /// The length, only if the file itself gives it.
    stated: Option<u64>,
    decoded: u64,
    damaged: u64,
    unlike: u64,
}

impl Coded {
    pub fn open(file: File, clues: &Clues) -> Result<(Spec, Self)> {
        Self::try_open(file, clues).map_err(|error| if clues.is_marked { error } else { kinds::unknown() })
    }

    fn try_open(mut file: File, clues: &Clues) -> Result<(Spec, Self)> {
        let (reader, packets) = demux(&mut file, clues)?;
        let format = reader.format_info().format;
        let refusal = || clues.codec.as_ref().map_or_else(|| anyhow!("it has no audio track"), kinds::not_read);
        let track = audio_track(&*reader).ok_or_else(refusal)?.clone();
        let params = track.codec_params.as_ref().and_then(|params| params.audio()).ok_or_else(refusal)?;
        let mut coded = Self {
            codec: Codec::new(params, format == FORMAT_ID_ISOMP4, clues.codec.as_deref())?,
            reader,
            track: track.id,
            spec: None,
            first: Vec::new(),
            packet_len: 0,
            stamp: 0,
            tick: track.time_base.map(seconds_a_tick),
            skip: 0,
            keep: None,
            stated: None,
            decoded: 0,
            damaged: 0,
            unlike: 0,
        };
        let mut first = Vec::new();
        let mut packet = Vec::new();
        let mut taken = 0;
        while (taken < RUN || coded.spec.is_none()) && coded.decode_packet(&mut packet)? {
            taken += u64::from(!packet.is_empty());
            first.append(&mut packet);
        }
        ensure!(clues.is_marked || (taken == RUN && coded.damaged == 0), kinds::unknown());
        ensure!(coded.spec.is_some() || coded.damaged == 0, "none of its sound can be decoded; it is damaged");
        let channels = params.channels.as_ref().map_or(1, |channels| channels.count());
        let empty = || Spec::new(params.sample_rate.map_or(48_000.0, f64::from), channels, Encoding::Float32);
        let mut spec = coded.spec.map_or_else(empty, Ok)?;

        spec.frames = coded.trim(&track, params.codec, spec, packets, clues);
        coded.spec = Some(spec);
        coded.first = first;
        Ok((spec, coded))
    }

    /// Works out what to leave out at each end, and returns the frames that are likely to remain.
    fn trim(
        &mut self,
        track: &Track,
        codec: AudioCodecId,
        spec: Spec,
        packets: Option<u64>,
        clues: &Clues,
    ) -> Option<u64> {
        // Vorbis trims itself, and the lossless codecs have no delay.
        let is_delayed = [CODEC_ID_AAC, CODEC_ID_MP2, CODEC_ID_MP3, CODEC_ID_OPUS].contains(&codec);
        let pre_skip = if let Codec::Opus(opus) = &self.codec { opus.pre_skip } else { 0 };
        let delay = track.delay.filter(|_| is_delayed).map_or(0, u64::from).max(pre_skip);
        let stated = track.num_frames.filter(|&frames| frames > 0);
        (self.skip, self.keep, self.stated) = match (packets, clues.trim.filter(|_| is_delayed)) {
            (Some(packets), _) => {
                let all = packets * (self.packet_len / spec.channels) as u64;
                // The padding is at the end, which a file that is cut off has lost.
                let padding = track.padding.filter(|_| stated < Some(all)).map_or(0, u64::from);
                (delay, Some(all.saturating_sub(delay + padding)), stated)
            }
            (_, Some(trim)) => {
                let (skip, keep) = trim.frames(spec.rate.get());
                (skip, keep, keep.or(stated))
            }
            _ if self.reader.format_info().format == FORMAT_ID_CAF => (delay, stated.filter(|_| is_delayed), stated),
            // An Ogg gives the time of its end, and may have been cut from a longer stream.
            _ => (delay, None, stated.map(|end| end.saturating_sub(delay + track.start_ts.get().max(0) as u64))),
        };
        let whole = self.reader.media_info();
        let seconds =
            whole.duration.zip(whole.time_base).map(|(ticks, base)| ticks.get() as f64 * seconds_a_tick(base));
        let roughly = seconds.map(|seconds| (seconds * spec.rate.get()) as u64);
        self.keep.or(self.stated).or(roughly).filter(|&frames| frames > 0)
    }

    /// Starts at a frame, by decoding up to it. Nothing must have been read.
    pub fn pass(&mut self, frames: u64) {
        self.decoded = frames.min(self.keep.unwrap_or(frames));
        self.skip += self.decoded;
    }

    /// The same by the container's index, or else by passing over packets. After a failure the reader is lost.
    pub fn jump(&mut self, frame: u64, by_index: bool) -> Result<()> {
        self.pass(frame);
        let Some((Spec { rate, channels, .. }, tick)) = self.spec.zip(self.tick) else { return Ok(()) };
        // Containers count from different points, so all is measured from the last packet that was decoded.
        let stamp = self.stamp;
        let behind = (self.first.len().saturating_sub(self.packet_len) / channels) as f64;
        let ahead = (self.skip as f64 - behind) / rate.get() - RUN_UP;
        if ahead < RUN_UP {
            return Ok(());
        }
        let ts = Timestamp::new(stamp.saturating_add((ahead / tick) as i64));
        if by_index {
            self.reader.seek(SeekMode::Accurate, SeekTo::Timestamp { ts, track_id: self.track })?;
        } else {
            while next_packet(&mut *self.reader, self.track)?.is_some_and(|packet| packet.pts < ts) {}
        }
        let mut packet = Vec::new();
        let damaged = self.damaged;
        // The first two may lack what they lean on, and have any length.
        for _ in 0..3 {
            ensure!(self.decode_packet(&mut packet)?, "it ends too soon");
        }
        let reached = behind + (self.stamp - stamp) as f64 * tick * rate.get();
        self.skip = self.skip.checked_sub(reached.round() as u64).context("its index is wrong")?;
        self.first = packet;
        self.damaged = damaged;
        Ok(())
    }

    pub fn read(&mut self, out: &mut Vec<f64>) -> Result<()> {
        let channels = self.spec.map_or(1, |spec| spec.channels);
        out.append(&mut self.first);
        while self.keep != Some(self.decoded) && (!out.is_empty() || self.decode_packet(out)?) {
            let skipped = self.skip.min((out.len() / channels) as u64);
            out.drain(..skipped as usize * channels);
            self.skip -= skipped;
            let frames = ((out.len() / channels) as u64).min(self.keep.map_or(u64::MAX, |keep| keep - self.decoded));
            out.truncate(frames as usize * channels);
            self.decoded += frames;
            if frames > 0 {
                return Ok(());
            }
        }
        out.clear();
        Ok(())
    }

    pub fn warning(&self) -> Option<String> {
        let rate = self.spec?.rate.get();
        let seconds = |frames: u64| frames as f64 / rate;
        match self.stated {
            _ if self.damaged > 0 => Some(format!("{} damaged packets were replaced by silence", self.damaged)),
            // Lossy files state their length to within a packet or two.
            Some(stated) if seconds(stated.saturating_sub(self.decoded + 2048)) > 0.05 => Some(format!(
                "its header claims {:.3} s, but only {:.3} s could be read",
                seconds(stated),
                seconds(self.decoded)
            )),
            _ => None,
        }
    }

    /// Fills `out` with the next packet, which may be empty. False at the end.
    fn decode_packet(&mut self, out: &mut Vec<f64>) -> Result<bool> {
        let Some(packet) = next_packet(&mut *self.reader, self.track)? else { return Ok(false) };
        self.stamp = packet.pts.get();
        match self.codec.decode(&packet, out)? {
            Decoded::Sound(found) => {
                let first = self.spec.get_or_insert(found);
                let is_alike = (first.rate, first.channels) == (found.rate, found.channels);
                self.packet_len = out.len().max(1);
                self.unlike = if is_alike { 0 } else { RUN };
            }
            fault => {
                // Silence keeps all that follows at its true time.
                self.damaged += 1;
                self.unlike += u64::from(matches!(fault, Decoded::Unlike));
                let channels = self.spec.map_or(1, |spec| spec.channels);
                out.clear();
                out.resize(self.packet_len / channels * channels, 0.0);
            }
        }
        ensure!(self.unlike < RUN, kinds::not_read("a stream whose rate or channels change midway"));
        Ok(true)
    }
}

fn seconds_a_tick(base: TimeBase) -> f64 {
    f64::from(base.numer.get()) / f64::from(base.denom.get())
}

fn audio_track(reader: &dyn FormatReader) -> Option<&Track> {
    reader.default_track(TrackType::Audio).or_else(|| reader.first_track(TrackType::Audio))
}

fn next_packet(reader: &mut dyn FormatReader, track: u32) -> Result<Option<Packet>> {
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
fn demux(file: &mut File, clues: &Clues) -> Result<(Box<dyn FormatReader>, Option<u64>)> {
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
