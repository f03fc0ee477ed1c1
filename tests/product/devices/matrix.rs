//! Microphones of every format, width, rate and pace: the pitch and the level are right, and no frame is missing.
//!
//! Each sings a glide, whose pitch tells the time. Frames that were lost or doubled would make it jump.

use std::io::Write;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::servers::{PIPEWIRE, Server};
use super::wire::{self, Sent};
use crate::harness::{Outcome, PROGRAM, Sandbox, column, lacks, median, numbers, wait_for};
use crate::signal::{SINE, cents, rms_db, tone, voice};

const FORMATS: [&str; 13] = [
    "u8",
    "alaw",
    "ulaw",
    "s16le",
    "s16be",
    "float32le",
    "float32be",
    "s32le",
    "s32be",
    "s24le",
    "s24be",
    "s24-32le",
    "s24-32be",
];
const RATES: [u32; 9] = [8000, 11_025, 16_000, 22_050, 44_100, 48_000, 88_200, 96_000, 192_000];
const DELIVERIES_MS: [u32; 7] = [1, 3, 10, 20, 32, 50, 100];
/// As ALSA orders a card's channels.
const SPEAKERS: [&str; 8] =
    ["front-left", "front-right", "rear-left", "rear-right", "front-center", "lfe", "side-left", "side-right"];
/// The glide starts over every so many seconds, and rises by so many cents in each.
const ROUND: f64 = 1.0;
const SLOPE: f64 = 1200.0;
/// High enough that the tracker lags alike at all its pitches.
const LOWEST: f64 = 1500.0;
/// Under the shortest delivery, in seconds.
const LEAST_SLIP: f64 = 0.0009;

/// The lateness in seconds from which the program reports a dropout.
const LEAST_DROPOUT: f64 = 0.008;

/// What the program made of a microphone, what the server sent it, and the level that was sung.
struct Heard {
    outcome: Outcome,
    sent: Sent,
    level: f64,
}

#[derive(Debug, Clone, Copy)]
struct Microphone {
    format: &'static str,
    channels: usize,
    /// The one that has the glide, from 0. The others have a steady tone.
    channel: usize,
    rate: u32,
    delivery_ms: u32,
}

impl Microphone {
    /// The lists are of lengths with no common factor, so each value meets several of every other list's.
    fn number(n: usize) -> Self {
        let channels = 1 + n % 8;
        let format = FORMATS[n % 13];
        let rate = RATES[n % 9];
        let delivery_ms = DELIVERIES_MS[n % 7];
        Self { format, channels, channel: (2 + n / 8) % channels, rate, delivery_ms }
    }

    fn options(&self) -> String {
        let map = if self.channels == 1 { "mono".into() } else { SPEAKERS[..self.channels].join(",") };
        format!("format={} rate={} channels={} channel_map={map}", self.format, self.rate, self.channels)
    }

    /// One round of interleaved samples, and its level.
    fn song(&self) -> (Vec<f32>, f64) {
        let rate = f64::from(self.rate);
        let glide = voice(rate, ROUND, SINE, |t| LOWEST * (SLOPE * t / 1200.0).exp2(), |_| 0.4);
        let other = tone(rate, ROUND, 100.0, SINE);
        let frame = |n: usize| (0..self.channels).map(move |channel| (n, channel == self.channel));
        let all = (0..glide.len()).flat_map(frame).map(|(n, is_ours)| if is_ours { glide[n] } else { other[n] });
        (all.collect(), rms_db(&glide))
    }

    fn encode(&self, sandbox: &Sandbox, song: &[f32]) -> Vec<u8> {
        let (name, big_endian) = self.format.strip_suffix("be").map_or((self.format, false), |name| (name, true));
        if let Some(law) = [("ulaw", "mulaw"), ("alaw", "alaw")].iter().find(|law| law.0 == name) {
            let floats: Vec<u8> = song.iter().flat_map(|sample| sample.to_le_bytes()).collect();
            return Outcome::of(
                &mut sandbox.command(&format!("ffmpeg -v error -f f32le -i - -f {} -", law.1)),
                &floats,
            )
            .bytes;
        }
        let mut all = Vec::new();
        for &sample in song {
            let whole = |bits: i32| (f64::from(sample) * 2_f64.powi(bits - 1)).round() as i32;
            let (value, width) = match name.trim_end_matches("le") {
                "u8" => (whole(8) + 128, 1),
                "s16" => (whole(16), 2),
                "s24" => (whole(24), 3),
                "s24-32" => (whole(24), 4),
                "s32" => (whole(32), 4),
                _ => (sample.to_bits() as i32, 4),
            };
            all.extend(
                &if big_endian { (value << (32 - 8 * width)).to_be_bytes() } else { value.to_le_bytes() }[..width],
            );
        }
        all
    }

    fn listen(&self, sandbox: &Sandbox, device: &str, seconds: f64, level: f64) -> Heard {
        let flags =
            format!("tune --csv --seconds {seconds} --device pulseaudio:{device} --channel {}", self.channel + 1);
        let (outcome, sent) = wire::relay(sandbox, device, |server| {
            Outcome::of(
                sandbox.command("timeout 30").arg(PROGRAM).args(flags.split(' ')).env("PULSE_SERVER", server),
                &[],
            )
        });
        Heard { outcome, sent, level }
    }

    /// PulseAudio's pipe source aborts on frames that do not divide a page.
    fn fits_a_pipe(&self) -> bool {
        self.channels.is_power_of_two() && !["s24le", "s24be"].contains(&self.format)
    }

    /// As a PulseAudio source that is written to by the clock, and leaves out the deliveries that `drops` picks by their time.
    fn through_a_pipe(&self, sandbox: &Sandbox, name: &str, seconds: f64, drops: impl Fn(f64) -> bool + Send) -> Heard {
        let (song, level) = self.song();
        let bytes = self.encode(sandbox, &song);
        let path = sandbox.path(name);
        let done = &AtomicBool::new(false);
        sandbox.text(&format!(
            "pactl load-module module-pipe-source source_name={name} file={} {}",
            path.display(),
            self.options()
        ));
        let frames = (self.rate * self.delivery_ms / 1000) as usize;
        let width = bytes.len() * self.channels / song.len();
        let mut pipe = std::fs::File::options().write(true).open(path).unwrap();
        std::thread::scope(|scope| {
            scope.spawn(move || {
                let start = Instant::now();
                let twice = bytes.repeat(2);
                for sent in (0..).step_by(frames).take_while(|_| !done.load(Relaxed)) {
                    let time = sent as f64 / f64::from(self.rate);
                    std::thread::sleep(Duration::from_secs_f64(time).saturating_sub(start.elapsed()));
                    if !drops(time) {
                        pipe.write_all(&twice[sent * width % bytes.len()..][..frames * width]).unwrap();
                    }
                }
            });
            let heard = self.listen(sandbox, name, seconds, level);
            done.store(true, Relaxed);
            heard
        })
    }

    /// As the monitor of a sink that is played into.
    fn through_a_sink(&self, sandbox: &Sandbox, name: &str) -> Heard {
        let (song, level) = self.song();
        sandbox.write(name, song.iter().flat_map(|sample| sample.to_le_bytes()).collect::<Vec<_>>().repeat(10));
        let sink = format!("module-null-sink sink_name={name} norewinds=1 {}", self.options());
        let module = sandbox.text(&format!("pactl load-module {sink}"));
        let flags = Self { format: "float32le", ..*self }.options().replace(' ', " --").replace('_', "-");
        let play = format!("paplay --raw -d {name} --latency-msec=1000 --{flags} {name}");
        let player = sandbox.start(name, &mut sandbox.command(&play));
        wait_for("the player", || {
            sandbox
                .text("pactl list short sinks")
                .lines()
                .any(|line| line.contains(&format!("{name}\t")) && line.ends_with("RUNNING"))
        });
        let heard = self.listen(sandbox, &format!("{name}.monitor"), 2.5, level);
        drop(player);
        sandbox.text(&format!("pactl unload-module {module}"));
        heard
    }

    /// Any fault of the program's fails at once. A server with no real-time priority itself loses sound when the
    /// computer is busy, and only such a try is repeated.
    #[track_caller]
    fn is_heard_whole(&self, sandbox: &Sandbox, mut listen: impl FnMut(usize) -> Heard) {
        let mut lost_by_server = Vec::new();
        for heard in (0..10).map(&mut listen) {
            self.check_against_what_was_sent(sandbox, &heard);
            let slip = self.slip(&heard);
            let lateness = heard.sent.worst_lateness(f64::from(self.rate) * (self.channels * size_of::<f32>()) as f64);
            let has_dropout = heard.outcome.messages.contains("dropout");
            assert!(!has_dropout || slip >= LEAST_SLIP || lateness > LEAST_DROPOUT, "{self:?}: a false dropout");
            if slip < LEAST_SLIP && !has_dropout {
                let level = median(numbers(&heard.outcome.text(), "level_db")) - heard.level;
                assert!(level.abs() < 0.3, "{self:?}: the level is {level} dB off");
                return println!("{self:?}: within {:.3} ms, after {lost_by_server:?}", 1000.0 * slip);
            }
            lost_by_server.push((slip, lateness));
        }
        panic!("{self:?}: the server lost sound in every try: {lost_by_server:?}");
    }

    /// The live rows must be those of a file of all that the server sent.
    #[track_caller]
    fn check_against_what_was_sent(&self, sandbox: &Sandbox, heard: &Heard) {
        let file = tempfile::NamedTempFile::new().unwrap();
        let spec = hound::WavSpec {
            channels: 1,
            sample_rate: self.rate,
            bits_per_sample: 32,
            sample_format: hound::SampleFormat::Float,
        };
        let mut writer = hound::WavWriter::create(&file, spec).unwrap();
        heard.sent.channel(self.channel, self.channels).into_iter().for_each(|x| writer.write_sample(x).unwrap());
        writer.finalize().unwrap();
        let of_file = Outcome::of(sandbox.command("yinline pitch").arg(file.path()), &[]).text();
        let live = heard.outcome.text();
        let unlike = live.lines().zip(of_file.lines()).find(|(live, of_file)| live != of_file);
        assert!(unlike.is_none() && live.len() <= of_file.len(), "{self:?}: the program lost sound: {unlike:?}");
    }

    /// For each fifth of a second, how far the glide is ahead of the rows' clock.
    #[track_caller]
    fn leads(&self, Heard { outcome, .. }: &Heard) -> Vec<f64> {
        let csv = outcome.text();
        assert!(outcome.messages.contains(&format!("at {} Hz", self.rate)), "{self:?}: {}", outcome.messages);
        let rows = numbers(&csv, "time_s").into_iter().zip(column(&csv, "f0_hz")).skip(100);
        let offsets: Vec<_> =
            rows.map(|(time, hz)| hz.map_or(f64::NAN, |hz| cents(hz, LOWEST) / SLOPE - time)).collect();
        // The medians pass over the moment at which the glide starts over.
        let first = median(offsets[..15].to_vec());
        let turn = |offset: &f64| (offset - first + 0.5 * ROUND).rem_euclid(ROUND) - 0.5 * ROUND;
        let stretches: Vec<_> = offsets.chunks_exact(40).map(|rows| median(rows.iter().map(turn).collect())).collect();
        assert!(stretches.len() >= 9);
        stretches
    }

    /// The most, in seconds, by which the glide jumps.
    #[track_caller]
    fn slip(&self, heard: &Heard) -> f64 {
        let stretches = self.leads(heard);
        if stretches.iter().any(|offset| offset.is_nan()) {
            return f64::INFINITY;
        }
        stretches.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max)
    }
}

#[test]
fn every_pulseaudio_microphone_is_heard_whole() {
    if lacks(&["pulseaudio", "pactl", "ffmpeg"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let _server = Server::PulseAudio.start(&sandbox);
    let check = |n: usize| {
        let microphone = Microphone::number(n);
        microphone.is_heard_whole(&sandbox, |attempt| match (format!("mic{n}-{attempt}"), microphone.fits_a_pipe()) {
            (name, true) => microphone.through_a_pipe(&sandbox, &name, 2.5, |_| false),
            (name, false) => microphone.through_a_sink(&sandbox, &name),
        });
    };
    let piped: Vec<_> = (0..39).map(Microphone::number).filter(Microphone::fits_a_pipe).collect();
    assert!(DELIVERIES_MS.iter().all(|&ms| piped.iter().any(|microphone| microphone.delivery_ms == ms)));
    std::thread::scope(|scope| {
        (0..3).for_each(|first| _ = scope.spawn(move || (first..39).step_by(3).for_each(check)))
    });
}

#[test]
fn every_pipewire_microphone_is_heard_whole() {
    if lacks(PIPEWIRE) || lacks(&["pactl", "paplay", "pw-metadata"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let _server = Server::PipeWire.start(&sandbox);
    for n in 0..13 {
        let microphone = Microphone::number(n);
        sandbox.text(&format!("pw-metadata -n settings 0 clock.force-rate {}", microphone.rate));
        microphone.is_heard_whole(&sandbox, |attempt| {
            // The graph has a cycle for each delivery. A busy computer cannot keep a short one, so it grows each time that the server loses sound.
            let ms = (microphone.delivery_ms << (2 * attempt)).min(100);
            let cycle = (microphone.rate * ms / 1000).clamp(32, 8192);
            sandbox.text(&format!("pw-metadata -n settings 0 clock.force-quantum {cycle}"));
            microphone.through_a_sink(&sandbox, &format!("mic{n}-{attempt}"))
        });
    }
}

#[test]
fn sound_that_a_device_loses_without_a_word_is_counted_and_measured() {
    if lacks(&["pulseaudio", "pactl"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let _server = Server::PulseAudio.start(&sandbox);
    let microphone = Microphone { format: "s16le", channels: 1, channel: 0, rate: 48_000, delivery_ms: 20 };
    let heard = microphone.through_a_pipe(&sandbox, "mic", 7.0, |time| (3.99..4.09).contains(&time));
    // The stretch that holds the gap may have its median on neither side.
    let leads = microphone.leads(&heard);
    assert!((leads[leads.len() - 1] - leads[0] - 0.1).abs() < 0.002, "{leads:?}");
    heard.outcome.refused(0, "warning: 1 dropout, 0.10 s of sound missing");
}
