//! The inputs of the note network. It sees only differences of level, so the gain does not matter.

use crate::dsp::network::{concatenate, features};
use crate::dsp::simd::{LANES, Lanes};

pub const INPUTS: usize = 2 * LANES + ResidualFeatures::LEN + PitchFeatures::LEN + LevelFeatures::LEN;
pub const FEATURE_NAMES: [&[&str]; 4] =
    [&["band_levels[16]", "band_deltas[16]"], ResidualFeatures::NAMES, PitchFeatures::NAMES, LevelFeatures::NAMES];

#[derive(Debug, Clone, Copy, Default)]
pub struct Inputs {
    /// Each band against the whole sound, and against its own mean over 60 ms.
    pub band_levels: Lanes,
    pub band_deltas: Lanes,
    pub residual: ResidualFeatures,
    pub pitch: PitchFeatures,
    pub level: LevelFeatures,
}

impl Inputs {
    #[inline(always)]
    pub fn to_array(self) -> [f32; INPUTS] {
        let Self { band_levels, band_deltas, residual, pitch, level } = self;
        concatenate(&[&band_levels, &band_deltas, &residual.into_array(), &pitch.into_array(), &level.into_array()])
    }
}

features! {
    /// What has lately been added to the spectrum.
    pub struct ResidualFeatures {
        share,
        flux,
        clarity,
        pitch,
        /// How far that pitch has moved since the last spectrum.
        pitch_step,
        /// From the tracker's pitch to it, without and with the sign.
        distance_to_tracked,
        interval_to_tracked,
        /// How well the residual repeats at the tracker's period.
        correlation_at_tracked,
    }
}

features! {
    /// The tracker's pitch against its own past. A frame has two readings, and "earlier" is the first of them.
    pub struct PitchFeatures {
        is_voiced,
        was_voiced_earlier,
        confidence,
        log_aperiodicity,
        earlier_log_aperiodicity,
        pitch,
        /// From the last frame's pitch, on a fine scale with the sign and on a coarse one without.
        step,
        step_size,
        /// From its means over 20, 60 and 200 ms, with the sign and without.
        fast_offset,
        medium_offset,
        slow_offset,
        fast_distance,
        medium_distance,
        slow_distance,
    }
}

features! {
    /// How the level moves.
    pub struct LevelFeatures {
        level_to_peak,
        /// Over its means of 20, 60 and 200 ms, over the greatest of the last four frames, and within this frame.
        fast_rise,
        medium_rise,
        slow_rise,
        rise_over_recent,
        rise_within_frame,
        /// Summed over the bands: how far each is over the greatest of its last three frames.
        band_attack,
        /// Summed likewise: each band against its mean over 60 ms, and over 200 ms with the sign and without.
        medium_band_change,
        slow_band_rise,
        slow_band_change,
    }
}
