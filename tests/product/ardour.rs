//! The built VST3 in Ardour.

use crate::harness::{Outcome, Sandbox, lacks, project, provided};

/// With the plugin installed and scanned.
fn with_ardour() -> Option<Sandbox> {
    let bundles = provided("YINLINE_BUNDLES")?;
    if lacks(&["ardour7-lua"]) {
        return None;
    }
    let sandbox = Sandbox::new();
    let bundle = sandbox.path(".vst3/Yinline.vst3");
    std::fs::create_dir(sandbox.path(".vst3")).unwrap();
    // With its date: Ardour distrusts a scan made in the same second as the plugin.
    Outcome::of(sandbox.command("cp -rp").args([&bundles.join("Yinline.vst3"), &bundle]), &[]).text();
    let mut scanner = sandbox.command("/usr/lib/ardour7/ardour-vst3-scanner -f");
    assert!(
        Outcome::of(scanner.arg(&bundle).env("LD_LIBRARY_PATH", "/usr/lib/ardour7"), &[]).text().contains("Yinline")
    );
    for script in ["singer.lua", "listener.lua", "pianist.lua", "analyser.lua"] {
        sandbox.write(format!("ardour7/scripts/{script}"), std::fs::read(project("tests/hosts").join(script)).unwrap());
    }
    Some(sandbox)
}

/// Runs a step of `ardour.lua` on the project `song`, and returns what it prints.
fn run_script(sandbox: &Sandbox, step: &str) -> String {
    let mut script = sandbox.command("timeout 120 ardour7-lua");
    Outcome::of(script.arg(project("tests/hosts/ardour.lua")).arg(step).arg(sandbox.path("song")), &[]).text()
}

#[test]
fn ardour_receives_notes_and_reopens_a_project_with_its_settings() {
    let Some(sandbox) = with_ardour() else { return };
    let lines = |text: &str, start: &str| {
        text.lines().filter(|line| line.starts_with(start)).map(String::from).collect::<Vec<_>>()
    };
    let made = run_script(&sandbox, "create");
    let reopened = run_script(&sandbox, "reopen");
    let notes = lines(&made, "note");
    assert!(
        ["note on 57", "note off 57", "note on 64", "note off 64"].iter().all(|note| notes.contains(&note.to_string())),
        "{made}"
    );
    assert!(made.contains("\nbend"), "{made}");
    assert!(lines(&made, "parameter").len() >= 25, "{made}");
    assert_eq!(lines(&reopened, "parameter"), lines(&made, "parameter"));
}

#[test]
fn a_midi_track_steers_the_correction_of_a_vocal_track_and_plays_its_harmony() {
    // The singer has A3 and E4 in turn, and the pianist holds C3 and then C4.
    for (step, expected) in [("steer", &[60][..]), ("harmonise", &[48, 57, 60, 64])] {
        let Some(sandbox) = with_ardour() else { return };
        let printed = run_script(&sandbox, step);
        let heard = Vec::from_iter(printed.lines().filter_map(|line| line.strip_prefix("heard ")?.parse::<u8>().ok()));
        assert!(expected.iter().all(|key| heard.contains(key)), "{step}: {printed}");
        assert_eq!(heard.contains(&57), step == "harmonise", "{printed}");
    }
}
