use proptest::prelude::*;
use yinline::dsp::Hz;
use yinline::dsp::tuning::{KeyboardMap, Scala, ScalaScale, Temperament, Tuning};
use yinline::engine::{NoteEvent, Param};

use crate::harness::{RATE, drive, run, seeded, settings};
use crate::signal::{SAW, SINE, cents, key_hz, rms_db, tone};

fn scala(scl: &str, kbm: Option<&str>) -> Scala {
    Scala::new(&scl.parse().unwrap(), kbm.map(|kbm| kbm.parse().unwrap()).as_ref())
}

fn equal_steps(count: usize, period: f64) -> String {
    let notes: String = (1..=count).map(|n| format!("{:.9}\n", period * n as f64 / count as f64)).collect();
    format!("Equal\n{count}\n{notes}")
}

#[test]
fn each_temperament_narrows_the_fifths_of_its_definition_in_every_key() {
    let syntonic = cents(81.0, 80.0);
    let pythagorean = cents(1.5_f64.powi(12), 128.0);
    let all = "Eb Bb F C G D A E B F# C#";
    // Each fifth is named by its lower note.
    let definitions: [(_, &[(&str, f64)]); 7] = [
        (Temperament::Equal, &[(all, pythagorean / 12.0)]),
        (Temperament::Just, &[("Bb D F#", syntonic)]),
        (Temperament::Pythagorean, &[]),
        (Temperament::Meantone, &[(all, syntonic / 4.0)]),
        (Temperament::Werckmeister, &[("C G D B", pythagorean / 4.0)]),
        (Temperament::Kirnberger, &[("C G D A", syntonic / 4.0), ("F#", pythagorean - syntonic)]),
        (Temperament::Vallotti, &[("F C G D A E", pythagorean / 6.0)]),
    ];
    for ((temperament, narrowed), key) in definitions.into_iter().flat_map(|each| (0..12).map(move |key| (each, key))) {
        let tuning = Tuning::new(temperament, key, Hz(415.0));
        let hz = |key| tuning.frequency(key).unwrap().0;
        assert!(cents(hz(69), 415.0).abs() < 1e-9 && cents(hz(33), 415.0 / 8.0).abs() < 1e-9);
        for name in all.split(' ') {
            let low = 48 + i32::from(key) + Param::Key.parse(name).unwrap() as i32;
            let wanted = narrowed.iter().find(|(names, _)| names.split(' ').any(|each| each == name));
            let narrowing = cents(1.5 * hz(low), hz(low + 7));
            assert!((narrowing - wanted.map_or(0.0, |each| each.1)).abs() < 1e-9, "{temperament:?} on {key}: {name}");
        }
    }
    let just = Tuning::new(Temperament::Just, 0, Hz(440.0));
    for (key, ratio) in [(63, 1.2), (64, 1.25), (69, 5.0 / 3.0), (71, 1.875)] {
        assert!(cents(just.frequency(key).unwrap().0, ratio * just.frequency(60).unwrap().0).abs() < 1e-9);
    }
}

#[test]
fn scala_files_are_read_as_they_are_found_in_the_wild() {
    let huge = format!("3{0}/2{0}", "0".repeat(400));
    let text = format!(
        "\u{feff}! a.scl\r\n\r\n 6 notes\r\n!\r\n-30.5 low\r\n5 / 4\r\n\r\n{huge}\r\n100.!x\r\n9/8,\r\n2\r\nmore"
    );
    let scale = scala(&text, None);
    let tuning = scale.tuning(2, Hz(440.0));
    for (key, wanted) in (62..).zip([0.0, -30.5, cents(5.0, 4.0), cents(3.0, 2.0), 100.0, cents(9.0, 8.0), 1200.0]) {
        assert!((cents(tuning.frequency(key).unwrap().0, key_hz(62.0)) - wanted).abs() < 1e-6, "{key}");
    }
}

#[test]
fn a_bad_file_is_refused_by_its_line() {
    for (text, line) in [
        ("", 1),
        ("x\nmany", 2),
        ("x\n5000", 2),
        ("x\n2\n3/2", 3),
        ("!\nx\n1\n3/0", 4),
        ("x\n1\n-3/2", 3),
        ("x\n1\n701,9", 3),
        ("x\n1\n3//2", 3),
        ("12\n0\n127\n60", 3),
    ] {
        let message = text.parse::<ScalaScale>().unwrap_err().to_string();
        assert!(message.starts_with(&format!("line {line}: ")), "{text:?}: {message}");
    }
    for (text, line) in
        [("2 0 127 60 61 440 2 0 x", 5), ("1 0 127 60 60 0 1 0", 6), ("1 9 8", 3), ("1 0 127 60 60 440 1 do", 8)]
    {
        let message = text.replace(' ', "\n").parse::<KeyboardMap>().unwrap_err().to_string();
        assert!(message.starts_with(&format!("line {line}: ")), "{text:?}: {message}");
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_nearest_key_is_the_one_that_trying_them_all_finds(
        degrees in prop::collection::vec(-500.0..2500.0_f64, 0..20),
        period in prop_oneof![300.0..2500.0_f64, -2500.0..-300.0_f64],
        map in prop::collection::vec(prop::option::weighted(0.7, -5..30), 0..14),
        first in 0..50,
        hz in 25.0..4500.0,
    ) {
        let notes: String = degrees.iter().chain([&period]).map(|cents| format!("{cents:.5}\n")).collect();
        let entries: String = map.iter().map(|degree| degree.map_or("x\n".into(), |degree| format!("{degree}\n"))).collect();
        let scale: ScalaScale = format!("\n{}\n{notes}", degrees.len() + 1).parse()?;
        let map: KeyboardMap = format!("{}\n{first}\n127\n60\n60\n250\n0\n3\n{entries}", map.len() + 1).parse()?;
        prop_assert_eq!((&scale.to_string().parse()?, &map.to_string().parse()?), (&scale, &map));
        let scala = Scala::new(&scale, Some(&map));
        let tuning = scala.tuning(0, Hz(440.0));
        let least = (-1500..1500).filter_map(|key| tuning.frequency(key)).map(|pitch| cents(hz, pitch.0).abs()).fold(f64::MAX, f64::min);
        let note = tuning.nearest(Hz(hz));
        prop_assert!((note.cents().abs() - least).abs() < 1e-6);
        prop_assert!((cents(hz, tuning.frequency(note.key()).unwrap().0) - note.cents()).abs() < 1e-6);
    }
}

#[test]
fn notes_have_the_tunings_keys_and_a_bend_still_plays_what_was_heard() {
    let fine = scala(&equal_steps(31, 1200.0), None);
    let heard = 60.0 + 18.0 * 12.0 / 31.0;
    let sound = [tone(RATE, 0.5, key_hz(heard), SAW), vec![0.0; 24_000]].concat();
    for (midi, sent) in [("notes", 78), ("bend", 67)] {
        let start = settings(&format!("temperament=scala midi={midi}"));
        let run = drive(RATE, &start, &[&sound], 480, |_, engine| engine.set_scala(Some(&fine)));
        assert!(matches!((run.notes[0].key, run.events[0].1), (78, NoteEvent::On { key, .. }) if key == sent));
        let bend = run.events.iter().find_map(|&(at, event)| match event {
            NoteEvent::Bend { value, .. } if at > 4800 => Some(2.0 * (f64::from(value) / 8192.0 - 1.0)),
            _ => None,
        });
        assert!(bend.map_or(midi == "notes", |bend| (f64::from(sent) + bend - heard).abs() < 0.01), "{bend:?}");
    }
    // In equal temperament this is A3. Meantone on F has a high A♭.
    let sharp_third = [tone(RATE, 0.5, key_hz(56.53), SAW), vec![0.0; 24_000]].concat();
    assert_eq!(run(RATE, "", &[&sharp_third]).notes[0].key, 57);
    assert_eq!(run(RATE, "temperament=meantone key=F", &[&sharp_third]).notes[0].key, 56);
}

#[test]
fn the_tone_is_in_the_tuning_at_its_level_and_sounds_through_mute() {
    let tone =
        run(RATE, "tone=on tone_note=C#5 tone_level=-12 temperament=meantone mute=on", &[&tone(RATE, 1.0, 100.0, SAW)]);
    let peak = tone.audio[0].iter().fold(0.0_f32, |peak, x| peak.max(x.abs()));
    assert!((20.0 * peak.log10() + 12.0).abs() < 0.3 && (rms_db(&tone.audio[0]) + 15.0).abs() < 0.7, "{peak}");
    assert!(tone.worst_cents(4800.0, 100.0) < 1.0 && run(RATE, "", &[&tone.audio[0]]).worst_cents(4800.0, 550.0) < 0.2);
}

#[test]
fn neither_the_tone_nor_mute_clicks() {
    let input = tone(RATE, 1.0, 110.0, SINE);
    let steps = ["", "tone=on", "tone=on tone_note=A2", "tone=on tone_level=-6 mute=on", "mute=on", "", "", ""];
    let run = drive(RATE, &settings(""), &[&input], 6007, |at, engine| engine.set(&settings(steps[at / 6007])));
    let jerk = run.audio[0].array_windows().map(|[a, b, c]| (a - 2.0 * b + c).abs()).fold(0.0, f32::max);
    assert!(
        jerk < 0.005
            && run.audio[0][26_000..30_000].iter().all(|&x| x == 0.0)
            && run.audio[0][32_000..] == input[32_000..],
        "{jerk}"
    );
}

#[test]
fn a_fifth_in_another_notation_is_refused_and_one_with_a_remark_is_read() {
    let parse = |line: &str| format!("x\n2\n{line}\n2/1").parse::<ScalaScale>();
    for line in [
        "3:2",
        "3 : 2",
        "3⁄2",
        "7\\12",
        "2^(7/12)",
        "702c",
        "702 cents",
        "702¢",
        "7.01955E+02",
        "7e2",
        "1 200.0",
        "392.4 Hz",
        "3/2/2",
    ] {
        assert!(parse(line).unwrap_err().to_string().starts_with("line 3: "), "{line}");
    }
    for line in
        ["701.955 cents", "701.955c", "701.955, 3/2", "701.955 = 3/2", "3/2 702", "3/2!fifth", "3 / 2 G", "3/2 E\\"]
    {
        let scala = Scala::new(&parse(line).unwrap(), None);
        assert!((scala.tuning(0, Hz(440.0)).frequency(61).unwrap().0 - 392.44).abs() < 0.01, "{line}");
    }
    assert_eq!(parse("2 C"), parse("2/1"));
}
