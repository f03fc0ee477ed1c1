//! The clock of a pass. It starts at 0, and each round is a short silence, the count-in and the passage.

use super::timeline::SAME_BEAT;
use super::{Exercise, Melody, Song};

/// The seconds before the count-in, in which the speakers open or the singer breathes.
const SILENCE: f64 = 0.6;
/// A metre of fewer counts is counted in for two bars.
const MIN_COUNT_IN: u32 = 3;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Click {
    pub time: f64,
    /// Its count in the bar, from 1.
    pub count: u32,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Schedule {
    pub count_in: Vec<Click>,
    /// When the passage starts in a round, and when it ends, which is also the end of the round.
    pub start: f64,
    pub end: f64,
    /// The time in the song at which the passage starts.
    pub song_start: f64,
    pub speed: f64,
}

impl Schedule {
    pub fn new(song: &Song, exercise: &Exercise) -> Self {
        let [first, last] = exercise.bars.map(|index| song.bars[index]);
        let speed = exercise.speed();
        let beat = song.tempo.seconds_a_beat(first.start) / speed;
        let bars_before = MIN_COUNT_IN.div_ceil(first.metre.counts());
        let counts = Vec::from_iter(first.counts(bars_before).take_while(|count| count.0 < first.start - SAME_BEAT));
        let time = |at: f64| SILENCE + (at - counts.first().map_or(at, |count| count.0)) * beat;
        let start = time(first.start);
        let song_start = song.tempo.seconds(first.start);
        Self {
            count_in: counts.iter().map(|&(at, count)| Click { time: time(at), count }).collect(),
            start,
            end: start + (song.tempo.seconds(last.end) - song_start) / speed,
            song_start,
            speed,
        }
    }

    /// From a time in the song to that in the first round.
    pub fn time_of(&self, song_time: f64) -> f64 {
        self.start + (song_time - self.song_start) / self.speed
    }

    /// One round on the clock of the take, which is later by the `round_trip` from the speakers to the microphone.
    pub fn melody_as_heard(&self, song: &Song, exercise: &Exercise, round_trip: f64) -> Melody {
        song.melody(exercise).retimed(|time| self.time_of(time) + round_trip)
    }
}
