//! Reads the parts of a MIDI file, or the one of a recording.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use midly::{EventIter, Format, MetaMessage, MidiMessage, Timing, TrackEventKind};

use crate::dsp::tuning::MidiNote;
use crate::dsp::tuning::Tuning;
use crate::store::has_extension;
use crate::take::{Melody, Part, Take, TargetNote};

pub const EXTENSIONS: [&str; 5] = ["mid", "midi", "kar", "rmi", "smf"];
const LARGEST: u64 = 16 << 20;
const DRUMS: u8 = 9;
/// The seconds in a beat, until a file says otherwise.
const BEAT: f64 = 0.5;

/// At least one part. `hear` is called if the file is not MIDI.
pub fn read(path: &Path, tuning: &Tuning, hear: impl FnOnce() -> Result<Take>) -> Result<Vec<Part>> {
    let mut head = [0; 12];
    // A look at a pipe would take its first bytes away.
    let has_head = path.is_file() && File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok();
    if is_named_as_midi(path) || (has_head && is_midi(&head)) {
        return midi_bytes(path).and_then(|bytes| parse(&bytes)).with_context(|| format!("cannot read {path:?}"));
    }
    let melody = Melody::of(&hear()?, tuning)
        .with_context(|| format!("no notes were heard in {path:?}; choose a recording of one voice or instrument"))?;
    Ok(vec![Part { name: "the recording".into(), melody, single: 1.0, worded: 0.0 }])
}

pub fn is_named_as_midi(path: &Path) -> bool {
    has_extension(path, &EXTENSIONS)
}

fn is_midi(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MThd") || bytes.get(8..12) == Some(b"RMID")
}

/// The key and the span in seconds of every note, but for the drums'.
pub fn all_notes(path: &Path) -> Result<Vec<(u8, [f64; 2])>> {
    let mut notes = Vec::new();
    let add = |clock: &Clock, _, part: &[(u8, u64, u64)], _: &[u64]| {
        notes.extend(part.iter().map(|&(key, start, end)| (key, [start, end].map(|tick| clock.seconds(tick)))));
    };
    midi_bytes(path).and_then(|bytes| each_part(&bytes, add)).with_context(|| format!("cannot read {path:?}"))?;
    Ok(notes)
}

fn midi_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(LARGEST + 1).read_to_end(&mut bytes)?;
    ensure!(is_midi(&bytes), "it is not a MIDI file; export the melody as a standard MIDI file");
    ensure!(bytes.len() as u64 <= LARGEST, "it is over {} MiB; export the melody's track alone", LARGEST >> 20);
    Ok(bytes)
}

/// What matters of a track, with its times in ticks.
#[derive(Default)]
struct Track {
    name: String,
    /// For each channel, the key, start and end of each note.
    notes: BTreeMap<u8, Vec<(u8, u64, u64)>>,
    tempos: Vec<(u64, f64)>,
    words: Vec<u64>,
}

impl Track {
    fn read(mut events: EventIter) -> Self {
        let mut track = Self::default();
        let mut keys_down = HashMap::new();
        let mut now = 0;
        let mut status = None;
        while let Some(Ok(event)) = events.next() {
            // Against the standard, many writers let a running status outlive a meta event.
            status = events.running_status().or(status);
            *events.running_status_mut() = status;
            now += u64::from(event.delta.as_int());
            match event.kind {
                TrackEventKind::Midi { channel, message: MidiMessage::NoteOn { key, vel } } if vel > 0 => {
                    let notes = track.notes.entry(channel.into()).or_default();
                    // Where a key is struck again before it is let go, the first release is the first note's.
                    keys_down
                        .entry((channel, key))
                        .or_insert_with(std::collections::VecDeque::new)
                        .push_back(notes.len());
                    notes.push((key.into(), now, u64::MAX));
                }
                TrackEventKind::Midi {
                    channel,
                    message: MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. },
                } => {
                    if let Some(at) = keys_down.get_mut(&(channel, key)).and_then(|keys_down| keys_down.pop_front()) {
                        track.notes.entry(channel.into()).or_default()[at].2 = now;
                    }
                }
                TrackEventKind::Meta(MetaMessage::Tempo(micros)) if micros > 0 => {
                    track.tempos.push((now, 1e-6 * f64::from(micros.as_int())));
                }
                TrackEventKind::Meta(MetaMessage::TrackName(name)) if track.name.is_empty() => {
                    let name = String::from_utf8_lossy(name);
                    track.name = name.trim().chars().filter(|c| !c.is_control()).take(40).collect();
                }
                TrackEventKind::Meta(MetaMessage::Lyric(_) | MetaMessage::Text(_)) if now > 0 => track.words.push(now),
                _ => {}
            }
        }
        // A note that is never let go lasts until the next, or else to the end.
        for notes in track.notes.values_mut() {
            let mut next = now;
            for note in notes.iter_mut().rev() {
                note.2 = if note.2 == u64::MAX { next } else { note.2 };
                next = note.1;
            }
        }
        track
    }
}

/// From ticks to seconds: each change of tempo as its tick, its time and the seconds in a tick from there on.
struct Clock {
    changes: Vec<(u64, f64, f64)>,
    ticks_a_beat: u64,
}

impl Clock {
    fn new(timing: Timing, mut tempos: Vec<(u64, f64)>) -> Self {
        let ticks = match timing {
            Timing::Metrical(ticks) => f64::from(ticks.as_int()).max(1.0),
            Timing::Timecode(frames, parts) => {
                tempos.clear();
                BEAT * f64::from(frames.as_f32()) * f64::from(parts.max(1))
            }
        };
        tempos.sort_by_key(|tempo| tempo.0);
        let mut clock = Self { changes: vec![(0, 0.0, BEAT / ticks)], ticks_a_beat: ticks as u64 };
        for (tick, beat) in tempos {
            clock.changes.push((tick, clock.seconds(tick), beat / ticks));
        }
        clock
    }

    fn change(&self, tick: u64) -> (u64, f64, f64) {
        self.changes[self.changes.partition_point(|change| change.0 <= tick) - 1]
    }

    fn seconds(&self, tick: u64) -> f64 {
        let (since, time, step) = self.change(tick);
        time + (tick - since) as f64 * step
    }

    fn part(&self, name: String, notes: &[(u8, u64, u64)], words: &[u64]) -> Part {
        let note = |&(key, start, end): &(u8, u64, u64)| TargetNote {
            start: self.seconds(start),
            end: self.seconds(end),
            written: MidiNote(key.into()),
            fraction: 0.0,
        };
        let line = Melody::top_line(notes.iter().map(note).collect());
        let first = notes[0].1;
        let has_word = |note: &&TargetNote| {
            let next = words.partition_point(|&word| self.seconds(word) < note.start - 0.05);
            words.get(next).is_some_and(|&word| self.seconds(word) < note.start + 0.05)
        };
        Part {
            name,
            single: line.len() as f64 / notes.len() as f64,
            worded: line.iter().filter(has_word).count() as f64 / line.len() as f64,
            melody: Melody {
                notes: line,
                beat: self.change(first).2 * self.ticks_a_beat as f64,
                first_beat: self.seconds(first - first % self.ticks_a_beat),
            },
        }
    }
}

fn parse(bytes: &[u8]) -> Result<Vec<Part>> {
    each_part(bytes, Clock::part)
}

/// Calls `make` with the clock, the name and the notes of each part, and the ticks of the song's words.
fn each_part<T>(bytes: &[u8], mut make: impl FnMut(&Clock, String, &[(u8, u64, u64)], &[u64]) -> T) -> Result<Vec<T>> {
    let (header, tracks) = midly::parse(bytes).map_err(|_| anyhow!("its MIDI header is damaged; export it again"))?;
    let tracks = Vec::from_iter(tracks.map_while(Result::ok).map(Track::read));
    let common = Clock::new(header.timing, tracks.iter().flat_map(|track| track.tempos.clone()).collect());
    let mut words = Vec::from_iter(tracks.iter().flat_map(|track| track.words.clone()));
    words.sort_unstable();
    let has_pitches = tracks.iter().any(|track| track.notes.keys().any(|&channel| channel != DRUMS));

    let mut parts = Vec::new();
    for (number, track) in (1..).zip(&tracks) {
        // In format 2 each track is a piece of its own.
        let own = (header.format == Format::Sequential).then(|| Clock::new(header.timing, track.tempos.clone()));
        for (channel, notes) in track.notes.iter().filter(|&(&channel, _)| channel != DRUMS || !has_pitches) {
            let mut name = if track.name.is_empty() { format!("Track {number}") } else { track.name.clone() };
            if track.notes.len() > 1 {
                name += &format!(", channel {}", channel + 1);
            }
            parts.push(make(own.as_ref().unwrap_or(&common), name, notes, &words));
        }
    }
    ensure!(!parts.is_empty(), "it has no notes; choose a MIDI file with a melody");
    Ok(parts)
}
