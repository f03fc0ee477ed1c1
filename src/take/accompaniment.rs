//! What is synthesised for one round of a pass: the count-in with the first pitch, the guide, the other parts and the click.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::melody::pitch_of;
use super::timeline::SAME_BEAT;
use super::{Click, Exercise, Note, Schedule, Song};
use crate::dsp::tuning::{Drone, Tuning};
use crate::dsp::{Hz, SampleRate};

/// Amplitudes at full level. A sound as short as a click needs more to seem as loud.
const GUIDE_AMPLITUDE: f64 = 0.2;
const PART_AMPLITUDE: f64 = 0.09;
const CLICK_AMPLITUDE: f64 = 0.35;
const DOWNBEAT_AMPLITUDE: f64 = 0.6;
/// The seconds in which a tone comes or goes.
const FADE: f64 = 0.02;
/// A click is a sine that decays with this time constant. It is too short to have a pitch, should the microphone hear it.
pub(super) const CLICK_DECAY: f64 = 0.003;
pub(super) const CLICK_HZ: f64 = 1800.0;
const CLICK_LEN: f64 = 10.0 * CLICK_DECAY;
const MAX_TONES_AT_ONCE: usize = 48;
const MAX_CLICKS_A_BAR: usize = 256;

/// One frame of each thing that has a level of its own.
#[derive(Debug, Clone, Copy, Default)]
pub struct Stems {
    /// It is always heard.
    pub count_in: f32,
    pub guide: f32,
    pub parts: f32,
    pub click: f32,
    pub backing: [f32; 2],
}

/// The level of each stem, from 0 to 1. It is stored: add fields, and never rename one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Mix {
    pub guide: f32,
    pub parts: f32,
    pub backing: f32,
    pub click: f32,
}

impl Default for Mix {
    fn default() -> Self {
        Self { guide: 0.8, parts: 0.8, backing: 0.8, click: 0.5 }
    }
}

impl Mix {
    #[must_use]
    pub fn louder_of(self, other: Self) -> Self {
        Self {
            guide: self.guide.max(other.guide),
            parts: self.parts.max(other.parts),
            backing: self.backing.max(other.backing),
            click: self.click.max(other.click),
        }
    }

    /// The gains of the guide, the parts, the backing and the click. The square makes even steps of level sound even.
    pub fn gains(self) -> [f32; 4] {
        [self.guide, self.parts, self.backing, self.click]
            .map(|level| if level > 0.0 { level.min(1.0).powi(2) } else { 0.0 })
    }
}

impl Stems {
    pub fn mixed(self, [guide, parts, backing, click]: [f32; 4]) -> [f32; 2] {
        let centre = self.count_in + guide * self.guide + parts * self.parts + click * self.click;
        self.backing.map(|side| (centre + backing * side).clamp(-1.0, 1.0))
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Role {
    FirstPitch,
    Guide,
    OtherPart,
}

#[derive(Debug, Clone, Copy)]
struct Tone {
    start: f64,
    end: f64,
    pitch: Hz,
    role: Role,
}

#[derive(Debug, Clone, Default)]
pub struct Accompaniment {
    /// Both are in order.
    tones: Vec<Tone>,
    clicks: Vec<Click>,
    /// Clicks before this time are the count-in.
    start: f64,
}

impl Accompaniment {
    /// The guide is played `octave` octaves over the written part.
    pub fn new(song: &Song, exercise: &Exercise, octave: i32, tuning: &Tuning) -> Self {
        let schedule = Schedule::new(song, exercise);
        let time = |beat: f64| schedule.time_of(song.tempo.seconds(beat));
        let tone = |note: &Note, role: Role| {
            let semitones = exercise.semitones + if role == Role::Guide { 12 * octave } else { 0 };
            let pitch = tuning.hz(pitch_of(note.written.transposed(semitones), note.recorded, tuning));
            let start = time(note.start).max(schedule.start);
            let end = time(note.end).min(schedule.end);
            (start + FADE < end).then_some(Tone { start, end, pitch, role })
        };
        let line = &song.parts[exercise.part].line;
        // With the guide off, no other part may play the singer's own note.
        let is_sung = |note: &Note| {
            let next = line.get(line.partition_point(|sung| sung.start < note.start));
            next.is_some_and(|sung| sung.start == note.start && sung.written == note.written)
        };
        let others = song.parts.iter().flat_map(|part| &part.all_notes).filter(|note| !is_sung(note));
        let mut tones = Vec::from_iter(line.iter().filter_map(|note| tone(note, Role::Guide)));
        if let Some(&first) = tones.first()
            && let [one, _, three, ..] = schedule.count_in[..]
        {
            tones.push(Tone { start: one.time, end: three.time, role: Role::FirstPitch, ..first });
        }
        tones.extend(others.filter_map(|note| tone(note, Role::OtherPart)));
        tones.sort_by(|a, b| a.start.total_cmp(&b.start));

        let mut clicks = schedule.count_in.clone();
        for bar in song.bars[exercise.bars[0]..=exercise.bars[1]].iter().filter(|_| song.has_pulse) {
            let counts = bar.counts(0).take(MAX_CLICKS_A_BAR).take_while(|count| count.0 < bar.end - SAME_BEAT);
            let counts = counts.filter(|count| count.0 > bar.start - SAME_BEAT);
            clicks.extend(counts.map(|(beat, count)| Click { time: time(beat).max(schedule.start), count }));
        }
        Self { tones, clicks, start: schedule.start }
    }

    pub fn of_clicks(clicks: Vec<Click>) -> Self {
        Self { clicks, start: f64::MAX, ..Self::default() }
    }

    /// The span and the pitch of each tone that can be heard in this mix.
    pub fn audible(&self, mix: Mix) -> impl Iterator<Item = ([f64; 2], Hz)> {
        let is_audible = move |tone: &&Tone| match tone.role {
            Role::FirstPitch => true,
            Role::Guide => mix.guide > 0.0,
            Role::OtherPart => mix.parts > 0.0,
        };
        self.tones.iter().filter(is_audible).map(|tone| ([tone.start, tone.end], tone.pitch))
    }

    /// It goes on for ever, in silence at the last.
    pub fn sound(self, rate: SampleRate) -> impl Iterator<Item = Stems> + Send {
        let mut waiting = self.tones.into_iter().peekable();
        let mut sounding = Vec::<(Tone, Drone)>::new();
        let mut clicks = self.clicks.into_iter().peekable();
        (0_u64..).map(move |n| {
            let time = n as f64 / rate.get();
            let mut stems = Stems::default();
            sounding.retain(|(tone, _)| tone.end > time);
            while let Some(tone) = waiting.next_if(|tone| tone.start <= time) {
                if tone.role != Role::OtherPart || sounding.len() < MAX_TONES_AT_ONCE {
                    sounding.push((tone, Drone::default()));
                }
            }
            for (tone, drone) in &mut sounding {
                let envelope = ((time - tone.start).min(tone.end - time) / FADE).clamp(0.0, 1.0);
                let sample = envelope * drone.tick(tone.pitch.0 / rate.get());
                match tone.role {
                    Role::FirstPitch => stems.count_in += (GUIDE_AMPLITUDE * sample) as f32,
                    Role::Guide => stems.guide += (GUIDE_AMPLITUDE * sample) as f32,
                    Role::OtherPart => stems.parts += (PART_AMPLITUDE * sample) as f32,
                }
            }
            while clicks.next_if(|click| click.time + CLICK_LEN < time).is_some() {}
            if let Some(click) = clicks.peek().filter(|click| click.time <= time) {
                let age = time - click.time;
                let amplitude = if click.count == 1 { DOWNBEAT_AMPLITUDE } else { CLICK_AMPLITUDE };
                let stem = if click.time < self.start { &mut stems.count_in } else { &mut stems.click };
                *stem += (amplitude * (-age / CLICK_DECAY).exp() * (TAU * CLICK_HZ * age).sin()) as f32;
            }
            stems
        })
    }
}
