//! What the source has been doing lately. Pitches are in octaves, and rates are a hop's.

use super::dips::Dip;
use crate::dsp::flush;

/// The register is the mean of about the last 90 ms that had a pitch.
const REGISTER_RATE: f32 = 0.045;
/// A pitch this near the register, a fourth, is no surprise.
const FREE_REACH: f32 = 0.42;
/// A pitch within 11 cents of its mean over the last 35 ms is steady. Steadiness builds in 90 ms,
/// and is lost as fast as that mean moves.
const STEADY_REACH: f32 = 0.009;
const RECENT_RATE: f32 = 0.115;
const STEADY_RATE: f32 = 0.045;
/// Roughness is the mean depth over 0.4 s of pitch. The cap keeps it from feeding on itself.
const ROUGH_RATE: f32 = 0.01;
const ROUGH_CAP: f32 = 0.3;

#[derive(Debug, Clone, Default)]
pub struct Habits {
    register: Option<f32>,
    recent: f32,
    sounding: bool,
    /// From 0, for a new or moving pitch, to 1.
    pub steadiness: f32,
    pub roughness: f32,
}

impl Habits {
    pub fn is_sounding(&self) -> bool {
        self.sounding
    }

    /// From 0 within the register to 1 an octave beyond it. Before any note, every pitch is halfway.
    #[inline(always)]
    pub fn surprise(&self, octave: f32) -> f32 {
        self.register.map_or(0.5, |register| ((octave - register).abs() - FREE_REACH).clamp(0.0, 1.0))
    }

    #[inline(always)]
    pub fn learn(&mut self, chosen: Option<Dip>) {
        self.sounding = chosen.is_some();
        if chosen.is_some_and(|dip| (dip.octave - self.recent).abs() < STEADY_REACH) {
            self.steadiness += STEADY_RATE * (1.0 - self.steadiness);
        } else {
            self.steadiness = flush(self.steadiness * (1.0 - RECENT_RATE));
        }
        if let Some(Dip { octave, depth, .. }) = chosen {
            self.recent += RECENT_RATE * (octave - self.recent);
            self.register =
                Some(self.register.map_or(octave, |register| register + REGISTER_RATE * (octave - register)));
            self.roughness = flush(self.roughness + ROUGH_RATE * (depth.min(ROUGH_CAP) - self.roughness));
        }
    }
}
