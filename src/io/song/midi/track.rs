//! What matters of a MIDI file's tracks, with times in ticks.

use std::collections::{BTreeMap, HashMap, VecDeque};

use anyhow::{Result, anyhow};
use midly::{EventIter, Header, MetaMessage, MidiMessage, TrackEventKind};

use crate::take::{MAX_NOTES, Metre};

const UNRELEASED: u64 = u64::MAX;
const USUAL_BEND_RANGE: f64 = 2.0;
const MPE_BEND_RANGE: f64 = 48.0;
/// Registered parameters.
const BEND_RANGE: [u8; 2] = [0, 0];
const MPE_ZONE: [u8; 2] = [0, 6];
const NO_PARAMETER: [u8; 2] = [127, 127];

#[derive(Debug, Clone, Copy)]
pub struct KeyPress {
    pub key: u8,
    pub channel: u8,
    pub start: u64,
    pub end: u64,
}

#[derive(Default)]
pub struct Channel {
    pub presses: Vec<KeyPress>,
    /// From −1 to 1.
    pub bends: Vec<(u64, f64)>,
    /// In semitones.
    pub bend_ranges: Vec<(u64, f64)>,
    pub bank: Option<u8>,
    pub program: Option<u8>,
    /// The number of member channels, if this one declares an MPE zone.
    zone: u8,
    parameter: Option<[u8; 2]>,
}

impl Channel {
    fn control(&mut self, now: u64, controller: u8, value: u8) {
        let parameter = self.parameter.get_or_insert(NO_PARAMETER);
        match (controller, *parameter) {
            (0, _) => self.bank = Some(value),
            (101, _) => parameter[0] = value,
            (100, _) => parameter[1] = value,
            // An unregistered parameter takes the data from here on.
            (98 | 99, _) => *parameter = NO_PARAMETER,
            (6, BEND_RANGE) => self.bend_ranges.push((now, value.into())),
            (6, MPE_ZONE) => self.zone = value,
            (121, _) => self.bends.push((now, 0.0)),
            _ => {}
        }
    }
}

#[derive(Default)]
pub struct Track<'a> {
    pub name: &'a [u8],
    pub channels: BTreeMap<u8, Channel>,
    /// The seconds in a beat.
    pub tempos: Vec<(u64, f64)>,
    pub metres: Vec<(u64, Metre)>,
    pub lyrics: Vec<(u64, &'a [u8])>,
    pub texts: Vec<(u64, &'a [u8])>,
    pub system_messages: Vec<&'a [u8]>,
    is_whole: bool,
}

impl<'a> Track<'a> {
    fn read(bytes: &'a [u8]) -> Self {
        let mut events = EventIter::new(bytes);
        let mut track = Self::default();
        let mut keys_down = HashMap::<_, VecDeque<usize>>::new();
        let mut now = 0;
        let mut status = None;
        while let Some(Ok(event)) = events.next() {
            // Against the standard, many writers let a running status outlive a meta event.
            status = events.running_status().or(status);
            *events.running_status_mut() = status;
            now += u64::from(event.delta.as_int());
            let (number, message) = match event.kind {
                TrackEventKind::Midi { channel, message } => (channel.as_int(), message),
                other => {
                    track.note_other(now, other);
                    continue;
                }
            };
            let channel = track.channels.entry(number).or_default();
            match message {
                MidiMessage::NoteOn { key, vel } if vel > 0 => {
                    // Where a key is struck again before it is let go, the first release is the first note's.
                    keys_down.entry((number, key)).or_default().push_back(channel.presses.len());
                    channel.presses.push(KeyPress { key: key.into(), channel: number, start: now, end: UNRELEASED });
                }
                MidiMessage::NoteOn { key, .. } | MidiMessage::NoteOff { key, .. } => {
                    if let Some(at) = keys_down.get_mut(&(number, key)).and_then(VecDeque::pop_front) {
                        channel.presses[at].end = now;
                    }
                }
                MidiMessage::PitchBend { bend } => channel.bends.push((now, bend.as_f64())),
                MidiMessage::Controller { controller, value } => channel.control(now, controller.into(), value.into()),
                MidiMessage::ProgramChange { program } => channel.program = Some(program.into()),
                _ => {}
            }
        }
        // A note that is never let go lasts until the next, or else to the end.
        for channel in track.channels.values_mut() {
            let mut next = now;
            for press in channel.presses.iter_mut().rev() {
                press.end = if press.end == UNRELEASED { next } else { press.end };
                next = press.start;
            }
        }
        track
    }

    fn note_other(&mut self, now: u64, event: TrackEventKind<'a>) {
        match event {
            TrackEventKind::SysEx(message) => self.system_messages.push(message),
            TrackEventKind::Meta(MetaMessage::Tempo(micros)) if micros > 0 => {
                self.tempos.push((now, 1e-6 * f64::from(micros.as_int())));
            }
            TrackEventKind::Meta(MetaMessage::TimeSignature(count, exponent, ..)) => {
                self.metres.extend(Metre::new(count.into(), 1 << exponent.min(7)).map(|metre| (now, metre)));
            }
            TrackEventKind::Meta(MetaMessage::TrackName(name)) if self.name.is_empty() => self.name = name,
            TrackEventKind::Meta(MetaMessage::Lyric(text)) => self.lyrics.push((now, text)),
            TrackEventKind::Meta(MetaMessage::Text(text)) => self.texts.push((now, text)),
            TrackEventKind::Meta(MetaMessage::EndOfTrack) => self.is_whole = true,
            _ => {}
        }
    }

    /// Whether a channel is a member of an MPE zone that this track declares. The lower zone is led by channel 1 and the
    /// upper by channel 16.
    pub fn is_in_zone(&self, channel: u8) -> bool {
        let members = |leader: u8| self.channels.get(&leader).map_or(0, |leader| leader.zone);
        (1..=members(0)).contains(&channel) || (15_u8.saturating_sub(members(15))..15).contains(&channel)
    }

    pub fn usual_bend_range(&self, channel: u8) -> f64 {
        if self.is_in_zone(channel) { MPE_BEND_RANGE } else { USUAL_BEND_RANGE }
    }
}

pub struct File<'a> {
    pub header: Header,
    pub tracks: Vec<Track<'a>>,
    /// How it is damaged, if it is.
    pub damage: Option<String>,
}

impl<'a> File<'a> {
    pub fn read(bytes: &'a [u8]) -> Result<Self> {
        let (header, chunks) =
            midly::parse(bytes).map_err(|_| anyhow!("its MIDI header is damaged; export it again"))?;
        // The header's count of tracks, which midly does not give.
        let count =
            bytes.array_windows().position(|mark| mark == b"MThd").and_then(|at| bytes.get(at + 10..)?.first_chunk());
        let promised = count.map_or(0, |&count| u16::from_be_bytes(count).into());
        let mut rest = chunks.unread();
        let mut file = Self { header, tracks: Vec::new(), damage: None };
        while let Some(start) = find_track(rest) {
            let Some((&len, body)) = rest[start + 4..].split_first_chunk() else { break };
            let len = u32::from_be_bytes(len) as usize;
            // The next track's mark is trusted over a stated length that does not lead to this one's end.
            let ends_as_stated = body.get(..len).is_some_and(|stated| stated.ends_with(b"\xff\x2f\0"));
            let (body, after) =
                body.split_at(if ends_as_stated { len } else { find_track(body).unwrap_or(body.len()) });
            let track = Track::read(body);
            let number = file.tracks.len() + 1;
            let damage = match track.is_whole {
                true => None,
                false if after.is_empty() && len > body.len() => Some(format!("it is cut off in track {number}")),
                false => Some(format!("track {number} breaks off before its end")),
            };
            file.damage = file.damage.or(damage);
            file.tracks.push(track);
            anyhow::ensure!(number <= u16::MAX.into(), "it has too many tracks; export the melody's alone");
            rest = after;
        }
        let found = file.tracks.len();
        file.damage =
            file.damage.or((found < promised).then(|| format!("it is cut off after {found} of {promised} tracks")));
        let notes: usize =
            file.tracks.iter().flat_map(|track| track.channels.values()).map(|channel| channel.presses.len()).sum();
        anyhow::ensure!(notes <= MAX_NOTES, "it has over {MAX_NOTES} notes; export fewer tracks");
        Ok(file)
    }

    /// Whether each channel plays drums. That is channel 10, unless a GS message or a bank of XG or General MIDI 2 says otherwise.
    pub fn drum_channels(&self) -> [bool; 16] {
        let mut drums = std::array::from_fn(|channel| channel == 9);
        let messages = || self.tracks.iter().flat_map(|track| &track.system_messages);
        // In GS, banks 126 and 127 are the melodic sounds of an older module.
        let is_gs = messages().any(|message| matches!(message, [0x41, _, 0x42, ..]));
        for (&number, channel) in self.tracks.iter().flat_map(|track| &track.channels) {
            match channel.bank {
                Some(120) => drums[usize::from(number)] = true,
                Some(121) => drums[usize::from(number)] = false,
                Some(126 | 127) if !is_gs => drums[usize::from(number)] = true,
                _ => {}
            }
        }
        for message in messages() {
            if let [0x41, _, 0x42, 0x12, 0x40, block @ 0x10..=0x1f, 0x15, kit, ..] = **message {
                let channel = match usize::from(block - 0x10) {
                    0 => 9,
                    part @ 1..=9 => part - 1,
                    part => part,
                };
                drums[channel] = kit != 0;
            }
        }
        drums
    }
}

fn find_track(bytes: &[u8]) -> Option<usize> {
    bytes.array_windows().position(|mark| mark == b"MTrk")
}
