use std::io::Write;

use crate::harness::{PROGRAM, Sandbox, lacks};
use crate::signal::plucks;

/// CPU seconds and peak megabytes.
fn cost(sandbox: &Sandbox, arguments: &str) -> (f64, f64) {
    sandbox.text(&format!("time -o cost -f %U,%S,%M {PROGRAM} {arguments}"));
    let figures: Vec<f64> = sandbox.read_text("cost").trim().split(',').map(|figure| figure.parse().unwrap()).collect();
    (figures[0] + figures[1], figures[2] / 1024.0)
}

#[test]
#[ignore = "writes a gigabyte: cargo xtask soak"]
fn a_hundred_minutes_take_the_same_memory_as_ten() {
    if lacks(&["time"]) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.wav("second.wav", 48_000, &[&plucks(48_000.0, &[45, 52, 57, 64])[..48_000]]);
    let second = sandbox.read("second.wav");
    for minutes in [10, 100] {
        let mut file = std::fs::File::create(sandbox.path(format!("{minutes}.wav"))).unwrap();
        file.write_all(&[&second[..40], &(minutes * 60 * 96_000_u32).to_le_bytes()].concat()).unwrap();
        (0..60 * minutes).for_each(|_| file.write_all(&second[44..]).unwrap());
    }
    for command in ["pitch IN -o out.csv", "render IN out.wav --preset voice"] {
        let [short, long] = ["10.wav", "100.wav"].map(|file| cost(&sandbox, &command.replace("IN", file)));
        // The times are for the reader: a test on them would fail on a busy machine.
        println!("{command}: {:.2} s and {:.1} MB, then {:.2} s and {:.1} MB", short.0, short.1, long.0, long.1);
        assert!(long.1 < 50.0 && long.1 < short.1 + 2.0);
    }
}
