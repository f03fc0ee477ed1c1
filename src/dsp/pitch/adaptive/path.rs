//! Follows the dips from hop to hop. Costs are carried forward as in the Viterbi algorithm, but the
//! cheapest state is taken now, and never revised. All costs are in units of dip depth.

use super::dips::{Dip, MOST_DIPS};
use crate::dsp::simd::{greater, lesser};

/// The weight of a dip's handicap.
const HANDICAP: f32 = 0.4;
/// The cost of an octave's jump, and of any jump at most.
const JUMP: f32 = 0.7;
const MOST_JUMP: f32 = 0.65;
/// The cost of starting and of ending a pitch.
const ONSET: f32 = 0.18;
const OFFSET: f32 = 0.5;
/// A player stays in a register. A dip pays for each octave, up to one, that it lies beyond the
/// free reach of the recent pitches; in full only from this depth on, so a clean note never does.
const STRAY: f32 = 0.18;
const FREE_REACH: f32 = 0.3;
const STRAY_DEPTH: f32 = 0.2;
/// The share of each pitch in the register: it is the mean of about the last 140 ms that had one.
const REGISTER_RATE: f32 = 0.03;
/// A pitch within a quarter of a semitone of its recent mean is steady. Steadiness builds at this
/// rate, and is lost in a few hops.
const STEADY_REACH: f32 = 0.02 * 1.0;
const STEADY_RATE: f32 = 0.013;
const ROUGH_RATE: f32 = 0.01;
const ROUGH_CAP: f32 = 0.25;
const QUICK_RATE: f32 = 0.2 * 1.0;

#[derive(Debug, Clone, Default)]
pub struct Path {
    /// The octave and the cost so far of each dip of the last hop.
    states: [(f32, f32); MOST_DIPS],
    len: usize,
    no_pitch: f32,
    register: Option<f32>,
    recent: f32,
    pub steadiness: f32,
    pub roughness: f32,
    pub voiced: bool,
}

impl Path {
    /// The dip that is the pitch now, if any. "No pitch" costs `threshold`.
    #[inline(always)]
    pub fn process(&mut self, dips: &[Dip], threshold: f32) -> Option<Dip> {
        let before = self.states;
        let before = &before[..self.len];
        let no_pitch = threshold + before.iter().fold(self.no_pitch, |least, state| lesser(state.1 + OFFSET, least));
        // The best dip speaks for all on whether there is a pitch, and the handicaps on which.
        let doubt = dips.iter().find(|dip| dip.handicap == 0.0).map_or(1.0, |dip| dip.doubt);

        let (mut least, mut chosen) = (no_pitch, None);
        for (state, dip) in self.states.iter_mut().zip(dips) {
            let arrivals =
                before.iter().map(|(octave, cost)| cost + lesser(JUMP * (octave - dip.octave).abs(), MOST_JUMP));
            let away = self
                .register
                .map_or(0.5, |register| lesser(greater((dip.octave - register).abs() - FREE_REACH, 0.0), 1.0));
            let stray = STRAY * away * lesser(dip.doubt / STRAY_DEPTH, 1.0);
            *state =
                (dip.octave, arrivals.fold(self.no_pitch + ONSET, lesser) + doubt + HANDICAP * dip.handicap + stray);
            if state.1 < least {
                (least, chosen) = (state.1, Some(*dip));
            }
        }
        self.len = dips.len();
        self.states[..self.len].iter_mut().for_each(|state| state.1 -= least);
        self.no_pitch = no_pitch - least;
        self.voiced = chosen.is_some();
        if let Some(d) = chosen {
            self.roughness += ROUGH_RATE * (d.depth.min(ROUGH_CAP) - self.roughness);
        }
        self.remember(chosen.map(|dip| dip.octave));
        chosen
    }

    #[inline(always)]
    fn remember(&mut self, octave: Option<f32>) {
        if octave.is_some_and(|octave| (octave - self.recent).abs() < STEADY_REACH) {
            self.steadiness += STEADY_RATE * (1.0 - self.steadiness);
        } else {
            self.steadiness = crate::dsp::flush(self.steadiness * (1.0 - QUICK_RATE));
        }
        if let Some(octave) = octave {
            self.recent += QUICK_RATE * (octave - self.recent);
            self.register =
                Some(self.register.map_or(octave, |register| register + REGISTER_RATE * (octave - register)));
        }
    }
}
