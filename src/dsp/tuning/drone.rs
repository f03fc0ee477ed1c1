use std::f64::consts::TAU;

/// Faint overtones, so that a small loudspeaker carries a low note and an ear hears beats against it.
const PARTIALS: [f64; 3] = [0.915, 0.229, 0.114];

/// A reference tone whose peak is just under 1.
#[derive(Debug, Clone, Copy, Default)]
pub struct Drone {
    /// In turns.
    phase: f64,
}

impl Drone {
    /// `step` is the pitch in cycles a sample. Partials fade out before they would alias.
    #[inline]
    pub fn tick(&mut self, step: f64) -> f64 {
        let (sin, cos) = (TAU * self.phase).sin_cos();
        self.phase = (self.phase + step).fract();
        // sin 2θ and sin 3θ, from the one sine and cosine.
        let waves = [sin, 2.0 * sin * cos, sin * (4.0 * cos * cos - 1.0)];
        // 1 up to 0.475 cycles a sample, and 0 from 0.5.
        let fade = |harmonic: usize| (20.0 - 40.0 * step * harmonic as f64).clamp(0.0, 1.0);
        (0..PARTIALS.len()).map(|k| PARTIALS[k] * waves[k] * fade(k + 1)).sum()
    }
}
