use std::f64::consts::TAU;

use egui::{PointerButton, Role, pos2, vec2};
use egui_kittest::kittest::Queryable;

use super::signal::{SAW, key_hz, mixed, noise, plucks, tone, voice};
use super::{PAGES, RATE, Studio, cents, viewing};
use crate::editor::{Prefs, View, theme};
use crate::engine::Param;

fn note_names(said: &[String]) -> Vec<&str> {
    let mut names: Vec<_> = said.iter().filter_map(|text| Some(text.split_once(',')?.0)).collect();
    names.dedup();
    names
}

#[test]
fn the_tuner_settles_to_a_tenth_of_a_cent_and_says_why_it_has_no_note() {
    let mut studio = viewing(View::Tuner);
    assert_eq!(studio.text("Tuner: "), "Tuner: No input");
    assert_eq!(studio.hear(&[0.0; 24_000]), "No signal");
    assert_eq!(studio.hear(&noise(1, 24_000, 1e-5)), "Too quiet");
    for key in [40.02, 57.02, 69.02, 76.02, 88.02] {
        let said = studio.play(&tone(RATE, 1.0, key_hz(key), SAW));
        assert!(
            said[30..].iter().all(|text| (cents(text) - 2.0).abs() < 0.11 && text.ends_with("in tune")),
            "{said:?}"
        );
    }
    assert_eq!(studio.hear(&tone(RATE, 1.0, key_hz(29.877), SAW)), "F♯1, −12.3 cents, 45.92 Hz, flat");
    assert_eq!(studio.hear(&noise(1, 24_000, 0.3)), "No clear pitch");
    assert_eq!(studio.hear(&[0.0; 24_000]), "Too quiet");
    studio.ui.state_mut().settings.assign("range=bass").unwrap();
    assert_eq!(studio.hear(&tone(RATE, 0.5, 880.0, SAW)), "Out of range");
}

#[test]
fn the_name_jumps_at_once_and_does_not_flicker() {
    let mut studio = viewing(View::Tuner);
    studio.play(&tone(RATE, 0.3, 220.0, SAW));
    assert!(studio.hear(&tone(RATE, 0.04, 329.6, SAW)).starts_with("E4"));
    for (centre, depth, phase) in [(60.5, 0.06, 0.0), (72.0, 0.8, 0.0), (64.0, 0.9, 1.2)] {
        let wavering = voice(RATE, 1.5, SAW, |t| key_hz(centre + depth * (TAU * 5.5 * t + phase).sin()), |_| 0.5);
        assert_eq!(note_names(&studio.play(&wavering)[15..]).len(), 1, "about {centre}");
    }
}

#[test]
fn the_name_keeps_up_with_a_glide() {
    for semitones_a_second in [4.0, 12.0, -25.0] {
        let glide = voice(RATE, 0.6, SAW, |t| key_hz(60.0 + semitones_a_second * t), |_| 0.5);
        let said = viewing(View::Tuner).play(&glide);
        assert!(said[5..].iter().all(|text| cents(text).abs() < 100.0), "{said:?}");
    }
}

#[test]
fn the_needle_stays_calm_on_a_decaying_string() {
    let string = voice(RATE, 3.0, SAW, |_| key_hz(40.05), |t| 0.5 * (-1.5 * t).exp());
    let said = viewing(View::Tuner).play(&mixed(&string, &noise(1, string.len(), 0.0005)));
    assert!(said[20..].iter().all(|text| text.starts_with("E2") && (cents(text) - 5.0).abs() < 1.0), "{said:?}");
}

#[test]
fn names_follow_the_tuning_transposition_and_spelling() {
    let mut studio = viewing(View::Tuner);
    let sound = tone(RATE, 0.5, 415.0, SAW);
    assert!(studio.hear(&sound).starts_with("G♯4"));
    studio.click(Role::Tab, "NAMES");
    studio.choose("Spelling", "Flats ♭");
    assert!(studio.hear(&sound).starts_with("A♭4"));
    studio.choose("Transposition", "B♭ trumpet, clarinet");
    assert!(studio.hear(&sound).starts_with("B♭4"));
    studio.ui.state_mut().settings.set(Param::A4, 415.0);
    assert!(studio.hear(&sound).starts_with("B4, 0.0 cents"));
    for (names, name) in [("German: A H C", "H4"), ("Solfège: La Si Do", "Si4")] {
        studio.choose("Note names", names);
        assert!(studio.hear(&sound).starts_with(name));
    }
}

#[test]
fn the_history_measures_a_held_note_scrolls_back_and_exports() {
    let mut studio = viewing(View::History);
    studio.play(&voice(RATE, 2.5, SAW, |t| key_hz(57.1 + 0.3 * (TAU * 5.5 * t).sin()), |_| 0.5));
    assert!(studio.text(" held ").ends_with("mean +10.0 ¢  ·  vibrato 5.5 Hz, ±30 ¢"), "{}", studio.text(" held "));
    (0..3).for_each(|_| studio.click(Role::Button, "Zoom in"));
    studio.click(Role::Button, "Pause");
    studio.play(&tone(RATE, 3.0, 330.0, SAW));
    assert!(studio.text(" held ").starts_with("A3"));
    studio.click(Role::Button, "Go live");
    assert!(studio.text(" held ").starts_with("E4") && studio.text(" held ").ends_with("no vibrato"));
    (0..2).for_each(|_| studio.drag(pos2(100.0, 300.0), vec2(650.0, 0.0), PointerButton::Primary));
    assert!(studio.text(" held ").starts_with("A3"));

    studio.click(Role::Button, "Export");
    studio.click(Role::Button, "Pitch as CSV…");
    let path = studio.folder.path().join("practice.csv");
    studio.choose_file(&path);
    let csv = std::fs::read_to_string(path).unwrap();
    assert!(csv.starts_with("time_s,f0_hz,") && csv.matches(",A3,").count() > 600 && csv.matches(",E4,").count() > 700);
}

#[test]
fn the_history_holds_each_note_from_its_true_start_and_parts_repeats() {
    let mut studio = viewing(View::History);
    studio.play(&[plucks(RATE, &[57, 57, 64]), vec![0.0; 24_000]].concat());
    let history = &studio.ui.state().editor.model.history;
    let points: Vec<_> = history.numbers().filter_map(|number| history.get(number)).collect();
    let bars: Vec<_> =
        points.chunk_by(|a, b| a.key == b.key).filter_map(|bar| Some((bar[0].key?, bar[0].time))).collect();
    assert_eq!(bars.iter().map(|bar| bar.0).collect::<Vec<_>>(), [57, 57, 64]);
    assert!(bars.iter().zip(0..).all(|(bar, n)| (bar.1 - 0.015 - 0.25 * f64::from(n)).abs() < 0.015), "{bars:?}");

    studio.click(Role::Button, "Export");
    studio.click(Role::Button, "Notes as MIDI…");
    let path = studio.folder.path().join("heard");
    studio.choose_file(&path);
    let bytes = std::fs::read(path.with_extension("mid")).unwrap();
    let mut ticks = 0;
    let mut starts = Vec::new();
    for event in &midly::Smf::parse(&bytes).unwrap().tracks[0] {
        ticks += event.delta.as_int();
        if let midly::TrackEventKind::Midi { message: midly::MidiMessage::NoteOn { key, .. }, .. } = event.kind {
            starts.push((key.as_int(), (ticks + 30) / 60));
        }
    }
    // In 32nds of a second.
    assert_eq!(starts, [(57, 0), (57, 8), (64, 16)]);
}

#[test]
fn the_tuner_shows_the_pull_of_correction_and_the_history_its_line() {
    let mut studio = viewing(View::Tuner);
    studio.click(Role::Tab, "CORRECTION");
    studio.click(Role::CheckBox, "Correction");
    studio.click(Role::CheckBox, "Note A");
    assert!(studio.hear(&tone(RATE, 1.0, key_hz(57.3), SAW)).starts_with("A3, +30.0"));
    assert_eq!(studio.text("Correcting"), "Correcting +70 ¢");
    let history = &studio.ui.state().editor.model.history;
    assert!((history.get(history.numbers().end - 1).unwrap().corrected().unwrap().0 - key_hz(58.0)).abs() < 0.01);
}

#[test]
fn every_view_fits_the_smallest_window_and_rests_in_silence() {
    let mut prefs = Prefs::default();
    prefs.set_size(Prefs::SMALLEST);
    let mut studio = Studio::new(prefs);
    for ((_, view), page) in View::ALL.into_iter().cycle().zip(PAGES) {
        studio.click(Role::Tab, view);
        studio.click(Role::Tab, page);
        assert!(studio.hear(&tone(RATE, 0.2, 110.0, SAW)).starts_with("A2"));
        let roles = [Role::Slider, Role::ComboBox, Role::CheckBox, Role::Tab];
        let controls: Vec<_> =
            roles.iter().flat_map(|&role| studio.ui.query_all_by_role(role)).map(|node| node.rect()).collect();
        for (at, rect) in controls.iter().enumerate() {
            assert!(studio.ui.ctx.content_rect().contains_rect(*rect), "{view}: {rect}");
            assert!(controls[..at].iter().all(|other| !other.intersects(rect.shrink(0.5))), "{view}: {rect}");
        }
    }
    assert!(studio.ui.ctx.has_requested_repaint());
    studio.play(&vec![0.0; 7 * RATE as usize]);
    studio.tap.take_news();
    studio.play(&[0.0; 9600]);
    assert!(!studio.ui.ctx.has_requested_repaint() && !studio.tap.take_news());
}

#[test]
fn every_sign_has_a_glyph() {
    let mut studio = viewing(View::Tuner);
    // The system may have no fonts at all.
    studio.ui.ctx.set_font_providers(Vec::new());
    studio.ui.run_steps(2);
    for sign in "♯♭¢−–±·…✓▲▼½è".chars() {
        assert!(studio.ui.ctx.fonts_mut(|fonts| fonts.has_glyph(&theme::BODY, sign)), "{sign}");
    }
}

#[test]
fn hiss_asks_for_a_frame_a_second_under_the_gate_and_for_five_over_it() {
    for (peak, most_frames) in [(3e-4, 4), (1e-2, 20)] {
        let mut studio = viewing(View::Tuner);
        let hiss = crate::signal::noise(1, 4 * RATE as usize, peak);
        studio.play(&[tone(RATE, 0.2, 110.0, SAW), hiss.clone()].concat());
        studio.tap.take_news();
        let wants_frame = |block: &&[f32]| {
            studio.play(block);
            studio.tap.take_news() || studio.ui.ctx.has_requested_repaint()
        };
        let frames = hiss.chunks(960).filter(wants_frame).count();
        assert!((most_frames - 1..=most_frames).contains(&frames), "{frames} frames at {peak}");
    }
}

#[test]
fn a_name_has_its_letters_from_the_systems_fonts_or_else_a_mark_for_each() {
    let mut shown = Vec::new();
    let mut harness = egui_kittest::Harness::new_ui(|ui| {
        theme::install(ui.ctx());
        theme::add_system_fonts(ui.ctx());
        // No font has a letter of the private plane.
        shown = ["שיר.wav", "a\u{10fffd}.wav"].map(|name| crate::editor::widgets::legible(ui, name)).into();
    });
    harness.run_steps(3);
    drop(harness);
    assert_eq!(shown[1], "a?.wav");
    // `cargo xtask test` installs a font that has Hebrew.
    assert!(shown[0] == "שיר.wav" || (shown[0] == "???.wav" && std::env::var_os("YINLINE_NO_SKIPS").is_none()));
}
