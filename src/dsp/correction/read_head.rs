//! Where a delay-line shifter reads, sample by sample. Delays and lengths are in samples.
//!
//! A head that reads at `ratio` times the speed of the input gains 1 − `ratio` samples of delay in each sample. Before
//! it would overtake the input or fall too far behind, it is spliced: it jumps by whole cycles, and the sound at its old
//! position fades out.

use super::interpolator::TAPS;
use crate::dsp::simd::{greater, lesser};
use crate::dsp::{SampleRate, Seconds};

/// Half of the interpolator's kernel, which must not reach past the newest sample.
const MIN_DELAY: f64 = (TAPS / 2) as f64;
/// The head stays within half a cycle of this delay. The newest cycles describe the sound of about that age.
const NOMINAL_DELAY: Seconds = Seconds::from_millis(4.4);
/// Enough for a splice between two cycles of A0.
const MAX_DELAY: Seconds = Seconds::from_millis(100.0);
/// A splice fades over this many spans of the measured cycles, and over at least this many hops.
const FADE_SPANS: f64 = 1.5;
const MIN_FADE_HOPS: f64 = 2.0;
/// The head jumps forward only once it is this many jumps behind its least delay. At 1 it could jump to and fro.
const JUMP_HYSTERESIS: f64 = 1.1;
/// After this many hops with no pitch, a head that a low note has left far behind returns to the nominal delay.
const RETURN_AFTER_HOPS: u32 = 25;
const RETURN_FADE_HOPS: f64 = 4.0;

/// A crossfade from the head's old position.
#[derive(Debug, Clone, Copy, Default)]
struct Splice {
    /// What the jump added to the delay.
    jump: f64,
    /// The old position's share of the sound, and what that loses in each sample.
    old_share: f64,
    fade_step: f64,
}

impl Splice {
    fn new(jump: f64, fade_len: f64) -> Self {
        Self { jump, old_share: 1.0, fade_step: fade_len.recip() }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct ReadHead {
    nominal_delay: f64,
    max_delay: f64,
    /// It may have left the allowed range since the head was last steered.
    delay: f64,
    /// What the delay gains in a sample, and what that velocity gains in each of the next `accelerating` samples.
    velocity: f64,
    acceleration: f64,
    accelerating: usize,
    splice: Splice,
    unpitched_hops: u32,
}

impl ReadHead {
    pub fn new(rate: SampleRate) -> Self {
        let nominal_delay = rate.samples(NOMINAL_DELAY).round().max(MIN_DELAY);
        Self {
            nominal_delay,
            max_delay: rate.samples(MAX_DELAY),
            delay: nominal_delay,
            velocity: 0.0,
            acceleration: 0.0,
            accelerating: 0,
            splice: Splice::default(),
            unpitched_hops: 0,
        }
    }

    pub fn move_to_input(&mut self) {
        self.delay = MIN_DELAY;
    }

    pub fn delay(&self) -> f64 {
        self.limit(self.delay)
    }

    /// The age of the oldest sample that it can read.
    pub fn reach(&self) -> usize {
        self.max_delay as usize + TAPS
    }

    /// The nearest delay that can be read.
    #[inline(always)]
    pub fn limit(&self, delay: f64) -> f64 {
        lesser(greater(delay, MIN_DELAY), self.max_delay)
    }

    /// During a splice, the old position's delay less the new one's.
    #[inline(always)]
    pub fn splice_offset(&self) -> Option<f64> {
        (self.splice.old_share > 0.0).then_some(-self.splice.jump)
    }

    /// Reaches the speed `ratio` in one `hop`. The sound repeats after `span`, if it has a pitch.
    pub fn steer(&mut self, ratio: f64, span: Option<f64>, hop: f64) {
        self.delay = self.delay();
        self.acceleration = (1.0 - ratio - self.velocity) / hop;
        self.accelerating = hop as usize;
        self.unpitched_hops = if span.is_some() { 0 } else { self.unpitched_hops.saturating_add(1) };
        if self.splice_offset().is_some() {
            return;
        }
        let splice = match span {
            Some(span) => self.splice_by_cycles(ratio, span, hop),
            None => self.splice_to_nominal_delay(hop),
        };
        if let Some(splice) = splice {
            self.delay += splice.jump;
            self.splice = splice;
        }
    }

    fn splice_by_cycles(&self, ratio: f64, span: f64, hop: f64) -> Option<Splice> {
        let fade_len = (FADE_SPANS * span).max(MIN_FADE_HOPS * hop);
        // The old position is read until the fade is over, and the next chance to start one is a hop away.
        let approach = (ratio - 1.0) * (fade_len + hop);
        let jump = span * (approach.abs() / span).ceil().max(1.0);
        let least_delay = (MIN_DELAY + approach.max(0.0)).max(self.nominal_delay - 0.5 * jump);
        if self.delay < least_delay && ratio > 1.0 {
            Some(Splice::new(jump, fade_len))
        } else if self.delay > least_delay + JUMP_HYSTERESIS * jump {
            Some(Splice::new(-jump, fade_len))
        } else {
            None
        }
    }

    fn splice_to_nominal_delay(&self, hop: f64) -> Option<Splice> {
        let is_due = self.unpitched_hops == RETURN_AFTER_HOPS && self.delay > 2.0 * self.nominal_delay;
        is_due.then(|| Splice::new(self.nominal_delay - self.delay, RETURN_FADE_HOPS * hop))
    }

    /// Moves on by one frame for each slot, and writes the delay there.
    #[inline(always)]
    pub fn advance(&mut self, delays: &mut [f64]) {
        let (accelerated, coasting) = delays.split_at_mut(delays.len().min(self.accelerating));
        self.accelerating -= accelerated.len();
        for (delays, acceleration) in [(accelerated, self.acceleration), (coasting, 0.0)] {
            for delay in delays {
                self.velocity += acceleration;
                self.delay += self.velocity;
                *delay = self.delay;
            }
        }
    }

    /// The same for the old position's share in a splice.
    #[inline(always)]
    pub fn advance_fade(&mut self, shares: &mut [f32]) {
        for share in shares {
            self.splice.old_share = greater(self.splice.old_share - self.splice.fade_step, 0.0);
            *share = self.splice.old_share as f32;
        }
    }
}
