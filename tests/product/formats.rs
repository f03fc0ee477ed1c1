//! Every kind of file decodes to the right samples. `render` with the defaults shows them.

use std::path::Path;

use serde_json::Value;

use crate::harness::{Outcome, Sandbox, column, doubles, lacks, shared};
use crate::signal::{SAW, cents, noise, voice};

pub const FFMPEG: &str = "ffmpeg -v error -nostdin -y";

pub fn by_ffmpeg(sandbox: &Sandbox, file: &Path) -> Vec<f64> {
    doubles(&Outcome::of(sandbox.command(FFMPEG).arg("-i").arg(file).args(["-f", "f64le", "-"]), &[]).bytes)
}

pub fn by_yinline(sandbox: &Sandbox, file: &Path) -> Vec<f64> {
    Outcome::of(sandbox.command("yinline render").arg(file).arg("decoded.wav"), &[]).text();
    by_ffmpeg(sandbox, &sandbox.path("decoded.wav"))
}

#[test]
fn the_same_sound_gives_the_same_rows_however_it_was_saved() {
    if lacks(&["ffmpeg"]) {
        return;
    }
    let sandbox = Sandbox::new();
    // A glide, on which a delay that was not taken out shows as an error of pitch.
    let sound = voice(44_100.0, 1.0, SAW, |t| 150.0 * t.exp2(), |_| 0.5);
    sandbox.wav("source.wav", 44_100, &[&sound, &sound]);
    let expected = sandbox.text("yinline pitch source.wav");
    let pitch_of = |saved: &str| {
        sandbox.text(&format!("{FFMPEG} -i source.wav {saved}"));
        let name = saved.rsplit(' ').next().unwrap();
        let named = sandbox.run(&format!("yinline pitch {name}"));
        assert_eq!(named.messages, "", "{saved}");
        assert_eq!(
            Outcome::of(&mut sandbox.command("yinline pitch -"), &sandbox.read(name)).text(),
            named.text(),
            "{saved}"
        );
        named.text()
    };
    for saved in [
        "-c:a pcm_s24le a.wav",
        "-c:a pcm_f64le a.wav",
        "-rf64 always a.wav",
        "a.w64",
        "a.aiff",
        "a.flac",
        "a.caf",
        "-c:a alac a.m4a",
        "-c:a alac a.caf",
    ] {
        assert_eq!(pitch_of(saved), expected, "{saved}");
    }
    for saved in [
        "a.mp3",
        "-c:a libvorbis a.ogg",
        "-c:a aac a.m4a",
        "-c:a pcm_mulaw a.wav",
        "-c:a adpcm_ms a.wav",
        "a.opus",
        "a.webm",
        "-c:a libopus a.mp4",
        "-ar 88200 a.m4a",
        "-ar 96000 a.m4a",
    ] {
        let got = column(&pitch_of(saved), "f0_hz");
        let expected = column(&expected, "f0_hz");
        assert!((200..206).contains(&got.len()), "{saved}: {} rows", got.len());
        assert!((20..190).all(|row| cents(got[row].unwrap(), expected[row].unwrap()).abs() < 4.0), "{saved}");
    }
}

#[test]
fn render_keeps_the_sample_format_rate_and_channels() {
    if lacks(&["ffmpeg", "ffprobe"]) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.wav("source.wav", 22_050, &[&noise(1, 3001, 0.9), &noise(2, 3001, 0.9), &noise(3, 3001, 0.9)]);
    let format =
        |file| sandbox.text(&format!("ffprobe -v error -show_entries stream=codec_name,sample_rate,channels {file}"));
    for codec in ["u8", "s16le", "s24le", "s32le", "f32le", "f64le", "mulaw", "alaw"] {
        sandbox.text(&format!("{FFMPEG} -i source.wav -af volume=0.77:precision=double -c:a pcm_{codec} a.wav"));
        assert!(by_yinline(&sandbox, Path::new("a.wav")) == by_ffmpeg(&sandbox, Path::new("a.wav")), "{codec}");
        assert_eq!(format("decoded.wav"), format("a.wav"));
    }
}

#[test]
fn wave64_is_read_in_every_plain_format_from_a_file_or_a_pipe() {
    if lacks(&["ffmpeg"]) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.wav("source.wav", 22_050, &[&noise(1, 3008, 0.9), &noise(2, 3008, 0.9), &noise(3, 3008, 0.9)]);
    for codec in ["u8", "s16le", "s24le", "s32le", "f32le", "f64le", "mulaw", "alaw"] {
        let encode = format!("{FFMPEG} -i source.wav -af volume=0.77:precision=double -c:a pcm_{codec}");
        sandbox.text(&format!("{encode} a.wav"));
        sandbox.text(&format!("{encode} a.w64"));
        sandbox.write("piped.w64", sandbox.run(&format!("{encode} -f w64 -")).bytes);
        for name in ["a.w64", "piped.w64"] {
            assert!(by_yinline(&sandbox, Path::new(name)) == by_ffmpeg(&sandbox, Path::new("a.wav")), "{codec} {name}");
        }
    }
}

#[test]
fn sphere_is_read_in_every_plain_format_and_byte_order() {
    if lacks(&["ffmpeg"]) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.wav("source.wav", 8000, &[&noise(1, 3001, 0.9), &noise(2, 3001, 0.9)]);
    let save = |fields: &str, sound: &[u8]| {
        let head = format!(
            "NIST_1A\n   1024\nchannel_count -i 2\nsample_count -i 3001\nsample_rate -i 8000\n{fields}\nend_head\n"
        );
        sandbox.write("a.sph", [format!("{head:1024}").as_bytes(), sound].concat());
    };
    for (raw, coding, order) in [
        ("s8", "pcm", "1"),
        ("s16le", "pcm", "01"),
        ("s16be", "pcm", "10"),
        ("s24le", "pcm", "012"),
        ("s24be", "pcm", "210"),
        ("s32le", "pcm", "0123"),
        ("s32be", "pcm", "3210"),
        ("mulaw", "ulaw", "1"),
        ("alaw", "alaw", "1"),
    ] {
        let sound = sandbox.run(&format!("{FFMPEG} -i source.wav -af volume=0.77:precision=double -f {raw} -")).bytes;
        let bytes = order.len();
        let letters = coding.len();
        save(
            &format!(
                "sample_n_bytes -i {bytes}\nsample_byte_format -s{bytes} {order}\nsample_coding -s{letters} {coding}"
            ),
            &sound,
        );
        let expected =
            Outcome::of(&mut sandbox.command(&format!("ffmpeg -v error -f {raw} -ac 2 -i - -f f64le -")), &sound);
        assert!(by_yinline(&sandbox, Path::new("a.sph")) == doubles(&expected.bytes), "{raw}");
    }
    save("sample_coding -s26 pcm,embedded-shorten-v2.00", b"ajkg");
    sandbox.run("yinline pitch a.sph").refused(1, "shorten");
}

#[test]
fn the_public_format_files_decode_to_the_right_samples() {
    let Some(folder) = shared("audio-files").filter(|_| !lacks(&["ffmpeg"])) else { return };
    let files = folder.read_dir().unwrap().flatten().flat_map(|entry| entry.path().read_dir()).flatten().flatten();
    let is_audio = |path: &Path| path.extension().is_some_and(|end| end != "json");
    let sandbox = Sandbox::new();
    let mut checked = 0;
    for file in files.map(|entry| entry.path()).filter(|path| is_audio(path)) {
        let name = file.file_name().unwrap().to_str().unwrap();
        if let Some(bits) = ["36", "64"].into_iter().find(|bits| name.ends_with(&format!("5S-{bits}bit.wav"))) {
            Outcome::of(sandbox.command("yinline pitch").arg(&file), &[]).refused(1, &format!("{bits}-bit"));
            continue;
        }
        let got = by_yinline(&sandbox, &file);
        match (std::fs::read(file.with_extension("json")), name) {
            (Ok(description), _) => matches_description(name, &got, &serde_json::from_slice(&description).unwrap()),
            // ffmpeg misreads these. The values are those that hound's own tests expect.
            (_, "pcmwaveformat-24bit-4byte-48kHz-stereo.wav" | "waveformatextensible-24bit-4byte-48kHz-stereo.wav") => {
                assert_eq!(got, [-96.0, 23_052.0, 8_388_607.0, -8_360_672.0].map(|x| x / 8_388_608.0), "{name}");
            }
            (_, "RIFX-16bit-mono.wav") => {
                assert_eq!(got, after_header(&file, 44, |bytes| f64::from(i16::from_be_bytes(bytes)) / 32_768.0));
            }
            (_, "test-44100Hz-2ch-32bit-float-be.wav") => {
                assert_eq!(got, after_header(&file, 58, |bytes| f32::from_be_bytes(bytes).into()));
            }
            // Any other big-endian file has a little-endian twin.
            _ => assert!(got == by_ffmpeg(&sandbox, &file.with_file_name(name.replace("-be-", "-le-"))), "{name}"),
        }
        checked += 1;
    }
    assert!(checked >= 63, "only {checked} files");
}

fn after_header<const N: usize>(file: &Path, header: usize, sample: fn([u8; N]) -> f64) -> Vec<f64> {
    std::fs::read(file).unwrap()[header..].as_chunks().0.iter().copied().map(sample).collect()
}

fn matches_description(name: &str, got: &[f64], description: &Value) {
    let number = |key: &str| description[key].as_u64().unwrap() as usize;
    let channels = number("channels");
    let frames = number("samplesPerChannel");
    assert_eq!(got.len(), channels * frames, "{name}");
    let is_float = description["codec"] == "pcm_bef";
    let full = if is_float { 1.0 } else { (number("sampleSize").next_multiple_of(8) as f64 - 1.0).exp2() };
    for key in ["startSamples", "endSamples"] {
        for (channel, samples) in description[key].as_array().unwrap().iter().flat_map(Value::as_array).enumerate() {
            let first = if key == "startSamples" { 0 } else { frames - samples.len() };
            for (frame, sample) in (first..).zip(samples) {
                assert!(
                    (got[frame * channels + channel] * full - sample.as_f64().unwrap()).abs() < 1e-6,
                    "{name} at {frame}"
                );
            }
        }
    }
}

#[test]
fn render_writes_a_flac_that_another_decoder_reads_without_loss() {
    if crate::harness::lacks(&["ffmpeg"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let sound = crate::signal::noise(1, 10_001, 0.5);
    for (channels, codec) in [(1, "pcm_s16le"), (2, "pcm_s24le"), (6, "pcm_f32le"), (2, "pcm_u8")] {
        sandbox.wav("plain.wav", 44_100, &vec![&sound[..]; channels]);
        sandbox.text(&format!("ffmpeg -y -i plain.wav -c:a {codec} in.wav"));
        sandbox.text("yinline render in.wav out.FLAC");
        let decoded = |name| sandbox.run(&format!("ffmpeg -i {name} -f f32le -")).bytes;
        assert!(sandbox.read("out.FLAC").starts_with(b"fLaC") && decoded("out.FLAC") == decoded("in.wav"), "{codec}");
    }
    sandbox.wav("many.wav", 44_100, &[&sound[..]; 9]);
    sandbox.run("yinline render many.wav many.flac").refused(1, "write a .wav");
}
