//! The built VST3 in pedalboard and Ardour.

use crate::harness::{Outcome, Sandbox, project, provided};

#[test]
fn pedalboard_runs_it_in_mono_and_stereo() {
    let (Some(python), Some(bundles)) = (provided("YINLINE_PYTHON"), provided("YINLINE_BUNDLES")) else { return };
    let sandbox = Sandbox::new();
    let script = project("tests/hosts/test_pedalboard.py");
    assert!(
        Outcome::of(sandbox.tool(python).arg(script).arg(bundles.join("Yinline.vst3")), &[]).text().contains("passed")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn ardour_receives_notes_and_reopens_a_project_with_its_settings() {
    let Some(bundles) = provided("YINLINE_BUNDLES") else { return };
    if crate::harness::lacks(&["ardour7-lua"]) {
        return;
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
    for script in ["singer.lua", "listener.lua"] {
        sandbox.write(format!("ardour7/scripts/{script}"), std::fs::read(project("tests/hosts").join(script)).unwrap());
    }
    let ardour = |step| {
        let mut script = sandbox.command("timeout 120 ardour7-lua");
        Outcome::of(
            script.arg(project("tests/hosts/ardour.lua")).args([step, sandbox.path("song").to_str().unwrap()]),
            &[],
        )
        .text()
    };
    let lines = |text: &str, start: &str| {
        text.lines().filter(|line| line.starts_with(start)).map(String::from).collect::<Vec<_>>()
    };
    let made = ardour("create");
    let reopened = ardour("reopen");
    let notes = lines(&made, "note");
    assert!(
        ["note on 57", "note off 57", "note on 64", "note off 64"].iter().all(|note| notes.contains(&note.to_string())),
        "{made}"
    );
    assert!(made.contains("\nbend"), "{made}");
    assert!(lines(&made, "parameter").len() >= 25, "{made}");
    assert_eq!(lines(&reopened, "parameter"), lines(&made, "parameter"));
}

#[cfg(target_os = "linux")]
#[test]
fn the_plugins_link_no_alsa_or_jack_and_are_never_unloaded_under_a_hosts_threads() {
    let Some(bundles) = provided("YINLINE_BUNDLES") else { return };
    let needed = Outcome::of(Sandbox::new().command("readelf -d").arg(bundles.join("Yinline.clap")), &[]).text();
    assert!(needed.contains("libc.so") && !needed.contains("asound") && !needed.contains("jack"), "{needed}");
    assert!(needed.contains("NODELETE"), "{needed}");
}
