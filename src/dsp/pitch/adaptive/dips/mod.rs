//! What the curves say of each dip: its period, its depth, and its features for the network. Each dip has a lane.
//!
//! A "root" is the square root of a depth, which spreads out the deep dips that matter most.

use super::curves::{Curves, normaliser_lanes};
use super::features::DipFeatures;
use super::search::DipLags;
use crate::dsp::coarse::log2_lanes;
use crate::dsp::simd::*;

/// A dip under this depth is beyond doubt.
pub const CLEAR_DEPTH: f32 = 0.01;
/// Depths are limited to this, which is also the depth of a half octave with no dip.
const MAX_DEPTH: f32 = 1.5;
/// The limit, in octaves, on the distance from a dip to the minimum of a mean curve.
const MAX_SHIFT: f32 = 0.15;
/// The pitches of mains hum, and of a rectifier's buzz. Only a quiet sound is taken for a buzz.
const HUM_HZ: [f32; 3] = [30.0, 50.0, 60.0];
const BUZZ_HZ: [f32; 2] = [100.0, 120.0];
/// The relative distances from those at which a dip no longer counts as near.
const WIDE_HUM_WIDTH: f32 = 0.03;
const HUM_WIDTH: f32 = 0.01;
const BUZZ_WIDTH: f32 = 0.015;
/// The spacings k of [`band_periodicity`] that stress the middle and the bass, about 2 kHz and 570 Hz. The treble's is 1.
const MIDDLE_SPACING: usize = 4;
const BASS_SPACING: usize = 14;
/// Limits in [`cosine_minimum`]: the curvature of a period of three samples, and the most that a dip is deepened.
const MAX_CURVATURE: f32 = 3.0;
const MAX_SKEW: f32 = 3.0;

#[derive(Debug, Clone, Default)]
#[repr(C, align(64))]
pub struct Dips {
    pub features: [Lanes; DipFeatures::LEN],
    /// In working samples.
    pub period: Lanes,
    /// log₂ of the pitch in Hz.
    pub octave: Lanes,
    pub depth: Lanes,
    /// The octaves from there to the minimum of the short mean, and of the long mean.
    pub short_shift: Lanes,
    pub long_shift: Lanes,
    pub lags: DipLags,
    /// The least root of all dips: now, in the short mean, and in the long mean.
    pub least_root: f32,
    pub least_short_root: f32,
    pub least_long_root: f32,
    /// Whether there is no clear dip, or the first one lies at the mains.
    pub may_be_hum: bool,
}

impl Dips {
    /// The lanes that the network has to score. The others hold stale values. With no dip at all it scores every lane,
    /// so that its memory has an input.
    #[inline(always)]
    pub fn scored_lanes(&self) -> SetBits {
        SetBits(if self.lags.found == 0 { (1 << LANES) - 1 } else { self.lags.found })
    }

    #[inline(always)]
    pub fn is_found(&self, lane: usize) -> bool {
        self.lags.found >> lane & 1 == 1
    }
}

/// A curve around each dip: at its lag and one lag to either side.
#[derive(Debug, Clone, Default)]
struct Around {
    before: Lanes,
    at: Lanes,
    after: Lanes,
}

impl Around {
    #[inline(always)]
    fn gather(&mut self, lane: usize, curve: &[f32], lag: usize) {
        let values = &curve[lag - 1..][..3];
        self.before[lane] = values[0];
        self.at[lane] = values[1];
        self.after[lane] = values[2];
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> [f32x16<S>; 3] {
        [load16(simd, &self.before, 0), load16(simd, &self.at, 0), load16(simd, &self.after, 0)]
    }
}

/// A curve at one multiple of each dip's period.
#[derive(Debug, Clone, Default)]
struct Multiple {
    lags: [u32; LANES],
    values: Lanes,
}

impl Multiple {
    /// Where the multiple lies past the curve's end, the dip's own depth stands in.
    #[inline(always)]
    fn set_lags<S: Simd>(&mut self, period: f32x16<S>, ratio: f32, depth: f32x16<S>) {
        let lags: fearless_simd::i32x16<S> = (period * ratio).round_ties_even().to_int();
        lags.cast_unsigned().store_array(&mut self.lags);
        depth.store_array(&mut self.values);
    }

    #[inline(always)]
    fn gather(&mut self, lane: usize, curve: &[f32]) {
        let value = &mut self.values[lane];
        *value = *curve.get(self.lags[lane] as usize).unwrap_or(value);
    }

    #[inline(always)]
    fn feature<S: Simd>(&self, simd: S) -> f32x16<S> {
        load16(simd, &self.values, 0).min(2.0) - 1.0
    }
}

/// The ratios to a dip's period at which the CMND is read, and the short mean.
const CMND_RATIOS: [f32; 5] = [1.0 / 3.0, 0.5, 2.0 / 3.0, 2.0, 3.0];
const SHORT_MEAN_RATIOS: [f32; 3] = [1.0 / 3.0, 0.5, 2.0];

/// Values of the curves, gathered into the lanes one dip at a time.
#[derive(Debug, Clone, Default)]
#[repr(C, align(64))]
pub struct DipDescriber {
    difference: Around,
    short_mean: Around,
    long_mean: Around,
    /// c(lag − k) + c(lag + k), for a curve c and a spacing k.
    middle_sides: Lanes,
    bass_sides: Lanes,
    short_bass_sides: Lanes,
    running_sum: Lanes,
    baseline: Lanes,
    cmnd_multiples: [Multiple; CMND_RATIOS.len()],
    short_mean_multiples: [Multiple; SHORT_MEAN_RATIOS.len()],
}

impl DipDescriber {
    /// Fills in all of `dips` from its lags. `quietness` goes from 0 for a loud sound to 1 for one as faint as a buzz.
    #[simd]
    pub fn process<S: Simd>(
        &mut self,
        simd: S,
        rate: f32,
        d: &[f32],
        curves: &Curves,
        quietness: f32,
        dips: &mut Dips,
    ) {
        self.gather_around(d, curves, dips);
        let in_difference @ [before, at, after] = self.difference.load(simd);
        let in_short_mean @ [short_before, short_at, short_after] = self.short_mean.load(simd);
        let in_long_mean = self.long_mean.load(simd);

        let lag = to_float(simd, &dips.lags.in_difference);
        let period = lag + parabola_offset(in_difference);
        let short_period = to_float(simd, &dips.lags.in_short_mean) + parabola_offset(in_short_mean);
        let long_period = to_float(simd, &dips.lags.in_long_mean) + parabola_offset(in_long_mean);

        let running_sum = load16(simd, &self.running_sum, 0);
        let is_found = fearless_simd::mask32x16::from_bitmask(simd, dips.lags.found);
        let no_dip = f32x16::splat(simd, MAX_DEPTH);
        let depth = is_found
            .select((cosine_minimum(in_difference) * normaliser_lanes(lag, running_sum)).min(MAX_DEPTH), no_dip);
        self.gather_multiples(period, depth, curves, dips);
        let root = depth.sqrt();
        let short_root = is_found.select(cosine_minimum(in_short_mean).min(MAX_DEPTH), no_dip).sqrt();
        let long_root = is_found.select(cosine_minimum(in_long_mean).min(MAX_DEPTH), no_dip).sqrt();

        let octave = log2_lanes(rate / period);
        let short_shift = clip_lanes(log2_lanes(period / short_period), -MAX_SHIFT, MAX_SHIFT);
        let long_shift = clip_lanes(log2_lanes(period / long_period), -MAX_SHIFT, MAX_SHIFT);
        let hum_distance = distance_to(short_period, rate, HUM_HZ);
        let near_hum = nearness(hum_distance, HUM_WIDTH);
        let near_mains = near_hum + nearness(distance_to(short_period, rate, BUZZ_HZ), BUZZ_WIDTH);

        period.store_array(&mut dips.period);
        octave.store_array(&mut dips.octave);
        depth.store_array(&mut dips.depth);
        short_shift.store_array(&mut dips.short_shift);
        long_shift.store_array(&mut dips.long_shift);
        dips.least_root = root.reduce_min();
        dips.least_short_root = short_root.reduce_min();
        dips.least_long_root = long_root.reduce_min();
        let first_clear = SetBits(depth.simd_lt(CLEAR_DEPTH).to_bitmask()).next();
        dips.may_be_hum = first_clear.is_none_or(|lane| near_mains[lane] * quietness > 0.0 || near_hum[lane] > 0.0);

        // The scales and offsets only bring each feature to about ±1. The weights were trained with them.
        let short_mean = curves.short_mean.values();
        let [at_third, at_half, at_two_thirds, at_double, at_triple] = &self.cmnd_multiples;
        let [short_at_third, short_at_half, short_at_double] = &self.short_mean_multiples;
        let features = DipFeatures {
            depth: depth - 0.5,
            root: root.mul_add(2.0, -1.0),
            log_depth: log2_lanes(depth + 0.002).mul_add(0.25, 0.5),
            short_root: short_root.mul_add(2.0, -1.0),
            cumulative_mean: (running_sum / lag).min(1.5) - 1.0,
            octave: (octave - 8.0) * 0.5,
            short_shift: short_shift * 20.0,
            short_shift_size: short_shift.abs().sqrt() * 6.0,
            lead_over_shorter_lags: clip_lanes((least_before(root) - root) * 5.0, -2.0, 2.0),
            short_lead_over_shorter_lags: clip_lanes((least_before(short_root) - short_root) * 5.0, -2.0, 2.0),
            gap_to_deepest: ((root - dips.least_root) * 5.0).min(2.0),
            short_gap_to_deepest: ((short_root - dips.least_short_root) * 5.0).min(2.0),
            treble_periodicity: band_periodicity(before + after, at, d[1]),
            middle_periodicity: band_periodicity(load16(simd, &self.middle_sides, 0), at, d[MIDDLE_SPACING]),
            bass_periodicity: band_periodicity(load16(simd, &self.bass_sides, 0), at, d[BASS_SPACING]),
            log_curvature: log2_lanes(at.mul_add(-2.0, before + after).max(1e-5)).mul_add(0.15, 1.0),
            cmnd_at_third: at_third.feature(simd),
            cmnd_at_half: at_half.feature(simd),
            cmnd_at_two_thirds: at_two_thirds.feature(simd),
            cmnd_at_double: at_double.feature(simd),
            cmnd_at_triple: at_triple.feature(simd),
            short_at_third: short_at_third.feature(simd),
            short_at_half: short_at_half.feature(simd),
            short_at_double: short_at_double.feature(simd),
            baseline: load16(simd, &self.baseline, 0) - 1.0,
            long_root: long_root.mul_add(2.0, -1.0),
            shift_between_means: (long_shift - short_shift).abs().sqrt() * 6.0,
            short_treble_periodicity: band_periodicity(short_before + short_after, short_at, short_mean[1]),
            short_bass_periodicity: band_periodicity(
                load16(simd, &self.short_bass_sides, 0),
                short_at,
                short_mean[BASS_SPACING],
            ),
            near_hum_wide: nearness(hum_distance, WIDE_HUM_WIDTH),
            near_hum,
            near_quiet_mains: near_mains * quietness,
        };
        for (feature, slot) in features.into_array().iter().zip(&mut dips.features) {
            feature.store_array(slot);
        }
    }

    #[inline(always)]
    fn gather_around(&mut self, d: &[f32], curves: &Curves, dips: &Dips) {
        let short_mean = &curves.short_mean.padded()[..d.len()];
        let long_mean = &curves.long_mean.padded()[..d.len()];
        let baseline = &curves.baseline.padded()[..d.len()];
        let sums = &curves.sums[..d.len()];
        // A curve is even, and counts as level beyond its end.
        let sides = |curve: &[f32], lag: usize, k: usize| curve[lag.abs_diff(k)] + curve[(lag + k).min(d.len() - 1)];
        for lane in dips.scored_lanes().map(|lane| lane % LANES) {
            let lag = dips.lags.in_difference[lane] as usize;
            let short_lag = dips.lags.in_short_mean[lane] as usize;
            self.difference.gather(lane, d, lag);
            self.short_mean.gather(lane, short_mean, short_lag);
            self.long_mean.gather(lane, long_mean, dips.lags.in_long_mean[lane] as usize);
            self.middle_sides[lane] = sides(d, lag, MIDDLE_SPACING);
            self.bass_sides[lane] = sides(d, lag, BASS_SPACING);
            self.short_bass_sides[lane] = sides(short_mean, short_lag, BASS_SPACING);
            self.running_sum[lane] = sums[lag];
            self.baseline[lane] = baseline[short_lag];
        }
    }

    #[inline(always)]
    fn gather_multiples<S: Simd>(&mut self, period: f32x16<S>, depth: f32x16<S>, curves: &Curves, dips: &Dips) {
        for (multiple, ratio) in self.cmnd_multiples.iter_mut().zip(CMND_RATIOS) {
            multiple.set_lags(period, ratio, depth);
        }
        for (multiple, ratio) in self.short_mean_multiples.iter_mut().zip(SHORT_MEAN_RATIOS) {
            multiple.set_lags(period, ratio, depth);
        }
        let cmnd = &*curves.cmnd;
        let short_mean = curves.short_mean.values();
        for lane in dips.scored_lanes().map(|lane| lane % LANES) {
            self.cmnd_multiples.iter_mut().for_each(|multiple| multiple.gather(lane, cmnd));
            self.short_mean_multiples.iter_mut().for_each(|multiple| multiple.gather(lane, short_mean));
        }
    }
}

#[inline(always)]
fn to_float<S: Simd>(simd: S, lags: &[u32; LANES]) -> f32x16<S> {
    u32x16::load_array_ref(simd, lags).cast_signed().to_float()
}

/// [`vertex`](crate::dsp::pitch::vertex) in each lane, within one lag.
#[inline(always)]
fn parabola_offset<S: Simd>([before, at, after]: [f32x16<S>; 3]) -> f32x16<S> {
    let curvature = (before - at) + (after - at);
    let offset = clip_lanes((before - after) / (curvature + curvature), -1.0, 1.0);
    curvature.simd_gt(0.0).select(offset, f32x16::splat(at.simd, 0.0))
}

/// The least value of the cosine 1 − A·cos(ωτ + φ) through three values. High notes fall between whole lags.
///
/// With height h = 1 − at and curvature c, A = h·√(1 + (before − after)² / (c·(4h − c))).
#[inline(always)]
pub fn cosine_minimum<S: Simd>([before, at, after]: [f32x16<S>; 3]) -> f32x16<S> {
    let height = 1.0 - at;
    let curvature = ((before - at) + (after - at)).min(height * MAX_CURVATURE);
    let skew = (before - after) * (before - after) / (curvature * (height * 4.0 - curvature)).max(1e-12);
    (at - height.max(0.0) * ((skew.min(MAX_SKEW) + 1.0).sqrt() - 1.0)).max(0.0)
}

/// The correlation, at each dip's lag, of the sound less itself k samples before.
///
/// That is the curve's second difference over k lags, divided by 2·c(k). So the one curve also tells how periodic the
/// treble is, and the middle, and the bass.
#[inline(always)]
fn band_periodicity<S: Simd>(sides: f32x16<S>, at: f32x16<S>, at_spacing: f32) -> f32x16<S> {
    clip_lanes(at.mul_add(-2.0, sides) * (2.0 * at_spacing + 1e-6).recip(), -1.0, 1.5)
}

/// The least of the values at shorter lags, and of 1. YIN's first-dip rule asks how a dip compares with that.
///
/// It is a prefix minimum: after a shift by one lane, each round takes in a copy that is shifted twice as far.
#[inline(always)]
fn least_before<S: Simd>(values: f32x16<S>) -> f32x16<S> {
    let one = f32x16::splat(values.simd, 1.0);
    let mut least = one.slide::<15>(values);
    least = least.min(one.slide::<15>(least));
    least = least.min(one.slide::<14>(least));
    least = least.min(one.slide::<12>(least));
    least.min(one.slide::<8>(least))
}

/// The relative distance from each period to the nearest period of these frequencies.
#[inline(always)]
fn distance_to<S: Simd, const N: usize>(period: f32x16<S>, rate: f32, frequencies: [f32; N]) -> f32x16<S> {
    let mut least = f32x16::splat(period.simd, 1.0);
    for hz in frequencies {
        least = least.min(period.mul_add(hz / rate, -1.0).abs());
    }
    least
}

/// 1 at a distance of 0, and 0 from `width` on.
#[inline(always)]
fn nearness<S: Simd>(distance: f32x16<S>, width: f32) -> f32x16<S> {
    distance.mul_add(-width.recip(), 1.0).max(0.0)
}

#[cfg(test)]
mod tests;
