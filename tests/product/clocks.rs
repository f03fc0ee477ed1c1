//! Times follow the container's clock, and `render` keeps what places a file in a project.

use crate::formats::FFMPEG;
use crate::harness::{Sandbox, column, lacks, numbers, shared};
use crate::signal::{SAW, key_hz, tone};

/// With `two.wav`: half a second of A3, and then of E4.
fn with_two_notes() -> Option<Sandbox> {
    let sandbox = (!lacks(&["ffmpeg", "ffprobe"])).then(Sandbox::new)?;
    sandbox.wav("two.wav", 48_000, &[&[57.0, 64.0].map(|key| tone(48_000.0, 0.5, key_hz(key), SAW)).concat()]);
    Some(sandbox)
}

/// The last times at which A3 and E4 are heard, which must come with no warning.
#[track_caller]
fn ends(sandbox: &Sandbox, name: &str) -> [f64; 2] {
    let outcome = sandbox.run(&format!("yinline pitch {name}"));
    let csv = outcome.text();
    assert_eq!(outcome.messages, "", "{name}");
    let rows = Vec::from_iter(numbers(&csv, "time_s").into_iter().zip(column(&csv, "f0_hz")));
    [57.0, 64.0]
        .map(|key| rows.iter().rfind(|row| row.1.is_some_and(|hz| (hz / key_hz(key) - 1.0).abs() < 0.01)).unwrap().0)
}

#[test]
fn a_gap_and_a_late_start_keep_their_length() {
    let Some(sandbox) = with_two_notes() else { return };
    let late = "-f lavfi -i color=s=16x16:d=2 -itsoffset 0.6 -i two.wav -c:v mpeg4";
    let gap = "-i two.wav -af asetpts=PTS+gte(T\\,0.7)/TB";
    for (way, name, expected) in [
        (late, "-c:a alac a.mp4", [1.1, 1.6]),
        (late, "-c:a aac a.mp4", [1.1, 1.6]),
        (late, "-c:a pcm_s24be a.mov", [1.1, 1.6]),
        (late, "-c:a flac a.mkv", [1.1, 1.6]),
        (late, "-c:a libopus a.mkv", [1.1, 1.6]),
        (gap, "-c:a libopus a.webm", [0.5, 2.0]),
        (gap, "-c:a libvorbis a.webm", [0.5, 2.0]),
        (gap, "-c:a pcm_s16le a.mka", [0.5, 2.0]),
        (gap, "-c:a aac a.m4a", [0.5, 2.0]),
    ] {
        sandbox.text(&format!("{FFMPEG} {way} {name}"));
        let got = ends(&sandbox, name.rsplit(' ').next().unwrap());
        assert!(got.iter().zip(expected).all(|(got, end)| (got - end).abs() < 0.03), "{way} {name}: {got:?}");
    }
}

#[test]
fn the_shared_files_have_their_notes_at_their_times() {
    let Some(folder) = shared("cases/files") else { return };
    let sandbox = Sandbox::new();
    for (name, starts) in [
        ("in24.mov", [0.0, 0.5]),
        ("in32.mov", [0.0, 0.5]),
        ("fl32.mov", [0.0, 0.5]),
        ("four-channels.mov", [0.0, 0.5]),
        ("mu-law.caf", [0.0, 0.5]),
        ("stereo-32bit.flac", [0.0, 0.5]),
        ("surround.ogg", [0.0, 0.5]),
        ("delay-aac.mka", [0.0, 0.5]),
        ("gap.webm", [0.0, 1.5]),
        ("late-sound.mp4", [0.6, 1.1]),
    ] {
        sandbox.write(name, std::fs::read(folder.join(name)).unwrap());
        let outcome = sandbox.run(&format!("yinline notes {name}"));
        let csv = outcome.text();
        let is_on_time = numbers(&csv, "start_s").iter().zip(starts).all(|(got, start)| (got - start).abs() < 0.03);
        assert!(numbers(&csv, "midi") == [57.0, 64.0] && is_on_time && outcome.messages.is_empty(), "{name}: {csv}");
    }
}

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&id[..], &(body.len() as u32).to_le_bytes(), body, &vec![0; body.len() % 2]].concat()
}

#[test]
fn render_keeps_the_time_reference_the_cues_and_the_tags_in_wav_and_flac() {
    let Some(sandbox) = with_two_notes() else { return };
    let tags = "-write_bext 1 -metadata time_reference=172800000 -metadata title=Två";
    sandbox.text(&format!("{FFMPEG} -i two.wav {tags} a.wav"));
    let mut bytes = sandbox.read("a.wav");
    // Version 2, with a loudness of −23 LUFS.
    let bext = bytes.windows(4).position(|id| id == b"bext").unwrap() + 8;
    bytes[bext + 346] = 2;
    bytes[bext + 412..][..2].copy_from_slice(&(-2300_i16).to_le_bytes());
    let point = [1, 1, 24_000, u32::from_le_bytes(*b"data"), 0, 0, 24_000].map(u32::to_le_bytes);
    let xml = chunk(b"iXML", b"<BWFXML/>");
    bytes.extend([chunk(b"cue ", point.as_flattened()), xml.clone(), chunk(b"PEAK", &[1; 16])].concat());
    bytes.extend(chunk(b"LIST", &[&b"adtl"[..], &chunk(b"labl", b"\x01\0\0\0Verse\0")].concat()));
    sandbox.write("a.wav", bytes);

    for (from, to) in [("a.wav", "b.wav"), ("a.wav", "b.flac"), ("b.flac", "c.flac"), ("c.flac", "c.wav")] {
        sandbox.text(&format!("yinline render {from} {to} --set output=-6"));
        let facts = sandbox.text(&format!("ffprobe -v error -show_format -show_chapters {to}")).to_lowercase();
        for fact in ["time_reference=172800000", "title=två", "start_time=0.500000", "title=verse", "duration=1.000000"]
        {
            assert!(facts.contains(fact), "{to} lacks {fact}: {facts}");
        }
    }
    let rendered = sandbox.read("b.wav");
    let at = |part: &[u8]| rendered.windows(part.len()).position(|bytes| bytes == part);
    assert!(at(&xml).is_some() && at(b"PEAK").is_none());
    assert_eq!(rendered[at(b"bext").unwrap() + 8 + 412..][..2], [0xff, 0x7f], "the old loudness is still stated");

    for name in ["a.mp3", "a.m4a", "a.ogg", "a.aiff"] {
        sandbox.text(&format!("{FFMPEG} -i two.wav -metadata title=Song {name}"));
        sandbox.text(&format!("yinline render {name} d.wav"));
        assert!(sandbox.text("ffprobe -v error -show_format d.wav").contains("title=Song"), "{name}");
    }
}
