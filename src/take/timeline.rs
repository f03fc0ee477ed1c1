//! A song's tempos, metres and bars. A beat is a quarter note, whatever the metre.

use anyhow::{Result, ensure};

/// The seconds in a beat, until a song says otherwise.
pub const USUAL_BEAT: f64 = 0.5;
pub const MAX_BARS: usize = 100_000;
/// Beats that differ by less than this differ only by rounding.
pub const SAME_BEAT: f64 = 1e-6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tempo {
    /// From this beat on.
    pub beat: f64,
    pub seconds_a_beat: f64,
}

/// Each tempo, with the time at which it begins.
#[derive(Debug, Clone, PartialEq)]
pub struct TempoMap(Vec<(Tempo, f64)>);

impl Default for TempoMap {
    fn default() -> Self {
        Self(vec![(Tempo { beat: 0.0, seconds_a_beat: USUAL_BEAT }, 0.0)])
    }
}

impl TempoMap {
    /// Of tempos on the same beat, the last counts.
    pub fn new(mut tempos: Vec<Tempo>) -> Self {
        tempos.sort_by(|a, b| a.beat.total_cmp(&b.beat));
        let mut map = Self::default();
        for tempo in tempos {
            map.0.push((tempo, map.seconds(tempo.beat)));
        }
        map
    }

    fn last_where(&self, has_begun: impl Fn(&(Tempo, f64)) -> bool) -> (Tempo, f64) {
        self.0[self.0.partition_point(has_begun).saturating_sub(1)]
    }

    pub fn seconds(&self, beat: f64) -> f64 {
        let (tempo, time) = self.last_where(|(tempo, _)| tempo.beat <= beat);
        time + (beat - tempo.beat) * tempo.seconds_a_beat
    }

    pub fn beat_at(&self, seconds: f64) -> f64 {
        let (tempo, time) = self.last_where(|&(_, time)| time <= seconds);
        tempo.beat + (seconds - time) / tempo.seconds_a_beat
    }

    pub fn seconds_a_beat(&self, beat: f64) -> f64 {
        self.last_where(|(tempo, _)| tempo.beat <= beat).0.seconds_a_beat
    }
}

/// A time signature.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Metre {
    count: u32,
    unit: u32,
}

impl Metre {
    pub const COMMON: Self = Self { count: 4, unit: 4 };

    pub fn new(count: u32, unit: u32) -> Option<Self> {
        ((1..=64).contains(&count) && (1..=64).contains(&unit)).then_some(Self { count, unit })
    }

    pub fn beats(self) -> f64 {
        4.0 * f64::from(self.count) / f64::from(self.unit)
    }

    /// How many a conductor counts in a bar: two in 6/8, and three in 3/8.
    pub fn counts(self) -> u32 {
        let is_compound = self.count > 3 && self.count.is_multiple_of(3) && self.unit >= 8;
        if is_compound { self.count / 3 } else { self.count }
    }
}

/// A bar as it is sung. One that is repeated comes twice.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bar {
    pub start: f64,
    pub end: f64,
    /// The beat of its count of one. In a pickup, that lies before the start.
    pub downbeat: f64,
    pub metre: Metre,
    /// As it is printed.
    pub number: u32,
}

impl Bar {
    /// Bars from beat 0 to `end`, in metres that each begin at a beat. A bar line falls on `line`.
    pub fn regular(line: f64, end: f64, mut metres: Vec<(f64, Metre)>) -> Result<Vec<Self>> {
        metres.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut metres = metres.into_iter().peekable();
        let mut metre = Metre::COMMON;
        let mut bars = Vec::new();
        let mut start = line.rem_euclid(metre.beats());
        if start > SAME_BEAT {
            bars.push(Self { start: 0.0, end: start, downbeat: start - metre.beats(), metre, number: 0 });
        }
        for number in 1.. {
            while let Some((_, next)) = metres.next_if(|next| next.0 < start + SAME_BEAT) {
                metre = next;
            }
            let bar_end = metres.peek().map_or(f64::MAX, |next| next.0).min(start + metre.beats());
            bars.push(Self { start, end: bar_end, downbeat: start, metre, number });
            ensure!(bars.len() <= MAX_BARS, "it has over {MAX_BARS} bars; export a part of it");
            if bar_end > end - SAME_BEAT {
                break;
            }
            start = bar_end;
        }
        Ok(bars)
    }

    /// Each count from `bars_before` whole bars before this one's downbeat, without end, as its beat and its number.
    pub fn counts(self, bars_before: u32) -> impl Iterator<Item = (f64, u32)> {
        let first = self.downbeat - f64::from(bars_before) * self.metre.beats();
        let counts = self.metre.counts();
        (0..).map(move |n| (first + f64::from(n) * self.metre.beats() / f64::from(counts), 1 + n % counts))
    }
}
