//! The readers of MIDI, MusicXML, UltraStar and tables of notes, and a pass's schedule of what they give.
#![no_main]
#![allow(dead_code, unused_imports, reason = "only the reading half of each module is driven")]

#[path = "../../src/io/song/bytes.rs"]
mod bytes;
#[path = "../../src/io/song/midi/mod.rs"]
mod midi;
#[path = "../../src/io/song/musicxml/mod.rs"]
mod musicxml;
#[path = "../../src/io/song/table.rs"]
mod table;
#[path = "../../src/io/song/ultrastar.rs"]
mod ultrastar;

#[path = "../../src/take"]
mod take {
    mod melody;
    mod part;
    mod schedule;
    mod song;
    mod timeline;

    pub use self::{melody::*, part::*, schedule::*, song::*, timeline::*};
}

// From its source, since `take` uses parts of it that are not public.
#[path = "../../src/dsp/mod.rs"]
mod dsp;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut song) = bytes::parse(bytes) else { return };
    song.share_words();
    let whole = song.whole(take::Part::likeliest(&song.parts));
    let melody = song.melody(&whole);
    assert!(melody.notes.iter().all(|note| note.start <= note.end && note.end.is_finite()));
    assert!(melody.notes.is_sorted_by(|a, b| a.end <= b.start) && melody.lines().iter().all(|line| !line.is_empty()));
    assert!(take::Schedule::new(&song, &whole).end.is_finite());
});
