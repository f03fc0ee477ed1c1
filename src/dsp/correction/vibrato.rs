//! The centre of a vibrato, from its last three turning points. Pitches are in semitones, and times in hops of 4 ms.

use std::ops::RangeInclusive;

/// The pitch has turned once it has come back this far from an extreme. Less is jitter.
const TURN: f64 = 0.12;
/// The length of a cycle, for 3.6 to 9 Hz.
const CYCLE: RangeInclusive<u32> = 28..=70;
/// The vibrato has stopped if the pitch has not turned for so long, which is half a slow cycle and the time to see it.
const LONGEST_WAIT: u32 = 45;
/// A wider swing to either side is a figure of several notes.
const WIDEST: f64 = 1.5;
/// Two peaks, or two troughs, of one vibrato differ by less than this share of its amplitude.
const MOST_DRIFT: f64 = 0.7;
/// The voice has left the vibrato once it is further from the centre than `MOST_GROWTH` · amplitude + [`TURN`].
const MOST_GROWTH: f64 = 1.3;

#[derive(Debug, Clone, Copy, Default)]
struct Extreme {
    pitch: f64,
    /// The hops since it.
    age: u32,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Vibrato {
    /// Newest first. Peaks and troughs alternate.
    turns: [Option<Extreme>; 3],
    /// The furthest that the pitch has gone since the last turn.
    furthest: Option<Extreme>,
    is_falling: bool,
}

impl Vibrato {
    /// Takes the pitch of a hop, and returns the centre of the vibrato that it is part of, if any.
    pub fn update(&mut self, pitch: f64) -> Option<f64> {
        for extreme in self.turns.iter_mut().chain([&mut self.furthest]).flatten() {
            extreme.age = extreme.age.saturating_add(1);
        }
        let now = Extreme { pitch, age: 0 };
        let furthest = *self.furthest.get_or_insert(now);
        let retreat = if self.is_falling { pitch - furthest.pitch } else { furthest.pitch - pitch };
        if retreat > TURN {
            self.turns = [Some(furthest), self.turns[0], self.turns[1]];
            self.is_falling = !self.is_falling;
        }
        if !(0.0..=TURN).contains(&retreat) {
            self.furthest = Some(now);
        }

        let [Some(last), Some(opposite), Some(first)] = self.turns else { return None };
        let side = 0.5 * (last.pitch + first.pitch);
        let centre = 0.5 * (side + opposite.pitch);
        let amplitude = (side - centre).abs();
        let is_regular = CYCLE.contains(&(first.age - last.age))
            && amplitude < WIDEST
            && (last.pitch - first.pitch).abs() < MOST_DRIFT * amplitude;
        let goes_on = last.age < LONGEST_WAIT && (pitch - centre).abs() < MOST_GROWTH * amplitude + TURN;
        (is_regular && goes_on).then_some(centre)
    }
}
