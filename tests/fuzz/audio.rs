//! The parsers of WAV, AIFF and an M4A's index, and the samples behind them.
#![no_main]
#![allow(dead_code, reason = "only the reading half of each module is driven")]

#[path = "../../src/io/file/aiff.rs"]
mod aiff;
#[path = "../../src/io/file/format.rs"]
mod format;
#[path = "../../src/io/file/mp4.rs"]
mod mp4;
#[path = "../../src/io/file/pcm.rs"]
mod pcm;
#[path = "../../src/io/file/wav.rs"]
mod wav;

use std::io::Cursor;

use yinline::{dsp, engine};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let len = bytes.len() as u64;
    for way in 0..3 {
        let mut reader = Cursor::new(bytes.to_vec());
        let header = match way {
            0 => aiff::parse(&mut reader, len).ok(),
            _ => wav::parse(&mut reader, (way == 1).then_some(len)).ok().flatten(),
        };
        let Some(header) = header else { continue };
        let (mut pcm, mut samples, mut before) = (pcm::Pcm::new(Box::new(reader), header), Vec::new(), None);
        while before.replace(samples.len()) != Some(samples.len()) {
            pcm.read(&mut samples).unwrap();
        }
        assert!(samples.len() <= bytes.len() && samples.len().is_multiple_of(header.spec.channels));
        pcm.warning();
    }
    mp4::trim(&mut Cursor::new(bytes), len).map(|trim| trim.frames(48_000.0));
});
