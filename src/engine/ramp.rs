use crate::dsp::{SampleRate, Seconds};

/// Long enough not to click, and short enough to feel immediate.
const GLIDE: Seconds = Seconds::from_millis(20.0);

/// A value that moves to its target in a straight line and ends on it exactly.
#[derive(Debug, Clone, Copy)]
pub struct Ramp {
    target: f64,
    step: f64,
    /// The samples that are left of the glide, and those of a whole one.
    left: u32,
    len: u32,
}

impl Ramp {
    pub fn new(rate: SampleRate) -> Self {
        Self { target: 0.0, step: 0.0, left: 0, len: rate.samples(GLIDE).ceil() as u32 }
    }

    pub fn set_target(&mut self, target: impl Into<f64>) {
        let target = target.into();
        if target != self.target {
            self.step = (target - self.value()) / f64::from(self.len);
            self.target = target;
            self.left = self.len;
        }
    }

    /// Jumps to the target.
    pub fn finish(&mut self) {
        self.left = 0;
    }

    #[inline]
    pub fn value(&self) -> f64 {
        self.target - self.step * f64::from(self.left)
    }

    #[inline]
    pub fn is_moving(&self) -> bool {
        self.left > 0
    }

    #[inline]
    pub fn rests_at(&self, value: f64) -> bool {
        self.left == 0 && self.target == value
    }

    /// Ticks once for each slot of `values`, and returns them.
    #[inline(always)]
    pub fn fill<'a>(&mut self, values: &'a mut [f32]) -> &'a [f32] {
        let (moving, resting) = values.split_at_mut(values.len().min(self.left as usize));
        moving.fill_with(|| self.tick() as f32);
        resting.fill(self.target as f32);
        values
    }

    #[inline]
    pub fn tick(&mut self) -> f64 {
        if self.left == 0 {
            return self.target;
        }
        self.left -= 1;
        self.value()
    }
}
