//! A read head that trails the input, and moves faster or slower than it. All channels share it.
//!
//! Before it would overtake the input or fall too far behind, it is spliced to the same point of another cycle.

use std::sync::LazyLock;

use crate::dsp::simd::{Fma, HALF, LANES, Lanes, OnStack, each, fold_halves, greater, lesser, load};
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
/// The frames that are read at once.
const BATCH: usize = 8;
/// After so many hops with no pitch, a head that a low note has left far behind comes back.
const HOMING: u32 = 25;

/// Each with the way to the next.
type Kernels = OnStack<[[Lanes; 2]; PHASES]>;

static KERNELS: LazyLock<Kernels> = LazyLock::new(|| {
    let mut kernels = [[0.0; LANES]; PHASES + 1];
    for (phase, kernel) in kernels.iter_mut().enumerate() {
        windowed_sinc(kernel, LEAST_DELAY - phase as f64 / PHASES as f64, LEAST_DELAY, 0.5);
    }
    OnStack(std::array::from_fn(|phase| [kernels[phase], each(|i| kernels[phase + 1][i] - kernels[phase][i])]))
});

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

/// For each frame of a batch: where in a ring its samples start, and their weights.
#[derive(Default)]
#[repr(C, align(64))]
struct Taps {
    kernels: [Lanes; BATCH],
    starts: [usize; BATCH],
}

impl Taps {
    #[inline(always)]
    fn read(&self, fma: Fma, ring: &[f32]) -> [f32; BATCH] {
        let OnStack(halves) = &mut OnStack([[0.0; HALF]; BATCH]);
        for (half, (&kernel, &start)) in halves.iter_mut().zip(self.kernels.iter().zip(&self.starts)) {
            let samples: Lanes = load(ring, start);
            *half = each(|i| fma.mul_add(kernel[i], samples[i], kernel[i + HALF] * samples[i + HALF]));
        }
        fold_halves(halves, |a, b| a + b)
    }
}

#[derive(Debug, Clone)]
pub struct Head {
    kernels: &'static Kernels,
    /// A ring for each channel, followed by a copy of its start.
    rings: Vec<Vec<f32>>,
    len: usize,
    written: usize,
    usual_delay: f64,
    most_delay: f64,
    motion: Motion,
}

impl Head {
    pub fn new(rate: SampleRate, channels: usize) -> Self {
        let (most_delay, usual_delay) = (rate.samples(MOST_DELAY), rate.samples(USUAL_DELAY).round().max(LEAST_DELAY));
        let len = (most_delay as usize + PIECE + LANES).next_power_of_two();
        let (rings, motion) =
            (vec![vec![0.0; len + LANES]; channels], Motion { delay: usual_delay, ..Motion::default() });
        Self { kernels: &KERNELS, rings, len, written: 0, usual_delay, most_delay, motion }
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
    pub fn process<T: Real, C: AsMut<[T]>>(&mut self, fma: Fma, channels: &mut [C], len: usize) {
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
            let (mut motion, [mut new, mut old]) = (self.motion, <[Taps; 2]>::default());
            for batch in frames.clone().step_by(BATCH).map(|from| from..frames.end.min(from + BATCH)) {
                let (is_spliced, mut fades) = (motion.fade > 0.0, [0.0; BATCH]);
                for (slot, frame) in (0..BATCH).zip(batch.clone()) {
                    let now = first + frame - start;
                    motion.tick(self.most_delay);
                    (new.starts[slot], new.kernels[slot]) = self.tap(fma, now, motion.delay);
                    if is_spliced {
                        let delay = within_reach(motion.delay + motion.splice, self.most_delay);
                        (old.starts[slot], old.kernels[slot]) = self.tap(fma, now, delay);
                        motion.fade = greater(motion.fade - motion.fade_step, 0.0);
                        fades[slot] = motion.fade as f32;
                    }
                }
                for (ring, channel) in self.rings.iter().zip(channels.iter_mut()) {
                    let mut sums = new.read(fma, ring);
                    if is_spliced {
                        let old = old.read(fma, ring);
                        sums = each(|n| sums[n] + fades[n] * fades[n] * (3.0 - 2.0 * fades[n]) * (old[n] - sums[n]));
                    }
                    let out = &mut channel.as_mut()[batch.clone()];
                    match out.first_chunk_mut() {
                        Some(whole) => *whole = sums.map(|sum| T::of(sum.into())),
                        None => out.iter_mut().zip(sums).for_each(|(out, sum)| *out = T::of(sum.into())),
                    }
                }
            }
            self.motion = motion;
        }
    }

    /// Where in a ring the samples start that give the sound of `delay` before `now`, and their weights.
    #[inline(always)]
    fn tap(&self, fma: Fma, now: usize, delay: f64) -> (usize, Lanes) {
        // The sum holds the delay in its low bits, of which 32 are the fraction.
        let bits = (delay + f64::from(1 << 20)).to_bits();
        let (whole, phases) = ((bits >> 32) as usize % (1 << 20), u64::from(bits as u32) * PHASES as u64);
        let ([early, way], rest) =
            (self.kernels.0[(phases >> 32) as usize], phases as u32 as f32 / (1_u64 << 32) as f32);
        ((now + self.len - whole - LANES / 2) & (self.len - 1), each(|i| fma.mul_add(rest, way[i], early[i])))
    }
}

#[inline(always)]
fn within_reach(delay: f64, most_delay: f64) -> f64 {
    lesser(greater(delay, LEAST_DELAY), most_delay)
}

impl Motion {
    #[inline(always)]
    fn tick(&mut self, most_delay: f64) {
        if self.bending > 0 {
            (self.drift, self.bending) = (self.drift + self.bend, self.bending - 1);
        }
        self.delay = within_reach(self.delay + self.drift, most_delay);
    }
}
