//! Every container, codec, depth, byte order and number of channels, beside a second decoder. Each file is read as that
//! one reads it, or is refused by name. It is never noise, and never called damaged.

use std::path::Path;

use crate::compressed::{decibels_alike, with_source};
use crate::formats::{FFMPEG, by_ffmpeg, by_yinline};
use crate::harness::{Sandbox, doubles, lacks};

const PLAIN: [&str; 14] = [
    "pcm_u8",
    "pcm_s8",
    "pcm_s16le",
    "pcm_s16be",
    "pcm_s24le",
    "pcm_s24be",
    "pcm_s32le",
    "pcm_s32be",
    "pcm_f32le",
    "pcm_f32be",
    "pcm_f64le",
    "pcm_f64be",
    "pcm_mulaw",
    "pcm_alaw",
];
const LOSSLESS: [&str; 4] =
    ["flac -sample_fmt s16", "flac -sample_fmt s32", "alac -sample_fmt s16p", "alac -sample_fmt s32p"];
/// With how near two decoders must come, in dB. AAC may put in noise of its own, ffmpeg's MP2 has 16 bits, and
/// IMA's decoders round their steps in different ways.
const LOSSY: [(&str, f64); 8] = [
    ("libvorbis", 100.0),
    ("libopus", 30.0),
    ("aac", 15.0),
    ("libmp3lame", 50.0),
    ("mp2", 50.0),
    ("adpcm_ima_wav", 40.0),
    ("adpcm_ima_qt", 20.0),
    ("adpcm_ms", 40.0),
];
/// Each with its options for ffmpeg.
const CONTAINERS: [(&str, &str); 11] = [
    ("wav", ""),
    ("w64", ""),
    ("aiff", ""),
    ("caf", ""),
    ("mov", ""),
    ("mov", "-ar 96000"),
    ("mov", "-movflags empty_moov+frag_keyframe"),
    ("mp4", "-strict -2"),
    ("mka", ""),
    ("ogg", ""),
    ("flac", ""),
];

/// The files that may be refused. Any other must be read.
fn may_be_refused(ending: &str, options: &str, codec: &str, channels: u32) -> bool {
    let is_rare_in_matroska = ["pcm_u8", "pcm_s8", "pcm_mulaw", "pcm_alaw"].contains(&codec);
    match ending {
        _ if codec == "aac" && channels > 2 => true,
        // ffmpeg's bit rate for MP2 is one that the standard forbids for mono.
        _ if codec == "mp2" && channels == 1 => true,
        _ if codec.starts_with("adpcm") => ending != "wav" || channels > 2,
        "wav" | "w64" => !codec.starts_with("pcm") && !["libmp3lame", "mp2"].contains(&codec),
        "mov" if ["libvorbis", "mp2"].contains(&codec) => true,
        "mov" if options.contains("empty_moov") => codec.starts_with("pcm") && (channels > 2 || !codec.contains("16")),
        "mp4" => codec == "libvorbis",
        "mka" => is_rare_in_matroska,
        "caf" => !codec.starts_with("pcm") && !codec.starts_with("alac"),
        _ => false,
    }
}

/// `None` if all is well.
fn fault(sandbox: &Sandbox, name: &str, channels: usize, least_db: f64, may_be_refused: bool) -> Option<String> {
    let outcome = sandbox.run(&format!("yinline render {name} decoded.wav"));
    if outcome.status != Some(0) {
        let is_named = outcome.messages.contains("does not read") && !outcome.messages.contains("damaged");
        return (!(may_be_refused && is_named)).then_some(outcome.messages);
    }
    if outcome.messages.contains(name) {
        return Some(outcome.messages);
    }
    let [got, expected] = ["decoded.wav", name].map(|name| by_ffmpeg(sandbox, Path::new(name)));
    // Decoders differ in how much of the last packet's padding they keep.
    let len = got.len().min(expected.len());
    let slack = if least_db.is_finite() { 2048 * channels } else { 0 };
    let alike = decibels_alike(&got[..len], &expected[..len]);
    let is_right = alike >= least_db && got.len().abs_diff(expected.len()) <= slack;
    (!is_right).then(|| format!("{alike:.1} dB alike, and {} samples for {}", got.len(), expected.len()))
}

fn sweep(channels: u32) {
    let Some(sandbox) = with_source(channels, 0.5) else { return };
    let exact = PLAIN.iter().chain(&LOSSLESS).map(|&codec| (codec, f64::INFINITY));
    let mut faults = Vec::new();
    let mut files = 0;
    for (codec, least_db) in exact.chain(LOSSY) {
        for (ending, options) in CONTAINERS {
            let name = format!("a.{ending}");
            // The gain fills the low bits of the deeper formats.
            let line = format!("{FFMPEG} -i source.wav -af volume=0.77:precision=double -c:a {codec} {options} {name}");
            // No container holds every codec.
            if !holds(ending, codec) || sandbox.run(&line).status != Some(0) {
                continue;
            }
            files += 1;
            let fault =
                fault(&sandbox, &name, channels as usize, least_db, may_be_refused(ending, options, codec, channels));
            faults.extend(fault.map(|fault| format!("{codec} {options} {name}: {}", fault.trim())));
        }
    }
    assert!(files > 80 && faults.is_empty(), "of {files} files:\n{}", faults.join("\n"));
}

/// Leaves out what ffmpeg is sure to refuse, or writes against the container's rules.
fn holds(ending: &str, codec: &str) -> bool {
    match ending {
        "flac" => codec.starts_with("flac"),
        "ogg" => codec.starts_with("flac") || ["libvorbis", "libopus"].contains(&codec),
        "mp4" => !codec.contains("pcm"),
        "aiff" => codec.contains("pcm"),
        "wav" | "w64" => !codec.ends_with("be") && !codec.starts_with("flac") && !["aac", "libvorbis"].contains(&codec),
        _ => true,
    }
}

#[test]
fn mono_files_of_every_kind() {
    sweep(1);
}

#[test]
fn stereo_files_of_every_kind() {
    sweep(2);
}

#[test]
fn files_of_every_kind_with_4_channels() {
    sweep(4);
}

#[test]
fn files_of_every_kind_with_6_channels() {
    sweep(6);
}

#[test]
fn flac_of_every_depth_is_what_the_reference_encoder_was_given() {
    if lacks(&["flac"]) {
        return;
    }
    for channels in [1, 2, 3] {
        let Some(sandbox) = with_source(channels, 0.5) else { return };
        // Channels that are alike but of opposite sign make the encoder use a side channel, at its full width.
        let mix = if channels == 2 { "pan=stereo|c0=1.9*c0|c1=-1.9*c0," } else { "" };
        for codec in ["u8", "s16le", "s24le", "s32le"] {
            sandbox
                .text(&format!("{FFMPEG} -i source.wav -af {mix}volume=0.97:precision=double -c:a pcm_{codec} a.wav"));
            for (options, name) in [("", "a.flac"), ("--ogg", "a.oga")] {
                sandbox.text(&format!("flac -8 -f -s --channel-map=none {options} a.wav -o {name}"));
                let is_same = by_yinline(&sandbox, Path::new(name)) == by_ffmpeg(&sandbox, Path::new("a.wav"));
                assert!(is_same, "{codec} in {channels} channels, {name}");
            }
        }
    }
}

#[test]
fn vorbis_is_right_in_any_layout_and_with_uncoupled_channels() {
    if lacks(&["oggenc"]) {
        return;
    }
    for channels in [2, 3, 5, 7, 8] {
        let Some(sandbox) = with_source(channels, 1.0) else { return };
        sandbox.text("oggenc -Q --advanced-encode-option disable_coupling source.wav -o a.ogg");
        let expected = doubles(&sandbox.run(&format!("{FFMPEG} -i a.ogg -f f64le -")).bytes);
        let got = by_yinline(&sandbox, Path::new("a.ogg"));
        assert_eq!(got.len(), 48_000 * channels as usize);
        assert!(decibels_alike(&got, &expected[..got.len().min(expected.len())]) > 100.0, "{channels} channels");
    }
}
