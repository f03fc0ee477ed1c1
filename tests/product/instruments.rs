//! Notes from melodies that FluidSynth plays, beside aubionotes.

use std::ops::RangeInclusive;
use std::path::Path;

use midly::{Format, Header, MetaMessage, MidiMessage, Smf, Timing, TrackEvent, TrackEventKind};
use yinline::dsp::SampleRate;
use yinline::engine::{Engine, Listener, NoteEvent};

use crate::harness::{Sandbox, lacks, median, numbers, settings};
use crate::signal::{key_hz, random};

const SOUND_FONT: &str = "/usr/share/sounds/sf2/FluidR3_GM.sf2";
const RATE: f64 = 44_100.0;

/// Name, General MIDI program, keys, and whether it is plucked or struck.
const INSTRUMENTS: [(&str, u8, RangeInclusive<u8>, bool); 12] = [
    ("nylon guitar", 24, 40..=76, true),
    ("steel guitar", 25, 40..=76, true),
    ("electric guitar", 27, 40..=81, true),
    ("piano", 0, 48..=84, true),
    ("fingered bass", 33, 28..=55, true),
    ("picked bass", 34, 28..=55, true),
    ("violin", 40, 55..=88, false),
    ("cello", 42, 36..=69, false),
    ("trumpet", 56, 55..=82, false),
    ("alto sax", 65, 49..=80, false),
    ("clarinet", 71, 50..=86, false),
    ("flute", 73, 60..=93, false),
];

/// The least F-measure of those whose notes swell, which a network that waits for the new pitch finds too late.
const SWELLING: [(&str, f64); 3] = [("violin", 0.93), ("cello", 0.9), ("flute", 0.98)];

/// A start in seconds, and a key.
type Note = (f64, u8);

/// Plays 60 notes at 2 to 5 a second, with repeats and leaps, into `melody.wav`.
fn play(sandbox: &Sandbox, program: u8, keys: &RangeInclusive<u8>) -> Vec<Note> {
    let mut dice = random(program.into()).map(f64::abs);
    let mut pick = |options: &[i32]| options[(dice.next().unwrap() * options.len() as f64) as usize];
    let event = |ms: i32, message| TrackEvent {
        delta: (ms as u32).into(),
        kind: TrackEventKind::Midi { channel: 0.into(), message },
    };
    let mut track = vec![event(0, MidiMessage::ProgramChange { program: program.into() })];
    let mut notes = Vec::new();
    let mut key = keys.start().midpoint(*keys.end());
    let mut now = 0;
    let mut rest = 300;
    for _ in 0..60 {
        let step = pick(&[0, 0, 0, 1, -1, 2, -2, 2, -2, 3, -4, 5, -5, 7, -7, 12, -12]) as i8;
        key =
            [step, -step].map(|step| key.wrapping_add_signed(step)).into_iter().find(|key| keys.contains(key)).unwrap();
        let beat = pick(&[200, 250, 333, 400, 500]);
        let held = beat * pick(&[80, 90, 95]) / 100;
        track.push(event(rest, MidiMessage::NoteOn { key: key.into(), vel: (pick(&[70, 85, 100, 115]) as u8).into() }));
        track.push(event(held, MidiMessage::NoteOff { key: key.into(), vel: 0.into() }));
        notes.push((f64::from(now + rest) / 1000.0, key));
        now = now + rest + held;
        rest = beat - held;
    }
    track.push(TrackEvent { delta: 500.into(), kind: TrackEventKind::Meta(MetaMessage::EndOfTrack) });
    // At the default tempo, a tick is a millisecond.
    let header = Header::new(Format::SingleTrack, Timing::Metrical(500.into()));
    Smf { header, tracks: vec![track] }.save(sandbox.path("melody.mid")).unwrap();
    sandbox.text(&format!(
        "fluidsynth -niq -R0 -C0 -g 0.6 -r {RATE} -o synth.dynamic-sample-loading=1 -F melody.wav {SOUND_FONT} melody.mid"
    ));
    notes
}

/// A right key whose start is within 50 ms counts, once.
fn f_measure(truth: &[Note], found: &[Note], delay: f64) -> f64 {
    let is_found =
        |note: &&Note| found.iter().any(|found| found.1 == note.1 && (found.0 - delay - note.0).abs() <= 0.05);
    2.0 * truth.iter().filter(is_found).count() as f64 / (truth.len() + found.len()) as f64
}

/// Each note-on, by the moment it is sent.
#[derive(Default)]
struct Sent(Vec<Note>);

impl Listener for Sent {
    fn note(&mut self, offset: usize, event: NoteEvent) -> bool {
        if let NoteEvent::On { key, .. } = event {
            self.0.push((offset as f64 / RATE, key));
        }
        true
    }
}

/// For each note, the time from its attack to its note-on, and that as a share of 25 ms or of three periods and 10 ms.
fn waits(sandbox: &Sandbox, truth: &[Note]) -> Vec<(f64, f64)> {
    let samples = sandbox.samples("melody.wav");
    let mut sent = Sent::default();
    let mut channels = [0, 1].map(|channel| samples[channel..].iter().step_by(2).copied().collect::<Vec<_>>());
    Engine::new(SampleRate::new(RATE).unwrap(), 2, &settings("midi=notes")).unwrap().process(&mut channels, &mut sent);
    let first = &channels[0][..(0.15 * RATE + truth[0].0 * RATE) as usize];
    let peak = first.iter().fold(0.0, |peak, x| x.abs().max(peak));
    // The attack comes a little after the MIDI note, by the synthesiser's and the sample's own delay.
    let delay = first.iter().position(|x| x.abs() > 0.1 * peak).unwrap() as f64 / RATE - truth[0].0;
    let wait = |&(start, key): &Note| {
        let start = start + delay;
        let wait = sent.0.iter().find(|on| on.0 > start && on.1 == key).map_or(f64::INFINITY, |on| on.0 - start);
        (wait, wait / (3.0 / key_hz(key.into()) + 0.01).max(0.025))
    };
    truth.iter().map(wait).collect()
}

#[test]
fn melodies_are_transcribed_and_plucks_answered_quickly() {
    if lacks(&["fluidsynth", "aubionotes"]) || (!Path::new(SOUND_FONT).exists() && lacks(&[SOUND_FONT])) {
        return;
    }
    let sandbox = Sandbox::new();
    let mut scores = Vec::new();
    let mut plucks = Vec::new();
    println!("| Instrument | Yinline | aubionotes | Median wait | Share of the allowance |");
    for (name, program, keys, plucked) in INSTRUMENTS {
        let truth = play(&sandbox, program, &keys);
        let csv = sandbox.text("yinline notes melody.wav");
        let ours: Vec<Note> =
            numbers(&csv, "start_s").into_iter().zip(numbers(&csv, "midi").iter().map(|&key| key as u8)).collect();
        let row = |line: &str| match line.split_whitespace().flat_map(str::parse).collect::<Vec<f64>>()[..] {
            [key, start, _] => Some((start, key as u8)),
            _ => None,
        };
        let aubios: Vec<Note> = sandbox.text("aubionotes melody.wav").lines().filter_map(row).collect();
        let at_best = (-10..=30).map(|step| f_measure(&truth, &aubios, 0.005 * f64::from(step))).fold(0.0, f64::max);
        let score = f_measure(&truth, &ours, 0.0);
        let (seconds, shares) = waits(&sandbox, &truth).into_iter().unzip();
        let wait = 1000.0 * median(seconds);
        let share = median(Vec::clone(&shares));
        println!("| {name} | {score:.2} | {at_best:.2} | {wait:.0} ms | {share:.2} |");
        assert!(!matches!(name, "nylon guitar" | "electric guitar") || wait.round() <= 30.0, "{name}: {wait} ms");
        assert!(SWELLING.iter().all(|&(swelling, least)| name != swelling || score >= least), "{name}: {score}");
        scores.push(score);
        plucks.extend(shares.into_iter().filter(|_| plucked));
    }
    let mean = scores.iter().sum::<f64>() / scores.len() as f64;
    let share = median(plucks);
    println!("mean F-measure {mean:.3}; the median pluck takes {share:.2} of its allowance");
    assert!(mean >= 0.94 && scores.iter().filter(|&&score| score >= 0.92).count() >= 8, "{scores:?}");
    assert!(share <= 1.0);
}
