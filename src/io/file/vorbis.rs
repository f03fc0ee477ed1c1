//! Vorbis packets, decoded by lewton. Symphonia's decoder is wrong for more than two channels, and for uncoupled ones.

use anyhow::{Context, Result};
use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};

use super::format::{Encoding, Spec, vorbis_layout};

pub struct Vorbis {
    pub spec: Spec,
    identification: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    /// For each channel of the output, its place in Vorbis's order.
    sources: Vec<usize>,
}

impl Vorbis {
    /// From the stream's headers, which each container packs in its own way.
    pub fn new(headers: &[u8]) -> Result<Self> {
        let damaged = "its Vorbis headers are cut off or damaged";
        let marks = || headers.array_windows::<7>();
        let identification_at = marks().position(|mark| mark == b"\x01vorbis").context(damaged)?;
        let setup_at = marks().rposition(|mark| mark == b"\x05vorbis").context(damaged)?;
        let identification = read_header_ident(&headers[identification_at..]).context(damaged)?;
        let channels = identification.audio_channels;
        let mut spec = Spec::new(identification.audio_sample_rate.into(), channels.into(), Encoding::Float32)?;
        let block_sizes = (identification.blocksize_0, identification.blocksize_1);
        let setup = read_header_setup(&headers[setup_at..], channels, block_sizes).context(damaged)?;
        let mut sources = Vec::from_iter(0..spec.channels);
        if let Some((speakers, order)) = vorbis_layout(spec.channels) {
            spec.speakers = speakers;
            sources = order.into();
        }
        Ok(Self { spec, identification, setup, overlap: PreviousWindowRight::new(), sources })
    }

    /// The frames by which two blocks overlap, at most.
    pub fn longest_overlap(&self) -> u64 {
        (1 << self.identification.blocksize_1) / 2
    }

    /// Fills `out` with interleaved frames, of which the first packet has none. `None` for a damaged packet.
    pub fn decode(&mut self, packet: &[u8], out: &mut Vec<f64>) -> Option<()> {
        out.clear();
        // An empty packet is allowed, and has no sound.
        if packet.is_empty() {
            return Some(());
        }
        let planes: Vec<Vec<f32>> =
            read_audio_packet_generic(&self.identification, &self.setup, packet, &mut self.overlap).ok()?;
        let planes = Vec::from_iter(self.sources.iter().map(|&source| &planes[source]));
        out.extend((0..planes[0].len()).flat_map(|n| planes.iter().map(move |plane| f64::from(plane[n]))));
        Some(())
    }
}
