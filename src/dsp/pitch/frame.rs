use super::Range;
use super::dip::vertex;
use super::yin::cmnd::normalise;
use super::yin::terms::add_terms;
use crate::dsp::error::{Error, MAX_LEN, Result, count, length};
use crate::dsp::simd::*;
use crate::dsp::{Hz, Real, SampleRate};

/// YIN on frames of one length, planned once.
///
/// d(τ) sums half a frame of terms, and d′ is as in [`Yin`](super::Yin). Over the lags from
/// ⌊fs/high⌋ to below ⌊fs/low⌋ it takes the first with d′ under the threshold, goes on while d′
/// falls, and fits a parabola to d′. If none is under the threshold there is no pitch.
#[derive(Debug, Clone)]
pub struct FrameYin<T = f32> {
    simd_level: Level,
    rate: SampleRate,
    frame_len: usize,
    lags: std::ops::Range<usize>,
    threshold: T,
    padded: AlignedVec<T>,
    difference: AlignedVec<T>,
    cmnd: AlignedVec<T>,
}

impl<T: Real> FrameYin<T> {
    /// Plans for frames of `frame_len` samples; 0.2 is a usual `threshold`.
    ///
    /// A frame shorter than 2·⌊fs/low⌋ is refused with [`Error::FrameTooShort`].
    pub fn new(rate: SampleRate, frame_len: usize, range: Range, threshold: T) -> Result<Self> {
        let lag = |pitch: Hz| (rate.get() / pitch.0) as usize;
        let lags = lag(range.high()).max(1)..lag(range.low()).max(1);
        let needed = lags.end.saturating_mul(2);
        if count("the frame length", frame_len, 0..=MAX_LEN)? < needed {
            return Err(Error::FrameTooShort { found: frame_len, needed });
        }
        let stride = (lags.end + 1).next_multiple_of(LANES);
        Ok(Self {
            simd_level: Level::new(),
            rate,
            frame_len,
            lags,
            threshold,
            padded: AlignedVec::zeros(frame_len + LANES),
            difference: AlignedVec::zeros(stride),
            cmnd: AlignedVec::zeros(stride),
        })
    }

    /// The length that frames must have.
    pub fn frame_len(&self) -> usize {
        self.frame_len
    }

    /// The pitch of one frame, without allocating. A frame of another length is an error.
    pub fn process(&mut self, frame: &[T]) -> Result<Option<Hz>> {
        length("the frame", frame.len(), self.frame_len)?;
        self.padded[..frame.len()].copy_from_slice(frame);
        self.difference.fill(T::zero());
        dispatch!(self.simd_level, simd => {
            add_terms(simd, &frame[..frame.len() / 2], &self.padded, &mut self.difference);
            normalise(simd, &self.difference, &mut self.cmnd);
        });
        let cmnd = &self.cmnd;
        let Some(mut lag) = self.lags.clone().find(|&lag| cmnd[lag] < self.threshold) else {
            return Ok(None);
        };
        while lag + 1 < self.lags.end && cmnd[lag + 1] < cmnd[lag] {
            lag += 1;
        }
        // At either end of the range the bottom may lie beyond the neighbours.
        let offset = vertex([cmnd[lag - 1], cmnd[lag], cmnd[lag + 1]]).widen().clamp(-1.0, 1.0);
        Ok(Some(Hz(self.rate.get() / (lag as f64 + offset).max(1.0))))
    }
}

/// The pitch of one frame of any length, as [`FrameYin`] finds it. A frame too short for the range
/// has none. This allocates; for many frames, plan a [`FrameYin`].
pub fn yin_frame<T: Real>(frame: &[T], rate: SampleRate, range: Range, threshold: T) -> Option<Hz> {
    FrameYin::new(rate, frame.len(), range, threshold).ok()?.process(frame).ok()?
}
