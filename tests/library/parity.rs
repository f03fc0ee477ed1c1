//! Another system hears the pitch corpus as Linux on x86-64 does. `cargo xtask test windows` and `test arm` run these in turn.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::harness::run;
use crate::signal::cents;

fn folder() -> Option<PathBuf> {
    std::env::var_os("YINLINE_PARITY").map(PathBuf::from)
}

/// The pitch of each reading, or 0 for none, and each note's key, start and end.
fn analyse(wav: &Path) -> (Vec<f64>, Vec<[i64; 3]>) {
    let mut reader = hound::WavReader::open(wav).unwrap();
    let spec = reader.spec();
    let full = f32::from(spec.bits_per_sample - 1).exp2();
    let sound = Vec::from_iter(reader.samples::<i32>().step_by(spec.channels.into()).map(|x| x.unwrap() as f32 / full));
    let heard = run(spec.sample_rate.into(), "", &[&sound]);
    let pitches = heard.readings.iter().map(|reading| reading.pitch().map_or(0.0, |pitch| pitch.0)).collect();
    (pitches, heard.notes.iter().map(|note| [note.key.into(), note.start, note.end]).collect())
}

fn files(folder: &Path, ending: &str) -> Vec<PathBuf> {
    let paths = folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().unwrap_or_default() == ending).collect()
}

#[test]
#[ignore = "it writes the reference for another system"]
fn write_the_reference() {
    let Some(folder) = folder() else { return };
    std::fs::create_dir_all(&folder).unwrap();
    let sets = files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/pitch/corpus"), "");
    for (number, clip) in sets.iter().flat_map(|set| files(set, "flac")).enumerate() {
        let wav = folder.join(format!("{number}.wav"));
        assert!(std::process::Command::new("flac").args(["-sd", "-o"]).args([&wav, &clip]).status().unwrap().success());
        std::fs::write(wav.with_extension("json"), serde_json::to_vec(&analyse(&wav)).unwrap()).unwrap();
    }
}

#[test]
fn the_notes_are_the_same_and_the_pitches_within_a_hundredth_of_a_cent() {
    let say = |text: String| writeln!(std::io::stderr(), "{text}").unwrap();
    let clips = folder().map(|folder| files(&folder, "wav")).unwrap_or_default();
    if clips.is_empty() {
        return say("SKIPPED parity: it needs ../shared/pitch, and `cargo xtask test windows` or `test arm`".into());
    }
    let mut agreements = Vec::new();
    for wav in clips {
        let reference = std::fs::read(wav.with_extension("json")).unwrap();
        let (their_pitches, their_notes): (Vec<f64>, Vec<[i64; 3]>) = serde_json::from_slice(&reference).unwrap();
        let (pitches, notes) = analyse(&wav);
        assert_eq!((pitches.len(), notes), (their_pitches.len(), their_notes), "{wav:?}");
        agreements.extend(pitches.into_iter().zip(their_pitches).map(|(a, b)| a == b || cents(a, b).abs() <= 0.01));
    }
    let share = agreements.iter().filter(|&&agrees| agrees).count() as f64 / agreements.len() as f64;
    say(format!("{:.3} % of {} readings agree with the reference", 100.0 * share, agreements.len()));
    assert!(share >= 0.999);
}
