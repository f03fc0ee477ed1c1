//! FLAC, MP3, Ogg Vorbis, M4A and CAF, through Symphonia.

use std::fs::File;

use anyhow::{Context, Result, anyhow, bail, ensure};
use symphonia::core::audio::GenericAudioBufferRef;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_ALAC};
use symphonia::core::codecs::audio::{AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;

use super::format::{Encoding, Spec, number};
use super::mp4::Trim;

const KINDS: &str = "Yinline reads WAV, AIFF, FLAC, MP3, Ogg Vorbis, M4A (AAC, ALAC) and CAF";

pub struct Coded {
    reader: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track: u32,
    /// From the first packet, which knows better than the container.
    spec: Option<Spec>,
    first: Vec<f64>,
    skip: u64,
    keep: Option<u64>,
    decoded: u64,
    damaged: u64,
}

impl Coded {
    pub fn open(file: File, trim: Option<Trim>) -> Result<(Spec, Self)> {
        let stream = MediaSourceStream::new(Box::new(file), Default::default());
        let reader =
            symphonia::default::get_probe().probe(&Default::default(), stream, Default::default(), Default::default());
        let reader = reader.map_err(|error| match error {
            Error::Unsupported(why) if why.contains("probe") => {
                anyhow!("it is not an audio file of a known kind; {KINDS}")
            }
            error => anyhow!("it is damaged or cut off ({error}); {KINDS}"),
        })?;
        let track = reader.default_track(TrackType::Audio).context("it has no audio track")?.clone();
        let params = track
            .codec_params
            .as_ref()
            .and_then(|params| params.audio())
            .with_context(|| format!("its codec is unknown; {KINDS}"))?;
        // Before a decoder sizes its buffers by them.
        let channels = params.channels.as_ref().map_or(1, |channels| channels.count());
        let stated = Spec::new(params.sample_rate.map_or(48_000.0, f64::from), channels, Encoding::Float32)?;
        let alac = params.extra_data.as_deref().filter(|_| params.codec == CODEC_ID_ALAC).and_then(alac_settings);
        let longest = params.max_frames_per_packet.max(alac.map(|alac| number(&alac[..4], true))).unwrap_or(0);
        ensure!(longest <= 1 << 18, "its header claims packets of {longest} frames, and the limit is 262,144");
        let decoder = symphonia::default::get_codecs().make_audio_decoder(params, &AudioDecoderOptions::default());
        let decoder = decoder.map_err(|error| anyhow!("its codec cannot be decoded ({error}); {KINDS}"))?;

        let mut coded = Self {
            reader,
            decoder,
            track: track.id,
            spec: None,
            first: Vec::new(),
            skip: 0,
            keep: None,
            decoded: 0,
            damaged: 0,
        };
        let mut first = Vec::new();
        while first.is_empty() && coded.decode_packet(&mut first)? {}
        ensure!(coded.spec.is_some() || coded.damaged == 0, "none of its sound can be decoded; it is damaged");
        let mut spec = coded.spec.unwrap_or(stated);
        if let (Encoding::Signed(_), Some(bits @ 1..=32)) =
            (spec.encoding, alac.map(|alac| alac[5].into()).or(params.bits_per_sample))
        {
            spec.encoding = Encoding::Signed(bits.div_ceil(8) as usize);
        }
        // The other lossy decoders trim by themselves.
        if params.codec == CODEC_ID_AAC {
            let by_track =
                track.delay.map(|skip| Trim::Frames { skip: skip.into(), keep: track.num_frames.unwrap_or(0) });
            (coded.skip, coded.keep) = trim.or(by_track).map_or((0, None), |trim| trim.frames(spec.rate.get()));
        }
        spec.frames = coded.keep.or(track.num_frames).filter(|&frames| frames > 0);
        (coded.spec, coded.first) = (Some(spec), first);
        Ok((spec, coded))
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
                break;
            }
        }
        Ok(())
    }

    pub fn warning(&self) -> Option<String> {
        let spec = self.spec?;
        let seconds = |frames: u64| frames as f64 / spec.rate.get();
        match spec.frames {
            _ if self.damaged > 0 => Some(format!("{} damaged packets were replaced by silence", self.damaged)),
            // Lossy files state their length to within a packet or two.
            Some(stated) if seconds(stated.saturating_sub(self.decoded)) > 0.1 => Some(format!(
                "its header claims {:.3} s, but only {:.3} s could be read",
                seconds(stated),
                seconds(self.decoded)
            )),
            _ => None,
        }
    }

    /// Fills `out` with the next packet, which may be empty. False at the end.
    fn decode_packet(&mut self, out: &mut Vec<f64>) -> Result<bool> {
        let packet = match self.reader.next_packet() {
            Ok(Some(packet)) if packet.track_id != self.track => return Ok(true),
            Ok(Some(packet)) => packet,
            Ok(None) => return Ok(false),
            Err(Error::IoError(error)) if error.kind() == std::io::ErrorKind::UnexpectedEof => return Ok(false),
            Err(Error::ResetRequired) => bail!("it is a chain of several streams; split it or convert it to WAV"),
            Err(error) => bail!("it is damaged ({error})"),
        };
        let buffer = match self.decoder.decode(&packet) {
            Ok(buffer) => buffer,
            Err(Error::DecodeError(_) | Error::IoError(_)) => {
                // Silence keeps all that follows at its true time.
                self.damaged += 1;
                out.resize(packet.dur.get().min(1 << 16) as usize * self.spec.map_or(0, |spec| spec.channels), 0.0);
                return Ok(true);
            }
            Err(error) => bail!("it cannot be decoded ({error})"),
        };
        let encoding = match buffer {
            GenericAudioBufferRef::F32(_) => Encoding::Float32,
            GenericAudioBufferRef::F64(_) => Encoding::Float64,
            GenericAudioBufferRef::S16(_) => Encoding::Signed(2),
            _ => Encoding::Signed(4),
        };
        let found = Spec::new(buffer.spec().rate().into(), buffer.spec().channels().count(), encoding)?;
        let first = self.spec.get_or_insert(found);
        ensure!(
            (first.rate, first.channels) == (found.rate, found.channels),
            "its rate or channels change midway; convert it to WAV"
        );
        buffer.copy_to_vec_interleaved(out);
        Ok(true)
    }
}

/// ALAC's 24 bytes of settings, with the packet length first and the bits at 5, which a CAF file may wrap in two boxes.
fn alac_settings(cookie: &[u8]) -> Option<&[u8]> {
    cookie.get(if cookie.get(4..8)? == b"frma" { 24..48 } else { 0..24 })
}
