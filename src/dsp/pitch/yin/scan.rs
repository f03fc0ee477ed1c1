//! The newest d, slid along a tick at a time and searched for its dip.
//!
//! A running sum and a search for dips both go from lag to lag, which vectors do badly. So each lane
//! here owns a run of neighbouring lags, and a row holds one lag of each run: the work then goes
//! from row to row. The samples are kept in the same order.
//!
//! Sliding subtracts, and so leaves rounding errors. The rows are therefore taken afresh from the
//! exact sums after each block, and at once if most of their size has been subtracted away.

use std::hint::black_box;
use std::ops::Range;

use super::cmnd::{Dip, normalised};
use super::difference::Difference;
use crate::dsp::Real;
use crate::dsp::pitch::kernel::is_dip;
use crate::dsp::simd::{Aligned, LANES, OnStack, greater, lesser, reduce};

/// The lags are cut into segments of about this many. A clear tone ends the search early, and the
/// later segments are then left alone.
const SEGMENT: usize = 512;
/// A segment that has shrunk to this share of its size is not trusted.
const LEAST_SHARE: f64 = 0.01;

type Row<T> = [T; LANES];

#[derive(Debug, Clone)]
pub struct Scan<T> {
    window: usize,
    /// The lags of one lane in one segment.
    run: usize,
    /// Lane l of row n is sample n + l·`run`. Row `oldest` is the one just before the window.
    samples: Aligned<T>,
    oldest: usize,
    /// For each segment, its rows of d, with the lag before and the lag after each run.
    rows: Aligned<T>,
    /// The greatest size of each segment that is up to date, since it was last exact.
    sizes: Vec<T>,
    exact: Aligned<T>,
}

#[inline(always)]
fn each<T: Real>(lane: impl Fn(usize) -> T) -> Row<T> {
    let mut row = [T::zero(); LANES];
    for (i, value) in row.iter_mut().enumerate() {
        *value = lane(i);
    }
    row
}

/// A row of d with one term gone and one come. Each is a sample, and the row that lags behind it.
#[inline(always)]
fn slid<T: Real>(d: Row<T>, (leaving, old): (T, Row<T>), (entering, new): (T, Row<T>)) -> Row<T> {
    let (old, new) = (each(|i| leaving - old[i]), each(|i| entering - new[i]));
    each(|i| greater(T::zero(), d[i] + (new[i] * new[i] - old[i] * old[i])))
}

/// The number of segments, and the run.
fn shape(window: usize) -> (usize, usize) {
    let segments = ((window + SEGMENT / 2) / SEGMENT).max(1);
    (segments, window.div_ceil(segments * LANES))
}

impl<T: Real> Scan<T> {
    pub fn new(window: usize) -> Self {
        // With room for the shape of any smaller window.
        let (segments, lags) = (shape(window).0, window + LANES * shape(window).0);
        let mut scan = Self {
            window,
            run: 0,
            samples: Aligned::zeros((2 * window + lags + 3) * LANES),
            oldest: 0,
            rows: Aligned::zeros(lags + 2 * LANES * segments),
            sizes: Vec::with_capacity(segments),
            exact: Aligned::zeros(lags + LANES),
        };
        scan.restart(window);
        scan
    }

    /// Starts over. Does not allocate unless the window exceeds the one it was made with.
    pub fn restart(&mut self, window: usize) {
        let (segments, run) = shape(window);
        (self.window, self.run, self.oldest) = (window, run, 1);
        self.samples.refill((2 * window + segments * run * LANES + 3) * LANES);
        self.rows.refill(segments * (run + 2) * LANES);
        self.exact.refill((segments * run + 1) * LANES);
        self.sizes.clear();
    }

    /// Takes the sample that `difference` has just taken. Returns the first dip under `threshold`, or
    /// failing that the lowest. `afresh` asks for exact sums.
    #[inline(always)]
    pub fn tick(&mut self, sample: T, difference: &Difference<T>, afresh: bool, threshold: T) -> Option<Dip<T>> {
        self.push(sample);
        let sliding = if afresh { 0 } else { self.sizes.len() };
        self.sizes.truncate(sliding);
        let (mut sum, mut lowest, mut done) = (T::zero(), Dip { lag: 0, depth: T::infinity() }, false);
        for segment in 0..shape(self.window).0 {
            if done && segment >= sliding {
                break;
            }
            let totals = self.update(segment, difference);
            if !done {
                let dip = self.search(segment, totals, &mut sum, threshold);
                (lowest, done) = (if dip.depth < lowest.depth { dip } else { lowest }, dip.depth < threshold);
            }
        }
        lowest.depth.is_finite().then_some(lowest)
    }

    /// The newest d at `lag`, unless the search ended well before it.
    #[inline(always)]
    pub fn get(&self, lag: usize) -> Option<T> {
        let (run, row) = (lag / self.run, lag % self.run + 1);
        (run / LANES < self.sizes.len()).then(|| self.rows[self.span(run / LANES).start + row * LANES + run % LANES])
    }

    #[inline(always)]
    fn span(&self, segment: usize) -> Range<usize> {
        segment * (self.run + 2) * LANES..(segment + 1) * (self.run + 2) * LANES
    }

    #[inline(always)]
    fn push(&mut self, sample: T) {
        if self.oldest > self.window {
            self.samples.copy_within(self.window * LANES.., 0);
            self.oldest -= self.window;
        }
        self.oldest += 1;
        let newest = self.oldest + 2 * self.window;
        for lane in 0..LANES {
            if let Some(row) = newest.checked_sub(lane * self.run) {
                self.samples[row * LANES + lane] = sample;
            }
        }
    }

    /// Brings a segment up to this tick, and returns the sum of each run.
    #[inline(always)]
    fn update(&mut self, segment: usize, difference: &Difference<T>) -> Row<T> {
        let size_of = |totals: &Row<T>| totals[0] + totals[LANES / 2];
        if let Some(&size) = self.sizes.get(segment) {
            let totals = self.slide(segment);
            if size_of(&totals) >= T::of(LEAST_SHARE) * size {
                self.sizes[segment] = greater(size_of(&totals), size);
                return totals;
            }
        }
        let totals = self.refresh(segment, difference);
        match self.sizes.get_mut(segment) {
            Some(size) => *size = size_of(&totals),
            None => self.sizes.push(size_of(&totals)),
        }
        totals
    }

    #[inline(always)]
    fn slide(&mut self, segment: usize) -> Row<T> {
        let (span, samples, mut totals) = (self.span(segment), self.samples.as_chunks::<LANES>().0, [T::zero(); LANES]);
        let rows = self.rows[span].as_chunks_mut::<LANES>().0;
        let term = |at: usize| (samples[at][0], &samples[at + segment * self.run * LANES - 1..][..self.run + 2]);
        let ((leaving, old), (entering, new)) = (term(self.oldest), term(self.oldest + self.window));
        for number in [0, self.run + 1] {
            rows[number] = slid(rows[number], (leaving, old[number]), (entering, new[number]));
        }
        for (number, row) in rows[..=self.run].iter_mut().enumerate().skip(1) {
            let d = slid(*row, (leaving, old[number]), (entering, new[number]));
            (*row, totals) = (d, each(|i| totals[i] + d[i]));
        }
        black_box(OnStack(totals)).0
    }

    #[inline(always)]
    fn refresh(&mut self, segment: usize, difference: &Difference<T>) -> Row<T> {
        let (first, span, mut totals) = (segment * self.run * LANES, self.span(segment), [T::zero(); LANES]);
        let lags = first.saturating_sub(LANES).min(difference.stride())
            ..(first + (self.run + 1) * LANES).min(difference.stride());
        difference.sum(0, lags.start, &mut self.exact[lags]);
        for (number, row) in self.rows[span].as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            for (lane, d) in row.iter_mut().enumerate() {
                *d = self.exact[(first + lane * self.run + number).saturating_sub(1)];
            }
            if (1..=self.run).contains(&number) {
                totals.iter_mut().zip(row).for_each(|(total, d)| *total += *d);
            }
        }
        totals
    }

    /// A segment's first dip under the threshold, or else its lowest. `sum` goes on to its end.
    #[inline(always)]
    fn search(&self, segment: usize, totals: Row<T>, sum: &mut T, threshold: T) -> Dip<T> {
        let rows = self.rows[self.span(segment)].as_chunks::<LANES>().0;
        let [mut sums, mut lags, mut before, mut at, mut found] = [[T::zero(); LANES]; 5];
        for i in 0..LANES {
            (sums[i], *sum) = (*sum, *sum + totals[i]);
        }
        // Without these two barriers the compiler splits the lanes to suit the scalar code around them.
        sums = black_box(OnStack(sums)).0;
        let (run, end, mut depths) = (T::of(self.run as f64), T::of(self.window as f64 - 1.0), [T::infinity(); LANES]);
        for i in 0..LANES {
            lags[i] = (T::of((segment * LANES) as f64) + T::of(i as f64)) * run;
            before[i] = normalised(lags[i] - T::one(), rows[0][i], sums[i]);
            sums[i] += rows[1][i];
            at[i] = normalised(lags[i], rows[1][i], sums[i]);
        }
        // A short loop for each step, which is the form that the compiler turns into vectors.
        for &row in &rows[2..] {
            let next = each(|i| lags[i] + T::one());
            sums = each(|i| sums[i] + row[i]);
            let after = each(|i| normalised(next[i], row[i], sums[i]));
            let mut depth = each(|i| if is_dip([before[i], at[i], after[i]]) { at[i] } else { T::infinity() });
            depth = each(|i| if (lags[i] > T::one()) & (lags[i] < end) { depth[i] } else { T::infinity() });
            depth = each(|i| if depths[i] >= threshold { depth[i] } else { T::infinity() });
            found = each(|i| if depth[i] < depths[i] { lags[i] } else { found[i] });
            depths = each(|i| lesser(depth[i], depths[i]));
            (before, at, lags) = (at, after, next);
        }
        let (depths, found) = black_box(OnStack((depths, found))).0;
        let least = reduce(depths, lesser);
        let lane = depths.iter().position(|&depth| (depth < threshold) | (depth == least)).unwrap_or(0);
        Dip { lag: found[lane].widen() as usize, depth: depths[lane] }
    }
}
