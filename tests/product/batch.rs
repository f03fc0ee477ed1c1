//! Many files in one command.

use crate::harness::Sandbox;
use crate::signal::plucks;

fn pluck(sandbox: &Sandbox, name: &str, key: u8) {
    sandbox.write(name, "");
    sandbox.wav(name, 16_000, &[&plucks(16_000.0, &[key])]);
}

#[test]
fn each_result_in_a_folder_is_that_of_its_file_alone() {
    let sandbox = Sandbox::new();
    let names = ["a", "b.take", "deep/a"];
    names.iter().zip(50..).for_each(|(name, key)| pluck(&sandbox, &format!("in/{name}.wav"), key));
    sandbox.write("in/notes.txt", "no sound");
    sandbox.write("in/._a.wav", "a resource fork");
    for (command, ending) in [
        ("pitch", "csv"),
        ("pitch --format json", "json"),
        ("notes --format mid", "mid"),
        ("formants", "csv"),
        ("features plpcc --format npy", "npy"),
    ] {
        sandbox.text(&format!("yinline {command} in in/a.wav --out-dir out/new"));
        for name in names {
            let alone = sandbox.run(&format!("yinline {command} in/{name}.wav")).bytes;
            assert!(alone.len() > 30 && alone == sandbox.read(&format!("out/new/{name}.{ending}")), "{command} {name}");
        }
    }
}

#[test]
fn a_bad_file_is_reported_the_rest_go_on_and_no_two_share_a_result() {
    let sandbox = Sandbox::new();
    let inputs = ["x/a.wav", "y/a.wav", "x/A.aiff", "x/a.wav.wav", "x/a.wav.2.wav", "z/b.wav"];
    inputs.iter().zip(60..).for_each(|(name, key)| pluck(&sandbox, name, key));
    sandbox.write("x/bad.wav", "no sound");
    let outcome = sandbox.run("yinline notes x gone.wav y z/b.wav --out-dir out");
    ["bad.wav", "gone.wav", "2 of 8 files failed"].iter().for_each(|hint| outcome.refused(1, hint));
    for (name, key) in ["x/a", "y/a", "A", "a.wav", "a.wav.2", "b"].iter().zip(60..) {
        assert!(sandbox.read_text(&format!("out/{name}.csv")).contains(&format!(",{key},")), "{name}");
    }
    assert_eq!(sandbox.path("out").read_dir().unwrap().count(), inputs.len());

    sandbox.run("yinline pitch x/a.wav y/a.wav").refused(2, "--out-dir");
    sandbox.run("yinline pitch x").refused(1, "--out-dir");
    sandbox.run("yinline pitch - --out-dir out").refused(2, "standard input");
    sandbox.run("yinline pitch out --out-dir out").refused(1, "no audio files");
}

#[cfg(target_os = "linux")] // Elsewhere, two of these inputs are one file.
#[test]
fn results_keep_as_much_of_their_folders_as_tells_them_apart_in_any_order() {
    let sandbox = Sandbox::new();
    let inputs =
        ["one/mix/vocals.wav", "two/mix/vocals.wav", "two/raw/vocals.wav", "two/raw/vocals.flac", "two/raw/VOCALS.wav"];
    inputs.iter().zip(60..).for_each(|(name, key)| pluck(&sandbox, name, key));
    let mut reversed = inputs;
    reversed.reverse();
    for (named, out) in [(inputs, "out"), (reversed, "other")] {
        sandbox.text(&format!("yinline notes {} --out-dir {out}", named.join(" ")));
        let results = ["one/mix/vocals", "two/mix/vocals", "raw/vocals.wav.2", "vocals", "raw/VOCALS.wav"];
        for (name, key) in results.iter().zip(60..) {
            assert!(sandbox.read_text(&format!("{out}/{name}.csv")).contains(&format!(",{key},")), "{name}");
        }
    }
}
