//! The recordings of the pitch corpus at 48 kHz, as ffmpeg decodes them.

use std::fs::read_dir;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::signal::{at_level, mixed, rms_db};

/// All recordings end to end.
pub struct Corpus {
    pub clean: Vec<f32>,
    /// With pink noise 10 dB under each recording.
    pub noisy: Vec<f32>,
}

impl Corpus {
    /// `None` without the recordings or ffmpeg.
    pub fn load() -> Option<Self> {
        let mut corpus = Self { clean: Vec::new(), noisy: Vec::new() };
        let noise = decode(Command::new("ffmpeg").args(["-f", "lavfi", "-i", "anoisesrc=color=pink:seed=1:d=120"]))?;
        for path in recordings()? {
            let clip = decode(Command::new("ffmpeg").arg("-i").arg(path))?;
            let noise = at_level(&noise[..clip.len()], rms_db(&clip) - 10.0);
            corpus.noisy.extend(mixed(&clip, &noise));
            corpus.clean.extend(clip);
        }
        Some(corpus)
    }
}

fn recordings() -> Option<Vec<PathBuf>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/pitch/corpus");
    let sets = read_dir(folder).ok()?.flatten().flat_map(|set| read_dir(set.path()));
    let mut paths: Vec<_> = sets.flatten().flatten().map(|file| file.path()).collect();
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "flac"));
    paths.sort();
    Some(paths)
}

fn decode(ffmpeg: &mut Command) -> Option<Vec<f32>> {
    let output = ffmpeg.args(["-ar", "48000", "-ac", "1", "-f", "f32le", "-"]).output().ok()?;
    let samples = output.stdout.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
    output.status.success().then(|| samples.collect())
}
