//! The names of the formats and codecs that are not read, so that a refusal can say what it has met.

use std::fmt::Display;

use anyhow::{Error, anyhow};

const CURE: &str = "convert it with `ffmpeg -i FILE out.wav`";

/// Where a signature stands, what it is, and the format that it marks.
const SIGNATURES: [(usize, &[u8], &str); 37] = [
    (0, b"#!AMR-WB", "AMR-WB"),
    (0, b"#!AMR", "AMR"),
    (0, b"#!SILK", "SILK"),
    (1, b"#!SILK", "SILK"),
    (0, b"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "WMA (Windows Media)"),
    (0, b"wvpk", "WavPack"),
    (0, b"MAC ", "Monkey's Audio (APE)"),
    (0, b"TTA1", "True Audio (TTA)"),
    (0, b"tBaK", "TAK"),
    (0, b"OFR ", "OptimFROG"),
    (0, b"ajkg", "Shorten"),
    (0, b"MPCK", "Musepack"),
    (0, b"MP+", "Musepack"),
    (0, b".snd", "Sun AU"),
    (0, b"dns.", "Sun AU"),
    (0, b"Creative Voice File", "Creative VOC"),
    (0, b"\x64\xa3", "IRCAM"),
    (8, b"8SVX", "Amiga 8SVX"),
    (8, b"QLCM", "QCELP"),
    (0, b"DSD ", "DSD (DSF)"),
    (0, b"FRM8", "DSD (DSDIFF)"),
    (1, b"dss", "DSS dictation"),
    (1, b"ds2", "DSS dictation"),
    (0, b"\x0b\x77", "Dolby Digital (AC-3 or E-AC-3)"),
    (4, b"\xf8\x72\x6f", "Dolby TrueHD"),
    (0, b"\x7f\xfe\x80\x01", "DTS"),
    (0, b"\x56\xe0", "AAC in LATM"),
    (0, b"ADIF", "AAC in ADIF"),
    (0, b".RMF", "RealMedia"),
    (0, b".ra\xfd", "RealAudio"),
    (0, b"EA3\x01", "ATRAC (OMA)"),
    (0, b"ea3\x03", "ATRAC (OMA)"),
    (28, b"Speex   ", "Speex"),
    (8, b"AVI ", "AVI"),
    (0, b"FLV\x01", "Flash video (FLV)"),
    (0, b"\0\0\x01\xba", "an MPEG program stream"),
    (0, b"\x06\x0e\x2b\x34", "MXF"),
];

/// The refusal of a whole and well-formed file.
pub fn not_read(what: impl Display) -> Error {
    anyhow!("it is {what}, which Yinline does not read; {CURE}")
}

pub fn unknown() -> Error {
    anyhow!(
        "it is not an audio file of a known kind; Yinline reads WAV, W64, AIFF, SPHERE, CAF, FLAC, MP3, MP2, AAC, M4A, \
         Ogg, Opus and WebM. If it is audio, {CURE}"
    )
}

/// The refusal for a file that starts like this, if it is of a format that is known and not read.
pub fn foreign(magic: &[u8]) -> Option<Error> {
    if magic.starts_with(b"MThd") {
        return Some(anyhow!("it is a MIDI file, which holds no sound; play it into a WAV with `fluidsynth -F`"));
    }
    if let Some(refusal) = forbidden_mp2(magic) {
        return Some(refusal);
    }
    // A transport stream has no header, only a mark on each packet.
    let is_transport = [(0, 188), (4, 192)]
        .iter()
        .any(|&(first, packet)| (0..4).all(|n| magic.get(first + n * packet) == Some(&0x47)));
    let found = SIGNATURES.iter().find(|(at, mark, _)| magic.get(*at..).is_some_and(|rest| rest.starts_with(mark)));
    found.map(|&(_, _, name)| name).or(is_transport.then_some("an MPEG transport stream")).map(not_read)
}

/// Whether a packet of MPEG audio is of Layer II. Its header starts with 11 ones, 2 bits of version and 2 of layer.
pub fn is_mp2(packet: &[u8]) -> bool {
    matches!(packet, [0xff, second, ..] if second & 0xe6 == 0xe4)
}

/// The refusal for a packet of MP2 at a bit rate that MPEG-1 forbids for its channels. ffmpeg's default for mono is one.
pub fn forbidden_mp2(packet: &[u8]) -> Option<Error> {
    const MPEG_1: u8 = 0x18;
    const MONO: u8 = 0xc0;
    let &[_, version, bit_rate, mode] = packet.first_chunk().filter(|_| is_mp2(packet))?;
    // By their index: 224 to 384 kbit/s, and 32, 48, 56 and 80.
    let (channels, forbidden) = if mode & MONO == MONO { ("mono", [11, 12, 13, 14]) } else { ("stereo", [1, 2, 3, 5]) };
    (version & MPEG_1 == MPEG_1 && forbidden.contains(&(bit_rate >> 4)))
        .then(|| not_read(format_args!("MP2 at a bit rate that the standard forbids for {channels}")))
}

/// The codec that a WAV's format tag stands for.
pub fn wav_codec(tag: u16) -> String {
    let name = match tag {
        0x10 | 0x17 | 0x20 => "ADPCM",
        0x0e | 0x14 | 0x42 | 0x111 | 0xa100 => "G.723",
        0x22 => "TrueSpeech",
        0x31 | 0x32 => "GSM 6.10",
        0x38 | 0x57 | 0x58 => "AMR",
        0x40 | 0x45 | 0x64 => "G.726",
        0x65 | 0x28f => "G.722",
        0x83 | 0x133 => "G.729",
        0x92 | 0x2000 => "Dolby Digital (AC-3)",
        0xff | 0x1600 | 0x1602 | 0x1610 | 0x706d | 0xa106 => "AAC",
        0x160..=0x163 => "WMA",
        0x270 => "ATRAC3",
        0x2001 => "DTS",
        0x566f | 0x674f..=0x6771 => "Vorbis",
        0xa109 => "Speex",
        0xf1ac => "FLAC",
        _ => return format!("codec {tag:#06x}"),
    };
    name.into()
}

/// The first audio codec that the start of a Matroska file names. Its element is 0x86, a length, and the name.
pub fn matroska_codec(magic: &[u8]) -> Option<String> {
    let at = magic.array_windows().position(|element| matches!(element, [0x86, 0x82..=0xa0, b'A', b'_']))?;
    let name = magic.get(at + 2..)?.get(..usize::from(magic[at + 1] & 0x7f))?;
    Some(match name.starts_with(b"A_PCM") {
        true => "Matroska with 8-bit or 64-bit integer PCM".into(),
        false => format!("Matroska with the codec \"{}\"", name.escape_ascii()),
    })
}

/// The codec that an MP4 or a CAF names by four letters.
pub fn lettered_codec(letters: [u8; 4]) -> String {
    let name = match &letters {
        b"samr" => "AMR",
        b"sawb" => "AMR-WB",
        b"ac-3" => "Dolby Digital (AC-3)",
        b"ec-3" => "Dolby Digital Plus (E-AC-3)",
        b"ima4" => "IMA ADPCM",
        b"aach" | b"aacp" => "HE-AAC",
        b".mp2" => "MP2 in a QuickTime movie",
        b"msVo" => "Vorbis in a QuickTime movie",
        b"agsm" => "GSM 6.10",
        b"ilbc" => "iLBC",
        b"drms" | b"enca" | b"aavd" => "copy-protected audio",
        _ => return format!("the codec \"{}\"", letters.escape_ascii()),
    };
    name.into()
}
