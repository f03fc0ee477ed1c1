use super::envelope::Envelope;
use super::{Ballistics, Curve};
use crate::dsp::simd::{Fma, Lanes, Simd, SimdBase, load16};
use crate::dsp::{Db, Real, coarse};

/// One channel of compression: y = x·10^(−g/20), where the reduction g already includes x.
///
/// Levels are relative to an amplitude of 1, and make-up is a plain gain for the caller to apply.
/// A sample that is not finite passes through and leaves no mark on g.
#[derive(Debug, Clone)]
pub struct Compressor {
    curve: Curve,
    ballistics: Ballistics,
    envelope: Envelope,
}

impl Compressor {
    /// A compressor at rest.
    pub fn new(curve: Curve, ballistics: Ballistics) -> Self {
        Self { curve, ballistics, envelope: Envelope::default() }
    }

    /// Changes the law and keeps the present reduction.
    pub fn set_curve(&mut self, curve: Curve) {
        self.curve = curve;
    }

    /// Changes the detector or its times and keeps the present reduction.
    pub fn set_ballistics(&mut self, ballistics: Ballistics) {
        self.ballistics = ballistics;
    }

    /// Returns to no reduction.
    pub fn reset(&mut self) {
        self.envelope = Envelope::default();
    }

    /// The reduction applied to the last sample.
    pub fn reduction(&self) -> Db {
        Db(self.envelope.reduction)
    }

    /// The first half of [`Self::tick`]: the reduction that a side-chain sample asks for.
    #[inline(always)]
    pub fn wanted(&self, sample: f64) -> Db {
        self.curve.reduction_for(sample)
    }

    /// The second half: moves the detector one sample towards `wanted` and returns the reduction
    /// to apply. Between the halves, channels can be linked.
    #[inline(always)]
    pub fn smooth(&mut self, wanted: Db) -> Db {
        self.flush();
        Db(self.envelope.tick(Fma::NEVER, wanted.0, &self.ballistics))
    }

    /// The same as [`Self::smooth`].
    #[deprecated = "use `smooth`"]
    pub fn follow(&mut self, wanted: Db) -> Db {
        self.smooth(wanted)
    }

    /// [`Self::wanted`] for each plausible sample, in place and to the precision of `f32`.
    #[inline(always)]
    pub(crate) fn want_each<S: Simd>(&self, simd: S, samples: &mut [Lanes]) {
        let curve = self.curve;
        for samples in samples {
            curve.reduction_lanes(coarse::level(load16(simd, samples, 0))).store_array(samples);
        }
    }

    /// [`Self::smooth`] for each row of reductions, in place. All go by the ballistics of the first. Call
    /// [`Self::flush`] every few milliseconds.
    #[inline(always)]
    pub(crate) fn smooth_each<'a>(fma: Fma, rows: impl Iterator<Item = (&'a mut Self, &'a mut [f32])>) {
        let mut rows = rows.peekable();
        if let Some(ballistics) = rows.peek().map(|(first, _)| first.ballistics) {
            Envelope::process(fma, rows.map(|(this, row)| (&mut this.envelope, row)), ballistics);
        }
    }

    #[inline(always)]
    pub(crate) fn flush(&mut self) {
        self.envelope.flush();
    }

    /// Compresses one sample.
    #[inline(always)]
    pub fn tick<T: Real>(&mut self, sample: T) -> T {
        let reduction = self.smooth(self.wanted(sample.widen()));
        sample * T::of(Db(-reduction.0).gain())
    }

    /// Compresses a block in place.
    pub fn process<T: Real>(&mut self, block: &mut [T]) {
        for sample in block {
            *sample = self.tick(*sample);
        }
    }
}
