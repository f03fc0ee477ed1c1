//! From the curve to a few dips, each with a handicap against the best.

use crate::dsp::pitch::kernel::{accumulate, is_dip, vertex};
use crate::dsp::simd::{Aligned, greater, lesser};

pub const MOST_DIPS: usize = 8;

/// The share that YIN's cumulative mean has in the divisor of the curve. It keeps the slow start
/// of a dull sound's curve from passing for a dip.
const MEAN_SHARE: f32 = 0.45;
/// The depth added for each octave of lag when the dips are picked. A high note has a hundred
/// equally deep ones, and the first must be among those kept.
const PICK_BIAS: f32 = 0.08;
/// Dips are compared by √(depth + this), so that a small difference counts for much between two
/// deep dips, and for little in noise.
const DEPTH_FLOOR: f32 = 0.02;
/// The handicap for each octave down: errors in noise are mostly too low.
const OCTAVE_BIAS: f32 = 0.04;
/// YIN's first-dip rule, made soft. Every multiple of the period is a dip too, so a dip pays this
/// unless it beats each shorter one by the margin.
const RIVAL_COST: f32 = 0.21;
const RIVAL_MARGIN: f32 = 0.14;
/// Less than the rival's cost, so that a note above the range is not taken for its sub-octave.
const OUT_OF_RANGE: f32 = 0.12;
/// A dip broader than that of a sine with this period rests on few independent samples, and rumble
/// makes such dips by chance. Its depth counts this much more for each octave of breadth.
const BROAD_PERIOD: f32 = 70.0;
const BROAD_DOUBT: f32 = 1.25;
/// A noisy dip within 2.5 % of a mains frequency is more likely hum than a note, since both lie
/// between the keys. Its depth counts this much more, which leaves a clean tone there alone.
const MAINS_HZ: [f32; 2] = [50.0, 60.0];
const MAINS_REACH: f32 = 0.025;
const MAINS_DOUBT: f32 = 3.5;
/// A dip shallower than this is not worth a look.
const SHALLOWEST: f32 = 0.9;

/// A key is a dip's cost with its lag in the low bits, so that integer minima find both.
const LAG_BITS: u32 = 0x3ff;
const NO_DIP: u32 = u32::MAX;

#[derive(Debug, Clone, Copy, Default)]
pub struct Dip {
    pub lag: usize,
    pub period: f32,
    /// log₂ period.
    pub octave: f32,
    pub depth: f32,
    /// The depth, raised where it may be chance.
    pub doubt: f32,
    /// 0 for the best dip.
    pub handicap: f32,
}

/// The bottom of the cosine through three values around a dip. High notes fall between whole lags.
#[inline(always)]
fn depth([before, at, after]: [f32; 3]) -> f32 {
    let height = 1.0 - at;
    let bend = lesser((before - at) + (after - at), 3.0 * height);
    let skew = (before - after) * (before - after) / greater(bend * (4.0 * height - bend), 1e-12);
    greater(1.0 - height * (1.0 + skew).sqrt(), 0.0)
}

#[derive(Debug, Clone)]
pub struct DipFinder {
    rate: f32,
    quads: Aligned<f32>,
    sums: Aligned<f32>,
    pick_bias: Vec<f32>,
    keys: Vec<u32>,
    pub cmnd: Aligned<f32>,
    dips: [Dip; MOST_DIPS],
}

impl DipFinder {
    pub fn new(rate: f32, lags: usize) -> Self {
        Self {
            rate,
            quads: Aligned::zeros(lags),
            sums: Aligned::zeros(lags),
            pick_bias: (0..lags).map(|lag| PICK_BIAS * (lag.max(1) as f32).log2()).collect(),
            keys: vec![NO_DIP; lags],
            cmnd: Aligned::zeros(lags),
            dips: Default::default(),
        }
    }

    /// The best dips of `curve`, shortest first. `periods` are those of the chosen range.
    #[inline(always)]
    pub fn process(&mut self, curve: &[f32], periods: std::ops::RangeInclusive<f32>) -> &[Dip] {
        accumulate(curve, &mut self.quads, &mut self.sums);
        let scales = &mut *self.sums;
        for (lag, ((scale, cmnd), value)) in (0_i32..).zip(scales.iter_mut().zip(self.cmnd.iter_mut()).zip(curve)) {
            let lag = greater(lag as f32, 1.0);
            *scale = lag / ((1.0 - MEAN_SHARE) * lag + MEAN_SHARE * lesser(*scale, lag));
            *cmnd = value * *scale;
        }
        let inputs = curve[1..].array_windows().zip(&scales[2..]).zip(&self.pick_bias[2..]);
        for (lag, (key, ((&around, scale), bias))) in (2..).zip(self.keys[2..].iter_mut().zip(inputs)) {
            let cost = depth(around) * scale + bias;
            *key = if is_dip(around) & (around[1] < SHALLOWEST) { cost.to_bits() & !LAG_BITS | lag } else { NO_DIP };
        }

        let (mut found, mut from) = (0, 0);
        while found < MOST_DIPS {
            // Keys already taken wrap round to above all others.
            let key =
                self.keys.iter().fold(u32::MAX, |least, key| least.min(key.wrapping_sub(from))).wrapping_add(from);
            if key == NO_DIP {
                break;
            }
            let lag = (key & LAG_BITS) as usize;
            self.dips[found] = measure(lag, [curve[lag - 1], curve[lag], curve[lag + 1]], scales[lag], self.rate);
            (found, from) = (found + 1, key + 1);
        }
        let dips = &mut self.dips[..found];
        dips.sort_unstable_by_key(|dip| dip.lag);
        rank(dips, periods);
        dips
    }
}

#[inline(always)]
fn measure(lag: usize, around: [f32; 3], scale: f32, rate: f32) -> Dip {
    let (period, depth) = (lag as f32 + vertex(around), depth(around) * scale);
    let bend = (around[0] + around[2] - 2.0 * around[1]) / (1.0 - around[1]);
    let breadth = (std::f32::consts::TAU / BROAD_PERIOD).powi(2) / greater(bend, 1e-6);
    let broad = if breadth > 1.0 { BROAD_DOUBT * 0.5 * breadth.log2() } else { 0.0 };
    let is_mains = MAINS_HZ.iter().any(|hz| (hz * period - rate).abs() < MAINS_REACH * rate);
    let doubt = depth * (1.0 + broad + MAINS_DOUBT * f32::from(is_mains));
    Dip { lag, period, octave: period.log2(), depth, doubt, handicap: 0.0 }
}

#[inline(always)]
fn rank(dips: &mut [Dip], periods: std::ops::RangeInclusive<f32>) {
    let (mut rival, mut best) = (f32::INFINITY, f32::INFINITY);
    for dip in dips.iter_mut() {
        let own = (dip.depth + DEPTH_FLOOR).sqrt();
        let outdone = (1.0 - (rival - own) / RIVAL_MARGIN).clamp(0.0, 1.0);
        let outside = f32::from(!periods.contains(&dip.period));
        dip.handicap = own + OCTAVE_BIAS * dip.octave + RIVAL_COST * outdone + OUT_OF_RANGE * outside;
        (rival, best) = (lesser(own, rival), lesser(dip.handicap, best));
    }
    dips.iter_mut().for_each(|dip| dip.handicap -= best);
}
