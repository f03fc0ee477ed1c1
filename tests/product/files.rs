//! Damaged files, odd names, and outputs that must not be left half done.

use crate::harness::{Outcome, Sandbox};
use crate::signal::{SAW, tone, voice};

/// A sandbox with `good.wav`, and that file's bytes: a 44-byte header and 8,000 samples.
fn with_a_good_file() -> (Sandbox, Vec<u8>) {
    let sandbox = Sandbox::new();
    sandbox.wav("good.wav", 16_000, &[&voice(16_000.0, 0.5, SAW, |t| 200.0 + 99.0 * t, |_| 0.5)]);
    let bytes = sandbox.read("good.wav");
    (sandbox, bytes)
}

fn patched(bytes: &[u8], changes: &[(usize, u32)]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    changes.iter().for_each(|&(at, value)| bytes[at..at + 4].copy_from_slice(&value.to_le_bytes()));
    bytes
}

#[test]
fn a_wav_with_a_faulty_header_is_read_whole_with_a_warning() {
    let (sandbox, good) = with_a_good_file();
    let expected = sandbox.text("yinline pitch good.wav");
    let chunk = |extra: &[u8]| [&good[..36], extra, &good[36..]].concat();
    for (what, bytes, warns) in [
        ("zero sizes", patched(&good, &[(4, 0), (40, 0)]), true),
        ("unknown sizes", patched(&good, &[(4, u32::MAX), (40, u32::MAX)]), true),
        ("too long", patched(&good, &[(40, 1_000_000)]), true),
        ("too short", patched(&good, &[(4, 4036), (40, 4000)]), true),
        ("a cut-off sample", [&patched(&good, &[(40, 16_002)])[..], &[7]].concat(), true),
        ("a wrong outer size", patched(&good, &[(4, 5)]), false),
        ("an odd chunk", chunk(b"note\x03\0\0\0abc\0"), false),
        ("an odd chunk without its padding", chunk(b"note\x03\0\0\0abc"), false),
        ("a tag after the sound", [&good[..], b"LIST\x50\0\0\0", &[b'a'; 80]].concat(), false),
    ] {
        sandbox.write("odd.wav", &bytes);
        let got = sandbox.run("yinline pitch odd.wav");
        assert_eq!(got.text(), expected, "{what}");
        assert!(!warns || got.messages.contains("warning: \"odd.wav\""), "{what}: {}", got.messages);
        assert_eq!(Outcome::of(&mut sandbox.command("yinline pitch -"), &bytes).text(), expected, "{what} in a pipe");
    }
}

#[test]
fn a_float_wav_may_have_a_40_byte_format_chunk() {
    let (sandbox, good) = with_a_good_file();
    let header = patched(&good[..44], &[(16, 40), (20, 0x1_0003), (28, 64_000), (32, 0x20_0004), (40, 32_000)]);
    let floats: Vec<u8> = sandbox.samples("good.wav").into_iter().flat_map(f32::to_le_bytes).collect();
    sandbox.write("float.wav", [&header[..36], &[0; 24], &header[36..], &floats].concat());
    assert_eq!(sandbox.text("yinline pitch float.wav"), sandbox.text("yinline pitch good.wav"));
}

#[test]
fn the_name_does_not_matter() {
    let (sandbox, good) = with_a_good_file();
    let expected = sandbox.text("yinline pitch good.wav");
    let names = ["A.WAV", "wrong.mp3", "none", "-dash.wav", "sång 歌 'a' %s.wav"].map(std::ffi::OsString::from);
    #[cfg(target_os = "linux")]
    let names = names.into_iter().chain([std::os::unix::ffi::OsStringExt::from_vec(b"\xff\n.wav".into())]);
    for name in names {
        sandbox.write(&name, &good);
        assert_eq!(Outcome::of(sandbox.command("yinline pitch --").arg(&name), &[]).text(), expected, "{name:?}");
    }
}

#[test]
fn a_voice_in_the_centre_of_5_1_is_heard() {
    let sandbox = Sandbox::new();
    let voice = tone(48_000.0, 0.3, 196.0, SAW);
    let silent = vec![0.0; 14_400];
    sandbox.wav("mono.wav", 48_000, &[&voice]);
    sandbox.wav("six.wav", 48_000, &[&silent, &silent, &voice, &silent, &silent, &silent]);
    let row = |file| sandbox.text(&format!("yinline pitch {file}")).lines().nth(40).unwrap()[..20].to_owned();
    assert_eq!(row("six.wav"), row("mono.wav"));
}

#[test]
fn what_cannot_be_read_gets_one_line_within_200_mb() {
    let (sandbox, good) = with_a_good_file();
    for (bytes, cause) in [
        (Vec::new(), "empty"),
        (b"Dear diary, this is not a sound.".repeat(9), "not an audio file"),
        (good[..30].to_vec(), "damaged"),
        (patched(&good, &[(24, 0)]), "0 Hz"),
        (patched(&good, &[(24, 4_000_000_000)]), "768,000"),
        (patched(&good, &[(20, 0xffff_0001)]), "65535 channels"),
        (patched(&good, &[(16, 0xffff_fff0)]), "more than the file holds"),
        (patched(&good, &[(32, 0x40_0008)]), "64-bit"),
    ] {
        sandbox.write("bad.wav", bytes);
        let got = if cfg!(target_os = "linux") {
            limited(&sandbox, "-v 200000", "pitch bad.wav")
        } else {
            sandbox.run("yinline pitch bad.wav")
        };
        got.refused(1, cause);
        assert!(got.messages.lines().count() == 1 && got.messages.contains("bad.wav") && got.bytes.is_empty());
    }
}

fn limited(sandbox: &Sandbox, limit: &str, arguments: &str) -> Outcome {
    let script = format!("ulimit {limit} && exec \"$0\" {arguments}");
    Outcome::of(sandbox.tool("sh").args(["-c", &script, crate::harness::PROGRAM]), &[])
}

#[cfg(unix)]
#[test]
fn render_harms_nothing_when_it_cannot_finish() {
    use std::io::Write;

    let (sandbox, good) = with_a_good_file();
    sandbox.write("out.wav", "precious");
    std::os::unix::fs::symlink("good.wav", sandbox.path("link.wav")).unwrap();
    let before = sandbox.names();
    sandbox.run("yinline render good.wav link.wav --set output=-6").refused(1, "also the input");
    limited(&sandbox, "-f 8", "render good.wav out.wav").refused(1, "cannot write");

    let mut command = sandbox.command("yinline render - out.wav");
    let mut render = crate::harness::Running(
        command.stdin(std::process::Stdio::piped()).stderr(std::process::Stdio::null()).spawn().unwrap(),
    );
    let mut pipe = render.0.stdin.take().unwrap();
    let header = patched(&good, &[(40, u32::MAX)]);
    std::thread::spawn(move || {
        let _ = std::iter::once(&header[..])
            .chain(std::iter::repeat(&header[44..]))
            .try_for_each(|bytes| pipe.write_all(bytes));
    });
    crate::harness::wait_for("the draft", || sandbox.names() != before);
    assert_eq!(render.signal("INT"), Some(130));
    assert_eq!(
        (sandbox.names(), sandbox.read("good.wav"), sandbox.read_text("out.wav")),
        (before, good, "precious".into())
    );
}
