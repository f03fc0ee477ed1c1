//! Standard MIDI files, with or without karaoke words.

mod bends;
mod track;
mod words;

use std::ops::RangeInclusive;

use anyhow::{Result, ensure};
use bends::Wheel;
use midly::{Format, Timing};
use track::{File, KeyPress, Track};

use super::bytes::guess;
use crate::take::{Bar, MAX_NOTES, Note, Part, Song, Tempo, TempoMap, USUAL_BEAT, plain_name};

/// In a singing game's vocal track, the other keys mark phrases and bonuses.
const GAME_TRACKS: [&[u8]; 4] = [b"PART VOCALS", b"HARM1", b"HARM2", b"HARM3"];
const GAME_KEYS: RangeInclusive<u8> = 36..=84;
/// So many channels of one track, with one sound, are one MPE part if this share of their notes take turns.
const MIN_MPE_CHANNELS: usize = 3;
const MIN_TURN_SHARE: f64 = 0.8;

pub fn is_midi(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MThd") || bytes.get(8..12) == Some(b"RMID")
}

fn read(bytes: &[u8]) -> Result<File<'_>> {
    ensure!(is_midi(bytes), "it is not a MIDI file; export the melody as a standard MIDI file");
    File::read(bytes)
}

struct Clock {
    ticks_a_beat: f64,
    tempo: TempoMap,
}

impl Clock {
    fn new(timing: Timing, tracks: &[Track]) -> Self {
        let (ticks_a_beat, tracks) = match timing {
            Timing::Metrical(ticks) => (f64::from(ticks.as_int()).max(1.0), tracks),
            // Ticks are then a fixed time, whatever the tempo.
            Timing::Timecode(frames, parts) => {
                (USUAL_BEAT * f64::from(frames.as_f32()) * f64::from(parts.max(1)), &[][..])
            }
        };
        let tempo = |&(tick, seconds_a_beat): &(u64, f64)| Tempo { beat: tick as f64 / ticks_a_beat, seconds_a_beat };
        Self { ticks_a_beat, tempo: TempoMap::new(tracks.iter().flat_map(|track| &track.tempos).map(tempo).collect()) }
    }

    fn beat(&self, tick: u64) -> f64 {
        tick as f64 / self.ticks_a_beat
    }

    fn seconds(&self, tick: u64) -> f64 {
        self.tempo.seconds(self.beat(tick))
    }
}

/// The runs of tracks that share a clock. In format 2, each track is a piece of its own.
fn pieces<'a, 'b>(file: &'a File<'b>) -> impl Iterator<Item = (Clock, &'a [Track<'b>])> {
    let len = if file.header.format == Format::Sequential { 1 } else { file.tracks.len().max(1) };
    file.tracks.chunks(len).map(|tracks| (Clock::new(file.header.timing, tracks), tracks))
}

/// Whether each channel is heard. Drums are not, unless there is nothing else.
fn pitched_channels(file: &File) -> [bool; 16] {
    let drums = file.drum_channels();
    let mut channels = file.tracks.iter().flat_map(|track| &track.channels);
    let has_pitches = channels.any(|(&number, channel)| !drums[usize::from(number)] && !channel.presses.is_empty());
    drums.map(|is_drums| !is_drums || !has_pitches)
}

pub fn keys(bytes: &[u8]) -> Result<Vec<(u8, [f64; 2])>> {
    let file = read(bytes)?;
    let is_pitched = pitched_channels(&file);
    let mut keys = Vec::new();
    for (clock, tracks) in pieces(&file) {
        let presses = tracks.iter().flat_map(|track| groups(track, is_pitched)).flatten();
        keys.extend(presses.map(|press| (press.key, [press.start, press.end].map(|tick| clock.seconds(tick)))));
    }
    ensure!(!keys.is_empty(), "it has no notes; choose a MIDI file with a melody");
    Ok(keys)
}

/// The presses of each part of a track: a channel, or all the channels that MPE spreads one player over.
fn groups(track: &Track, is_pitched: [bool; 16]) -> Vec<Vec<KeyPress>> {
    let channels = track
        .channels
        .iter()
        .filter(|&(&number, channel)| is_pitched[usize::from(number)] && !channel.presses.is_empty());
    let channels = Vec::from_iter(channels);
    let mut all = Vec::from_iter(channels.iter().flat_map(|(_, channel)| channel.presses.iter().copied()));
    all.sort_by_key(|press| press.start);
    let is_turn = |[last, next]: &&[KeyPress; 2]| {
        let overlap = last.end.saturating_sub(next.start);
        last.channel != next.channel && last.start < next.start && 2 * overlap <= next.end - next.start
    };
    let takes_turns = channels.len() >= MIN_MPE_CHANNELS
        && channels.iter().all(|(_, channel)| channel.program == channels[0].1.program)
        && all.array_windows().filter(is_turn).count() as f64 >= MIN_TURN_SHARE * (all.len() - 1) as f64;

    let is_joined = |channel: u8| takes_turns || track.is_in_zone(channel);
    all.retain(|press| is_joined(press.channel));
    let apart = channels.iter().filter(|(number, _)| !is_joined(**number)).map(|(_, channel)| channel.presses.clone());
    [all].into_iter().filter(|joined| !joined.is_empty()).chain(apart).collect()
}

/// Drops the notes that have no length. If none has, each lasts until the next, and at most a beat.
fn with_lengths(mut notes: Vec<Note>) -> Vec<Note> {
    if notes.iter().any(|note| note.start < note.end) {
        notes.retain(|note| note.start < note.end);
        return notes;
    }
    let starts = Vec::from_iter(notes.iter().map(|note| note.start));
    for note in &mut notes {
        let next = starts.get(starts.partition_point(|&start| start <= note.start));
        note.end = next.map_or(f64::MAX, |&next| next).min(note.start + 1.0);
    }
    notes
}

pub fn parse(bytes: &[u8]) -> Result<Song> {
    let file = read(bytes)?;
    let is_pitched = pitched_channels(&file);
    let texts = || file.tracks.iter().flat_map(|track| track.lyrics.iter().chain(&track.texts)).map(|text| text.1);
    let encoding = guess(&Vec::from_iter(file.tracks.iter().map(|track| track.name).chain(texts())).join(&b' '));
    let decode = |text: &[u8]| plain_name(&encoding.decode_without_bom_handling(text).0);
    let is_karaoke = texts().any(|text| text.starts_with(b"@"));
    let song_clock = pieces(&file).next().map_or_else(|| Clock::new(file.header.timing, &[]), |piece| piece.0);

    let mut parts = Vec::new();
    let mut number = 0;
    let mut note_count = 0;
    for (clock, tracks) in pieces(&file) {
        let beat = |tick: u64| match file.header.format {
            Format::Sequential => song_clock.tempo.beat_at(clock.seconds(tick)),
            _ => clock.beat(tick),
        };
        let wheels = Vec::from_iter((0..16).map(|channel| Wheel::new(tracks, channel)));
        let timed = |track| {
            let syllables = words::syllables(track, is_karaoke, encoding).into_iter();
            Vec::from_iter(syllables.map(|(tick, syllable)| (clock.seconds(tick), syllable)))
        };
        let words = Vec::from_iter(tracks.iter().map(timed));
        let most_words = words.iter().max_by_key(|words| words.len());
        for (track, own_words) in tracks.iter().zip(&words) {
            number += 1;
            let name = Some(decode(track.name)).filter(|name| !name.is_empty()).unwrap_or(format!("Track {number}"));
            let words = most_words.filter(|_| own_words.is_empty()).unwrap_or(own_words);
            let groups = groups(track, is_pitched);
            for presses in &groups {
                let mut notes = Vec::new();
                for &press in
                    presses.iter().filter(|press| !GAME_TRACKS.contains(&track.name) || GAME_KEYS.contains(&press.key))
                {
                    let sounding = wheels[usize::from(press.channel)].sounding(press, |tick| clock.seconds(tick));
                    note_count += sounding.len();
                    ensure!(note_count <= MAX_NOTES, "it has over {MAX_NOTES} notes; export fewer tracks");
                    notes.extend(
                        sounding.iter().map(|press| Note::new(beat(press.start), beat(press.end), press.key.into())),
                    );
                }
                let mut part = Part::new(&name, with_lengths(notes), &song_clock.tempo);
                if groups.len() > 1 {
                    part.name += &format!(", channel {}", presses[0].channel + 1);
                }
                words::attach(&mut part.line, words, &song_clock.tempo);
                parts.extend(Some(part).filter(|part| !part.line.is_empty()));
            }
        }
    }
    if let Some(damage) = file.damage.as_ref().filter(|_| parts.is_empty()) {
        anyhow::bail!("it is damaged: {damage}, and no notes are left; export it again");
    }
    let metres =
        file.tracks.iter().flat_map(|track| &track.metres).map(|&(tick, metre)| (song_clock.beat(tick), metre));
    let song = Song::new(parts, song_clock.tempo.clone(), |end| Bar::regular(0.0, end, metres.collect()))?;
    let warning = |damage| format!("is damaged: {damage}, so notes may be missing; export it again");
    Ok(Song {
        title: texts().find_map(|text| text.strip_prefix(b"@T")).map(decode).unwrap_or_default(),
        warnings: file.damage.iter().map(warning).collect(),
        ..song
    })
}
