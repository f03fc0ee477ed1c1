//! A read head that trails the input, and moves faster or slower than it. All channels share it.
//!
//! Before it would overtake the input or fall too far behind, it is spliced to the same point of another cycle.

use super::between::{BATCH, Between, TAPS};
use crate::dsp::elementary::ROUNDER;
use crate::dsp::simd::{Fma, greater, lesser, load};
use crate::dsp::{Real, SampleRate, Seconds, plausible};

/// Half a kernel, which must not reach past the newest sample.
const LEAST_DELAY: f64 = (TAPS / 2) as f64;
/// The head stays within half a cycle of this. It is about the age of what the last cycles tell.
const USUAL_DELAY: Seconds = Seconds::from_millis(4.4);
/// Enough for a splice between two cycles of A0.
const MOST_DELAY: Seconds = Seconds::from_millis(100.0);
/// The frames that are written before any of them is read.
const PIECE: usize = 256;
/// After so many hops with no pitch, a head that a low note has left far behind comes back.
const HOMING: u32 = 25;

/// A value for each frame of a piece, and room for a batch that starts at its end.
type Row<T = f32> = [T; PIECE + BATCH];

#[derive(Debug, Clone, Copy, Default)]
struct Motion {
    /// It may have strayed out of reach since the head was last steered.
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
struct Channel {
    /// Followed by a copy of its start.
    ring: Vec<f32>,
    /// What the new and the old head have read of a piece.
    read: [Row; 2],
}

/// Where a head is at each frame of a piece.
#[derive(Debug, Clone)]
struct Path {
    delays: Row<f64>,
    wholes: Row<u32>,
    fractions: Row,
    fades: Row,
}

#[derive(Debug, Clone)]
pub struct Head {
    between: Between,
    channels: Vec<Channel>,
    path: Box<Path>,
    len: usize,
    written: usize,
    usual_delay: f64,
    most_delay: f64,
    motion: Motion,
}

impl Head {
    pub fn new(rate: SampleRate, channels: usize) -> Self {
        let most_delay = rate.samples(MOST_DELAY);
        let usual_delay = rate.samples(USUAL_DELAY).round().max(LEAST_DELAY);
        let len = (most_delay as usize + PIECE + TAPS).next_power_of_two();
        Self {
            between: Between::new(),
            channels: vec![Channel { ring: vec![0.0; len + TAPS + BATCH], read: [[0.0; _]; 2] }; channels],
            path: Box::new(Path { delays: [0.0; _], wholes: [0; _], fractions: [0.0; _], fades: [0.0; _] }),
            len,
            written: 0,
            usual_delay,
            most_delay,
            motion: Motion { delay: usual_delay, ..Motion::default() },
        }
    }

    pub fn reset(&mut self) {
        self.channels.iter_mut().for_each(|channel| channel.ring.fill(0.0));
        self.motion = Motion { delay: self.usual_delay, ..Motion::default() };
    }

    pub fn move_to_input(&mut self) {
        self.motion.delay = LEAST_DELAY;
    }

    /// In samples.
    pub fn delay(&self) -> f64 {
        within_reach(self.motion.delay, self.most_delay)
    }

    pub fn memory(&self) -> usize {
        self.most_delay as usize + TAPS
    }

    /// Reaches the speed `ratio` in `hop` samples. The sound repeats after `span` samples, if at all.
    pub fn steer(&mut self, ratio: f64, span: Option<f64>, hop: f64) {
        self.motion.delay = self.delay();
        let motion = &mut self.motion;
        motion.bend = (1.0 - ratio - motion.drift) / hop;
        motion.bending = hop as u32;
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
        motion.delay += jump;
        motion.splice = -jump;
        motion.fade = 1.0;
        motion.fade_step = fade.recip();
    }

    #[inline(always)]
    pub fn process<T: Real, C: AsMut<[T]>>(&mut self, fma: Fma, channels: &mut [C], len: usize) {
        for start in (0..len).step_by(PIECE) {
            let frames = start..len.min(start + PIECE);
            let len = frames.len();
            let is_spliced = self.motion.fade > 0.0;
            for (Channel { ring, .. }, channel) in self.channels.iter_mut().zip(channels.iter_mut()) {
                let samples = &channel.as_mut()[frames.clone()];
                let (wrapped, rest) = ring[..self.len].split_at_mut(self.written);
                for (slots, samples) in [(wrapped, &samples[rest.len().min(len)..]), (rest, samples)] {
                    slots.iter_mut().zip(samples).for_each(|(slot, sample)| *slot = plausible(sample.widen() as f32));
                }
                ring.copy_within(..TAPS + BATCH, self.len);
            }
            self.motion.travel(&mut self.path.delays[..len]);
            self.read(fma, 0, 0.0, len);
            if is_spliced {
                self.read(fma, 1, self.motion.splice, len);
                self.motion.fade_out(&mut self.path.fades[..len]);
            }
            for (Channel { read: [new, old], .. }, channel) in self.channels.iter_mut().zip(channels.iter_mut()) {
                if is_spliced {
                    for ((new, old), fade) in new[..len].iter_mut().zip(old).zip(&self.path.fades) {
                        *new += fade * fade * (3.0 - 2.0 * fade) * (*old - *new);
                    }
                }
                channel.as_mut()[frames.clone()].iter_mut().zip(new).for_each(|(out, new)| *out = T::of((*new).into()));
            }
            self.written = (self.written + len) & (self.len - 1);
        }
    }

    /// Reads `len` frames for one of the heads, which lies `behind` the path.
    #[inline(always)]
    fn read(&mut self, fma: Fma, head: usize, behind: f64, len: usize) {
        let Path { delays, wholes, fractions, .. } = &mut *self.path;
        for (delay, (whole, fraction)) in delays[..len].iter().zip(wholes.iter_mut().zip(&mut *fractions)) {
            let delay = within_reach(delay + behind, self.most_delay);
            // The sum holds the whole part in its low bits. A tie may go either way, since a fraction of 1 is as good.
            let rounded = (delay - 0.5) + ROUNDER;
            *whole = rounded.to_bits() as u32;
            *fraction = (delay - (rounded - ROUNDER)) as f32;
        }
        for pair in self.channels.chunks_mut(2) {
            let mut frame = 0;
            let other = pair.len() - 1;
            while frame < len {
                let wholes = &wholes[frame..][..BATCH];
                let fractions = load(fractions, frame);
                let start = (self.written + frame + self.len - wholes[0] as usize - TAPS / 2) & (self.len - 1);
                let [Some(left), Some(right)] =
                    [pair[0].ring[start..].first_chunk(), pair[other].ring[start..].first_chunk()]
                else {
                    return;
                };
                let [left, right] = self.between.read(fma, fractions, [left, right]);
                pair[0].read[head][frame..][..BATCH].copy_from_slice(&left);
                pair[other].read[head][frame..][..BATCH].copy_from_slice(&right);
                // A batch holds only as far as the whole part of the delay stays the same.
                frame += wholes.iter().position(|&whole| whole != wholes[0]).unwrap_or(BATCH);
            }
        }
    }
}

#[inline(always)]
fn within_reach(delay: f64, most_delay: f64) -> f64 {
    lesser(greater(delay, LEAST_DELAY), most_delay)
}

impl Motion {
    /// Moves on by a frame for each of the delays, and writes them.
    #[inline(always)]
    fn travel(&mut self, delays: &mut [f64]) {
        let (bent, straight) = delays.split_at_mut(delays.len().min(self.bending as usize));
        self.bending -= bent.len() as u32;
        for (delays, bend) in [(bent, self.bend), (straight, 0.0)] {
            for delay in delays {
                self.drift += bend;
                self.delay += self.drift;
                *delay = self.delay;
            }
        }
    }

    /// The same for the old head's share.
    #[inline(always)]
    fn fade_out(&mut self, fades: &mut [f32]) {
        for fade in fades {
            self.fade = greater(self.fade - self.fade_step, 0.0);
            *fade = self.fade as f32;
        }
    }
}
