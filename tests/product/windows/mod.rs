//! What is different on Windows.

mod desktop;
mod vst3_host;
mod win32;

use std::os::windows::fs::OpenOptionsExt;

use crate::harness::{Outcome, Sandbox, numbers};
use crate::signal::plucks;

fn with_a_take() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.wav("a.wav", 48_000, &[&plucks(48_000.0, &[57, 60])]);
    sandbox
}

#[test]
fn wildcards_are_expanded() {
    let sandbox = with_a_take();
    sandbox.write("b.wav", sandbox.read("a.wav"));
    sandbox.text("yinline notes *.wav --out-dir o");
    assert_eq!(["o/a.csv", "o/b.csv"].map(|name| numbers(&sandbox.read_text(name), "midi")), [[57.0, 60.0]; 2]);
}

#[test]
fn a_long_path_in_other_scripts_is_read_and_written() {
    let sandbox = with_a_take();
    let folder = ["Übungen für den Chor", "メロディ", "Песни"].repeat(9).join("\\");
    sandbox.write(format!("{folder}\\声.wav"), sandbox.read("a.wav"));
    let [input, output] = ["声.wav", "声.csv"].map(|name| sandbox.path(&folder).join(name));
    Outcome::of(sandbox.command("yinline notes").arg(input).arg("-o").arg(&output), &[]).text();
    assert_eq!(numbers(&std::fs::read_to_string(output).unwrap(), "midi"), [57.0, 60.0]);
}

#[test]
fn a_file_that_another_program_holds_is_kept_and_the_cure_is_named() {
    const SHARE_READ: u32 = 1;
    let sandbox = with_a_take();
    sandbox.write("a.csv", "old");
    let held = std::fs::File::options().read(true).share_mode(SHARE_READ).open(sandbox.path("a.csv")).unwrap();
    sandbox.run("yinline notes a.wav -o a.csv").refused(1, "has it open");
    assert_eq!((sandbox.read_text("a.csv"), sandbox.names()), ("old".into(), vec!["a.csv".into(), "a.wav".into()]));
    drop(held);
    sandbox.text("yinline notes a.wav -o a.csv");
}
