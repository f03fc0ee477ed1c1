//! Opus packets (RFC 6716) as their header lays them out (RFC 7845).
//!
//! rusty-opus decodes each stream. They are taken apart here, since its own multistream decoder
//! misreads the framing of all but the last.

use anyhow::{Context, Result, anyhow, ensure};
use rusty_opus::OpusDecoder;
use rusty_opus::repacketizer::{parse_packet, samples_per_frame};

use super::format::{Encoding, Spec, number, vorbis_layout};
use crate::dsp::Db;

const RATE: i32 = 48_000;

pub struct Opus {
    pub spec: Spec,
    /// The frames of the encoder's delay.
    pub pre_skip: u64,
    gain: f64,
    /// Each with its number of channels. The pairs come first.
    streams: Vec<(OpusDecoder, usize)>,
    /// For each channel of the output, its place among those of all the streams.
    sources: Vec<usize>,
}

impl Opus {
    /// From an `OpusHead`, whose numbers an MP4 turns round.
    pub fn new(head: &[u8], big_endian: bool) -> Result<Self> {
        let cut_off = "its Opus header is cut off or damaged";
        let (fixed, table) = head.split_at_checked(19).context(cut_off)?;
        let channels = usize::from(fixed[9]);
        let family = fixed[18];
        let mut spec = Spec::new(RATE.into(), channels, Encoding::Float32)?;
        let plain = [1, u8::from(channels == 2), 0, 1];
        let table = if family == 0 { &plain } else { table }.get(..2 + channels).context(cut_off)?;
        let streams = usize::from(table[0]);
        let pairs = usize::from(table[1]);
        ensure!((pairs.max(1)..=channels).contains(&streams), cut_off);
        let mut sources: Vec<_> = table[2..].iter().copied().map(usize::from).collect();
        if let Some((speakers, order)) = vorbis_layout(channels).filter(|_| family == 1) {
            spec.speakers = speakers;
            sources = order.iter().map(|&at| sources[at]).collect();
        }
        let stream = |width| Ok((OpusDecoder::new(RATE, width).map_err(|error| anyhow!("{error}"))?, width));
        Ok(Self {
            spec,
            pre_skip: number(&fixed[10..12], big_endian),
            gain: Db(f64::from(number(&fixed[16..18], big_endian) as i16) / 256.0).amplitude(),
            streams: (0..streams).map(|at| stream(if at < pairs { 2 } else { 1 })).collect::<Result<_>>()?,
            sources,
        })
    }

    /// The header that a file without one implies.
    pub fn plain_head(channels: usize) -> Vec<u8> {
        [&b"OpusHead\x01"[..], &[channels as u8], &[0; 9]].concat()
    }

    /// Fills `out` with interleaved frames. `None` for a damaged packet.
    pub fn decode(&mut self, mut packet: &[u8], out: &mut Vec<f64>) -> Option<()> {
        let mut planes = Vec::<Vec<f32>>::new();
        let last = self.streams.len() - 1;
        for (at, (decoder, width)) in self.streams.iter_mut().enumerate() {
            let (toc, frames, end) = parse_packet(packet, at < last).ok()?;
            let len = samples_per_frame(toc, RATE) as usize;
            let mut sound = vec![0.0; frames.len() * len * *width];
            for ((start, bytes), sound) in frames.into_iter().zip(sound.chunks_exact_mut(len * *width)) {
                // The low two bits count the frames of a packet.
                decoder.decode(&[&[toc & !3], packet.get(start..start + bytes)?].concat(), len, sound).ok()?;
            }
            planes.extend((0..*width).map(|side| sound.iter().copied().skip(side).step_by(*width).collect()));
            packet = packet.get(end..)?;
        }
        let sample = |source: usize, n: usize| planes.get(source).and_then(|plane| plane.get(n)).copied();
        out.clear();
        for n in 0..planes[0].len() {
            out.extend(self.sources.iter().map(|&source| self.gain * f64::from(sample(source, n).unwrap_or(0.0))));
        }
        Some(())
    }
}
