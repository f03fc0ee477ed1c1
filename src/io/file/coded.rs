//! Compressed files, less the encoder's delay and padding, and on their container's clock.

use std::collections::VecDeque;
use std::fs::File;

use anyhow::{Context, Result, anyhow, ensure};
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecId, AudioCodecParameters};
use symphonia::core::formats::well_known::*;
use symphonia::core::formats::{FormatReader, SeekMode, SeekTo, Track};
use symphonia::core::units::Timestamp;

use super::clock::Clock;
use super::codec::{Codec, Decoded};
use super::demux::{Clues, audio_track, demux, next_packet, seconds_a_tick};
use super::format::{BLOCK_FRAMES, Encoding, Spec};
use super::kinds;
use super::metadata::Metadata;

/// This many packets in a row are no accident, as one that is found in a picture or in noise may be.
const RUN: u64 = 8;
/// The seconds that are decoded and dropped after a jump, for the decoder to settle.
const RUN_UP: f64 = 0.5;
/// A Matroska whose sound starts later than this many seconds was cut from a longer stream, and counts from its start.
const MAX_LEAD: f64 = 60.0;

/// A decoded packet, and the frames of silence that go before it.
struct Piece {
    silence: u64,
    samples: Vec<f64>,
}

pub struct Coded {
    reader: Box<dyn FormatReader>,
    codec: Codec,
    track: Track,
    /// From the first packet, which knows better than the container.
    spec: Option<Spec>,
    clock: Option<Clock>,
    ready: VecDeque<Piece>,
    /// The samples of the last good packet.
    packet_len: usize,
    /// The frames of silence from the start of the file to that of its sound.
    pub lead: u64,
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
        let stated_params = track.codec_params.as_ref().and_then(|params| params.audio()).ok_or_else(refusal)?;
        let mut params = AudioCodecParameters::clone(stated_params);
        if let Some(settings) = &clues.alac_settings {
            params.for_codec(CODEC_ID_ALAC).with_extra_data(settings[..].into());
        }
        let mut coded = Self {
            codec: Codec::new(&params, format == FORMAT_ID_ISOMP4, clues.codec.as_deref())?,
            reader,
            track,
            spec: None,
            clock: None,
            ready: VecDeque::new(),
            packet_len: 0,
            lead: 0,
            skip: 0,
            keep: None,
            stated: None,
            decoded: 0,
            damaged: 0,
            unlike: 0,
        };
        while (coded.ready.len() as u64) < RUN && coded.decode_more()? {}
        ensure!(clues.is_marked || (coded.ready.len() as u64 == RUN && coded.damaged == 0), kinds::unknown());
        ensure!(coded.spec.is_some() || coded.damaged == 0, "none of its sound can be decoded; it is damaged");
        let channels = params.channels.as_ref().map_or(1, |channels| channels.count());
        let empty = || Spec::new(params.sample_rate.map_or(48_000.0, f64::from), channels, Encoding::Float32);
        let mut spec = coded.spec.map_or_else(empty, Ok)?;

        coded.trim(params.codec, spec, packets, clues);
        if format == FORMAT_ID_MKV {
            coded.start_at_time_zero(spec.rate.get());
        }
        spec.frames = coded.likely_frames(spec.rate.get());
        coded.spec = Some(spec);
        Ok((spec, coded))
    }

    /// Works out what to leave out at each end.
    fn trim(&mut self, codec: AudioCodecId, spec: Spec, packets: Option<u64>, clues: &Clues) {
        let track = &self.track;
        // Vorbis is trimmed packet by packet, and the lossless codecs have no delay.
        let is_delayed = [CODEC_ID_AAC, CODEC_ID_MP2, CODEC_ID_MP3, CODEC_ID_OPUS].contains(&codec);
        let delay = track.delay.filter(|_| is_delayed).map_or(0, u64::from).max(self.codec.pre_skip());
        let stated = track.num_frames.filter(|&frames| frames > 0);
        self.skip = delay;
        self.stated = stated;
        if let Some(packets) = packets {
            let all = packets * (self.packet_len / spec.channels) as u64;
            // The padding is at the end, which a file that is cut off has lost.
            let padding = track.padding.filter(|_| stated < Some(all)).map_or(0, u64::from);
            self.keep = Some(all.saturating_sub(delay + padding));
        } else if let Some(trim) = clues.trim {
            let frames = trim.frames(spec.rate.get());
            self.lead = frames.lead;
            self.skip = frames.skip;
            self.keep = frames.keep;
            self.stated = frames.keep.or(stated);
        } else if self.reader.format_info().format == FORMAT_ID_CAF {
            self.keep = stated.filter(|_| is_delayed);
        } else {
            // An Ogg gives the time of its end, and may have been cut from a longer stream.
            self.stated = stated.map(|end| end.saturating_sub(delay + track.start_ts.get().max(0) as u64));
        }
    }

    /// In Matroska, the encoder's delay lies before time 0, and the sound may start after the picture.
    fn start_at_time_zero(&mut self, rate: f64) {
        let (Some(clock), Some(time_base)) = (&mut self.clock, self.track.time_base) else { return };
        let first_frame = clock.origin.stamp as f64 * seconds_a_tick(time_base) * rate;
        // Opus states its delay in frames, which is more exact than a time.
        if self.codec.pre_skip() == 0 {
            self.skip = self.skip.max((-first_frame).round() as u64);
        }
        if first_frame < MAX_LEAD * rate {
            self.lead = clock.fill(first_frame + self.skip as f64);
        }
    }

    /// The frames after the lead.
    fn likely_frames(&self, rate: f64) -> Option<u64> {
        let whole = self.reader.media_info();
        let seconds =
            whole.duration.zip(whole.time_base).map(|(ticks, base)| ticks.get() as f64 * seconds_a_tick(base));
        let roughly = seconds.map(|seconds| ((seconds * rate) as u64).saturating_sub(self.lead));
        self.keep.or(self.stated).or(roughly).filter(|&frames| frames > 0)
    }

    pub fn metadata(&mut self) -> Metadata {
        self.reader.metadata().skip_to_latest().map(Metadata::of_tags).unwrap_or_default()
    }

    /// Starts at a frame, by decoding up to it. Nothing must have been read.
    pub fn pass(&mut self, frames: u64) {
        self.decoded = frames.min(self.keep.unwrap_or(frames));
        self.skip += self.decoded;
    }

    /// The same by the container's index, or else by passing over packets. After a failure the reader is lost.
    pub fn jump(&mut self, frame: u64, by_index: bool) -> Result<()> {
        self.pass(frame);
        let (Some(spec), Some(clock)) = (self.spec, &self.clock) else { return Ok(()) };
        let run_up = (RUN_UP * spec.rate.get()) as u64;
        if self.skip < clock.last.frame + 2 * run_up {
            return Ok(());
        }
        let ts = Timestamp::new(clock.stamp_at(self.skip - run_up));
        // After seeking in a Matroska, Symphonia gives wrong times for the rest of that cluster.
        if by_index && self.reader.format_info().format != FORMAT_ID_MKV {
            self.reader.seek(SeekMode::Accurate, SeekTo::Timestamp { ts, track_id: self.track.id })?;
        } else {
            while next_packet(&mut *self.reader, self.track.id)?.is_some_and(|packet| packet.pts < ts) {}
        }
        let damaged = self.damaged;
        let mut samples = Vec::new();
        let mut stamp = 0;
        // The first two may depend on packets that were not decoded, and have any length.
        for _ in 0..3 {
            stamp = self.decode_packet(&mut samples)?.context("it ends too soon")?;
        }
        let frames = (samples.len() / spec.channels) as u64;
        let reached = self.clock.as_mut().map_or(0, |clock| clock.resume(stamp, frames));
        self.skip = self.skip.checked_sub(reached).context("its index is wrong")?;
        self.ready = [Piece { silence: 0, samples }].into();
        self.damaged = damaged;
        Ok(())
    }

    /// Fills `out`, which is empty and stays so at the end.
    pub fn read(&mut self, out: &mut Vec<f64>) -> Result<()> {
        let channels = self.spec.map_or(1, |spec| spec.channels);
        while out.is_empty() && self.keep != Some(self.decoded) && (!self.ready.is_empty() || self.decode_more()?) {
            self.take_ready(channels, out);
            let frames = ((out.len() / channels) as u64).min(self.keep.map_or(u64::MAX, |keep| keep - self.decoded));
            out.truncate(frames as usize * channels);
            self.decoded += frames;
        }
        Ok(())
    }

    /// Gives a block of the next piece's silence, or else its sound, less what is to be skipped.
    fn take_ready(&mut self, channels: usize, out: &mut Vec<f64>) {
        let Some(mut piece) = self.ready.pop_front() else { return };
        let skipped_silence = self.skip.min(piece.silence);
        self.skip -= skipped_silence;
        piece.silence -= skipped_silence;
        if piece.silence > 0 {
            let frames = piece.silence.min(BLOCK_FRAMES as u64);
            out.resize(frames as usize * channels, 0.0);
            piece.silence -= frames;
            return self.ready.push_front(piece);
        }
        let skipped = self.skip.min((piece.samples.len() / channels) as u64);
        self.skip -= skipped;
        out.extend(&piece.samples[skipped as usize * channels..]);
    }

    pub fn warning(&self) -> Option<String> {
        let rate = self.spec?.rate.get();
        let seconds = |frames: u64| frames as f64 / rate;
        // Recordings of calls and screens have gaps as a matter of course.
        let may_have_gaps = [FORMAT_ID_MKV, FORMAT_ID_ISOMP4].contains(&self.reader.format_info().format);
        match (&self.clock, self.stated) {
            _ if self.damaged > 0 => Some(format!("{} damaged packets were replaced by silence", self.damaged)),
            (Some(clock), _) if clock.has_unfilled_gap => {
                Some("its clock jumps ahead by hours; that gap was left out, so later times are early".into())
            }
            (Some(clock), _) if clock.silence > 0 && !may_have_gaps => {
                Some(format!("{:.3} s of its sound are missing, and were replaced by silence", seconds(clock.silence)))
            }
            // Lossy files state their length to within a packet or two.
            (_, Some(stated)) if seconds(stated.saturating_sub(self.decoded + 2048)) > 0.05 => Some(format!(
                "its header claims {:.3} s, but only {:.3} s could be read",
                seconds(stated),
                seconds(self.decoded)
            )),
            _ => None,
        }
    }

    /// Decodes up to the next packet that has any sound, and makes that ready. False at the end.
    fn decode_more(&mut self) -> Result<bool> {
        let mut samples = Vec::new();
        while let Some(stamp) = self.decode_packet(&mut samples)? {
            let Some(spec) = self.spec.filter(|_| !samples.is_empty()) else { continue };
            if let (None, Some(time_base)) = (&self.clock, self.track.time_base) {
                self.clock = Some(Clock::new(stamp, seconds_a_tick(time_base), spec.rate.get(), self.codec.slack()));
            }
            let frames = (samples.len() / spec.channels) as u64;
            let silence = self.clock.as_mut().map_or(0, |clock| clock.advance(stamp, frames));
            self.ready.push_back(Piece { silence, samples });
            return Ok(true);
        }
        Ok(false)
    }

    /// Fills `out` with the next packet, which may be empty, and returns its time in ticks. `None` at the end.
    fn decode_packet(&mut self, out: &mut Vec<f64>) -> Result<Option<i64>> {
        let Some(packet) = next_packet(&mut *self.reader, self.track.id)? else { return Ok(None) };
        match self.codec.decode(&packet, self.spec.is_none(), out)? {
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
        Ok(Some(packet.pts.get()))
    }
}
