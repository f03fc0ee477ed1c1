//! A read head that trails the input, and moves faster or slower than it. All channels share it.
//!
//! Before it would overtake the input or fall too far behind, it is spliced to the same point of another cycle.

use crate::dsp::simd::{LANES, Lanes, OnStack, each, fold_each, load};
use crate::dsp::sinc::windowed_sinc;
use crate::dsp::{Real, SampleRate, Seconds, plausible};

/// The kernels between one sample and the next. Those between them are interpolated.
const PHASES: usize = 64;
/// Half a kernel, which must not reach past the newest sample.
const LEAST_DELAY: f64 = (LANES / 2) as f64;
/// The head stays within half a cycle of this. It is about the age of what the last cycles tell.
const USUAL_DELAY: Seconds = Seconds::from_millis(4.4);
/// Enough for a splice between two cycles of A0.
const MOST_DELAY: Seconds = Seconds::from_millis(100.0);
/// The frames that are written before any of them is read.
const PIECE: usize = 256;
/// After so many hops with no pitch, a head that a low note has left far behind comes back.
const HOMING: u32 = 25;

#[derive(Debug, Clone, Copy, Default)]
struct Motion {
    delay: f64,
    /// What the delay gains in a sample, and what that gains for so many samples more.
    drift: f64,
    bend: f64,
    bending: u32,
    /// The old head's delay less the new one's, its share of the sound, and what that loses in a sample.
    splice: f64,
    fade: f64,
    fade_step: f64,
    unpitched: u32,
}

#[derive(Debug, Clone)]
pub struct Head {
    kernels: Vec<Lanes>,
    /// A ring for each channel, followed by a copy of its start.
    rings: Vec<Vec<f32>>,
    products: Vec<OnStack<[Lanes; 8]>>,
    len: usize,
    written: usize,
    usual_delay: f64,
    most_delay: f64,
    motion: Motion,
}

impl Head {
    pub fn new(rate: SampleRate, channels: usize) -> Self {
        let mut kernels = vec![[0.0; LANES]; PHASES + 1];
        for (phase, kernel) in kernels.iter_mut().enumerate() {
            windowed_sinc(kernel, LEAST_DELAY - phase as f64 / PHASES as f64, LEAST_DELAY, 0.5);
        }
        let (most_delay, usual_delay) = (rate.samples(MOST_DELAY), rate.samples(USUAL_DELAY).round().max(LEAST_DELAY));
        let len = (most_delay as usize + PIECE + LANES).next_power_of_two();
        let (rings, motion) =
            (vec![vec![0.0; len + LANES]; channels], Motion { delay: usual_delay, ..Motion::default() });
        let products = vec![OnStack([[0.0; LANES]; 8]); channels];
        Self { kernels, rings, products, len, written: 0, usual_delay, most_delay, motion }
    }

    pub fn reset(&mut self) {
        self.rings.iter_mut().for_each(|ring| ring.fill(0.0));
        self.motion = Motion { delay: self.usual_delay, ..Motion::default() };
    }

    /// In samples.
    pub fn delay(&self) -> f64 {
        self.motion.delay
    }

    pub fn memory(&self) -> usize {
        self.most_delay as usize + LANES
    }

    /// Reaches the speed `ratio` in `hop` samples. The sound repeats after `span` samples, if at all.
    pub fn steer(&mut self, ratio: f64, span: Option<f64>, hop: f64) {
        let motion = &mut self.motion;
        (motion.bend, motion.bending) = ((1.0 - ratio - motion.drift) / hop, hop as u32);
        motion.unpitched = if span.is_some() { 0 } else { motion.unpitched.saturating_add(1) };
        let (jump, fade) = match span {
            _ if motion.fade > 0.0 => return,
            Some(span) => {
                // The old head goes on until the fade is over, and that may not begin for another hop.
                let fade = (1.5 * span).max(2.0 * hop);
                let travel = (ratio - 1.0) * (fade + hop);
                let jump = span * (travel.abs() / span).ceil().max(1.0);
                let least = (LEAST_DELAY + travel.max(0.0)).max(self.usual_delay - 0.5 * jump);
                match motion.delay {
                    delay if delay < least && ratio > 1.0 => (jump, fade),
                    delay if delay > least + 1.1 * jump => (-jump, fade),
                    _ => return,
                }
            }
            None if motion.unpitched == HOMING && motion.delay > 2.0 * self.usual_delay => {
                (self.usual_delay - motion.delay, 4.0 * hop)
            }
            None => return,
        };
        (motion.delay, motion.splice, motion.fade, motion.fade_step) = (motion.delay + jump, -jump, 1.0, fade.recip());
    }

    #[inline(always)]
    pub fn process<T: Real, C: AsMut<[T]>>(&mut self, channels: &mut [C], len: usize) {
        for start in (0..len).step_by(PIECE) {
            let (frames, first) = (start..len.min(start + PIECE), self.written);
            for (ring, channel) in self.rings.iter_mut().zip(channels.iter_mut()) {
                let (samples, (wrapped, rest)) =
                    (&channel.as_mut()[frames.clone()], ring[..self.len].split_at_mut(first));
                for (slots, samples) in [(wrapped, &samples[rest.len().min(samples.len())..]), (rest, samples)] {
                    slots.iter_mut().zip(samples).for_each(|(slot, sample)| *slot = plausible(sample.widen() as f32));
                }
                ring.copy_within(..LANES, self.len);
            }
            self.written = (first + frames.len()) & (self.len - 1);
            let mut motion = self.motion;
            // Eight sums are folded at once, which is much faster than each by itself.
            for batch in frames.clone().step_by(8).map(|from| from..frames.end.min(from + 8)) {
                for (slot, frame) in batch.clone().enumerate() {
                    let now = first + frame - start;
                    motion.tick(self.most_delay);
                    let (from, kernel) = self.tap(now, motion.delay);
                    let old = (motion.fade > 0.0).then(
                        #[inline(always)]
                        || self.tap(now, (motion.delay + motion.splice).clamp(LEAST_DELAY, self.most_delay)),
                    );
                    let share = (motion.fade * motion.fade * (3.0 - 2.0 * motion.fade)) as f32;
                    for (ring, OnStack(all)) in self.rings.iter().zip(&mut self.products) {
                        let samples: Lanes = load(ring, from);
                        let mut products: Lanes = each(|i| kernel[i] * samples[i]);
                        if let Some((from, kernel)) = &old {
                            let samples: Lanes = load(ring, *from);
                            products = each(|i| products[i] + share * (kernel[i] * samples[i] - products[i]));
                        }
                        all[slot] = products;
                    }
                }
                for (OnStack(products), channel) in self.products.iter().zip(channels.iter_mut()) {
                    let sums = fold_each(products, |a, b| a + b);
                    channel.as_mut()[batch.clone()]
                        .iter_mut()
                        .zip(sums)
                        .for_each(|(out, sum)| *out = T::of(sum.into()));
                }
            }
            self.motion = motion;
        }
    }

    /// Where in a ring the samples start that give the sound of `delay` before `now`, and their weights.
    #[inline(always)]
    fn tap(&self, now: usize, delay: f64) -> (usize, Lanes) {
        let fine = (delay * PHASES as f64) as i32;
        let (rest, phase) = ((delay * PHASES as f64 - f64::from(fine)) as f32, fine as usize % PHASES);
        let (early, late) = (&self.kernels[phase], &self.kernels[phase + 1]);
        let from = (now + self.len - fine as usize / PHASES - LANES / 2) & (self.len - 1);
        (from, each(|i| early[i] + rest * (late[i] - early[i])))
    }
}

impl Motion {
    #[inline(always)]
    fn tick(&mut self, most_delay: f64) {
        if self.bending > 0 {
            (self.drift, self.bending) = (self.drift + self.bend, self.bending - 1);
        }
        self.delay = (self.delay + self.drift).clamp(LEAST_DELAY, most_delay);
        self.fade = if self.fade > self.fade_step { self.fade - self.fade_step } else { 0.0 };
    }
}
