use crate::dsp::error::{Result, count, positive};
use crate::dsp::simd::{greater, lesser};

/// Where a quantiser's steps lie around zero.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Staircase {
    /// 2ᵇ levels, with zero on the edge between two.
    MidRise,
    /// 2ᵇ − 1 levels, one of them zero: silence stays silent.
    MidTread,
}

/// A uniform quantiser of −V..V into Q levels, Δ = 2V/Q apart and numbered from the most negative.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Quantizer {
    staircase: Staircase,
    levels: u32,
    peak: f64,
    steps_per_unit: f64,
}

impl Quantizer {
    /// A quantiser of 1 to 31 `bits` for the peak value V.
    pub fn new(bits: u32, peak: f64, staircase: Staircase) -> Result<Self> {
        count("the number of bits", bits as usize, 1..=31)?;
        let peak = positive("the peak value", peak)?;
        let levels = (1 << bits) - u32::from(staircase == Staircase::MidTread);
        Ok(Self { staircase, levels, peak, steps_per_unit: f64::from(levels) / (2.0 * peak) })
    }

    /// Q, the number of codes.
    pub fn levels(&self) -> u32 {
        self.levels
    }

    /// h = ⌊Q/2⌋, the code of zero. Subtract it for signed codes.
    pub fn zero_code(&self) -> i32 {
        (self.levels / 2) as i32
    }

    /// ⌊x/Δ⌋ + h (mid-rise) or round(x/Δ) + h (mid-tread), clamped to 0..Q. NaN counts as 0.
    #[inline]
    pub fn encode(&self, x: f64) -> i32 {
        self.step(x) as i32 + self.zero_code()
    }

    /// (code − h + ½)·Δ (mid-rise) or (code − h)·Δ (mid-tread), clamped to ±V.
    #[inline]
    pub fn decode(&self, code: i32) -> f64 {
        self.value(f64::from(code) - f64::from(self.zero_code()))
    }

    /// Encodes and decodes, without the whole numbers that would keep a loop from vectorising.
    #[inline(always)]
    pub(crate) fn quantise(&self, x: f64) -> f64 {
        self.value(self.step(x))
    }

    /// The code less h.
    #[inline(always)]
    fn step(&self, x: f64) -> f64 {
        let steps = x * self.steps_per_unit;
        let lowest = -f64::from(self.zero_code());
        let whole = if self.staircase == Staircase::MidRise { steps.floor() } else { steps.round() };
        lesser(lowest + f64::from(self.levels - 1), greater(lowest, whole))
    }

    #[inline(always)]
    fn value(&self, step: f64) -> f64 {
        let centre = if self.staircase == Staircase::MidRise { 0.5 } else { 0.0 };
        lesser(self.peak, greater(-self.peak, (step + centre) * self.steps_per_unit.recip()))
    }
}
