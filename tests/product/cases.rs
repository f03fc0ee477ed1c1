//! Small recordings and syntheses that trackers get wrong, where they are at hand.

use crate::harness::{Outcome, Sandbox, column, numbers, shared};
use crate::signal::{cents, key_hz};

const RUN: &[u8] = &[60, 62, 64, 65, 67, 69, 71, 72, 71, 69, 67, 65, 64, 62, 60, 62, 64, 65, 67, 69];

fn output(command: &str, name: &str) -> Option<String> {
    let file = shared("cases")?.join(name).with_extension("flac");
    Some(Outcome::of(Sandbox::new().command(command).arg(file), &[]).text())
}

#[test]
fn each_case_has_its_pitch() {
    for (name, seconds, key) in [
        ("hum-then-D4", 0.0..0.98, None),
        ("hum-then-D4", 1.03..1.95, Some(62.0)),
        ("sympathetic-A2-under-E4", 0.3..3.0, Some(64.0)),
        ("piano-F7", 0.33..0.7, Some(101.0)),
        ("bright-bass-E1", 0.25..2.0, Some(28.0)),
        ("sine-6000", 0.0..1.0, None),
        ("sine-15000", 0.0..1.0, None),
        ("pitch/guitar-decay-in-noise", 0.85..1.25, Some(67.0)),
        ("pitch/piano-A7-with-thump", 0.35..1.0, Some(105.0)),
        ("pitch/bowed-G1-sharp", 0.45..1.7, Some(31.25)),
        ("pitch/backing-in-a-rest", 1.4..2.0, None),
    ] {
        let Some(csv) = output("yinline pitch", name) else { return };
        let rows =
            numbers(&csv, "time_s").into_iter().zip(column(&csv, "f0_hz")).filter(|row| seconds.contains(&row.0));
        let right: Vec<_> = rows
            .map(|(_, hz)| hz.zip(key).map_or(hz == key, |(hz, key)| cents(hz, key_hz(key)).abs() < 50.0))
            .collect();
        let share = right.iter().filter(|&&right| right).count() as f64 / right.len() as f64;
        assert!(share >= if key.is_some() { 0.9 } else { 1.0 }, "{name}: {share}");
    }
}

#[test]
fn a_voice_that_sinks_under_the_noise_is_followed() {
    let Some(csv) = output("yinline pitch", "pitch/soft-voice-in-noise") else { return };
    let labels = std::fs::read_to_string(shared("cases").unwrap().join("pitch/soft-voice-in-noise.f0.csv")).unwrap();
    let rows = Vec::from_iter(numbers(&csv, "time_s").into_iter().zip(column(&csv, "f0_hz")));
    let nearest = |time: f64| rows.iter().min_by(|a, b| (a.0 - time).abs().total_cmp(&(b.0 - time).abs())).unwrap().1;
    let sung = numbers(&labels, "time_s").into_iter().zip(numbers(&labels, "f0_hz"));
    let soft = Vec::from_iter(sung.filter(|&(time, hz)| time >= 1.1 && hz > 0.0));
    let right = soft.iter().filter(|&&(time, hz)| nearest(time).is_some_and(|read| cents(read, hz).abs() < 50.0));
    let share = right.count() as f64 / soft.len() as f64;
    assert!(share >= 0.9, "{share}");
}

#[test]
fn a_recording_is_on_pitch_against_itself_while_notes_ring_and_in_a_fine_scale() {
    let (Some(cases), Some(tunings)) = (shared("cases"), shared("tunings")) else { return };
    for (name, scale, notes) in [("tines.flac", None, 12), ("run-sung-8.flac", Some("31edo.scl"), 20)] {
        let sandbox = Sandbox::new();
        let mut command = sandbox.command("yinline compare");
        command.args([cases.join(name), cases.join(name)]);
        command.args(scale.into_iter().flat_map(|scale| ["--scl".into(), tunings.join(scale)]));
        let errors = numbers(&Outcome::of(&mut command, &[]).text(), "cents");
        assert!(errors.len() == notes && errors.iter().all(|cents| cents.abs() <= 25.0), "{name}: {errors:?}");
    }
}

#[test]
fn each_case_has_its_notes() {
    for (name, keys, beat) in [
        ("run-sung-8", RUN, Some(0.125)),
        ("run-sung-10", RUN, Some(0.1)),
        ("run-clarinet-10", RUN, Some(0.1)),
        ("run-piano-10", RUN, Some(0.1)),
        ("tines", &[72, 76, 79, 74, 77, 81, 79, 76, 72, 67, 71, 74], Some(0.25)),
        ("flute-repeated", &[74; 8], Some(0.4)),
        ("piano-F6", &[89], None),
        ("piano-F7", &[101], None),
        ("piano-G6-beating", &[91], None),
        ("guitar-B5", &[83], None),
        ("guitar-B3", &[59], None),
        ("weak-fundamental-G3", &[55], None),
        ("sympathetic-A2-under-E4", &[64], None),
        ("hum-then-D4", &[62], None),
        ("guitar-hum-then-Fs2", &[42], None),
        ("songs/accordion-two-reeds", &[62], None),
        ("songs/accordion-three-reeds", &[69], None),
    ] {
        let Some(csv) = output("yinline notes", name) else { return };
        assert!(numbers(&csv, "midi").into_iter().eq(keys.iter().map(|&key| f64::from(key))), "{name}: {csv}");
        let is_on_time =
            |(start, n): (f64, i32)| beat.is_none_or(|beat| (start - 0.2 - beat * f64::from(n)).abs() <= 0.05);
        assert!(numbers(&csv, "start_s").into_iter().zip(0..).all(is_on_time), "{name}: {csv}");
    }
}
