//! The readers of songs, through `melody`.

use std::io::Write;
use std::path::Path;

use crate::compare::{TUNE, in_a_row, midi, sing};
use crate::harness::{Outcome, Sandbox, numbers, shared};
use crate::signal::random;

const KEYS: [f64; 12] = [60.0, 62.0, 64.0, 67.0, 65.0, 64.0, 62.0, 69.0, 67.0, 64.0, 62.0, 60.0];

fn melody(path: &Path, flags: &str) -> Outcome {
    Outcome::of(Sandbox::new().command(&format!("yinline melody {flags}")).arg(path), &[])
}

/// The last cell of a row of `cells`, without its quotes, hyphens, tildes and spaces.
fn bare_lyric(row: &str, cells: usize) -> String {
    row.splitn(cells, ',').last().unwrap().chars().filter(|&c| !c.is_whitespace() && !"\"-~".contains(c)).collect()
}

/// A score of one part in 3/4, with a quarter note as its division.
fn score(measures: &[&str]) -> String {
    let start =
        "<attributes><divisions>1</divisions><time><beats>3</beats><beat-type>4</beat-type></time></attributes>";
    let measure = |(n, body)| format!(r#"<measure number="{n}">{}{body}</measure>"#, if n == 0 { start } else { "" });
    format!(
        r#"<score-partwise><part id="a">{}</part></score-partwise>"#,
        String::from_iter(measures.iter().enumerate().map(measure))
    )
}

fn note(step: char, beats: u32, more: &str) -> String {
    format!("<note><pitch><step>{step}</step><octave>4</octave></pitch><duration>{beats}</duration>{more}</note>")
}

#[test]
fn public_scores_and_karaoke_songs_give_their_expected_notes() {
    for format in ["musicxml", "ultrastar"] {
        let Some(folder) = shared(&format!("songs/{format}")) else { return };
        let table = std::fs::read_to_string(folder.join("expected.csv")).unwrap();
        let rows =
            Vec::from_iter(table.lines().skip(1).map(|row| (Vec::from_iter(row.split(',')), bare_lyric(row, 6))));
        assert!(rows.len() > 200);
        for expected in rows.chunk_by(|a, b| a.0[..2] == b.0[..2]) {
            let [name, part] = [0, 1].map(|cell| expected[0].0[cell]);
            let outcome = melody(&folder.join(name), &format!("--part {part}"));
            let csv = outcome.text();
            assert_eq!((csv.lines().count() - 1, &outcome.messages[..]), (expected.len(), ""), "{name}");
            for (row, (cells, lyric)) in csv.lines().skip(1).zip(expected) {
                let number = |cell: &str| cell.parse::<f64>().unwrap();
                let is_near = row
                    .split(',')
                    .zip(&cells[2..5])
                    .all(|(ours, theirs)| (number(ours) - number(theirs)).abs() <= 0.02);
                assert!(is_near && bare_lyric(row, 5) == *lyric, "{name}: {row} for {cells:?}");
            }
        }
    }
}

#[test]
fn midi_files_give_the_tune_that_a_player_would_hear_or_say_that_they_are_damaged() {
    let Some(cases) = shared("cases") else { return };
    let read = |name: &str| melody(&cases.join(name).with_extension("mid"), "");
    let whole = "tune bends bends-range-12 drums-xg drums-gs tune-on-channel-10-gs phrase-markers zero-length-strays \
        zero-length-all track-length-too-short track-length-too-long";
    for name in whole.split(' ') {
        let outcome = read(&format!("songs/{name}"));
        assert!(
            numbers(&outcome.text(), "midi") == KEYS && !outcome.messages.contains("damaged"),
            "{name}: {}",
            outcome.messages
        );
    }
    for name in ["songs/bad-data-byte", "songs/clock-byte", "files/stray-byte"] {
        read(name).refused(0, "is damaged: track");
    }
    read("songs/cut-off").refused(0, "cut off");
    read("songs/names-latin-1").refused(0, "part 1 for the melody; --part chooses another: 1 is Mélodie; 2 is Flûte");
    read("songs/names-shift-jis").refused(0, "1 is メロディ; 2 is ベース");
    for name in ["files/mpe", "files/short-length"] {
        assert_eq!(numbers(&read(name).text(), "midi"), [57.0, 64.0], "{name}");
    }
    let karaoke = melody(&cases.join("../melodies/karaoke-kar.mid"), "").text();
    let words = String::from_iter(karaoke.lines().skip(1).map(|row| bare_lyric(row, 5)));
    assert!(words.starts_with("Marywasalittlelame,"), "{karaoke}");
}

#[test]
fn a_hymn_has_its_pickup_its_verses_and_the_lower_voice_of_a_shared_staff() {
    let sandbox = Sandbox::new();
    let words = r#"<lyric number="1"><text>=Say, "hi"</text></lyric><lyric number="2"><syllabic>begin</syllabic><text>a</text></lyric>"#;
    let pickup = note('C', 1, words) + &note('E', 1, "<chord/>");
    let bar = note('G', 3, "") + "<backup><duration>3</duration></backup>" + &note('D', 2, "") + &note('F', 1, "");
    sandbox.write("hymn.xml", score(&[&pickup, &(bar + r#"<barline><repeat direction="backward"/></barline>"#)]));
    let upper = "start_s,end_s,midi,bar,lyric\n0.000,0.500,64,0,\"'=Say, \"\"hi\"\"\"\n0.500,2.000,67,1,\n2.000,2.500,64,0,a-\n2.500,4.000,67,1,\n";
    assert_eq!(sandbox.text("yinline melody hymn.xml"), upper);
    assert_eq!(numbers(&sandbox.text("yinline melody hymn.xml --part 2"), "midi"), [60.0, 62.0, 65.0].repeat(2));
}

#[test]
fn a_table_of_notes_is_read_as_a_spreadsheet_saves_it() {
    let sandbox = Sandbox::new();
    for table in [
        "Start_s;End_s;MIDI\r\n0,5;1,25;60\r\n;;\r\n",
        "\"start_s\",\"end_s\",\"midi\"\r\"0.5\",\"1.25\",\"60\"\r",
        "start_s\tend_s\tmidi\n0.5\t1.25\t60",
    ] {
        sandbox.write("notes.csv", table);
        assert_eq!(sandbox.text("yinline melody notes.csv"), "start_s,end_s,midi,bar,lyric\n0.500,1.250,60,1,\n");
    }
    sandbox.write("notes.csv", "start_s,end_s,midi\n\"0,5\",\"1,25\",60");
    sandbox.run("yinline melody notes.csv").refused(1, "line 2");
}

#[test]
fn a_song_beyond_the_limits_is_refused_by_name() {
    let sandbox = Sandbox::new();
    let endless = note('C', 3, "") + r#"<barline><repeat direction="backward" times="4000000000"/></barline>"#;
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    archive.start_file("META-INF/container.xml", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(&vec![b' '; 33 << 20]).unwrap();
    for (name, bytes, hint) in [
        ("endless.xml", score(&[&endless]).into_bytes(), "over 100000 bars"),
        ("long.xml", score(&[&note('C', 4_000_000, "")]).into(), "over 24 hours"),
        ("entities.xml", br#"<!DOCTYPE a [<!ENTITY b "c">]><score-partwise/>"#.into(), "entities"),
        ("other.xml", b"<html/>".into(), "no MusicXML score"),
        ("large.mxl", archive.finish().unwrap().into_inner(), "unpacks to over 32 MiB"),
        ("large.txt", vec![b'#'; 33 << 20], "over 32 MiB"),
        ("letter.txt", b"Dear all".into(), "it is no song"),
        ("no-tempo.txt", b"#TITLE:a\n: 0 1 0 a".into(), "#BPM"),
        ("notes.csv", b"start_s,end_s,midi\n0,1,60\n1,x,62".into(), "line 3"),
    ] {
        sandbox.write(name, bytes);
        sandbox.run(&format!("yinline melody {name}")).refused(1, hint);
    }
}

#[test]
fn a_song_may_name_only_sound_in_its_own_folder() {
    let sandbox = Sandbox::new();
    sandbox.write("other.wav", "");
    sandbox.write("song/own.wav", "");
    let outside = sandbox.path("other.wav").display().to_string();
    let mut names = vec![("own.wav", true), ("../other.wav", false), (&outside, false)];
    #[cfg(unix)]
    std::os::unix::fs::symlink(&outside, sandbox.path("song/link.wav")).unwrap();
    names.extend(cfg!(unix).then_some(("link.wav", false)));
    for (name, is_allowed) in names {
        sandbox.write("song/song.txt", format!("#BPM:300\n#MP3:{name}\n: 0 4 0 la"));
        let outcome = sandbox.run("yinline melody song/song.txt");
        assert_eq!(
            (outcome.text().lines().count(), outcome.messages.contains("own folder")),
            (2, !is_allowed),
            "{name}"
        );
    }
}

#[test]
fn the_notes_of_a_recording_are_a_song_as_csv_too() {
    let sandbox = Sandbox::new();
    sing(&sandbox, &[(60.0, 0.5), (64.0, 0.5), (67.0, 0.5)]);
    sandbox.text("yinline notes take.wav -o notes.csv");
    assert_eq!(sandbox.text("yinline melody notes.csv"), sandbox.text("yinline melody take.wav"));
    sandbox.run("yinline compare take.wav notes.csv").refused(0, "3 of 3 notes on pitch");
    sandbox.run("yinline ptich").refused(2, "neither a command nor a file");
}

#[test]
fn no_change_of_a_few_bytes_crashes_a_reader() {
    let sandbox = Sandbox::new();
    let repeat = note('C', 3, r#"<tie type="start"/>"#)
        + r#"<barline><ending number="1" type="start"/><repeat direction="backward"/></barline>"#;
    let mut dice = random(11).map(|x| ((x + 1.0) * 1e6) as usize);
    for (name, whole) in [
        ("a.mid", midi(&[&in_a_row(&TUNE)], &[(0.0, 90.0)])),
        ("a.xml", score(&[&note('D', 1, ""), &repeat, r#"<sound dacapo="yes" tempo="50"/>"#]).into()),
        ("a.txt", b"#BPM:200\n#GAP:-900\n#RELATIVE:yes\nP1\n: 0 4 0 a\n- 5 6\n* 1 3 7 ~\nP2\nF 0 1 0 b\nE".into()),
    ] {
        for _ in 0..60 {
            let mut bytes = whole.clone();
            for _ in 0..2 {
                bytes[dice.next().unwrap() % whole.len()] = whole[dice.next().unwrap() % whole.len()];
            }
            sandbox.write(name, &bytes);
            let outcome = sandbox.run(&format!("yinline melody {name}"));
            assert!(matches!(outcome.status, Some(0 | 1)), "{bytes:?}: {}", outcome.messages);
        }
    }
}
