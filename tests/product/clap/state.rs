use serde_json::{Value, json};
use yinline::engine::{Param, Settings};

use super::host::Plugin;
use crate::harness::{STORED, project, settings};
use crate::signal::{noise, random};

fn framed(json: &[u8]) -> Vec<u8> {
    [&(json.len() as u64).to_le_bytes(), json].concat()
}

fn fixture() -> Vec<u8> {
    std::fs::read(project("tests/fixtures/state-1.json")).unwrap()
}

/// The fixture showed G to an instrument in B♭.
fn former_settings() -> Settings {
    settings(&format!("{STORED} key=F scale=minor-pentatonic"))
}

fn field(json: &[u8], name: &str) -> Value {
    serde_json::from_str(serde_json::from_slice::<Value>(json).unwrap()["fields"][name].as_str().unwrap()).unwrap()
}

#[test]
fn every_parameters_text_converts_back_to_the_same_value() {
    let Some(mut plugin) = Plugin::load() else { return };
    assert_eq!(plugin.settings(), Settings::default());
    for &param in Param::ALL {
        for step in 0..=499 {
            let value = plugin.greatest(param) * f64::from(step) / 499.0;
            let text = plugin.text_of(param, value);
            let back = plugin.value_of(param, &text);
            assert_eq!(plugin.text_of(param, back), text, "{param:?} at {value}");
        }
    }
}

#[test]
fn state_saves_and_restores_exactly() {
    let (Some(mut first), Some(mut second)) = (Plugin::load(), Plugin::load()) else { return };
    let mut dice = random(3);
    first.activate(48_000.0, 2);
    for _ in 0..200 {
        for &param in Param::ALL {
            let value = first.greatest(param) * dice.next().unwrap().abs();
            first.automate(param, value, 0);
        }
        first.play(&[0.0], 2, 1);
        let state = first.save();
        assert!(second.restore(&state));
        assert_eq!((second.values(), second.save()), (first.values(), state));
    }
}

#[test]
fn the_state_of_format_1_loads_whole() {
    let Some(mut plugin) = Plugin::load() else { return };
    assert!(plugin.restore(&framed(&fixture())));
    assert_eq!(plugin.settings(), former_settings());
    let saved = field(&plugin.save()[8..], "editor");
    let stored = field(&fixture(), "editor");
    for name in ["width", "height", "zoom", "view", "transpose", "flats"] {
        assert_eq!(saved[name], stored[name]);
    }
}

#[test]
fn the_state_of_format_2_loads_whole_and_its_scale_reaches_the_sound() {
    let Some(mut plugin) = Plugin::load() else { return };
    let stored = std::fs::read(project("tests/fixtures/state-2.json")).unwrap();
    plugin.activate(48_000.0, 2);
    assert!(plugin.restore(&framed(&stored)));
    let values = "key=Eb scale=custom custom_notes=C,Eb,G temperament=scala mute=on tone=on tone_note=G4 tone_level=-6";
    assert_eq!(plugin.settings(), settings(values));
    let mut editor = field(&stored, "editor");
    // The stored state has no capo.
    editor["capo"] = json!(0);
    assert_eq!(field(&plugin.save()[8..], "editor"), editor);
    assert_eq!(field(&plugin.save()[8..], "scala"), field(&stored, "scala"));
    let tone = plugin.play(&noise(1, 52_800, 0.1), 2, 480);
    assert_eq!(tone[4800..].array_windows().filter(|[a, b]| *a < 0.0 && *b >= 0.0).count(), 384);
}

#[test]
fn bad_state_never_crashes_and_leaves_usable_settings() {
    let Some(mut plugin) = Plugin::load() else { return };
    plugin.activate(48_000.0, 2);
    let good = framed(&fixture());
    assert!(plugin.restore(&good));
    let junk: Vec<u8> = random(1).take(4000).map(|x| (x * 128.0) as i8 as u8).collect();
    for bad in (0..good.len()).step_by(7).map(|len| good[..len].to_vec()).chain([framed(&junk), junk, framed(b"{}")]) {
        assert!(!plugin.restore(&bad));
    }
    assert_eq!(plugin.settings(), former_settings());

    let later = json!({
        "version": "9.0.0",
        "params": { "ratio": { "f32": -1e30 }, "mulaw": { "i32": 17 }, "a4": { "i32": 415 }, "reverb": { "f32": 1.0 } },
        "fields": { "format": "9", "editor": r#"{"view":"hologram","zoom":1e9,"flats":true}"# },
    });
    assert!(plugin.restore(&framed(later.to_string().as_bytes())));
    assert_eq!(plugin.settings(), settings("ratio=1 a4=415"));
    assert!(
        String::from_utf8_lossy(&plugin.save())
            .contains(r#"\"zoom\":2.0,\"view\":\"tuner\",\"transpose\":0,\"flats\":true"#)
    );
    let input = noise(1, 9600, 0.5);
    assert_eq!(plugin.play(&input, 2, 480)[4800..], input[4800..]);
}
