//! A command never destroys what it was not asked to, and leaves nothing behind when it is stopped.

use std::fs::Permissions;
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use crate::harness::{Outcome, PROGRAM, Running, Sandbox, lacks, wait_for};
use crate::signal::{SAW, tone};

fn with_recordings() -> Sandbox {
    let sandbox = Sandbox::new();
    for name in ["a.wav", "b.wav", "sound.dat"] {
        sandbox.wav(name, 16_000, &[&tone(16_000.0, 0.5, 220.0, SAW)]);
    }
    sandbox
}

/// Runs a line of shell, in which `$0` is the program.
fn shell(sandbox: &Sandbox, line: &str) -> Outcome {
    Outcome::of(sandbox.tool("sh").args(["-c", line, PROGRAM]), &[])
}

#[test]
fn an_output_that_is_named_as_another_format_or_is_an_input_is_refused() {
    let sandbox = with_recordings();
    sandbox.write("s.scl", "x\n1\n2/1\n");
    sandbox.write("scale.txt", "x\n1\n2/1\n");
    let contents = || Vec::from_iter(sandbox.names().into_iter().map(|name| (sandbox.read(&name), name)));
    let before = contents();
    for line in [
        "notes -o *.wav",
        "pitch b.wav -o a.wav",
        "formants b.wav -o a.WAV",
        "features lpc b.wav -o a.wav",
        "delay b.wav b.wav -o a.wav",
        "notes a.wav -o x.json",
        "pitch a.wav -o x.mid",
        "pitch a.wav -o x.TextGrid",
        "pitch a.wav --format json -o x.csv",
        "compare a.wav b.wav -o x.png",
        "render a.wav s.scl",
        "render a.wav x.mp3",
    ] {
        shell(&sandbox, &format!("\"$0\" {line}")).refused(2, "end the output's name in .");
    }
    for line in ["notes - -o sound.dat < sound.dat", "notes a.wav --scl scale.txt -o scale.txt"] {
        shell(&sandbox, &format!("\"$0\" {line}")).refused(1, "also the input");
    }
    assert!(contents() == before);
    for name in ["notes.txt", "notes", "take.1"] {
        sandbox.text(&format!("yinline notes a.wav -o {name}"));
        assert!(sandbox.read_text(name).starts_with("start_s"));
    }
}

#[test]
fn a_write_protected_file_stays() {
    let sandbox = with_recordings();
    sandbox.write("master.wav", "precious");
    std::fs::set_permissions(sandbox.path("master.wav"), Permissions::from_mode(0o444)).unwrap();
    sandbox.run("yinline render a.wav master.wav").refused(1, "write-protected");
    assert_eq!(sandbox.read_text("master.wav"), "precious");
}

#[test]
fn a_folder_that_may_not_be_read_says_so() {
    if lacks(&["setpriv"]) {
        return;
    }
    let sandbox = with_recordings();
    sandbox.write("in/locked/a.wav", sandbox.read("a.wav"));
    let set_mode = |mode| std::fs::set_permissions(sandbox.path("in/locked"), Permissions::from_mode(mode)).unwrap();
    set_mode(0);
    // Root gives up its power over permissions for this one command.
    let is_root = sandbox.path("in/locked").read_dir().is_ok();
    let ordinary = if is_root { "setpriv --bounding-set=-dac_override,-dac_read_search" } else { "" };
    let outcome = shell(&sandbox, &format!("{ordinary} \"$0\" notes in --out-dir out"));
    set_mode(0o700);
    outcome.refused(1, "Permission denied");
}

#[test]
fn the_picture_is_drawn_when_the_rows_are_no_longer_read() {
    let sandbox = Sandbox::new();
    sandbox.wav("long.wav", 8000, &[&tone(8000.0, 1.0, 220.0, SAW).repeat(60)]);
    shell(&sandbox, "\"$0\" pitch long.wav --plot p.png | head -n 1").text();
    assert!(sandbox.read("p.png").starts_with(b"\x89PNG"));
}

#[test]
fn any_signal_ends_a_wait_on_a_pipe_and_leaves_no_draft_but_nohup_is_honoured() {
    let sandbox = with_recordings();
    let before = sandbox.names();
    let start = |command: &mut std::process::Command| {
        let mut job =
            Running(command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
        let mut pipe = job.0.stdin.take().unwrap();
        pipe.write_all(&sandbox.read("a.wav")[..10_000]).unwrap();
        wait_for("the draft", || sandbox.names() != before);
        (job, pipe)
    };
    for signal in ["INT", "TERM", "HUP"] {
        // The tests themselves may have been started under nohup.
        let (mut job, _pipe) = start(sandbox.command("env --default-signal").args([PROGRAM, "render", "-", "out.wav"]));
        assert_eq!((job.signal(signal), sandbox.names()), (Some(130), before.clone()), "{signal}");
    }
    let (mut job, pipe) = start(sandbox.tool("nohup").args([PROGRAM, "render", "-", "out.wav"]));
    job.send("HUP");
    drop(pipe);
    assert!(job.0.wait().unwrap().success() && sandbox.path("out.wav").exists());
}
