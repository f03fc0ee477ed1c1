//! The make-up gain that keeps the loudness: the power that goes into the compressor over the power that it lets through.

/// Per hop. Both powers are means over about 2 s, and fade alike, so the gain stays as it is through a rest.
const POLE: f64 = 0.998;
/// The least energy in a hop that counts, so that the means never turn subnormal.
const SILENCE: f64 = 1e-12;
const MAX_MAKEUP_DB: f64 = 36.0;

/// Energies before and after the gain reduction.
#[derive(Debug, Clone, Copy, Default)]
pub struct Energies {
    before: f64,
    after: f64,
}

impl Energies {
    #[inline(always)]
    pub fn add(&mut self, samples: &[f32], gains: &[f32]) {
        for (&sample, &gain) in samples.iter().zip(gains) {
            self.before += f64::from(sample).powi(2);
            self.after += f64::from(sample * gain).powi(2);
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct AutoMakeup(Energies);

impl AutoMakeup {
    /// Takes each channel's energies of one hop.
    pub fn update(&mut self, channels: impl Iterator<Item = Energies>) {
        let add =
            |sum: Energies, one: Energies| Energies { before: sum.before + one.before, after: sum.after + one.after };
        let hop = channels.fold(Energies::default(), add);
        if hop.before > SILENCE {
            self.0 = add(Energies { before: POLE * self.0.before, after: POLE * self.0.after }, hop);
        }
    }

    pub fn db(&self) -> f64 {
        if self.0.after > 0.0 { (10.0 * (self.0.before / self.0.after).log10()).min(MAX_MAKEUP_DB) } else { 0.0 }
    }
}
