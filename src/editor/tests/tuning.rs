use std::f64::consts::TAU;

use egui::Role;
use egui_kittest::kittest::Queryable;

use super::signal::{SAW, key_hz, mixed, noise, tone, voice};
use super::{RATE, Studio, cents, viewing};
use crate::editor::View;
use crate::engine::Param;

fn pluck(key: f64) -> Vec<f32> {
    voice(RATE, 0.9, SAW, |_| key_hz(key), |t| 0.6 * (-2.5 * t).exp())
}

/// How far each band of the strobe moves while `signal` plays, in stripes.
fn drift(studio: &mut Studio, signal: &[f32]) -> [f64; 4] {
    let mut turns = [0.0; 4];
    for piece in signal.chunks(RATE as usize / 10) {
        let before = studio.ui.state().editor.model.strobe.partials();
        studio.play(piece);
        let after = studio.ui.state().editor.model.strobe.partials();
        (0..4).for_each(|k| turns[k] += (after[k] / before[k]).arg() / TAU);
    }
    turns
}

#[test]
fn the_strobe_drifts_at_the_true_beat_rate_and_stands_for_a_minute_in_tune() {
    for (key, off, seconds) in [(40.0, 0.1, 5.0), (69.0, 0.1, 5.0), (93.0, -0.1, 5.0), (57.0, 0.0, 60.0)] {
        let mut studio = viewing(View::Tuner);
        let hz = key_hz(key + off / 100.0);
        let sound = mixed(&tone(RATE, seconds + 1.0, hz, SAW), &noise(1, 61 * RATE as usize, 0.003));
        studio.play(&sound[..RATE as usize]);
        for (k, turns) in (1..).map(f64::from).zip(drift(&mut studio, &sound[RATE as usize..])) {
            let beats = k * (hz - key_hz(key)) * seconds;
            assert!((turns - beats).abs() < (0.02 * beats.abs()).max(0.001), "{key}, partial {k}: {turns} for {beats}");
        }
    }
}

#[test]
fn a_held_note_is_read_to_a_tenth_of_a_cent_in_noise_over_the_whole_range() {
    for (key, off) in [(23.0, 0.3), (28.0, -7.7), (45.0, 31.2), (81.0, -0.1), (101.0, 12.4), (107.0, 0.2)] {
        let sound = tone(RATE, 2.5, key_hz(key + off / 100.0), SAW);
        let said = viewing(View::Tuner).play(&mixed(&sound, &noise(2, sound.len(), 0.01)));
        assert!(said[90..].iter().all(|text| (cents(text) - off).abs() < 0.11), "{key}: {said:?}");
    }
}

#[test]
fn a_guitar_that_is_far_out_is_tuned_by_following_the_window() {
    let mut studio = viewing(View::Tuner);
    studio.choose("Strings", "Guitar");
    let strings = [
        ("E2", 40.0, -2.5),
        ("A2", 45.0, -2.5),
        ("D3", 50.0, 2.3),
        ("G3", 55.0, 2.5),
        ("B3", 59.0, -2.5),
        ("E4", 64.0, 2.5),
    ];
    for (name, key, mut off) in strings {
        for _ in 0..12 {
            let mut said = studio.hear(&pluck(key + off));
            if !said.starts_with(name) {
                // It lies within half a semitone of the octave of a lower string.
                assert!(name != "E2" && name != "A2" && cents(&said).abs() < 55.0, "{name}: {said}");
                studio.click(Role::CheckBox, &format!("Lock string {name}"));
                said = studio.hear(&pluck(key + off));
            }
            assert!(said.starts_with(name) && (cents(&said) - 100.0 * off).abs() < 1.0, "{name} {off}: {said}");
            match said.rsplit(", ").next().unwrap() {
                "tune up" => off += 0.7 * off.abs(),
                "tune down" => off -= 0.7 * off.abs(),
                _ => break,
            }
        }
        if studio.ui.state().editor.model.tuner.locked().is_some() {
            studio.click(Role::CheckBox, &format!("Lock string {name}"));
        }
    }
    let is_done = |studio: &Studio| {
        Vec::from_iter(studio.ui.state().editor.model.tuner.strings().iter().map(|string| string.is_done))
    };
    assert_eq!(is_done(&studio), [true; 6]);
    studio.hear(&pluck(45.2));
    assert_eq!(is_done(&studio), [true, false, true, true, true, true]);
    studio.click(Role::Button, "Start over");
    assert_eq!(is_done(&studio), [false; 6]);
}

#[test]
fn the_other_views_name_the_nearest_note_and_leave_the_strings_as_they_were() {
    let mut studio = viewing(View::Tuner);
    studio.choose("Strings", "Guitar");
    studio.hear(&pluck(55.0));
    studio.click(Role::Tab, "History");
    let said = studio.hear(&pluck(56.2));
    assert!(said.starts_with("G♯3, +20.0") && said.ends_with("sharp"), "{said}");
    assert!(studio.ui.state().editor.model.tuner.strings()[3].is_done);
    studio.click(Role::Tab, "Tuner");
    assert!(studio.hear(&pluck(55.2)).ends_with("tune down"));
}

#[test]
fn a_violin_is_tuned_in_pure_fifths_and_followed_from_string_to_string_in_one_bow() {
    let mut studio = viewing(View::Tuner);
    studio.choose("Strings", "Violin");
    for (name, hz) in [("A4", 440.0), ("D4", 440.0 / 1.5), ("G3", 440.0 / 2.25), ("E5", 660.0)] {
        assert_eq!(studio.hear(&tone(RATE, 1.0, hz, SAW)), format!("{name}, 0.0 cents, {hz:.2} Hz, in tune"));
    }
    studio.click(Role::TextInput, "Own strings");
    studio.enter("c2, g2 Eb3");
    assert!(studio.hear(&pluck(48.6)).starts_with("D♯3, −240.0"));
}

#[test]
fn a_scala_file_tunes_the_window_and_a_bad_one_leaves_it_so() {
    let mut studio = viewing(View::Tuner);
    let good = studio.folder.path().join("thirds.scl");
    let bad = studio.folder.path().join("bad.scl");
    std::fs::write(&good, "Pure thirds\n3\n5/4\n3/2\n2\n").unwrap();
    std::fs::write(&bad, "Broken\n2\n5/4\nfifth\n").unwrap();
    studio.click(Role::Button, "Load Scala…");
    studio.choose_file(&good.with_extension("sc"));
    assert!(studio.text("no such file").contains("Check the name"));
    studio.enter(&format!("\"{}\" ", good.display()));
    studio.click(Role::Button, "thirds");
    studio.choose_file(&bad);
    assert!(studio.text("Scala file").contains("line 4"));
    studio.click(Role::Button, "OK");
    assert!(studio.hear(&tone(RATE, 1.0, 1.25 * key_hz(60.0), SAW)).starts_with("E4, 0.0 cents"));
    assert_eq!(studio.ui.state_mut().editor.take_new_scala().unwrap().name, "thirds");
}

#[test]
fn presets_leave_the_tuning_alone_and_a_click_on_a_key_makes_a_custom_scale() {
    let mut studio = viewing(View::Tuner);
    studio.choose("Key", "D");
    studio.choose("Scale", "major-pentatonic");
    studio.choose("Temperament", "vallotti");
    studio.click(Role::CheckBox, "Note F♯");
    studio.choose("Presets", "Voice");
    let shown =
        [Param::Key, Param::Scale, Param::CustomNotes, Param::Temperament].map(|param| param.format(studio.get(param)));
    assert_eq!(shown, ["D", "custom", "D E A B", "vallotti"]);
}

#[test]
fn the_stage_has_only_the_note_and_mute() {
    let mut studio = viewing(View::Tuner);
    studio.click(Role::Button, "Stage");
    assert!(studio.hear(&pluck(52.2)).starts_with("E3, +20.0") && studio.ui.query_all_by_role(Role::Tab).count() == 0);
    studio.click(Role::CheckBox, "Mute");
    studio.click(Role::Button, "Leave stage");
    assert!(studio.get(Param::Mute) == 1.0 && !studio.ui.state().prefs.stage);
}

#[test]
fn mute_is_seen_and_can_be_ended_in_every_view() {
    for (view, _) in &View::ALL[1..] {
        let mut studio = viewing(View::Tuner);
        studio.click(Role::CheckBox, "Mute");
        studio.ui.state_mut().prefs.view = *view;
        studio.ui.run_steps(2);
        studio.click(Role::Button, "Muted");
        assert!(studio.get(Param::Mute) == 0.0 && studio.ui.query_by_label("Muted").is_none(), "{view:?}");
    }
}

#[test]
fn a_capo_moves_the_strings_and_a_note_that_is_near_none_gets_no_advice() {
    let mut studio = viewing(View::Tuner);
    studio.choose("Strings", "Guitar");
    studio.choose("Capo", "Capo 2");
    assert_eq!(studio.hear(&pluck(42.0)), "F♯2, 0.0 cents, 92.50 Hz, in tune");
    assert_eq!(studio.hear(&pluck(54.1)), "F♯2, +10.0 cents, 186.07 Hz, tune down");
    assert_eq!(studio.hear(&pluck(33.0)), "A1, 0.0 cents, 55.00 Hz, no string near");
}
