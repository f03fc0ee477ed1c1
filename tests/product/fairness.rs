//! A take is judged in its own key, at its own place in the song, and by its own tempo.

use crate::compare::{TUNE, in_a_row, midi, sing};
use crate::harness::{Outcome, Sandbox, column, numbers, shared};
use crate::signal::{cents, random};

fn on_pitch(csv: &str) -> usize {
    numbers(csv, "cents").iter().filter(|cents| cents.abs() <= 25.0).count()
}

fn rows_on_pitch(csv: &str) -> Vec<usize> {
    let rows = column(csv, "cents").into_iter().enumerate();
    rows.filter(|(_, cents)| cents.is_some_and(|cents| cents.abs() <= 25.0)).map(|(row, _)| row).collect()
}

fn random_keys(seed: u64, len: usize) -> Vec<u8> {
    random(seed).take(len).map(|x| (64.0 + 9.0 * x) as u8).collect()
}

fn write_song(sandbox: &Sandbox, keys: &[u8]) {
    sandbox.write("song.mid", midi(&[&in_a_row(&Vec::from_iter(keys.iter().map(|&key| (key, 0.5))))], &[]));
}

fn sing_keys(sandbox: &Sandbox, keys: &[u8]) -> Vec<f64> {
    sing(sandbox, &Vec::from_iter(keys.iter().map(|&key| (f64::from(key), 0.25))))
}

#[test]
fn a_passage_is_found_anywhere_and_a_warm_up_does_no_harm() {
    let sandbox = Sandbox::new();
    for (len, warm_up, passage) in
        [(400, 0, 300..360), (400, 300, 0..400), (9000, 0, 8000..8012), (9000, 0, 7000..7500), (4000, 400, 0..900)]
    {
        let song = random_keys(1, len);
        write_song(&sandbox, &song);
        let starts = sing_keys(&sandbox, &[&random_keys(2, warm_up), &song[passage.clone()]].concat());
        let csv = sandbox.text("yinline compare take.wav song.mid");
        let found = &column(&csv, "start_s")[passage.clone()];
        let placed = found
            .iter()
            .zip(&starts[warm_up..])
            .filter(|(found, start)| found.is_some_and(|found| (found - *start).abs() < 0.1));
        assert_eq!((placed.count(), on_pitch(&csv)), (passage.len(), passage.len()), "{passage:?} of {len}");
    }
}

#[test]
fn of_equal_places_the_earliest_is_meant_unless_bars_are_named() {
    let sandbox = Sandbox::new();
    let line = [60, 62, 64, 67, 65, 64, 62, 60];
    write_song(&sandbox, &line.repeat(3));
    sing_keys(&sandbox, &line);
    assert_eq!(rows_on_pitch(&sandbox.text("yinline compare take.wav song.mid")), Vec::from_iter(0..8));
    let second = sandbox.text("yinline compare take.wav song.mid --bars 2-2");
    assert_eq!((numbers(&second, "target_s")[0], second.lines().count(), on_pitch(&second)), (2.0, 9, 8));
    sandbox.run("yinline compare take.wav song.mid --bars 7-9").refused(2, "choose from 1 to 3");
    sandbox.run("yinline compare take.wav song.mid --bars 3-1").refused(2, "as in 5-8");
}

#[test]
fn a_take_of_another_melody_is_called_doubtful() {
    let sandbox = Sandbox::new();
    write_song(&sandbox, &random_keys(1, 40));
    sing_keys(&sandbox, &random_keys(7, 40));
    sandbox.run("yinline compare take.wav song.mid").refused(0, "uncertain");
}

#[test]
fn the_key_is_found_and_leaves_a_lean_and_a_wrong_note_as_they_are() {
    let sandbox = Sandbox::new();
    sandbox.write("song.mid", midi(&[&in_a_row(&TUNE)], &[]));
    let sung = TUNE
        .iter()
        .enumerate()
        .map(|(n, &(key, beats))| (f64::from(key) - if n == 5 { 5.3 } else { 3.3 }, 0.5 * beats));
    sing(&sandbox, &Vec::from_iter(sung));
    sandbox.run("yinline compare take.wav song.mid").refused(0, "3 semitones lower; --transpose auto");
    let outcome = sandbox.run("yinline compare take.wav song.mid --transpose auto");
    outcome.refused(0, "The take is 3 semitones lower");
    for (n, cents) in numbers(&outcome.text(), "cents").into_iter().enumerate() {
        assert!((cents + if n == 5 { 230.0 } else { 30.0 }).abs() < 5.0, "{n}: {cents}");
    }
    assert_eq!(on_pitch(&sandbox.text("yinline compare take.wav take.wav")), 12);
}

#[test]
fn a_late_note_and_an_early_one_are_measured_against_the_takes_own_tempo() {
    let sandbox = Sandbox::new();
    sandbox.write("song.mid", midi(&[&in_a_row(&TUNE)], &[]));
    let late = |n: usize| [(5, 0.15), (9, -0.12)].into_iter().find(|late| late.0 == n).map_or(0.0, |late| late.1);
    let sung = TUNE.iter().enumerate().map(|(n, &(key, beats))| (f64::from(key), 0.7 * beats - late(n) + late(n + 1)));
    sing(&sandbox, &Vec::from_iter(sung));
    let outcome = sandbox.run("yinline compare take.wav song.mid --timing");
    assert!(outcome.text().starts_with("target_s,midi,start_s,end_s,cents,late_ms\n"));
    for (n, ms) in numbers(&outcome.text(), "late_ms").into_iter().enumerate() {
        assert!((ms - 1000.0 * late(n)).abs() < 25.0, "{n}: {ms}");
    }
    outcome.refused(0, "12 of 12 notes on pitch, 10 on time");
    outcome.refused(0, "Work on bars 2 to 3");
}

#[test]
fn the_hard_takes_are_judged_rightly() {
    let Some(cases) = shared("cases/songs") else { return };
    let sandbox = Sandbox::new();
    for (take, song, flags) in [
        ("take.flac", "line-three-times.mid", ""),
        ("recording-40-cents-flat.flac", "recording-40-cents-flat.flac", ""),
        ("take-3-lower.flac", "tune.mid", "--transpose auto"),
        ("take-slow.flac", "tune.mid", ""),
    ] {
        let mut command = sandbox.command(&format!("yinline compare {flags}"));
        let csv = Outcome::of(command.args([take, song].map(|name| cases.join(name))), &[]).text();
        assert_eq!(rows_on_pitch(&csv), Vec::from_iter(0..12), "{take}");
    }
}

#[test]
fn real_singing_is_on_pitch_against_itself_and_scores_the_same_in_any_key() {
    let Some(corpus) = shared("notes/corpus") else { return };
    let sandbox = Sandbox::new();
    let files = ["sing_songs", "sing_solfege_low", "sing_solfege_high"]
        .into_iter()
        .flat_map(|set| corpus.join(set).read_dir().unwrap());
    let mut clips = Vec::from_iter(
        files.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some_and(|end| end == "flac")),
    );
    clips.sort();
    for (clip, moved) in clips.iter().zip((-13..=13).cycle()) {
        let compare = |target: &std::path::Path, flags: &str| {
            Outcome::of(sandbox.command(&format!("yinline compare {flags}")).arg(clip).arg(target), &[]).text()
        };
        let itself = compare(clip, "");
        assert!(100 * on_pitch(&itself) >= 98 * (itself.lines().count() - 1), "{clip:?}: {itself}");

        let labels = std::fs::read_to_string(clip.with_extension("notes.csv")).unwrap();
        let [starts, ends, pitches] = ["onset_s", "offset_s", "pitch_hz"].map(|name| numbers(&labels, name));
        let score = |moved: i32, flags: &str| {
            let note = |n: usize| {
                (((cents(pitches[n], 440.0) / 100.0).round() as i32 + 69 + moved) as u8, 2.0 * starts[n], 2.0 * ends[n])
            };
            sandbox.write("song.mid", midi(&[&Vec::from_iter((0..starts.len()).map(note))], &[]));
            on_pitch(&compare(&sandbox.path("song.mid"), flags))
        };
        assert_eq!(score(moved, "--transpose auto"), score(0, ""), "{clip:?} moved by {moved}");
    }
}
