//! `tune --readout`, on generated strings and on the recordings that are at hand.

use crate::harness::{Outcome, Sandbox, column, numbers, shared};
use crate::signal::{cents, key_hz, stiff_pluck};

#[derive(Debug)]
struct Row {
    time: f64,
    note: String,
    cents: Option<f64>,
    is_done: bool,
}

fn rows(csv: &str) -> Vec<Row> {
    assert_eq!(csv.lines().next(), Some("time_s,note,cents,done"));
    let row = |line: &str| {
        let [time, note, cents, done] = line.split(',').collect::<Vec<_>>()[..] else { panic!("{line}") };
        Row { time: time.parse().unwrap(), note: note.into(), cents: cents.parse().ok(), is_done: done == "1" }
    };
    csv.lines().skip(1).map(row).collect()
}

fn readout(path: &std::path::Path, flags: &str) -> Vec<Row> {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command(format!("yinline tune --readout {flags}").trim());
    rows(&Outcome::of(command.arg("--file").arg(path), &[]).text())
}

#[test]
fn the_readout_has_a_row_every_50_ms_and_takes_a_capo_a_channel_and_an_end() {
    let sandbox = Sandbox::new();
    let [left, right] = [42.0, 46.9].map(|key| stiff_pluck(44_100.0, 2.0, key_hz(key), 1e-4, 0.2));
    sandbox.wav("strings.wav", 44_100, &[&left, &right]);
    let run = |flags: &str| sandbox.run(&format!("yinline tune --readout {flags}"));
    for (channel, note, cents, is_done) in [(1, "F#2", 0.0, true), (2, "B2", -10.0, false)] {
        let rows = rows(&run(&format!("--file strings.wav --strings guitar --capo 2 --channel {channel}")).text());
        assert!(rows.len() == 40 && (0..).zip(&rows).all(|(n, row)| (row.time - 0.05 * f64::from(n)).abs() < 1e-9));
        assert!(rows[0].note.is_empty() && rows[0].cents.is_none());
        assert_eq!((&rows[39].note[..], rows[39].cents, rows[39].is_done), (note, Some(cents), is_done));
    }
    assert_eq!(rows(&run("--file strings.wav --seconds 0.5").text()).len(), 10);
    run("").refused(2, "--file");
    run("--file strings.wav --capo 2").refused(2, "--strings");
    run("--file strings.wav --strings guitar --capo 13").refused(2, "13");
    run("--file strings.wav --channel 3").refused(1, "from 1 to 2");
}

#[test]
fn each_case_has_its_string_its_figure_and_its_mark() {
    let Some(folder) = shared("cases/tuner") else { return };
    for (name, flags, note, cents) in [
        ("B0-50-flat", "--strings bass-5", "B0", -50.0),
        ("B1-45-flat", "--strings guitar-7", "B1", -45.0),
        ("G1-35-sharp", "", "G1", 35.0),
        ("G1-at-448", "--set a4=448", "G1", 0.0),
        ("B1-at-430", "--set a4=430", "B1", 0.0),
        ("stiff-E1", "--strings bass", "E1", 0.0),
        ("stiff-E2-8-flat", "--strings guitar", "E2", -8.0),
        ("stiff-C3-fading", "", "C3", 0.0),
    ] {
        let path = folder.join(name).with_extension("flac");
        // The pluck is at 0.5 s.
        for row in readout(&path, flags).iter().filter(|row| row.time >= 0.7) {
            let most = if row.time < 1.5 { 2.0 } else { 0.5 };
            assert!(
                row.note == note && row.cents.is_some_and(|shown| (shown - cents).abs() <= most),
                "{name}: {row:?}"
            );
            assert!(row.time < 1.5 || row.is_done == (name == "stiff-E1"), "{name}: {row:?}");
            assert!(!row.is_done || cents == 0.0, "{name}: {row:?}");
        }
        let pitches = column(&Outcome::of(Sandbox::new().command("yinline pitch").arg(&path), &[]).text(), "f0_hz");
        let from_0_8_s = &pitches[160..];
        assert!(from_0_8_s.iter().flatten().count() * 100 >= 97 * from_0_8_s.len(), "{name}");
    }
}

/// The clips have each string of an eight-string guitar at frets 0, 12 and 24.
#[test]
fn a_real_pluck_is_one_string_throughout_and_its_twelfth_fret_is_that_string() {
    let Some(folder) = shared("pitch/corpus/notes_guitar") else { return };
    let mut plucks = 0;
    for name in ["F#1", "B1", "E2", "A2", "D3", "G3", "B3", "E4"] {
        let path = folder.join(format!("string_{}.flac", name.replace('#', "s")));
        let labels = std::fs::read_to_string(path.with_extension("f0.csv")).unwrap();
        let labels = Vec::from_iter(numbers(&labels, "time_s").into_iter().zip(numbers(&labels, "f0_hz")));
        let notes = Vec::from_iter(labels.split(|label| label.1 <= 0.0).filter(|note| note.len() > 50));
        for set in ["guitar", "dadgad", "F#1,B1,E2,A2,D3,G3,B3,E4"] {
            let rows = readout(&path, &format!("--strings {set}"));
            let has_string = set.contains(',') || (set == "guitar" && !name.ends_with('1'));
            for note in &notes {
                let during = rows.iter().filter(|row| (note[0].0..note[note.len() - 1].0).contains(&row.time));
                let mut names = Vec::from_iter(during.map(|row| &row.note[..]).filter(|name| !name.is_empty()));
                names.dedup();
                let fret = cents(note[0].1, notes[0][0].1).round() / 100.0;
                let is_right = names.len() == 1 && (!has_string || fret > 12.5 || names[0] == name);
                assert!(is_right, "{name} at fret {fret} as {set}: {names:?}");
                plucks += 1;
            }
        }
    }
    assert!(plucks >= 60, "{plucks}");
}
