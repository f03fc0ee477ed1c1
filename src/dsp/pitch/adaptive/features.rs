//! The inputs of the pitch network. "Short" and "long" are the mean curves, and a "root" is the square root of a depth.

use crate::dsp::network::features;

features! {
    /// What describes one dip. `dips.rs` computes these.
    pub struct DipFeatures {
        /// The CMND at the dip, on three scales.
        depth,
        root,
        log_depth,
        short_root,
        /// YIN's mean of d up to the dip.
        cumulative_mean,
        octave,
        /// From the dip to the short mean's minimum, with its sign and without.
        short_shift,
        short_shift_size,
        /// How much deeper it is than every dip at a shorter lag.
        lead_over_shorter_lags,
        short_lead_over_shorter_lags,
        /// How much shallower it is than the deepest of all.
        gap_to_deepest,
        short_gap_to_deepest,
        /// How well three bands of the sound repeat at this lag.
        treble_periodicity,
        middle_periodicity,
        bass_periodicity,
        log_curvature,
        /// The curves at fractions and multiples of the period, which tell a wrong octave or fifth.
        cmnd_at_third,
        cmnd_at_half,
        cmnd_at_two_thirds,
        cmnd_at_double,
        cmnd_at_triple,
        short_at_third,
        short_at_half,
        short_at_double,
        /// The slowest mean, which is low if the dip has been there all along.
        baseline,
        long_root,
        shift_between_means,
        short_treble_periodicity,
        short_bass_periodicity,
        /// How near the pitch is to the mains. A buzz counts only in a quiet sound.
        near_hum_wide,
        near_hum,
        near_quiet_mains,
    }
}

features! {
    /// How a dip goes on from earlier hops. `network.rs` computes these.
    pub struct ContinuityFeatures {
        /// The probability of the last hop's dips that lie close by, or within a loose reach, if that hop had a pitch.
        close_to_last_pitch,
        near_last_pitch,
        /// The same whether or not it had one.
        near_last_dips,
        /// How often the pitch has lately been in this half octave, and in the two beside it.
        recent_register,
        beside_recent_register,
        /// The same over a longer time, for all three together.
        slow_register,
    }
}

features! {
    /// What describes the hop as a whole. `context.rs` computes these.
    pub struct ContextFeatures {
        /// The level against the recent peak of periodic sound, on a wide and a fine scale, and against the floor.
        level_to_peak,
        level_near_peak,
        level_to_floor,
        /// The level against its means over 12, 40 and 160 ms.
        fast_rise,
        medium_rise,
        slow_rise,
        /// The newest hop against the instant described, and against the unfiltered input.
        coming_rise,
        in_band_level,
        /// The colour of the sound: d at three short lags.
        log_d_at_1,
        log_d_at_4,
        d_at_16,
        /// The deepest dip of each curve.
        least_root,
        least_short_root,
        log_least_short_depth,
        least_long_root,
        log_least_long_depth,
        level_to_background,
        /// How the level moves over tenths of a second, and for how long it has been steady.
        trend,
        steady_time,
    }
}
