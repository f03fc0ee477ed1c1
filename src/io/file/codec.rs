//! From the packets of a compressed track to samples.

use anyhow::{Result, bail, ensure};
use symphonia::core::audio::{Channels, GenericAudioBufferRef};
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::packet::Packet;

use super::format::{Encoding, Spec, number};
use super::kinds;
use super::opus::Opus;
use super::vorbis::Vorbis;
use super::wide_flac::WideFlac;

/// The speakers that WAV has a bit for.
const SPEAKERS: u64 = 0x3_ffff;

pub enum Codec {
    Opus(Box<Opus>),
    Vorbis(Box<Vorbis>),
    WideFlac(WideFlac),
    /// With the bits of a sample, if the track states them.
    Other(Box<dyn AudioDecoder>, Option<u32>),
}

/// What became of a packet.
pub enum Decoded {
    Sound(Spec),
    /// It has another rate or other channels than the first.
    Unlike,
    Damaged,
}

impl Codec {
    /// `named` is what the container calls the codec, for a refusal.
    pub fn new(params: &AudioCodecParameters, is_mp4: bool, named: Option<&str>) -> Result<Self> {
        let channels = params.channels.as_ref().map_or(1, Channels::count);
        let settings = params.extra_data.as_deref();
        // Before a decoder sizes its buffers by them. The rate is the codec's to tell: an MP4 has no room for a high one.
        Spec::new(48_000.0, channels, Encoding::Float32)?;
        if params.codec == CODEC_ID_OPUS {
            let head = settings.filter(|head| head.starts_with(b"OpusHead"));
            return Ok(Self::Opus(Opus::new(head.unwrap_or(&Opus::plain_head(channels)), is_mp4)?.into()));
        }
        if params.codec == CODEC_ID_VORBIS {
            return Ok(Self::Vorbis(Vorbis::new(settings.unwrap_or_default())?.into()));
        }
        if params.codec == CODEC_ID_FLAC
            && let Some(flac) = WideFlac::new(settings.unwrap_or_default())?
        {
            return Ok(Self::WideFlac(flac));
        }
        let alac = settings.filter(|_| params.codec == CODEC_ID_ALAC).and_then(alac_settings);
        let longest = params.max_frames_per_packet.max(alac.map(|alac| number(&alac[..4], true))).unwrap_or(0);
        ensure!(longest <= 1 << 18, "its header claims packets of {longest} frames, and the limit is 262,144");
        match make_decoder(params) {
            Ok(decoder) => Ok(Self::Other(decoder, alac.map(|alac| alac[5].into()).or(params.bits_per_sample))),
            Err(Error::Unsupported(_)) => Err(kinds::not_read(name(params, named))),
            Err(error) => bail!("its codec's settings are damaged ({error})"),
        }
    }

    /// The frames of the encoder's delay, if the codec itself states them.
    pub fn pre_skip(&self) -> u64 {
        if let Self::Opus(opus) = self { opus.pre_skip } else { 0 }
    }

    /// The frames by which a packet's sound may lie from its time. Writers disagree on when a block of Vorbis starts.
    pub fn slack(&self) -> u64 {
        if let Self::Vorbis(vorbis) = self { vorbis.longest_overlap() } else { 0 }
    }

    /// Fills `out` with interleaved frames. `is_first` holds until a packet has given sound.
    pub fn decode(&mut self, packet: &Packet, is_first: bool, out: &mut Vec<f64>) -> Result<Decoded> {
        let (decoder, bits) = match self {
            Self::Opus(opus) => {
                let Some(()) = opus.decode(&packet.data, out) else { return Ok(Decoded::Damaged) };
                out.truncate(out.len().saturating_sub(packet.trim_end.get() as usize * opus.spec.channels));
                return Ok(Decoded::Sound(opus.spec));
            }
            Self::Vorbis(vorbis) => {
                let Some(()) = vorbis.decode(&packet.data, out) else { return Ok(Decoded::Damaged) };
                let samples = |frames: u64| (frames as usize).saturating_mul(vorbis.spec.channels);
                out.truncate(out.len().saturating_sub(samples(packet.trim_end.get())));
                out.drain(..samples(packet.trim_start.get()).min(out.len()));
                return Ok(Decoded::Sound(vorbis.spec));
            }
            Self::WideFlac(flac) => {
                return Ok(flac.decode(&packet.data, out).map_or(Decoded::Damaged, |()| Decoded::Sound(flac.spec)));
            }
            Self::Other(decoder, bits) => (decoder, *bits),
        };
        let codec = decoder.codec_params().codec;
        if [CODEC_ID_MP2, CODEC_ID_MP3].contains(&codec) && is_first {
            kinds::forbidden_mp2(&packet.data).map_or(Ok(()), Err)?;
            // An MP4 has one name for both layers.
            if codec == CODEC_ID_MP3 && kinds::is_mp2(&packet.data) {
                *decoder = make_decoder(decoder.codec_params().clone().for_codec(CODEC_ID_MP2))?;
            }
        }
        let buffer = match decoder.decode(packet) {
            Ok(buffer) => buffer,
            Err(Error::DecodeError(why)) if why.contains("signal spec") => return Ok(Decoded::Unlike),
            Err(Error::DecodeError(_) | Error::IoError(_)) => return Ok(Decoded::Damaged),
            Err(Error::Unsupported(why)) => {
                return Err(kinds::not_read(format_args!("a rare kind of its codec ({why})")));
            }
            Err(error) => bail!("it cannot be decoded ({error})"),
        };
        let encoding = match (&buffer, bits) {
            (GenericAudioBufferRef::F32(_), _) => Encoding::Float32,
            (GenericAudioBufferRef::F64(_), _) => Encoding::Float64,
            (_, Some(bits @ 1..=32)) => Encoding::Signed(bits.div_ceil(8) as usize),
            (GenericAudioBufferRef::S16(_), _) => Encoding::Signed(2),
            _ => Encoding::Signed(4),
        };
        let channels = buffer.spec().channels();
        let mut spec = Spec::new(buffer.spec().rate().into(), channels.count(), encoding)?;
        if let (Channels::Positioned(speakers), 3..) = (channels, spec.channels) {
            spec.speakers = (speakers.bits() & SPEAKERS) as u32;
        }
        buffer.copy_to_vec_interleaved(out);
        Ok(Decoded::Sound(spec))
    }
}

fn make_decoder(params: &AudioCodecParameters) -> Result<Box<dyn AudioDecoder>, Error> {
    // An MP3's decoder would trim by a length that may be a guess.
    symphonia::default::get_codecs().make_audio_decoder(params, &AudioDecoderOptions::default().gapless(false))
}

/// ALAC's 24 bytes of settings, with the packet length first and the bits at 5, which a CAF file may wrap in two boxes.
fn alac_settings(cookie: &[u8]) -> Option<&[u8]> {
    cookie.get(if cookie.get(4..8)? == b"frma" { 24..48 } else { 0..24 })
}

fn name(params: &AudioCodecParameters, named: Option<&str>) -> String {
    let name = match params.codec {
        CODEC_ID_AAC => return aac_name(params),
        CODEC_ID_AC3 => "Dolby Digital (AC-3)",
        CODEC_ID_EAC3 => "Dolby Digital Plus (E-AC-3)",
        CODEC_ID_TRUEHD => "Dolby TrueHD",
        CODEC_ID_DCA => "DTS",
        CODEC_ID_MP1 => "MP1",
        CODEC_ID_SPEEX => "Speex",
        CODEC_ID_WAVPACK => "WavPack",
        CODEC_ID_TTA => "True Audio (TTA)",
        CODEC_ID_WMA => "WMA",
        _ => named.unwrap_or("of a rare codec"),
    };
    name.into()
}

/// Only AAC-LC in mono or stereo is decoded. The settings start with five bits of profile, and have the channels at 9.
fn aac_name(params: &AudioCodecParameters) -> String {
    let settings = params.extra_data.as_deref().and_then(|settings| settings.first_chunk::<2>());
    let layout = settings.map(|settings| usize::from(settings[1] >> 3 & 15)).filter(|layout| (1..=6).contains(layout));
    match (layout.or(params.channels.as_ref().map(Channels::count)), settings.map_or(2, |settings| settings[0] >> 3)) {
        (Some(6), _) => "5.1 AAC".into(),
        (Some(8), _) => "7.1 AAC".into(),
        (Some(channels @ 3..), _) => format!("AAC of {channels} channels"),
        (_, 2 | 5 | 29) => "HE-AAC".into(),
        _ => "AAC of another profile than LC".into(),
    }
}
