//! Compressed files are read whole and as ffmpeg reads them, or are refused by name.

use std::path::Path;

use crate::formats::{FFMPEG, by_ffmpeg, by_yinline};
use crate::harness::{Sandbox, doubles, lacks, numbers};
use crate::signal::{SAW, mixed, noise, voice};

/// With `source.wav`: this many seconds at 48 kHz of another glide in each channel, loud at first and then nearly silent.
pub fn with_source(channels: u32, seconds: f64) -> Option<Sandbox> {
    let sandbox = (!lacks(&["ffmpeg", "ffprobe"])).then(Sandbox::new)?;
    let channel = |n: u32| {
        let glide = voice(48_000.0, seconds, SAW, |t| 60.0 + 40.0 * f64::from(n) + 9.0 * t, |t| 0.5 * (-0.5 * t).exp());
        mixed(&glide, &[noise(n.into(), 24_000, 0.05), vec![0.0; glide.len()]].concat())
    };
    let channels: Vec<_> = (1..=channels).map(channel).collect();
    sandbox.wav("source.wav", 48_000, &channels.iter().map(Vec::as_slice).collect::<Vec<_>>());
    Some(sandbox)
}

/// Saves the source as the last word of `how` names, through a pipe if that starts with "piped".
fn save<'a>(sandbox: &Sandbox, how: &'a str) -> &'a Path {
    let (options, name) = how.rsplit_once(' ').unwrap_or(("", how));
    match name.starts_with("piped") {
        true => sandbox.write(name, sandbox.run(&format!("{FFMPEG} -i source.wav {options} -")).bytes),
        false => drop(sandbox.text(&format!("{FFMPEG} -i source.wav {how}"))),
    }
    Path::new(name)
}

pub fn decibels_alike(got: &[f64], expected: &[f64]) -> f64 {
    let error: f64 = expected.iter().enumerate().map(|(n, x)| (x - got.get(n).unwrap_or(&0.0)).powi(2)).sum();
    10.0 * (expected.iter().map(|x| x * x).sum::<f64>() / error).log10()
}

#[test]
fn opus_is_decoded_as_libopus_does_in_every_mode_layout_and_container() {
    for (channels, ways) in [
        (
            1,
            &[
                "-b:a 8k -application voip a.ogg",
                "-b:a 16k -application voip -frame_duration 60 a.opus",
                "-b:a 24k a.webm",
            ][..],
        ),
        (
            2,
            &[
                "-b:a 20k -application voip -fec 1 -packet_loss 20 a.opus",
                "-b:a 32k -frame_duration 120 a.opus",
                "-b:a 128k -frame_duration 2.5 a.opus",
                "-b:a 300k -vbr off a.mka",
                "-live 1 -f webm piped.webm",
                "-f opus piped.opus",
                "a.mp4",
            ],
        ),
        (3, &["-af channelmap=channel_layout=3.0 a.opus"]),
        (6, &["a.opus", "-frame_duration 60 a.webm"]),
        (8, &["-af channelmap=channel_layout=7.1 a.opus"]),
    ] {
        let Some(sandbox) = with_source(channels, 1.51) else { return };
        for way in ways {
            let file = save(&sandbox, &format!("-c:a libopus {way}")).to_owned();
            let name = file.display();
            let expected = doubles(
                &sandbox.run(&format!("{FFMPEG} -request_sample_fmt flt -c:a libopus -i {name} -f f64le -")).bytes,
            );
            let got = by_yinline(&sandbox, &file);
            // Symphonia does not report a WebM's padding, which is under a packet.
            let slack = if way.ends_with("opus") || way.ends_with("ogg") { 0 } else { 2880 };
            let frames = got.len() / channels as usize;
            let whole = 72_480;
            assert!((whole..=whole + slack).contains(&frames), "{way}: {frames} frames");
            let alike = decibels_alike(&got, &expected[..whole * channels as usize]);
            assert!(alike > 100.0, "{way} in {channels} channels: {alike:.1} dB");
            assert_eq!(sandbox.run(&format!("yinline pitch {name}")).messages, "", "{way}");
        }
    }
}

#[test]
fn mpeg_and_aac_streams_are_read_to_their_end_with_no_warning() {
    let Some(sandbox) = with_source(2, 12.0) else { return };
    // With silence in front, a guess from the first packets is too long. Without, it is too short.
    for front in ["", "-af adelay=1000:all=1"] {
        for way in [
            "-q:a 4 -f mp3 piped.mp3",
            "-q:a 4 a.mp3",
            "-q:a 4 -ar 22050 -write_xing 0 -id3v2_version 0 a.mp3",
            "a.mp2",
            "-ar 24000 -ac 1 -b:a 48k a.mp2",
            "-q:a 1 a.aac",
            "-c:a libmp3lame a.wav",
            "-c:a mp2 a.wav",
        ] {
            let file = save(&sandbox, format!("{front} {way}").trim()).to_owned();
            let got = by_yinline(&sandbox, &file);
            let expected = by_ffmpeg(&sandbox, &file);
            assert_eq!(got.len(), expected.len(), "{way}");
            // AAC may put in noise of its own, and ffmpeg's MP2 has 16 bits.
            assert!(decibels_alike(&got, &expected) > if way.ends_with("aac") { 15.0 } else { 50.0 }, "{way}");
            assert_eq!(sandbox.run(&format!("yinline pitch {}", file.display())).messages, "", "{way}");
        }
    }
}

#[test]
fn mp3s_that_were_joined_or_cut_are_read_as_far_as_they_go() {
    let Some(sandbox) = with_source(1, 3.0) else { return };
    save(&sandbox, "-q:a 4 a.mp3");
    let whole = sandbox.read("a.mp3");
    let third = whole.len() / 3;
    for (what, bytes, seconds, warns) in [
        ("joined", whole.repeat(3), 9.0..9.2, false),
        ("cut off", whole[..2 * third].to_vec(), 0.5..2.5, true),
        ("begun midway", whole[third..].to_vec(), 1.5..2.9, false),
    ] {
        sandbox.write("b.mp3", bytes);
        let outcome = sandbox.run("yinline pitch b.mp3");
        assert!(seconds.contains(numbers(&outcome.text(), "time_s").last().unwrap()), "{what}");
        assert_eq!(outcome.messages.contains("warning"), warns, "{what}: {}", outcome.messages);
    }
    save(&sandbox, "-ar 22050 other.mp3");
    sandbox.write("b.mp3", [whole, sandbox.read("other.mp3")].concat());
    sandbox.run("yinline pitch b.mp3").refused(1, "change midway");
}

#[test]
fn render_keeps_the_speakers_of_a_compressed_file() {
    let Some(sandbox) = with_source(6, 0.2) else { return };
    for way in ["a.flac", "a.opus", "-c:a libvorbis a.ogg"] {
        by_yinline(&sandbox, save(&sandbox, way));
        assert!(
            sandbox.text("ffprobe -v error -show_entries stream=channel_layout decoded.wav").contains("=5.1"),
            "{way}"
        );
    }
}

#[test]
fn what_is_not_read_is_named_with_a_cure_and_never_called_damaged() {
    let Some(sandbox) = with_source(2, 1.0) else { return };
    sandbox.write("a.amr", [&b"#!AMR\n"[..], &[0x3c; 320]].concat());
    let made = [
        ("-ac 6 a.m4a", "5.1 AAC"),
        ("-ac 6 a.aac", "5.1 AAC"),
        ("-profile:a aac_main a.m4a", "AAC of another profile"),
        ("-c:a ac3 a.mp4", "AC-3"),
        ("-c:a eac3 a.mka", "E-AC-3"),
        ("-ar 8000 -ac 1 -c:a libgsm_ms a.wav", "GSM"),
        ("-ar 8000 -ac 1 -c:a g726 a.wav", "G.726"),
        ("-ar 16000 -ac 1 -c:a g722 a.wav", "G.722"),
        ("-c:a adpcm_yamaha a.wav", "ADPCM"),
        ("-c:a adpcm_ms a.w64", "ADPCM"),
        ("-c:a adpcm_ima_qt a.aiff", "ADPCM"),
        ("-c:a ac3 a.caf", "AC-3"),
        ("-ar 16000 a.spx", "Speex"),
        ("a.wma", "WMA"),
        ("a.wv", "WavPack"),
        ("a.tta", "TTA"),
        ("a.au", "AU"),
        ("a.voc", "VOC"),
        ("a.ac3", "AC-3"),
        ("-strict -2 a.dts", "DTS"),
        ("a.avi", "AVI"),
        ("-ar 44100 a.flv", "FLV"),
        ("a.ts", "transport stream"),
        ("a.mpg", "program stream"),
        ("a.rm", "RealMedia"),
        ("-f s16le a.raw", "not an audio file of a known kind"),
        ("-f f32be a.raw", "not an audio file of a known kind"),
    ];
    let check = |file: &Path, name: &str| {
        let outcome = sandbox.run(&format!("yinline pitch {}", file.display()));
        outcome.refused(1, name);
        assert!(outcome.messages.contains("ffmpeg") && !outcome.messages.contains("damaged"), "{}", outcome.messages);
    };
    made.into_iter().for_each(|(way, name)| check(save(&sandbox, way), name));
    check(Path::new("a.amr"), "AMR");
}
