//! The inputs of the spectral network, beside the context that the pitch network also sees. "The peak" is that of the
//! posterior. The scales and offsets only bring each feature to about ±1.

use super::posterior::{Peak, Posterior};
use super::spectrum::{self, POINTS, POINTS_AN_OCTAVE, Spectrum};
use super::{DipAnswer, LastPitch};
use crate::dsp::network::{features, softsign};
use crate::dsp::pitch::adaptive::curves::Curves;
use crate::dsp::simd::*;

features! {
    pub struct SpectralFeatures {
        octave,
        probability,
        held_probability,
        evidence,
        /// How far the peak has moved since the last step, on a fine and a wide scale.
        movement,
        leap,
        /// The score at the peak, and how far the best of all is over that.
        score,
        gap_to_best,
        /// The score beside the peak, against that at it, by the distance in cents.
        score_140_below,
        score_80_below,
        score_40_below,
        score_40_above,
        score_80_above,
        score_140_above,
        score_at_half,
        score_at_double,
        /// The salience of the first harmonics, and its mean over the grid.
        first_harmonic,
        second_harmonic,
        third_harmonic,
        fourth_harmonic,
        fifth_harmonic,
        mean_salience,
        /// How far the first harmonics have stood over the floor for the last 0.13 s.
        persistence,
        /// The CMND at the peak's period and beside it. Its window is shorter, so it shows a slide sooner.
        cmnd,
        cmnd_slope_60,
        cmnd_slope_140,
        short_cmnd,
        /// What the pitch network said: whether there is a pitch, how surely, and where its dip lies from the peak.
        has_pitch,
        margin,
        dip_depth,
        dip_probability,
        dip_interval,
        dip_distance,
        /// Against the last hop in which it found a pitch.
        time_since_pitch,
        last_pitch_distance,
        level_to_last_pitch,
        /// How noisy its pitches have lately been, and how much of the time it has had one.
        mean_pitch_depth,
        pitch_share,
        may_be_hum,
    }
}

/// What the features are taken from.
pub struct Sources<'a> {
    pub spectrum: &'a Spectrum,
    pub posterior: &'a Posterior,
    pub curves: &'a Curves,
    pub peak: Peak,
    pub last_peak: Peak,
    pub answer: &'a DipAnswer,
    pub last_pitch: LastPitch,
}

/// The harmonics that [`SpectralFeatures::persistence`] counts.
const PERSISTENT_HARMONICS: usize = 4;

impl Sources<'_> {
    #[inline(always)]
    pub fn features<S: Simd>(&self, simd: S) -> SpectralFeatures {
        let Self { spectrum, posterior, curves, peak, answer, last_pitch, .. } = *self;
        let centre = (peak.point + 0.5) as usize;
        let scores = posterior.scores();
        let at_peak = interpolate(scores, peak.point);
        let beside = |points: f32| softsign(interpolate(scores, peak.point + points) - at_peak, 3.0);
        let harmonic =
            |n: usize| softsign(*spectrum.salience().get(centre + posterior.intervals[n]).unwrap_or(&0.0), 5.0);
        let harmonics = posterior.intervals[..PERSISTENT_HARMONICS].iter().map(|interval| centre + interval);
        let excess: f32 = harmonics.filter(|&point| point < POINTS).map(|point| spectrum.mean_excess(point)).sum();
        let period = spectrum::frequency(peak.point).recip();
        let cmnd_slope =
            |ratio: f32| interpolate(&curves.cmnd, period * ratio) - interpolate(&curves.cmnd, period / ratio);
        let movement = peak.point - self.last_peak.point;
        let dip_interval = spectrum::point(answer.frequency) - peak.point;
        SpectralFeatures {
            octave: peak.point / POINTS_AN_OCTAVE - 2.0,
            probability: 3.0 * peak.probability - 2.0,
            held_probability: 2.0 * peak.held_probability - 1.0,
            evidence: softsign(peak.evidence, 3.0),
            movement: softsign(movement, 2.0),
            leap: softsign(movement.abs(), 20.0),
            score: softsign(at_peak, 4.0),
            gap_to_best: softsign(maximum(simd, scores) - at_peak, 2.0),
            score_140_below: beside(-7.0),
            score_80_below: beside(-4.0),
            score_40_below: beside(-2.0),
            score_40_above: beside(2.0),
            score_80_above: beside(4.0),
            score_140_above: beside(7.0),
            score_at_half: beside(-POINTS_AN_OCTAVE),
            score_at_double: beside(POINTS_AN_OCTAVE),
            first_harmonic: harmonic(0),
            second_harmonic: harmonic(1),
            third_harmonic: harmonic(2),
            fourth_harmonic: harmonic(3),
            fifth_harmonic: harmonic(4),
            mean_salience: softsign(sum(simd, spectrum.salience()) / POINTS as f32, 1.0),
            persistence: softsign(excess, 4.0),
            cmnd: 3.0 * interpolate(&curves.cmnd, period) - 2.0,
            cmnd_slope_60: 4.0 * cmnd_slope(1.035),
            cmnd_slope_140: 3.0 * cmnd_slope(1.084),
            short_cmnd: 3.0 * interpolate(curves.short_mean.values(), period) - 2.0,
            has_pitch: f32::from(answer.has_pitch),
            margin: softsign(answer.threshold - answer.depth, 0.4),
            dip_depth: 3.0 * answer.depth - 1.5,
            dip_probability: 2.0 * answer.probability - 1.0,
            // A dip that is far away says nothing of the direction.
            dip_interval: 12.0 * dip_interval / (dip_interval * dip_interval + 25.0),
            dip_distance: softsign(dip_interval.abs(), 8.0) - 1.0,
            time_since_pitch: softsign(last_pitch.age as f32, 20.0),
            last_pitch_distance: softsign((last_pitch.point - peak.point).abs(), 12.0) - 1.0,
            level_to_last_pitch: softsign(answer.level - last_pitch.level, 6.0),
            mean_pitch_depth: 6.0 * last_pitch.mean_depth - 1.5,
            pitch_share: 3.0 * last_pitch.share - 2.0,
            may_be_hum: f32::from(answer.may_be_hum),
        }
    }
}

/// Linearly. A position past either end counts as that end.
#[inline(always)]
fn interpolate(values: &[f32], position: f32) -> f32 {
    let position = clip(position, 0.0, (values.len() - 1) as f32);
    let below = (position as usize).min(values.len() - 2);
    values[below] + (position - below as f32) * (values[below + 1] - values[below])
}
