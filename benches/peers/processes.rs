//! Whole programs beside Debian's, by the CPU time that GNU time reports.

use std::path::Path;
use std::process::{Command, Stdio};

use crate::phrase;

const PROGRAM: &str = env!("CARGO_BIN_EXE_yinline");

/// The least user and system seconds of each command line, run in turn. `None` if one cannot run.
fn cpu_seconds(folder: &Path, lines: [&str; 2]) -> Option<[f64; 2]> {
    let mut best = [f64::MAX; 2];
    for _ in 0..5 {
        for (best, line) in best.iter_mut().zip(lines) {
            let words = line.split(' ').map(|word| if word == "yinline" { PROGRAM } else { word });
            let mut timed = Command::new("time");
            let output = timed.args(["-f", "%U %S"]).args(words).current_dir(folder).stdout(Stdio::null()).output();
            let report = String::from_utf8(output.ok().filter(|output| output.status.success())?.stderr).ok()?;
            *best = best.min(report.lines().last()?.split(' ').flat_map(str::parse::<f64>).sum());
        }
    }
    Some(best)
}

fn compare(folder: &Path, ours: &str, peer: &str, target: u32) {
    match cpu_seconds(folder, [ours, peer]) {
        Some([a, b]) => println!("  {ours}: {a:.2} s; {peer}: {b:.2} s: {:.1} times as fast (target {target})", b / a),
        None => println!("  skipped: cannot time `{peer}`"),
    }
}

fn write(path: &Path, samples: &[f32]) {
    let spec = hound::WavSpec {
        channels: 1,
        sample_rate: 48_000,
        bits_per_sample: 16,
        sample_format: hound::SampleFormat::Int,
    };
    let mut writer = hound::WavWriter::create(path, spec).unwrap();
    samples.iter().for_each(|x| writer.write_sample((x * 32_767.0) as i16).unwrap());
    writer.finalize().unwrap();
}

pub fn batch() {
    let folder = tempfile::tempdir().unwrap();
    let sound = phrase(48_000.0);
    (0..1000).for_each(|n| write(&folder.path().join(format!("{n}.wav")), &sound[400 * n..][..48_000]));
    let run = |cores| {
        let arguments = ["-c", cores, PROGRAM, "pitch", ".", "--out-dir", "out"];
        Command::new("taskset").args(arguments).current_dir(&folder).status().is_ok_and(|status| status.success())
    };
    if !run("0,1") {
        return println!("  skipped: it needs taskset and two cores");
    }
    let [one, two] = crate::race(3, [&mut || assert!(run("0")), &mut || assert!(run("0,1"))]);
    println!(
        "  1,000 files of a second: {one:.2} s on one core, and {:.2} times as fast on two (target 1.7)",
        one / two
    );
}

pub fn pitch() {
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("5min.wav"), &phrase(48_000.0).repeat(30));
    compare(folder.path(), "yinline pitch 5min.wav", "aubiopitch -p yinfft -B 4096 -H 240 5min.wav", 5);
}

pub fn sptk() {
    let folder = tempfile::tempdir().unwrap();
    let samples = crate::signal::scaled(&phrase(16_000.0), 32_767.0).repeat(250);
    let singles = samples.iter().flat_map(|x| x.to_le_bytes());
    let doubles = samples.iter().flat_map(|&x| f64::from(x).to_le_bytes());
    std::fs::write(folder.path().join("f32"), singles.collect::<Vec<_>>()).unwrap();
    std::fs::write(folder.path().join("f64"), doubles.collect::<Vec<_>>()).unwrap();
    for command in ["acorr", "lpc", "fftr", "ulaw"] {
        compare(folder.path(), &format!("yinline sptk {command} f64"), &format!("sptk {command} f32"), 2);
    }
}
