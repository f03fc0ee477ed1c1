use crate::harness::{STORED, Sandbox, project};
use crate::signal::{SAW, noise, rms_db, scaled, voice};

/// A sandbox with a phrase at −18 dB RMS, a usual recording level, in syllables of varied strength.
fn with_a_phrase() -> Sandbox {
    let sandbox = Sandbox::new();
    let strengths = [1.0, 0.5, 0.8, 0.3];
    let syllable = |t: f64| strengths[(2.5 * t) as usize % 4] * (std::f64::consts::PI * (2.5 * t).fract()).sin().sqrt();
    let phrase = voice(48_000.0, 3.2, SAW, |t| 110.0 * (1.0 + (2.5 * t).floor() / 7.0), syllable);
    let phrase = scaled(&phrase, 10_f32.powf((-18.0 - rms_db(&phrase) as f32) / 20.0));
    sandbox.wav("in.wav", 48_000, &[&phrase]);
    sandbox
}

fn factory_presets() -> impl Iterator<Item = String> {
    project("assets/presets")
        .read_dir()
        .unwrap()
        .map(|file| file.unwrap().path().file_stem().unwrap().to_string_lossy().into_owned())
}

#[test]
fn no_factory_preset_clips_or_adds_an_offset_on_a_loud_voice() {
    let sandbox = with_a_phrase();
    let phrase = sandbox.samples("in.wav");
    let peak = |samples: &[f32]| samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
    sandbox.wav("loud.wav", 48_000, &[&scaled(&phrase, 10_f32.powf(-1.0 / 20.0) / peak(&phrase))]);
    sandbox.write("chord.mid", crate::compare::midi(&[&[55, 60, 64, 67].map(|key| (key, 0.0, 60.0))], &[]));
    for name in factory_presets() {
        let keys = if name.ends_with("keys") { "--midi chord.mid" } else { "" };
        let line = format!("yinline render loud.wav out.wav {keys} --preset {name}");
        assert_eq!(sandbox.run(&line).messages, "");
        let output = sandbox.samples("out.wav");
        let offset = output.iter().sum::<f32>() / output.len() as f32;
        assert!(peak(&output) < 0.97 && offset.abs() < 1e-3, "{name}: {}, {offset}", peak(&output));
    }
}

#[test]
fn factory_presets_keep_the_level() {
    let sandbox = with_a_phrase();
    let mut errors = Vec::new();
    for name in factory_presets() {
        // The other voices come on top of the lead's level.
        let line = format!("yinline render in.wav out.wav --preset {name} --set harmony=off --set doubling=off");
        assert_eq!(sandbox.run(&line).messages, "");
        errors.push((name, rms_db(&sandbox.samples("out.wav")) + 18.0));
    }
    assert!(errors.len() >= 6 && errors.iter().all(|(_, error)| error.abs() < 0.5), "{errors:.1?}");
}

fn results(sandbox: &Sandbox, flags: &str) -> (Vec<u8>, String) {
    sandbox.text(&format!("yinline render both.wav out.wav {flags}"));
    (sandbox.read("out.wav"), sandbox.text(&format!("yinline pitch both.wav {flags}")))
}

#[test]
fn the_preset_of_format_1_loads_whole_however_an_editor_saved_it() {
    let sandbox = with_a_phrase();
    sandbox.wav("both.wav", 48_000, &[&noise(1, 24_000, 0.1), &sandbox.samples("in.wav")]);
    let expected = results(
        &sandbox,
        &STORED.split_whitespace().map(|assignment| format!("--set {assignment} ")).collect::<String>(),
    );
    let text = std::fs::read_to_string(project("tests/fixtures/preset-1.toml")).unwrap();
    let wide: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let typed =
        text.replace("-27.5", "\"−27,5 dB\"").replace("\"on\"", "true").replace("ratio = 3.25", "Ratio = '3.25:1'");
    for bytes in [text.clone().into(), format!("\u{feff}{}", text.replace('\n', "\r\n")).into(), wide, typed.into()] {
        sandbox.write("mine.toml", bytes);
        assert!(results(&sandbox, "--preset mine.toml") == expected);
    }
    if cfg!(target_os = "linux") {
        sandbox.write("yinline/presets/My bass.toml", text);
        assert!(results(&sandbox, "--preset my-bass") == expected);
    }
}

#[test]
fn a_mistake_in_a_preset_names_its_line() {
    let sandbox = with_a_phrase();
    for (text, hint) in [
        ("version = 1\n[parameters]\nratio = 0", "line 3"),
        ("[parameters]\n\n\nratoi = 2", "line 4"),
        ("[parameters]\ncomp = on", "line 2"),
        ("version = 2\n[parameters]", "newer"),
    ] {
        sandbox.write("mine.toml", text);
        sandbox.run("yinline pitch in.wav --preset mine.toml").refused(1, hint);
    }
}
