//! The best dip in each half octave, and what the curves say of it. Each has a lane of a vector.

use super::curves::{Curves, scale};
use crate::dsp::network::{Lanes, clip, each, log2};
use crate::dsp::pitch::kernel::{is_dip, vertex};
use crate::dsp::simd::{LANES, greater, lesser, minimum};

/// The values that describe a dip.
pub const DIP_FEATURES: usize = 28;
/// The held curve's dip is sought this many lags from the present one's, and trusted this many octaves away.
const HELD_REACH: usize = 6;
const MOST_SHIFT: f32 = 0.1;
/// The periods of mains hum, and of a rectifier's buzz, which only a quiet sound is taken for.
const HUM_HZ: [f32; 3] = [30.0, 50.0, 60.0];
const BUZZ_HZ: [f32; 2] = [100.0, 120.0];

/// A key is a dip's cost with its lag in the low bits, so that integer minima find both.
const LAG_BITS: u32 = 0x3ff;
const NO_DIP: u32 = u32::MAX;
/// Adding this rounds a small number to a whole one, which the low bits then hold.
const ROUNDER: f32 = 1.5 * (1 << 23) as f32;

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
pub struct Dips {
    /// 1 where the half octave has a dip, else 0.
    pub found: Lanes,
    /// log₂ of the pitch in Hz.
    pub octave: Lanes,
    pub depth: Lanes,
    /// The octaves from there to the held curve's dip.
    pub shift: Lanes,
    pub features: [Lanes; DIP_FEATURES],
    pub period: Lanes,
    pub lags: [usize; LANES],
    /// Of the deepest dip, now and in the held curve.
    pub least_roots: [f32; 2],
}

#[derive(Debug, Clone)]
pub struct DipFinder {
    rate: f32,
    /// The first lag of each half octave, and the end of the last.
    edges: [usize; LANES + 1],
    keys: Vec<u32>,
    pub dips: Dips,
}

/// The bottom of the cosine through three values around a dip. High notes fall between whole lags.
#[inline(always)]
fn bottom([before, at, after]: [f32; 3]) -> f32 {
    let height = 1.0 - at;
    let bend = lesser((before - at) + (after - at), 3.0 * height);
    let skew = (before - after) * (before - after) / greater(bend * (4.0 * height - bend), 1e-12);
    if height > 0.0 { greater(1.0 - height * (1.0 + lesser(skew, 3.0)).sqrt(), 0.0) } else { at }
}

/// A curve `by` lags from each of `lags`. It is even, and level beyond its end.
#[inline(always)]
fn look(curve: &[f32], lags: &[usize; LANES], by: isize) -> Lanes {
    each(|i| curve[(lags[i] as isize + by).unsigned_abs().min(curve.len() - 1)])
}

/// A curve's second difference over k lags belongs to the sound less itself k samples before. So the one
/// curve also tells how periodic the treble is, and the middle, and the bass.
#[inline(always)]
fn likeness(curve: &[f32], lags: &[usize; LANES], at: &Lanes, k: isize) -> Lanes {
    let (before, after, whole) = (look(curve, lags, -k), look(curve, lags, k), 2.0 * curve[k as usize] + 1e-6);
    each(|i| clip((before[i] + after[i] - 2.0 * at[i]) / whole, -1.0, 1.5))
}

/// A curve less 1 at a multiple of each period, with `beyond` for what lies past its end.
#[inline(always)]
fn times(curve: &[f32], period: &Lanes, ratio: f32, beyond: &Lanes) -> Lanes {
    let lags: Lanes = each(|i| period[i] * ratio + ROUNDER);
    let values: Lanes = each(|i| *curve.get((lags[i].to_bits() & 0xffff) as usize).unwrap_or(&beyond[i]));
    each(|i| lesser(values[i], 2.0) - 1.0)
}

/// 1 for a period that is one of these frequencies', down to 0 at a share of `width` away.
#[inline(always)]
fn near<const N: usize>(period: &Lanes, rate: f32, frequencies: &[f32; N], width: f32) -> Lanes {
    let mut least = [width; LANES];
    for hz in frequencies {
        least = each(|i| lesser((period[i] * (hz / rate) - 1.0).abs(), least[i]));
    }
    each(|i| 1.0 - least[i] / width)
}

/// The least of the values at shorter lags: YIN's first-dip rule asks how a dip compares with that.
#[inline(always)]
fn best_before(values: &Lanes) -> Lanes {
    let mut least = 1.0;
    each(|i| {
        let before = least;
        least = lesser(values[i], least);
        before
    })
}

impl DipFinder {
    pub fn new(rate: f32, lags: usize) -> Self {
        let edge = |band: usize| (2.0 * (0.5 * (lags - 1) as f32).powf(band as f32 / LANES as f32)).round() as usize;
        Self { rate, edges: std::array::from_fn(edge), keys: vec![NO_DIP; lags], dips: Dips::default() }
    }

    /// `quiet` goes from 0 for a loud sound to 1 for one as faint as a buzz.
    #[inline(always)]
    pub fn process(&mut self, difference: &[f32], curves: &Curves, quiet: f32) {
        let inputs = difference[1..].array_windows().zip(&curves.held[2..]);
        for (lag, (key, (&around, held))) in (2..).zip(self.keys[2..].iter_mut().zip(inputs)) {
            *key = if is_dip(around) { (2.0 * around[1] + held).to_bits() & !LAG_BITS | lag } else { NO_DIP };
        }
        let (dips, held, mut held_lags) = (&mut self.dips, &*curves.held, [0; LANES]);
        for (i, &[first, end]) in self.edges.array_windows().enumerate() {
            let key = self.keys[first..end].iter().fold(NO_DIP, |least, &key| least.min(key));
            let lag = if key == NO_DIP { first } else { (key & LAG_BITS) as usize };
            (dips.found[i], dips.lags[i]) = (f32::from(key != NO_DIP), lag);
            let reach = (lag / 16).min(HELD_REACH);
            let near = (lag - reach..).zip(&held[lag - reach..(lag + reach + 1).min(held.len() - 1)]);
            held_lags[i] = near.fold(NO_DIP, |least, (lag, value)| least.min(value.to_bits() & !LAG_BITS | lag as u32))
                as usize
                & LAG_BITS as usize;
        }
        self.describe(difference, curves, &held_lags, quiet);
    }

    #[inline(always)]
    fn describe(&mut self, d: &[f32], curves: &Curves, held_lags: &[usize; LANES], quiet: f32) {
        let (Dips { found, lags, .. }, Curves { cmnd, held, usual, sums, .. }) = (self.dips, curves);
        let (lag, held_lag): (Lanes, Lanes) = (each(|i| lags[i] as i32 as f32), each(|i| held_lags[i] as i32 as f32));
        let (before, at, after, sum) = (look(d, &lags, -1), look(d, &lags, 0), look(d, &lags, 1), look(sums, &lags, 0));
        let was = [look(held, held_lags, -1), look(held, held_lags, 0), look(held, held_lags, 1)];
        let offset = |around| clip(vertex(around), -1.0, 1.0);
        let period: Lanes = each(|i| lag[i] + offset([before[i], at[i], after[i]]));
        let held_period: Lanes = each(|i| held_lag[i] + offset([was[0][i], was[1][i], was[2][i]]));
        let or_none = |i: usize, depth: f32| if found[i] > 0.0 { lesser(depth, 1.5) } else { 1.5 };
        let depth: Lanes = each(|i| or_none(i, bottom([before[i], at[i], after[i]]) * scale(lag[i], sum[i])));
        let root: Lanes = each(|i| depth[i].sqrt());
        let held_root: Lanes = each(|i| or_none(i, bottom([was[0][i], was[1][i], was[2][i]])).sqrt());
        let octave: Lanes = each(|i| log2(self.rate / period[i]));
        let shift: Lanes = each(|i| clip(log2(period[i] / held_period[i]), -MOST_SHIFT, MOST_SHIFT));
        let (least, held_least) = (minimum(&root), minimum(&held_root));
        let (rival, held_rival) = (best_before(&root), best_before(&held_root));

        let (buzz, usual) = (near(&held_period, self.rate, &BUZZ_HZ, 0.015), look(usual, held_lags, 0));
        let features = [
            each(|i| depth[i] - 0.5),
            each(|i| 2.0 * root[i] - 1.0),
            each(|i| 0.25 * log2(depth[i] + 0.002) + 0.5),
            each(|i| 2.0 * held_root[i] - 1.0),
            each(|i| lesser(sum[i] / lag[i], 1.5) - 1.0),
            each(|i| 0.5 * (octave[i] - 8.0)),
            each(|i| 20.0 * shift[i]),
            each(|i| 6.0 * shift[i].abs().sqrt()),
            each(|i| clip(5.0 * (rival[i] - root[i]), -2.0, 2.0)),
            each(|i| clip(5.0 * (held_rival[i] - held_root[i]), -2.0, 2.0)),
            each(|i| lesser(5.0 * (root[i] - least), 2.0)),
            each(|i| lesser(5.0 * (held_root[i] - held_least), 2.0)),
            likeness(d, &lags, &at, 1),
            likeness(d, &lags, &at, 4),
            likeness(d, &lags, &at, 14),
            each(|i| 0.15 * log2(greater(before[i] + after[i] - 2.0 * at[i], 1e-5)) + 1.0),
            times(cmnd, &period, 1.0 / 3.0, &depth),
            times(cmnd, &period, 0.5, &depth),
            times(cmnd, &period, 2.0 / 3.0, &depth),
            times(cmnd, &period, 2.0, &depth),
            times(cmnd, &period, 3.0, &depth),
            times(held, &period, 1.0 / 3.0, &depth),
            times(held, &period, 0.5, &depth),
            times(held, &period, 2.0, &depth),
            each(|i| usual[i] - 1.0),
            near(&held_period, self.rate, &HUM_HZ, 0.03),
            near(&held_period, self.rate, &HUM_HZ, 0.01),
            each(|i| quiet * buzz[i]),
        ];
        self.dips = Dips { found, octave, depth, shift, features, period, lags, least_roots: [least, held_least] };
    }
}
