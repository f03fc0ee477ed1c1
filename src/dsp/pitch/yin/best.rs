//! The best dip so far: of one tick, and of each tick of a batch in the lanes of a vector.
//!
//! YIN takes the first dip under the threshold, or failing that the lowest. So a dip has a rank, which is 0 under the
//! threshold and else its depth. The lower rank wins, and of equal ranks the shorter lag.

use super::batch::Ticks;
use super::cmnd::{normalised, normalised_lanes};
use super::difference::BATCH;
use crate::dsp::Real;
use crate::dsp::pitch::dip::is_dip;
use crate::dsp::simd::*;

type Mask<T, S> = <Vector<T, S> as SimdBase<S>>::Mask;

#[inline(always)]
pub fn rank_lanes<S: Simd, T: Real>(simd: S, depths: Vector<T, S>, threshold: T) -> Vector<T, S> {
    depths.simd_lt(Vector::<T, S>::splat(simd, threshold)).select(Vector::<T, S>::splat(simd, T::zero()), depths)
}

/// The depth and the rank are infinite where there is no dip.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Best<V> {
    pub depth: V,
    rank: V,
    pub lag: V,
}

impl<T: Real> Best<T> {
    /// Goes on through longer lags from `first_lag`. `sum` is the running sum of d before that, and `d` has a
    /// neighbour at each end.
    #[inline(always)]
    pub fn walk(&mut self, fma: Fma, first_lag: usize, mut sum: T, threshold: T, d: &[T]) {
        let &[d_before, d_at, ref rest @ ..] = d else { return };
        let mut lag = T::of(first_lag as f64);
        let mut before = normalised(fma, lag - T::one(), d_before, sum);
        sum += d_at;
        let mut at = normalised(fma, lag, d_at, sum);
        for &d_after in rest {
            sum += d_after;
            let after = normalised(fma, lag + T::one(), d_after, sum);
            let rank = if at < threshold { T::zero() } else { at };
            if is_dip([before, at, after]) & (rank < self.rank) {
                *self = Self { depth: at, rank, lag };
            }
            before = at;
            at = after;
            lag += T::one();
        }
    }
}

#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct BatchBest<T>(pub Best<Ticks<T>>);

impl<T: Real> BatchBest<T> {
    #[inline(always)]
    pub fn none() -> Self {
        Self(Best { depth: [T::infinity(); BATCH], rank: [T::infinity(); BATCH], lag: [T::zero(); BATCH] })
    }

    #[inline(always)]
    pub fn of_tick(&self, tick: usize) -> Best<T> {
        Best { depth: self.0.depth[tick], rank: self.0.rank[tick], lag: self.0.lag[tick] }
    }

    /// Where a rank and a lag beat those of the ticks from `lane` on.
    #[inline(always)]
    fn is_beaten<S: Simd>(&self, simd: S, lane: usize, rank: Vector<T, S>, lag: Vector<T, S>) -> Mask<T, S> {
        let own_rank: Vector<T, S> = load(simd, &self.0.rank, lane);
        let own_lag: Vector<T, S> = load(simd, &self.0.lag, lane);
        rank.simd_lt(own_rank) | (rank.simd_eq(own_rank) & lag.simd_lt(own_lag))
    }

    /// Whether a dip of this rank and lag would be the best of any tick.
    #[inline(always)]
    pub fn could_improve<S: Simd>(&self, simd: S, rank: T, lag: usize) -> bool {
        let rank = Vector::<T, S>::splat(simd, rank);
        let lag = Vector::<T, S>::splat(simd, T::of(lag as i32 as f64));
        let mut could = false;
        for lane in (0..BATCH).step_by(Vector::<T, S>::LEN) {
            could |= self.is_beaten(simd, lane, rank, lag).any_true();
        }
        could
    }

    /// [`Best::walk`] for every tick. Here the lags may also lie before those that were walked earlier.
    #[simd]
    pub fn walk<S: Simd>(&mut self, simd: S, first_lag: usize, sums: &Ticks<T>, threshold: T, d: &[Ticks<T>]) {
        let [d_before, d_at, rest @ ..] = d else { return };
        let one = Vector::<T, S>::splat(simd, T::one());
        let infinity = Vector::<T, S>::splat(simd, T::infinity());
        for lane in (0..BATCH).step_by(Vector::<T, S>::LEN) {
            let mut lag = Vector::<T, S>::splat(simd, T::of(first_lag as i32 as f64));
            let mut found = Best { depth: infinity, rank: infinity, lag };
            let mut sum: Vector<T, S> = load(simd, sums, lane);
            let mut before = normalised_lanes::<S, T>(simd, lag - one, load(simd, d_before, lane), sum);
            let d_at: Vector<T, S> = load(simd, d_at, lane);
            sum += d_at;
            let mut at = normalised_lanes::<S, T>(simd, lag, d_at, sum);
            for d_after in rest {
                let d_after: Vector<T, S> = load(simd, d_after, lane);
                sum += d_after;
                let after = normalised_lanes::<S, T>(simd, lag + one, d_after, sum);
                let rank = rank_lanes::<S, T>(simd, at, threshold);
                let is_better = before.simd_ge(at) & at.simd_lt(after) & rank.simd_lt(found.rank);
                found.depth = is_better.select(at, found.depth);
                found.rank = is_better.select(rank, found.rank);
                found.lag = is_better.select(lag, found.lag);
                before = at;
                at = after;
                lag += one;
            }
            let is_better = self.is_beaten(simd, lane, found.rank, found.lag);
            let Best { depth, rank, lag } = &mut self.0;
            for (new, old) in [(found.depth, depth), (found.rank, rank), (found.lag, lag)] {
                store(is_better.select(new, load::<S, Vector<T, S>>(simd, old, lane)), old, lane);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{levels, noise};

    #[test]
    fn each_lane_finds_what_the_walk_of_one_tick_does() {
        let d = Vec::from_iter(noise(1, 18 * BATCH).iter().map(|x| 1.0 + x));
        let d = d.as_chunks::<BATCH>().0;
        for (level, threshold) in levels().into_iter().flat_map(|level| [(level, 0.01), (level, 0.4)]) {
            let mut batch = BatchBest::none();
            let fma = dispatch!(level, simd => {
                batch.walk(simd, 32, &[30.0; BATCH], threshold, d);
                Fma::of(simd)
            });
            for tick in 0..BATCH {
                let mut plain = BatchBest::none().of_tick(tick);
                plain.walk(fma, 32, 30.0, threshold, &Vec::from_iter(d.iter().map(|ticks| ticks[tick])));
                assert_eq!(batch.of_tick(tick), plain);
            }
        }
    }
}
