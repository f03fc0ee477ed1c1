//! All that the speakers play in a pass, on the pass's clock.

use std::path::PathBuf;

use super::stretch;
use crate::dsp::SampleRate;
use crate::dsp::tuning::Tuning;
use crate::take::{Accompaniment, Exercise, Schedule, Song, Stems, round_trip};

/// The seconds over which the backing comes and goes at the ends of a passage.
const FADE: f64 = 0.01;

/// A recording, cut to a passage and fitted to its tempo and key.
#[derive(Debug, Clone)]
struct Backing {
    path: PathBuf,
    schedule: Schedule,
    semitones: i32,
}

impl Backing {
    /// One round. The file is opened only once the count-in has been taken.
    fn sound(self, rate: SampleRate) -> impl Iterator<Item = [f32; 2]> + Send {
        let Schedule { start, end, song_start, speed, .. } = self.schedule;
        let [lead, len, fade] = [start, end - start, FADE].map(|seconds| (seconds * rate.get()).round() as usize);
        let open = move || stretch::play(&self.path, song_start, speed, self.semitones, rate).ok();
        let faded = move |(n, frame): (usize, [f32; 2])| {
            frame.map(|sample| sample * (n.min(len - n).min(fade) as f32 / fade as f32))
        };
        let passage = std::iter::once_with(open).flatten().flatten().take(len).enumerate().map(faded);
        std::iter::repeat_n([0.0; 2], lead).chain(passage)
    }
}

#[derive(Debug, Clone)]
pub struct Programme {
    pub accompaniment: Accompaniment,
    backing: Option<Backing>,
    /// The seconds after which it starts again, if it does.
    period: Option<f64>,
}

impl Programme {
    /// The guide is played `octave` octaves over the written part.
    pub fn new(song: &Song, exercise: &Exercise, octave: i32, tuning: &Tuning) -> Self {
        let schedule = Schedule::new(song, exercise);
        Self {
            accompaniment: Accompaniment::new(song, exercise, octave, tuning),
            period: exercise.loops.then_some(schedule.end),
            backing: song.backing.clone().map(|path| Backing { path, schedule, semitones: exercise.semitones }),
        }
    }

    /// The clicks by which the round trip is measured.
    pub fn probe() -> Self {
        Self { accompaniment: Accompaniment::of_clicks(round_trip::probe()), backing: None, period: None }
    }

    /// It goes on for ever.
    pub fn sound(self, rate: SampleRate) -> impl Iterator<Item = Stems> + Send {
        let round_len = self.period.map_or(usize::MAX, |period| (period * rate.get()).round() as usize);
        std::iter::repeat(self).flat_map(move |Self { accompaniment, backing, .. }| {
            let backing =
                backing.into_iter().flat_map(move |backing| backing.sound(rate)).chain(std::iter::repeat([0.0; 2]));
            accompaniment.sound(rate).zip(backing).map(|(stems, backing)| Stems { backing, ..stems }).take(round_len)
        })
    }
}
