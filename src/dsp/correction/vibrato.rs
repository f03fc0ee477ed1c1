//! The centre of a vibrato, from its last three turning points. Intervals are in semitones, and times in hops of 4 ms.

use std::ops::RangeInclusive;

use crate::dsp::tuning::MidiPitch;

/// The pitch has turned once it has come back this far from an extreme. Less is jitter.
const TURN: f64 = 0.12;
/// The length of a cycle, for 3.6 to 9 Hz.
const CYCLE_HOPS: RangeInclusive<u32> = 28..=70;
/// The vibrato has stopped if the pitch has not turned for this long: half a slow cycle and the time to see it.
const MAX_HOPS_BETWEEN_TURNS: u32 = 45;
/// A wider swing to either side is a figure of several notes.
const MAX_AMPLITUDE: f64 = 1.5;
/// Two peaks, or two troughs, of one vibrato differ by less than this share of its amplitude.
const MAX_DRIFT: f64 = 0.7;
/// The voice has left the vibrato once it is further from the centre than `MAX_GROWTH` · amplitude + [`TURN`].
const MAX_GROWTH: f64 = 1.3;

#[derive(Debug, Clone, Copy, Default)]
struct Extreme {
    pitch: MidiPitch,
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
    pub fn update(&mut self, pitch: MidiPitch) -> Option<MidiPitch> {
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
        let side = last.pitch.midpoint(first.pitch);
        let centre = side.midpoint(opposite.pitch);
        let amplitude = (side - centre).abs();
        let is_regular = CYCLE_HOPS.contains(&(first.age - last.age))
            && amplitude < MAX_AMPLITUDE
            && (last.pitch - first.pitch).abs() < MAX_DRIFT * amplitude;
        let goes_on = last.age < MAX_HOPS_BETWEEN_TURNS && (pitch - centre).abs() < MAX_GROWTH * amplitude + TURN;
        (is_regular && goes_on).then_some(centre)
    }
}
