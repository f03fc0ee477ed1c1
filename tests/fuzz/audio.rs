//! The parsers of WAV, Wave64, AIFF, SPHERE, CAF, Opus and a movie's index, and the samples behind them.
#![no_main]
#![allow(dead_code, reason = "only the reading half of each module is driven")]

#[path = "../../src/io/file/aiff.rs"]
mod aiff;
#[path = "../../src/io/file/caf.rs"]
mod caf;
#[path = "../../src/io/file/chunks.rs"]
mod chunks;
#[path = "../../src/io/file/format.rs"]
mod format;
#[path = "../../src/io/file/kinds.rs"]
mod kinds;
#[path = "../../src/io/file/mov.rs"]
mod mov;
#[path = "../../src/io/file/mp4.rs"]
mod mp4;
#[path = "../../src/io/file/opus.rs"]
mod opus;
#[path = "../../src/io/file/pcm.rs"]
mod pcm;
#[path = "../../src/io/file/sphere.rs"]
mod sphere;
#[path = "../../src/io/file/wav.rs"]
mod wav;

use std::io::Cursor;

use yinline::{dsp, engine};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let len = bytes.len() as u64;
    for way in 0..5 {
        let mut reader = Cursor::new(bytes.to_vec());
        let header = match way {
            0 => aiff::parse(&mut reader, len).ok(),
            1 => sphere::parse(&mut reader, len).ok(),
            4 => caf::parse(&mut reader, len).ok().flatten(),
            _ => match wav::parse(&mut reader, (way == 2).then_some(len)) {
                Ok(wav::Content::Plain(header)) => Some(header),
                _ => None,
            },
        };
        let Some(header) = header else { continue };
        let stream = pcm::Samples::Stream(Box::new(reader));
        let mut pcm = pcm::Pcm::new(stream, header);
        let mut samples = Vec::new();
        let mut before = None;
        while before.replace(samples.len()) != Some(samples.len()) {
            pcm.read(&mut samples).unwrap();
        }
        assert!(samples.len() <= bytes.len() && samples.len().is_multiple_of(header.spec.channels));
        pcm.warning();
    }
    if let Some(movie) = mp4::movie(&mut Cursor::new(bytes), len) {
        mp4::trim(&movie).map(|trim| trim.frames(48_000.0));
        mp4::codec(&movie).map(kinds::lettered_codec);
        let _ = (mov::plain_samples(&movie), mov::alac_settings(&movie));
    }
    kinds::foreign(bytes);
    kinds::matroska_codec(bytes);
    // A header of 32 bytes, and then packets between newlines.
    if let Some((head, packets)) = bytes.split_at_checked(32).filter(|_| bytes.starts_with(b"OpusHead"))
        && let Ok(mut opus) = opus::Opus::new(head, false)
    {
        let mut samples = Vec::new();
        for packet in packets.split(|&byte| byte == b'\n').take(8) {
            opus.decode(packet, &mut samples);
            assert!(samples.len().is_multiple_of(opus.spec.channels));
        }
    }
});
