//! Follows the dips from hop to hop. Costs are carried forward as in the Viterbi algorithm, but the
//! cheapest state is taken now, and never revised. All costs are in units of dip depth.

use super::dips::{Dip, MOST_DIPS};
use super::habits::Habits;
use crate::dsp::simd::lesser;

/// The weight of a dip's handicap.
const HANDICAP: f32 = 0.65;
/// The most that one hop can count against having a pitch, so that a note outlives a burst of noise.
const MOST_DOUBT: f32 = 0.5;
/// The cost of a jump for each octave, and of any jump at most, so that a real leap is followed.
const JUMP: f32 = 0.9;
const MOST_JUMP: f32 = 0.48;
/// The cost of starting or ending a pitch.
const SWITCH: f32 = 0.25;
/// The cost of a dip far from the register. It counts in full only from this depth on, so a clean
/// note never pays it.
const STRAY: f32 = 0.36;
const STRAY_DEPTH: f32 = 0.125;

#[derive(Debug, Clone, Default)]
pub struct Path {
    /// The octave and the cost so far of each dip of the last hop.
    states: [(f32, f32); MOST_DIPS],
    len: usize,
    no_pitch: f32,
}

impl Path {
    /// The dip that is the pitch now, if any. "No pitch" costs `threshold`.
    #[inline(always)]
    pub fn process(&mut self, dips: &[Dip], threshold: f32, habits: &Habits) -> Option<Dip> {
        let before = self.states;
        let before = &before[..self.len];
        let no_pitch = threshold + before.iter().fold(self.no_pitch, |least, state| lesser(state.1 + SWITCH, least));
        // The best dip speaks for all on whether there is a pitch, and the handicaps on which.
        let doubt = dips.iter().find(|dip| dip.handicap == 0.0).map_or(MOST_DOUBT, |dip| lesser(dip.doubt, MOST_DOUBT));

        let (mut least, mut chosen) = (no_pitch, None);
        for (state, dip) in self.states.iter_mut().zip(dips) {
            let jumps =
                before.iter().map(|(octave, cost)| cost + lesser(JUMP * (octave - dip.octave).abs(), MOST_JUMP));
            let stray = STRAY * habits.surprise(dip.octave) * lesser(dip.doubt / STRAY_DEPTH, 1.0);
            *state = (dip.octave, jumps.fold(self.no_pitch + SWITCH, lesser) + doubt + HANDICAP * dip.handicap + stray);
            if state.1 < least {
                (least, chosen) = (state.1, Some(*dip));
            }
        }
        self.len = dips.len();
        self.states[..self.len].iter_mut().for_each(|state| state.1 -= least);
        self.no_pitch = no_pitch - least;
        chosen
    }
}
