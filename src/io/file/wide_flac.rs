//! FLAC frames of more than 24 bits, decoded by flac-codec. A side channel needs one more bit, which Symphonia drops.

use std::io::Read;

use anyhow::Result;
use flac_codec::decode::FlacSampleReader;

use super::format::{Encoding, Spec, number};

/// The mark of a FLAC file, and the head of its last block of metadata: 34 bytes of stream information.
const FILE_START: &[u8] = b"fLaC\x80\0\0\x22";

pub struct WideFlac {
    pub spec: Spec,
    bits: u32,
    /// That of a file of unknown length. With a frame after it, it is a whole file.
    header: Vec<u8>,
}

impl WideFlac {
    /// From the stream information. `None` for 24 bits or fewer.
    pub fn new(information: &[u8]) -> Result<Option<Self>> {
        let Some(mut information) = information.first_chunk::<34>().copied() else { return Ok(None) };
        // From the top: 20 bits of rate, 3 of channels − 1, 5 of bits − 1, and 36 of length.
        let fields = number(&information[10..18], true);
        let bits = (fields >> 36 & 31) as u32 + 1;
        if bits <= 24 {
            return Ok(None);
        }
        let spec = Spec::new((fields >> 44) as f64, (fields >> 41 & 7) as usize + 1, Encoding::Signed(4))?;
        information[10..18].copy_from_slice(&(fields >> 36 << 36).to_be_bytes());
        Ok(Some(Self { spec, bits, header: [FILE_START, &information].concat() }))
    }

    /// Fills `out` with interleaved frames. `None` for a damaged packet.
    pub fn decode(&self, packet: &[u8], out: &mut Vec<f64>) -> Option<()> {
        let mut reader = FlacSampleReader::new(self.header.chain(packet)).ok()?;
        let full = f64::from(1_u32 << (self.bits - 1));
        out.clear();
        out.extend(reader.fill_buf().ok()?.iter().map(|&sample| f64::from(sample) / full));
        Some(())
    }
}
