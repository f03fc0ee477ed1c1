//! What a singer hears in a pass: a count-in with the first pitch, and then the melody if it is wanted.

use super::{Melody, TargetNote};
use crate::dsp::tuning::{Drone, Tuning};
use crate::dsp::{Hz, SampleRate};

pub const COUNT_IN: u32 = 4;
const LEVEL: f64 = 0.15;
/// The seconds in which a tone comes or goes, and in which a click dies away.
const FADE: f64 = 0.02;
const CLICK: f64 = 0.003;
const CLICK_HZ: f64 = 1800.0;
/// Beside a tone. A sound this short needs more amplitude to seem as loud.
const CLICK_GAIN: f64 = 3.0;

#[derive(Debug, Clone, Copy)]
struct Tone {
    start: f64,
    end: f64,
    pitch: Hz,
}

#[derive(Debug, Clone)]
pub struct Guide {
    clicks: Vec<f64>,
    tones: Vec<Tone>,
}

impl Guide {
    /// The count-in lies before the melody's first beat.
    pub fn new(melody: &Melody, tuning: &Tuning, plays_melody: bool) -> Self {
        let clicks = Vec::from_iter((1..=COUNT_IN).rev().map(|left| melody.first_beat - f64::from(left) * melody.beat));
        let pitch = |note: &TargetNote| tuning.hz(note.pitch(tuning));
        let cue = melody.notes.first().map(|note| Tone { start: clicks[0], end: clicks[2], pitch: pitch(note) });
        let tone = |note: &TargetNote| Tone { start: note.start, end: note.end, pitch: pitch(note) };
        let notes = melody.notes.iter().filter(|_| plays_melody).map(tone);
        Self { tones: cue.into_iter().chain(notes).collect(), clicks }
    }

    /// It goes on for ever, in silence at the last.
    pub fn sound(self, rate: SampleRate) -> impl Iterator<Item = f32> + Send {
        let mut drone = Drone::default();
        let mut tones = self.tones.into_iter().peekable();
        (0_u64..).map(move |n| {
            let time = n as f64 / rate.get();
            while tones.next_if(|tone| tone.end <= time).is_some() {}
            let tone = tones.peek().map_or(0.0, |&Tone { start, end, pitch }| {
                ((time - start).min(end - time) / FADE).clamp(0.0, 1.0) * drone.tick(pitch.0 / rate.get())
            });
            // Too short to have a pitch, should the microphone hear it.
            let age = self.clicks.iter().map(|click| time - click).find(|age| (0.0..10.0 * CLICK).contains(age));
            let click = age.map_or(0.0, |age| (-age / CLICK).exp() * (std::f64::consts::TAU * CLICK_HZ * age).sin());
            (LEVEL * (tone + CLICK_GAIN * click)) as f32
        })
    }
}
