//! `render --midi` and `key`.

use crate::harness::{Sandbox, median, numbers, shared};
use crate::signal::{SAW, cents, key_hz, plucks, tone};

#[test]
fn a_midi_file_steers_the_render() {
    let sandbox = Sandbox::new();
    sandbox.wav("tune.wav", 48_000, &[&plucks(48_000.0, &[52, 62, 55, 59])]);
    sandbox.text("yinline notes tune.wav -o tune.mid");
    sandbox.wav("in.wav", 44_100, &[&tone(44_100.0, 1.0, 220.0, SAW)]);
    sandbox.text("yinline render in.wav out.wav --midi tune.mid --set correct=on --set correct_to=midi-exact");
    let sung = sandbox.text("yinline notes out.wav");
    assert_eq!(numbers(&sung, "midi")[..4], [52.0, 62.0, 55.0, 59.0]);
    let pitches = numbers(&sandbox.text("yinline pitch out.wav"), "f0_hz");
    assert!(cents(median(pitches[60..90].to_vec()), key_hz(62.0)).abs() < 3.0);
    sandbox.run("yinline render in.wav out.wav --midi tune.wav").refused(1, "MIDI");
}

#[test]
fn the_key_is_printed_as_values_that_can_be_set() {
    let sandbox = Sandbox::new();
    sandbox.wav(
        "tune.wav",
        48_000,
        &[&plucks(48_000.0 * 440.0 / 435.0, &[54, 57, 61, 62, 61, 59, 57, 56, 54, 52, 54, 54])],
    );
    let keys = sandbox.text("yinline key tune.wav");
    let [key, scale, a4, _] = Vec::from_iter(keys.lines().nth(1).unwrap().split(','))[..] else { panic!("{keys}") };
    assert_eq!((key, scale, a4.parse::<f64>().unwrap().round()), ("F#", "minor", 435.0));
    assert!(numbers(&keys, "fit").is_sorted_by(|a, b| a >= b) && keys.lines().count() == 25);
    sandbox.text(&format!("yinline notes tune.wav --set key={key} --set scale={scale} --set a4={a4}"));
    sandbox.wav("silence.wav", 8_000, &[&[0.0; 8_000]]);
    sandbox.run("yinline key silence.wav").refused(1, "no notes");
}

#[test]
fn the_key_of_real_singing_and_bowing_holds_the_labelled_notes() {
    let Some(corpus) = shared("notes/corpus") else { return };
    let sandbox = Sandbox::new();
    let mut shortfalls = Vec::new();
    for set in ["sing_songs", "sing_solfege_high", "sing_solfege_low", "violin_bach10"] {
        let clips = corpus.join(set).read_dir().unwrap().map(|entry| entry.unwrap().path());
        for clip in clips.filter(|path| path.extension().is_some_and(|ending| ending != "csv")) {
            let labels = std::fs::read_to_string(clip.with_extension("notes.csv")).unwrap();
            let labels = labels.lines().skip(1).map(|line| Vec::from_iter(line.split(',').flat_map(str::parse::<f64>)));
            let notes = Vec::from_iter(labels.map(|row| (row[1] - row[0], row[2])));
            let keys = sandbox.text(&format!("yinline key {}", clip.display()));
            let first = Vec::from_iter(keys.lines().nth(1).unwrap().split(','));
            // The share of the time on the major scale from so many semitones over A.
            let share = |tonic: f64, a4: f64| {
                let is_on_scale = |hz: f64| {
                    [0.0, 2.0, 4.0, 5.0, 7.0, 9.0, 11.0]
                        .contains(&((cents(hz, a4) / 100.0).round() - tonic).rem_euclid(12.0))
                };
                notes.iter().filter(|note| is_on_scale(note.1)).map(|note| note.0).sum::<f64>()
                    / notes.iter().map(|note| note.0).sum::<f64>()
            };
            let a4 = first[2].parse().unwrap();
            let tonic =
                yinline::engine::Param::Key.parse(first[0]).unwrap() + if first[1] == "minor" { 6.0 } else { 3.0 };
            let best = (0..12).flat_map(|tonic| [a4, 440.0].map(|a4| share(tonic.into(), a4))).fold(0.0, f64::max);
            shortfalls.push(best - share(tonic.into(), a4));
        }
    }
    let good = shortfalls.iter().filter(|&&shortfall| shortfall <= 0.08).count();
    println!("{good} of {}: {shortfalls:.2?}", shortfalls.len());
    assert!(shortfalls.len() > 20 && 10 * good >= 9 * shortfalls.len());
}
