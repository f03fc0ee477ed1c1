//! What a singer hears in a pass: a count-in with the first pitch, and then the melody if it is wanted.

use super::{Melody, TargetNote};
use crate::dsp::tuning::{Drone, Tuning};
use crate::dsp::{Hz, SampleRate};

pub const COUNT_IN: u32 = 4;
const LEVEL: f64 = 0.15;
/// The seconds in which a tone comes or goes, and in which a click dies away.
const FADE: f64 = 0.02;
const CLICK: f64 = 0.003;

#[derive(Debug, Clone)]
pub struct Guide {
    clicks: Vec<f64>,
    /// The start, end and pitch of each.
    tones: Vec<(f64, f64, Hz)>,
}

impl Guide {
    /// The count-in lies before the melody's first beat.
    pub fn new(melody: &Melody, tuning: &Tuning, plays_melody: bool) -> Self {
        let clicks = Vec::from_iter((1..=COUNT_IN).rev().map(|left| melody.first_beat - f64::from(left) * melody.beat));
        let pitch = |note: &TargetNote| tuning.at_place(note.place(tuning));
        let cue = melody.notes.first().map(|note| (clicks[0], clicks[2], pitch(note)));
        let notes = melody.notes.iter().filter(|_| plays_melody).map(|note| (note.start, note.end, pitch(note)));
        Self { tones: cue.into_iter().chain(notes).collect(), clicks }
    }

    /// It goes on for ever, in silence at the last.
    pub fn sound(self, rate: SampleRate) -> impl Iterator<Item = f32> + Send {
        let mut drone = Drone::default();
        let mut tones = self.tones.into_iter().peekable();
        (0_u64..).map(move |n| {
            let time = n as f64 / rate.get();
            while tones.next_if(|tone| tone.1 <= time).is_some() {}
            let tone = tones.peek().map_or(0.0, |&(start, end, pitch)| {
                ((time - start).min(end - time) / FADE).clamp(0.0, 1.0) * drone.tick(pitch.0 / rate.get())
            });
            // Too short to have a pitch, should the microphone hear it.
            let age = self.clicks.iter().map(|click| time - click).find(|age| (0.0..10.0 * CLICK).contains(age));
            let click = age.map_or(0.0, |age| (-age / CLICK).exp() * (std::f64::consts::TAU * 1800.0 * age).sin());
            (LEVEL * (tone + 3.0 * click)) as f32
        })
    }
}
