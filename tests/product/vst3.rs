//! The built VST3 in pedalboard, and how the plugins are linked.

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
fn the_plugins_link_no_alsa_or_jack_and_are_never_unloaded_under_a_hosts_threads() {
    let Some(bundles) = provided("YINLINE_BUNDLES") else { return };
    let needed = Outcome::of(Sandbox::new().command("readelf -d").arg(bundles.join("Yinline.clap")), &[]).text();
    assert!(needed.contains("libc.so") && !needed.contains("asound") && !needed.contains("jack"), "{needed}");
    assert!(needed.contains("NODELETE"), "{needed}");
}
