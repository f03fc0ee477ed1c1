//! Tests that a file opened at a frame gives what reading it from the start does.

use std::fs::File;
use std::io;
use std::process::Command;

use super::*;
use crate::dsp::SampleRate;
use crate::signal;

const RATE: usize = 48_000;

fn lacks_ffmpeg() -> bool {
    let is_missing = Command::new("ffmpeg").arg("-version").output().is_err();
    if is_missing {
        assert!(std::env::var_os("YINLINE_NO_SKIPS").is_none(), "ffmpeg is missing");
        io::Write::write_all(&mut io::stderr(), b"SKIPPED entering compressed files: it needs ffmpeg\n").unwrap();
    }
    is_missing
}

fn all(mut file: AudioFile) -> Vec<f64> {
    let mut samples = Vec::new();
    while let block @ [_, ..] = file.read().unwrap() {
        samples.extend_from_slice(block);
    }
    samples
}

fn write(path: &Path) {
    let spec = Spec {
        rate: SampleRate::new(RATE as f64).unwrap(),
        channels: 2,
        encoding: Encoding::Signed(2),
        frames: None,
        speakers: 0,
    };
    let mut writer = AudioWriter::new(File::create(path).unwrap(), path, spec, &Metadata::default()).unwrap();
    let sound = signal::plucks(RATE as f64, &Vec::from_iter(45..75));
    writer.write(&Vec::from_iter(sound.iter().flat_map(|&x| [x.into(), (-0.5 * x).into()]))).unwrap();
    writer.finish().unwrap();
}

/// `slack` is the frames by which a container's clock may be out.
fn check(path: &Path, slack: usize, tolerance: f64) {
    let whole = all(AudioFile::open(path).unwrap());
    for frame in [0, 1234, 3 * RATE + 17, 7 * RATE + 999, whole.len() / 2 - 5000] {
        let rest = all(AudioFile::open_at(path, frame as u64).unwrap());
        assert!(rest.len().abs_diff(whole.len() - 2 * frame) <= 2 * slack, "{path:?} from {frame}: {}", rest.len());
        let error = rest.iter().rev().zip(whole.iter().rev()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        assert!(error <= tolerance, "{path:?} from {frame}: {error}");
    }
    assert!(all(AudioFile::open_at(path, 1000 * RATE as u64).unwrap()).is_empty());
}

#[test]
fn wav_and_flac_are_entered_exactly_and_so_is_a_recording_that_was_cut_off() {
    let folder = tempfile::tempdir().unwrap();
    for path in ["a.flac", "a.wav"].map(|name| folder.path().join(name)) {
        write(&path);
        check(&path, 0, 0.0);
    }
    let path = folder.path().join("cut.wav");
    let mut bytes = std::fs::read(folder.path().join("a.wav")).unwrap();
    bytes[40..44].copy_from_slice(&(4 * RATE as u32).to_le_bytes());
    std::fs::write(&path, bytes).unwrap();
    check(&path, 0, 0.0);
}

#[test]
fn compressed_files_are_entered_without_being_decoded_from_the_start() {
    if lacks_ffmpeg() {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("a.wav"));
    for (name, slack) in
        [("b.flac", 0), ("b.mp3", 0), ("b.m4a", 0), ("b.aac", 0), ("b.ogg", 0), ("b.opus", 0), ("b.webm", 96)]
    {
        let made = Command::new("ffmpeg").current_dir(&folder).args(["-v", "error", "-i", "a.wav", name]).status();
        assert!(made.unwrap().success());
        let path = folder.path().join(name);
        // Lossy codecs fill in noise of their own.
        check(&path, slack, 0.05);
        let Decoder::Coded(mut coded) = AudioFile::open(&path).unwrap().decoder else { panic!("{name} is plain") };
        coded.jump(7 * RATE as u64, true).expect(name);
    }
}

#[test]
fn movies_and_files_with_a_late_start_or_a_gap_are_entered_on_their_clock() {
    if lacks_ffmpeg() {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    write(&folder.path().join("a.wav"));
    for (options, slack) in [
        ("-c:a pcm_s24be b.mov", 0),
        ("-af asetpts=PTS+0.6/TB -c:a pcm_s16le c.mov", 0),
        ("-af asetpts=PTS+0.6/TB -c:a flac b.mka", 96),
        ("-af asetpts=PTS+gte(T\\,2)*2/TB -c:a flac c.mka", 96),
    ] {
        let mut ffmpeg = Command::new("ffmpeg");
        let made = ffmpeg.current_dir(&folder).args(["-v", "error", "-i", "a.wav"]).args(options.split(' ')).status();
        assert!(made.unwrap().success());
        check(&folder.path().join(options.rsplit(' ').next().unwrap()), slack, 0.0);
    }
}
