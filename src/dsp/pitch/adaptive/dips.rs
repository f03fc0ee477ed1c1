//! The best dip in each half octave, and what the curves say of it. Each has a lane of a vector.

use std::ops::Range;

use super::curves::{Curves, scale};
use crate::dsp::coarse::{ROUNDER, log2};
use crate::dsp::pitch::kernel::{is_dip, vertex};
use crate::dsp::simd::{Aligned, LANES, Lanes, OnStack, clip, each, fold_each, greater, lesser, load, minimum};

/// The values that describe a dip.
pub const DIP_FEATURES: usize = 32;
/// The dip of a mean curve is sought within an eighth of the lag, and at most this many lags, of the present one.
const MEAN_REACH: usize = 7;
/// The octaves by which the dip of a mean curve counts as lying from the present one, at most.
const MOST_SHIFT: f32 = 0.15;
/// The periods of mains hum, and of a rectifier's buzz, which only a quiet sound is taken for.
const HUM_HZ: [f32; 3] = [30.0, 50.0, 60.0];
const BUZZ_HZ: [f32; 2] = [100.0, 120.0];

/// A dip under this is beyond doubt.
pub const CLEAR: f32 = 0.01;
/// The lags over which the likeness of the middle and of the bass is taken.
const SPACINGS: [usize; 2] = [4, 14];

/// Puts the first lag that can be a dip at the start of a cache line.
const PADDING: usize = LANES - 2;
const LAG_BITS: u32 = 0x3ff;
const NO_DIP: f32 = f32::MAX;

#[derive(Debug, Clone, Default)]
#[repr(align(64))]
pub struct Dips {
    /// 1 where the half octave has a dip, else 0.
    pub found: Lanes,
    /// log₂ of the pitch in Hz.
    pub octave: Lanes,
    pub depth: Lanes,
    /// The octaves from there to the dip of the held curve, and to that of the long one.
    pub shifts: [Lanes; 2],
    pub features: [Lanes; DIP_FEATURES],
    pub period: Lanes,
    pub lags: [usize; LANES],
    /// The lags of the dips in the held and in the long curve.
    pub mean_lags: [[usize; LANES]; 2],
    /// Of the deepest dip: now, in the held curve and in the long one.
    pub least_roots: [f32; 3],
}

impl Dips {
    /// Whether the first clear dip lies at the mains.
    #[inline(always)]
    pub fn may_be_hum(&self) -> bool {
        let [.., hum, _, buzz] = &self.features;
        self.depth.iter().position(|&depth| depth < CLEAR).is_none_or(|i| hum[i] + buzz[i] > 0.0)
    }
}

#[derive(Debug, Clone)]
pub struct DipFinder {
    rate: f32,
    /// The first lag of each half octave, and the end of the last.
    edges: [usize; LANES + 1],
    /// Each after [`PADDING`].
    keys: Aligned<f32>,
    mean_keys: [Aligned<f32>; 2],
    pub dips: Dips,
}

/// The bottom of the cosine through three values around a dip. High notes fall between whole lags.
#[inline(always)]
pub fn bottom([before, at, after]: [f32; 3]) -> f32 {
    let height = 1.0 - at;
    let bend = lesser((before - at) + (after - at), 3.0 * height);
    let skew = (before - after) * (before - after) / greater(bend * (4.0 * height - bend), 1e-12);
    greater(at - greater(height, 0.0) * ((1.0 + lesser(skew, 3.0)).sqrt() - 1.0), 0.0)
}

/// A cost of 0 or more with a lag in its low bits, so that a minimum finds both.
#[inline(always)]
fn key(cost: f32, lag: u32) -> f32 {
    // Never subnormal, which a host may have the processor take for 0.
    f32::from_bits((cost + 1e-6).to_bits() & !LAG_BITS | lag)
}

#[inline(always)]
fn lag_of(key: f32) -> usize {
    (key.to_bits() & LAG_BITS) as usize
}

/// The least key in a span for each lane. There is a vector's room after the last span.
#[inline(always)]
fn least_in_each(keys: &[f32], span: impl Fn(usize) -> Range<usize>) -> Lanes {
    const BEYOND: [Lanes; 2] = [[0.0; LANES], [NO_DIP; LANES]];
    let OnStack(rows) = &mut OnStack([[NO_DIP; LANES]; LANES]);
    for (row, Range { start, end }) in rows.iter_mut().zip((0..LANES).map(span)) {
        let (whole, rest) = keys[start..end].as_chunks::<LANES>();
        let last: Lanes = load(keys, end - rest.len());
        let beyond: Lanes = load(BEYOND.as_flattened(), LANES - rest.len());
        let mut least: Lanes = each(|i| greater(last[i], beyond[i]));
        for keys in whole {
            least = each(|i| lesser(keys[i], least[i]));
        }
        *row = least;
        std::hint::black_box(row);
    }
    let mut least = [0.0; LANES];
    for (least, eight) in least.as_chunks_mut().0.iter_mut().zip(rows.as_chunks().0) {
        *least = fold_each(eight, lesser);
    }
    least
}

/// A curve's second difference over k lags belongs to the sound less itself k samples before. So the one
/// curve also tells how periodic the treble is, and the middle, and the bass.
#[inline(always)]
fn likeness(both_sides: &Lanes, at: &Lanes, at_k: f32) -> Lanes {
    each(|i| clip((both_sides[i] - 2.0 * at[i]) / (2.0 * at_k + 1e-6), -1.0, 1.5))
}

/// A curve less 1 at a multiple of each period, with `beyond` for what lies past its end.
#[inline(always)]
fn times(curve: &[f32], period: &Lanes, ratio: f32, beyond: &Lanes) -> Lanes {
    let lags: Lanes = each(|i| period[i] * ratio + ROUNDER);
    let OnStack(values) = &mut OnStack(*beyond);
    for (value, lag) in values.iter_mut().zip(std::hint::black_box(&lags)) {
        *value = *curve.get((lag.to_bits() & 0xffff) as usize).unwrap_or(value);
    }
    let values = std::hint::black_box(values);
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
        let [keys, mean_keys @ ..] = [(); 3].map(|()| {
            let mut keys = Aligned::zeros(PADDING + lags + LANES);
            keys.fill(NO_DIP);
            keys
        });
        Self { rate, edges: std::array::from_fn(edge), keys, mean_keys, dips: Dips::default() }
    }

    /// `quiet` goes from 0 for a loud sound to 1 for one as faint as a buzz.
    #[inline(always)]
    pub fn process(&mut self, difference: &[f32], curves: &Curves, quiet: f32) {
        let lags = difference.len();
        let keys = &mut self.keys[PADDING..];
        let [held_keys, long_keys] = self.mean_keys.each_mut().map(|keys| &mut keys[PADDING..]);
        let keyed = keys[2..].iter_mut().zip(held_keys[2..].iter_mut().zip(&mut long_keys[2..]));
        let values = difference[1..].array_windows().zip(curves.held[2..].iter().zip(&curves.long[2..]));
        for (lag, ((dip, (held_key, long_key)), (&around, (held, long)))) in (2..).zip(keyed.zip(values)) {
            *dip = if is_dip(around) { key(2.0 * around[1] + held + long, lag) } else { NO_DIP };
            *held_key = key(*held, lag);
            *long_key = key(*long, lag);
        }
        let best = least_in_each(keys, |i| self.edges[i]..self.edges[i + 1]);
        let dips = &mut self.dips;
        for (i, best) in best.into_iter().enumerate() {
            (dips.found[i], dips.lags[i]) = if best < NO_DIP { (1.0, lag_of(best)) } else { (0.0, self.edges[i]) };
        }
        let around = |i: usize| {
            let reach = (dips.lags[i] / 8).min(MEAN_REACH);
            dips.lags[i] - reach..(dips.lags[i] + reach + 1).min(lags - 1)
        };
        dips.mean_lags = [least_in_each(held_keys, around).map(lag_of), least_in_each(long_keys, around).map(lag_of)];
        self.describe(difference, curves, quiet);
    }

    #[inline(always)]
    fn describe(&mut self, d: &[f32], curves: &Curves, quiet: f32) {
        let Dips { found, lags, mean_lags: [held_lags, long_lags], .. } = &self.dips;
        let [cmnd, held, long, usual, sums] =
            [&curves.cmnd, &curves.held, &curves.long, &curves.usual, &curves.sums].map(|curve| &curve[..d.len()]);
        // A curve is even, and counts as level beyond its end.
        let pair = |curve: &[f32], lag: usize, k: usize| curve[lag.abs_diff(k)] + curve[(lag + k).min(d.len() - 1)];
        let OnStack(taps) = &mut OnStack([[0.0; LANES]; 17]);
        for (i, ((&lag, &held_lag), &long_lag)) in lags.iter().zip(held_lags).zip(long_lags).enumerate() {
            let values = [
                lag as i32 as f32,
                d[lag - 1],
                d[lag],
                d[lag + 1],
                pair(d, lag, SPACINGS[0]),
                pair(d, lag, SPACINGS[1]),
                sums[lag],
                usual[held_lag],
                pair(held, held_lag, SPACINGS[1]),
                held_lag as i32 as f32,
                held[held_lag - 1],
                held[held_lag],
                held[held_lag + 1],
                long_lag as i32 as f32,
                long[long_lag - 1],
                long[long_lag],
                long[long_lag + 1],
            ];
            taps.iter_mut().zip(values).for_each(|(lanes, value)| lanes[i] = value);
        }
        let [lag, before, at, after, middle, bass, sum, usual, held_bass, means @ ..] = &*std::hint::black_box(taps);
        let [held_lag, held_before, held_at, held_after, long_lag, long_before, long_at, long_after] = means;
        let offset = |around| clip(vertex(around), -1.0, 1.0);
        let period: Lanes = each(|i| lag[i] + offset([before[i], at[i], after[i]]));
        let held_around = |i: usize| [held_before[i], held_at[i], held_after[i]];
        let long_around = |i: usize| [long_before[i], long_at[i], long_after[i]];
        let held_period: Lanes = each(|i| held_lag[i] + offset(held_around(i)));
        let long_period: Lanes = each(|i| long_lag[i] + offset(long_around(i)));
        let or_none = |i: usize, depth: f32| lesser(depth + 2.0 * (1.0 - found[i]), 1.5);
        let depth: Lanes = each(|i| or_none(i, bottom([before[i], at[i], after[i]]) * scale(lag[i], sum[i])));
        let root: Lanes = each(|i| depth[i].sqrt());
        let held_root: Lanes = each(|i| or_none(i, bottom(held_around(i))).sqrt());
        let long_root: Lanes = each(|i| or_none(i, bottom(long_around(i))).sqrt());
        let octave: Lanes = each(|i| log2(self.rate / period[i]));
        let shift: Lanes = each(|i| clip(log2(period[i] / held_period[i]), -MOST_SHIFT, MOST_SHIFT));
        let long_shift: Lanes = each(|i| clip(log2(period[i] / long_period[i]), -MOST_SHIFT, MOST_SHIFT));
        let least_roots @ [least, held_least, _] = [minimum(&root), minimum(&held_root), minimum(&long_root)];
        let rival = best_before(&root);
        let held_rival = best_before(&held_root);

        let hum = near(&held_period, self.rate, &HUM_HZ, 0.01);
        let buzz = near(&held_period, self.rate, &BUZZ_HZ, 0.015);
        let dips = &mut self.dips;
        dips.octave = octave;
        dips.depth = depth;
        dips.shifts = [shift, long_shift];
        dips.period = period;
        dips.least_roots = least_roots;
        dips.features = [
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
            likeness(&each(|i| before[i] + after[i]), at, d[1]),
            likeness(middle, at, d[SPACINGS[0]]),
            likeness(bass, at, d[SPACINGS[1]]),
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
            each(|i| 2.0 * long_root[i] - 1.0),
            each(|i| 6.0 * (long_shift[i] - shift[i]).abs().sqrt()),
            likeness(&each(|i| held_before[i] + held_after[i]), held_at, held[1]),
            likeness(held_bass, held_at, held[SPACINGS[1]]),
            near(&held_period, self.rate, &HUM_HZ, 0.03),
            hum,
            each(|i| quiet * (hum[i] + buzz[i])),
        ];
    }
}
