use crate::dsp::error::{Result, positive};
use crate::dsp::simd::{Fma, greater, recur};
use crate::dsp::{SampleRate, Seconds, flush};

/// How the applied reduction g follows the wanted reduction c. A and R are the attack and release
/// poles, and p is an inner peak.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Detector {
    /// g ← A·g + (1 − A)c while c > g, else g ← R·g. Releases towards 0 dB.
    Branching,
    /// p ← max(c, R·p), then g ← A·g + (1 − A)p. Releases towards 0 dB.
    Decoupled,
    /// g ← A·g + (1 − A)c while c > g, else g ← R·g + (1 − R)c.
    SmoothBranching,
    /// p ← max(c, R·p + (1 − R)c), then g ← A·g + (1 − A)p.
    #[default]
    SmoothDecoupled,
}

/// A detector with its times. Each is the time τ to cover 63 % of a step in dB, so that its pole is
/// exp(−1/(τ·fs)).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ballistics {
    detector: Detector,
    attack: f64,
    release: f64,
}

impl Ballistics {
    /// Both times must be above 0.
    pub fn new(rate: SampleRate, detector: Detector, attack: Seconds, release: Seconds) -> Result<Self> {
        positive("the attack time", attack.0)?;
        positive("the release time", release.0)?;
        Ok(Self { detector, attack: rate.pole(attack), release: rate.pole(release) })
    }
}

/// The state of a detector, in dB.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Envelope {
    peak: f64,
    pub reduction: f64,
}

impl Envelope {
    /// Ends a decay before it turns subnormal. The peak is always the first to need it.
    #[inline(always)]
    pub fn flush(&mut self) {
        if flush(self.peak) == 0.0 {
            // A branch keeps the flushing out of the wait from one sample to the next.
            std::hint::cold_path();
            *self = Self { peak: 0.0, reduction: flush(self.reduction) };
        }
    }

    /// Ticks through rows of wanted reductions, and leaves the applied ones in their place.
    #[inline(always)]
    pub fn process<'a>(fma: Fma, rows: impl Iterator<Item = (&'a mut Self, &'a mut [f32])>, ballistics: Ballistics) {
        // The usual detector gets a loop with no choices in it.
        const USUAL: Detector = Detector::SmoothDecoupled;
        if ballistics.detector == USUAL {
            recur(
                rows,
                #[inline(always)]
                move |this, wanted| this.tick(fma, wanted.into(), &Ballistics { detector: USUAL, ..ballistics }) as f32,
            );
        } else {
            recur(
                rows,
                #[inline(always)]
                move |this, wanted| this.tick(fma, wanted.into(), &ballistics) as f32,
            );
        }
    }

    #[inline(always)]
    pub fn tick(&mut self, fma: Fma, wanted: f64, ballistics: &Ballistics) -> f64 {
        let Ballistics { detector, attack, release } = *ballistics;
        // Each sample waits on the last, so `from` passes through as few steps as it can.
        let approach = |from: f64, to: f64, pole: f64| fma.mul_add(pole, from, (1.0 - pole) * to);
        let rest = match detector {
            Detector::Branching | Detector::Decoupled => 0.0,
            Detector::SmoothBranching | Detector::SmoothDecoupled => wanted,
        };
        match detector {
            Detector::Branching | Detector::SmoothBranching => {
                let (to, pole) = if wanted > self.reduction { (wanted, attack) } else { (rest, release) };
                self.reduction = approach(self.reduction, to, pole);
                // So that a switch to a decoupled detector starts from here.
                self.peak = self.reduction;
            }
            Detector::Decoupled | Detector::SmoothDecoupled => {
                self.peak = greater(wanted, approach(self.peak, rest, release));
                self.reduction = approach(self.reduction, self.peak, attack);
            }
        }
        self.reduction
    }
}
