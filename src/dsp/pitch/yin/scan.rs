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
use crate::dsp::simd::{Aligned, Fma, LANES, OnStack, greater, lesser, minimum};

/// The lags are cut into segments of about this many. A clear tone ends the search early, and the
/// later segments are then left alone.
const SEGMENT: usize = 512;
/// A segment that has shrunk to this share of its size is not trusted.
const LEAST_SHARE: f64 = 0.01;
/// More than the share by which rounding can move a depth.
const ROUNDING: f64 = 1e-5;

type Row<T> = [T; LANES];

#[derive(Debug, Clone)]
pub struct Scan<T> {
    window: usize,
    /// The lags of one lane in one segment.
    run: usize,
    segments: usize,
    /// Lane l of row n is sample n + l·`run`. Row `oldest` is the one just before the window.
    samples: Aligned<T>,
    oldest: usize,
    /// For each segment, its rows of d, with the lag before and the lag after each run.
    rows: Aligned<T>,
    /// The greatest size of each segment that is up to date, since it was last exact.
    sizes: Vec<T>,
    exact: Aligned<T>,
    /// For each run, the sum of d before it, and a depth that none of its dips is under.
    starts: Aligned<T>,
    depths: Aligned<T>,
    /// Whether each segment's depths are those of real dips, or only bounds.
    surveyed: Vec<bool>,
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
fn slid<T: Real>(fma: Fma, d: Row<T>, (leaving, old): (T, Row<T>), (entering, new): (T, Row<T>)) -> Row<T> {
    let (old, new) = (each(|i| leaving - old[i]), each(|i| entering - new[i]));
    each(|i| greater(T::zero(), d[i] + fma.mul_add(new[i], new[i], -(old[i] * old[i]))))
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
            segments: 0,
            samples: Aligned::zeros((2 * window + lags + 3) * LANES),
            oldest: 0,
            rows: Aligned::zeros(lags + 2 * LANES * segments),
            sizes: Vec::with_capacity(segments),
            exact: Aligned::zeros(lags + LANES),
            starts: Aligned::zeros(segments * LANES),
            depths: Aligned::zeros(segments * LANES),
            surveyed: vec![false; segments],
        };
        scan.restart(window);
        scan
    }

    /// Starts over. Does not allocate unless the window exceeds the one it was made with.
    pub fn restart(&mut self, window: usize) {
        let (segments, run) = shape(window);
        (self.window, self.run, self.segments, self.oldest) = (window, run, segments, 1);
        self.samples.refill((2 * window + segments * run * LANES + 3) * LANES);
        self.rows.refill(segments * (run + 2) * LANES);
        self.exact.refill((segments * run + 1) * LANES);
        self.sizes.clear();
    }

    /// Takes the sample that `difference` has just taken. Returns the first dip under `threshold`, or
    /// failing that the lowest. `afresh` asks for exact sums.
    #[inline(always)]
    pub fn tick(
        &mut self,
        fma: Fma,
        sample: T,
        difference: &Difference<T>,
        afresh: bool,
        threshold: T,
    ) -> Option<Dip<T>> {
        self.push(sample);
        let sliding = if afresh { 0 } else { self.sizes.len() };
        self.sizes.truncate(sliding);
        let (mut sum, mut first, segments) = (T::min_positive_value(), None, self.segments);
        for segment in 0..segments {
            if first.is_some() && segment >= sliding {
                break;
            }
            let totals = self.update(fma, segment, difference);
            if first.is_none() {
                let starts = &mut self.starts.as_chunks_mut::<LANES>().0[segment];
                for i in 0..LANES {
                    (starts[i], sum) = (sum, sum + totals[i]);
                }
                // Over the first lags the mean of d still moves too much for a bound to be of use.
                if segment == 0 {
                    self.survey(fma, segment)
                } else {
                    self.bound(fma, segment, totals)
                }
                first = self.locate(
                    fma,
                    segment * LANES..(segment + 1) * LANES,
                    threshold,
                    #[inline(always)]
                    |depths| {
                        (minimum(depths) < threshold).then(|| depths.iter().position(|&depth| depth < threshold))?
                    },
                );
            }
        }
        if first.is_some() {
            return first;
        }
        self.locate(
            fma,
            0..segments * LANES,
            threshold,
            #[inline(always)]
            |depths| {
                let least = Some(minimum(depths)).filter(|least| least.is_finite())?;
                depths.iter().position(|&depth| depth == least)
            },
        )
    }

    /// Copies the newest d from lag `first` on. Returns false if the search ended well before those lags.
    #[inline(always)]
    pub fn copy(&self, first: usize, out: &mut [T]) -> bool {
        let (mut run, mut row, mut out) = (first / self.run, first % self.run, out);
        while !out.is_empty() && run / LANES < self.sizes.len() {
            let rows = &self.rows[self.span(run / LANES)].as_chunks::<LANES>().0[row + 1..=self.run];
            let (now, later) = out.split_at_mut(rows.len().min(out.len()));
            now.iter_mut().zip(rows).for_each(|(d, row)| *d = row[run % LANES]);
            (run, row, out) = (run + 1, 0, later);
        }
        out.is_empty()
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
        // In a very short window, the last lanes fall before the first row.
        let (mut at, samples) = ((self.oldest + 2 * self.window) * LANES, &mut *self.samples);
        for _ in 0..LANES {
            if let Some(slot) = samples.get_mut(at) {
                *slot = sample;
            }
            at = at.wrapping_sub(self.run * LANES - 1);
        }
    }

    /// Brings a segment up to this tick, and returns the sum of each run.
    #[inline(always)]
    fn update(&mut self, fma: Fma, segment: usize, difference: &Difference<T>) -> Row<T> {
        let size_of = |totals: &Row<T>| totals[0] + totals[LANES / 2];
        if let Some(&size) = self.sizes.get(segment) {
            let totals = self.slide(fma, segment);
            if size_of(&totals) >= T::of(LEAST_SHARE) * size {
                self.sizes[segment] = greater(size_of(&totals), size);
                return totals;
            }
        }
        let totals = self.refresh(fma, segment, difference);
        match self.sizes.get_mut(segment) {
            Some(size) => *size = size_of(&totals),
            None => self.sizes.push(size_of(&totals)),
        }
        totals
    }

    #[inline(always)]
    fn slide(&mut self, fma: Fma, segment: usize) -> Row<T> {
        let (span, samples, mut totals) = (self.span(segment), self.samples.as_chunks::<LANES>().0, [T::zero(); LANES]);
        let rows = self.rows[span].as_chunks_mut::<LANES>().0;
        let term = |at: usize| (samples[at][0], &samples[at + segment * self.run * LANES - 1..][..self.run + 2]);
        let ((leaving, old), (entering, new)) = (term(self.oldest), term(self.oldest + self.window));
        for end in [0, self.run + 1] {
            rows[end] = slid(fma, rows[end], (leaving, old[end]), (entering, new[end]));
        }
        for (row, (old, new)) in rows[1..=self.run].iter_mut().zip(old[1..].iter().zip(&new[1..])) {
            let d = slid(fma, *row, (leaving, *old), (entering, *new));
            (*row, totals) = (d, each(|i| totals[i] + d[i]));
        }
        black_box(OnStack(totals)).0
    }

    #[inline(always)]
    fn refresh(&mut self, fma: Fma, segment: usize, difference: &Difference<T>) -> Row<T> {
        let (first, span, mut totals) = (segment * self.run * LANES, self.span(segment), [T::zero(); LANES]);
        let lags = first.saturating_sub(LANES).min(difference.stride())
            ..(first + (self.run + 1) * LANES).min(difference.stride());
        difference.sum(fma, 0, lags.start, &mut self.exact[lags]);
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

    /// The sum of d before each run of a segment, and the run's first lag.
    #[inline(always)]
    fn outset(&self, segment: usize) -> [Row<T>; 2] {
        let lags = each(|i| (T::of((segment * LANES) as f64) + T::of(i as f64)) * T::of(self.run as f64));
        // Without this barrier, and the one on the depths, the compiler splits the lanes to suit the code around them.
        black_box(OnStack([self.starts.as_chunks().0[segment], lags])).0
    }

    /// Bounds each run from its least d, which spares a division for every lag. The mean of d is at its greatest
    /// either at the run's end, or at its start if all that follows is that least value.
    #[inline(always)]
    fn bound(&mut self, fma: Fma, segment: usize, totals: Row<T>) {
        let ([starts, lags], rest) = (self.outset(segment), T::of((self.run - 1) as f64));
        let mut least = [T::infinity(); LANES];
        for &row in &self.rows[self.span(segment)].as_chunks::<LANES>().0[1..=self.run] {
            least = each(|i| lesser(row[i], least[i]));
        }
        let OnStack([least, totals]) = black_box(OnStack([least, totals]));
        let first = each(|i| normalised(fma, lags[i], least[i], starts[i] + (totals[i] - rest * least[i])));
        let last = each(|i| normalised(fma, lags[i] + rest, least[i], starts[i] + totals[i]));
        let depths = each(|i| T::of(1.0 - ROUNDING) * lesser(first[i], last[i]));
        (self.depths.as_chunks_mut().0[segment], self.surveyed[segment]) = (black_box(OnStack(depths)).0, false);
    }

    /// Finds the depth of the lowest dip in each run of a segment, but not where it is.
    #[inline(always)]
    fn survey(&mut self, fma: Fma, segment: usize) {
        let (rows, [mut sums, lags]) = (self.rows[self.span(segment)].as_chunks::<LANES>().0, self.outset(segment));
        let mut at = each(|i| normalised(fma, lags[i] - T::one(), rows[0][i], sums[i]));
        // `fallen` is the last value if the curve fell to it, and so a dip if it rises next.
        let ([mut fallen, mut depths], mut step) = ([[T::infinity(); LANES]; 2], T::zero());
        // A short loop for each step, which is the form that the compiler turns into vectors.
        for &row in &rows[1..] {
            sums = each(|i| sums[i] + row[i]);
            let after = each(|i| normalised(fma, lags[i] + step, row[i], sums[i]));
            let lower = each(|i| lesser(fallen[i], depths[i]));
            depths = each(|i| if at[i] < after[i] { lower[i] } else { depths[i] });
            fallen = each(|i| if at[i] < after[i] { T::infinity() } else { after[i] });
            (at, step) = (after, step + T::one());
        }
        (self.depths.as_chunks_mut().0[segment], self.surveyed[segment]) = (black_box(OnStack(depths)).0, true);
    }

    /// The dip of the run that `choose` picks by the depths of these runs.
    ///
    /// A run may prove shallower than its bound, or than a survey that counted lags outside the window. The choice
    /// is then made anew, and no more by bounds, so that the work is never much more than a survey of all.
    #[inline(always)]
    fn locate(
        &mut self,
        fma: Fma,
        runs: Range<usize>,
        threshold: T,
        choose: impl Fn(&[T]) -> Option<usize>,
    ) -> Option<Dip<T>> {
        let mut tried: Option<(usize, Dip<T>)> = None;
        loop {
            let run = runs.start + choose(&self.depths[runs.clone()])?;
            match tried {
                Some((same, dip)) if same == run && dip.depth <= self.depths[run] => return Some(dip),
                Some(_) if !self.surveyed[run / LANES] => self.survey(fma, run / LANES),
                _ => {
                    let dip = self.search(fma, run, threshold);
                    if dip.depth < threshold || dip.depth <= self.depths[run] {
                        return Some(dip);
                    }
                    (self.depths[run], tried) = (dip.depth, Some((run, dip)));
                }
            }
        }
    }

    /// A run's first dip that is under the threshold or as deep as its survey found, or else its lowest.
    #[inline(always)]
    fn search(&self, fma: Fma, run: usize, threshold: T) -> Dip<T> {
        let (rows, lane) = (self.rows[self.span(run / LANES)].as_chunks::<LANES>().0, run % LANES);
        let (first, mut lowest) = (run * self.run, Dip { lag: 0, depth: T::infinity() });
        let (mut place, mut sum) = (T::of(first as f64), self.starts[run] + rows[1][lane]);
        let mut before = normalised(fma, place - T::one(), rows[0][lane], self.starts[run]);
        let mut at = normalised(fma, place, rows[1][lane], sum);
        for (lag, row) in (first..self.window - 1).zip(&rows[2..]) {
            (place, sum) = (place + T::one(), sum + row[lane]);
            let after = normalised(fma, place, row[lane], sum);
            if at < lowest.depth && is_dip([before, at, after]) && lag > 1 {
                lowest = Dip { lag, depth: at };
                if at < threshold || at <= self.depths[run] {
                    break;
                }
            }
            (before, at) = (at, after);
        }
        lowest
    }
}
