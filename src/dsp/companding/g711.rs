//! G.711 mu-law: 16-bit samples to bytes along eight straight segments a sign.
//!
//! This is a different code from the smooth [`MuLaw`](super::MuLaw) curve followed by a quantiser.

/// Added to a 14-bit magnitude so that every segment starts at a power of two.
const BIAS: u16 = 33;

/// The byte for a sample. The sample is divided by 4, rounding down, before its sign is taken.
#[inline]
pub fn encode(sample: i16) -> u8 {
    let magnitude = ((sample >> 2).unsigned_abs() + BIAS).min(0x1fff);
    let segment = magnitude.ilog2() - 5;
    let step = (magnitude >> (segment + 1)) & 0xf;
    !(u8::from(sample < 0) << 7 | (segment as u8) << 4 | step as u8)
}

/// The sample for a byte, within ±32124. Both 0xFF and 0x7F give 0.
#[inline]
pub fn decode(byte: u8) -> i16 {
    let segment = !byte >> 4 & 7;
    let step = u16::from(!byte & 0xf);
    let magnitude = 4 * (((2 * step + BIAS) << segment) - BIAS) as i16;
    if byte < 0x80 { -magnitude } else { magnitude }
}

/// The A-law byte for a sample: G.711's other law, which audio files also use.
#[inline]
pub fn encode_a_law(sample: i16) -> u8 {
    let magnitude = (if sample < 0 { !sample } else { sample }) as u16 >> 4;
    let segment = (magnitude | 0xf).ilog2() - 3;
    let step = (magnitude >> segment.saturating_sub(1)) & 0xf;
    (u8::from(sample >= 0) << 7 | (segment as u8) << 4 | step as u8) ^ 0x55
}

/// The sample for an A-law byte, within ±32256.
#[inline]
pub fn decode_a_law(byte: u8) -> i16 {
    let segment = (byte ^ 0x55) >> 4 & 7;
    let step = i16::from((byte ^ 0x55) & 0xf);
    let magnitude = if segment == 0 { 16 * step + 8 } else { (16 * step + 264) << (segment - 1) };
    if byte < 0x80 { -magnitude } else { magnitude }
}
