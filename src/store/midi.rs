//! Writes notes as a standard MIDI file.

use std::io::Write;

use anyhow::Result;
use midly::live::LiveEvent;
use midly::{Format, Header, MetaMessage, MidiMessage, Smf, Timing, TrackEvent, TrackEventKind};

use crate::dsp::SampleRate;
use crate::engine::NoteEvent;
use crate::engine::telemetry::SongTime;

/// At 120 beats a minute a tick is about half a millisecond.
const TICKS_A_BEAT: u16 = 960;

/// A note at its place in a song.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct SongNote {
    pub key: u8,
    pub velocity: u8,
    pub start: SongTime,
    /// In quarter notes from the song's start.
    pub end: f64,
}

/// Writes notes that are in order on the song's own beats. The tempo is known only where a note starts, and the time
/// signature is that of the first note.
pub fn write_song(notes: &[SongNote], out: impl Write) -> Result<()> {
    let tick = |beat: f64| (beat * f64::from(TICKS_A_BEAT)).round() as u32;
    let midi = |message| TrackEventKind::Midi { channel: 0.into(), message };
    let mut events = Vec::from_iter(notes.first().map(|note| {
        let [beats, unit] = note.start.signature;
        // A click every 24 MIDI clocks, and 8 thirty-second notes to the quarter.
        (0, TrackEventKind::Meta(MetaMessage::TimeSignature(beats, unit.max(1).ilog2() as u8, 24, 8)))
    }));
    let mut tempo = None;
    for &SongNote { key, velocity, start, end } in notes {
        if tempo != Some(start.tempo) {
            let since = tempo.replace(start.tempo).map_or(0, |_| tick(start.beat));
            events
                .push((since, TrackEventKind::Meta(MetaMessage::Tempo(((60e6 / start.tempo).round() as u32).into()))));
        }
        events.push((tick(start.beat), midi(MidiMessage::NoteOn { key: key.into(), vel: velocity.into() })));
        events.push((tick(end), midi(MidiMessage::NoteOff { key: key.into(), vel: 0.into() })));
    }
    events.sort_by_key(|&(tick, _)| tick);
    let mut now = 0;
    let event = |(tick, kind): (u32, _)| TrackEvent { delta: (tick - std::mem::replace(&mut now, tick)).into(), kind };
    write_track(events.into_iter().map(event).collect(), out)
}

/// Writes notes, each as its key, its velocity and its span in seconds, at 120 beats a minute.
pub fn write_notes(notes: impl Iterator<Item = (u8, u8, [f64; 2])>, out: impl Write) -> Result<()> {
    let rate = SampleRate::new(48_000.0)?;
    let events = notes.flat_map(|(key, velocity, span)| {
        let [start, end] = span.map(|seconds| (seconds * rate.get()) as i64);
        [NoteEvent::On { key, velocity, time: start }, NoteEvent::Off { key, time: end }]
    });
    write(&Vec::from_iter(events), rate, 120.0, None, out)
}

/// Writes a standard MIDI file at a tempo in beats a minute, in which the events keep their times in
/// seconds. A `bend_range` is announced to the synthesiser at the start.
pub fn write(
    events: &[NoteEvent],
    rate: SampleRate,
    tempo: f64,
    bend_range: Option<u8>,
    out: impl Write,
) -> Result<()> {
    let microseconds_a_beat = (60e6 / tempo).round() as u32;
    let event = |delta: u32, kind| TrackEvent { delta: delta.into(), kind };
    let midi = |message| TrackEventKind::Midi { channel: 0.into(), message };
    let mut track = vec![event(0, TrackEventKind::Meta(MetaMessage::Tempo(microseconds_a_beat.into())))];
    // Registered parameter 0 is the range of the bend. Choosing none afterwards guards it from stray data.
    let announcement = |range| [(101, 0), (100, 0), (6, range), (38, 0), (101, 127), (100, 127)];
    for (controller, value) in bend_range.into_iter().flat_map(announcement) {
        track.push(event(0, midi(MidiMessage::Controller { controller: controller.into(), value: value.into() })));
    }
    let ticks_a_sample = f64::from(TICKS_A_BEAT) * 1e6 / f64::from(microseconds_a_beat) / rate.get();
    let mut now = 0;
    for note in events {
        if let Ok(LiveEvent::Midi { message, .. }) = LiveEvent::parse(&note.to_midi()) {
            let tick = ((note.time() as f64 * ticks_a_sample).round() as u32).max(now);
            track.push(event(tick - now, midi(message)));
            now = tick;
        }
    }
    write_track(track, out)
}

fn write_track(mut track: Vec<TrackEvent>, out: impl Write) -> Result<()> {
    track.push(TrackEvent { delta: 0.into(), kind: TrackEventKind::Meta(MetaMessage::EndOfTrack) });
    let header = Header::new(Format::SingleTrack, Timing::Metrical(TICKS_A_BEAT.into()));
    Ok(Smf { header, tracks: vec![track] }.write_std(out)?)
}
