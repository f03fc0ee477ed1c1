//! One voice by pitch-synchronous overlap-add (Moulines and Charpentier, 1990). Times are in samples.
//!
//! A grain is the input around one pulse, under a window that reaches one period to each side, or one period of the
//! output if that is shorter. Grains follow each other at the output's period. Each keeps the shape of the pulse, and so
//! the formants. Reading it faster or slower moves them.
//!
//! ```text
//!  falling grain      rising grain
//!        ‾‾--._        _.--‾‾
//!        centre        centre
//! ```
//!
//! With no pitch, each grain has the delay of the one before. Their windows sum to 1, so the sound passes unshifted.

use super::contour::Contour;
use crate::dsp::correction::history::History;
use crate::dsp::simd::*;
use crate::dsp::sinc::windowed_sinc;
use crate::dsp::spectrum::Window;
use crate::dsp::{SampleRate, Seconds};

const TAPS: usize = LANES;
/// The fractions of a sample that have a kernel. The rounding is over 60 dB down at a tenth of the rate.
const PHASES: usize = 512;
const MIN_DELAY: f64 = (TAPS / 2) as f64;
/// Enough for the latest voice, and two periods of A0.
pub const MAX_DELAY: Seconds = Seconds::from_millis(120.0);
/// The spacing of grains while there is no pitch.
const UNVOICED_PERIOD: Seconds = Seconds::from_millis(3.0);
/// A grain lies whole periods from the last, and then moves towards the pulse by this share of the distance, times the
/// pulse's strength. The move detunes the output, so it is at most `MAX_PULL` of the output's period.
const PULL: f64 = 0.2;
const MAX_PULL: f64 = 0.005;
/// The gain makes the output's power that of the input. Both are means with this pole per hop.
const POWER_POLE: f32 = 0.9;
const MAX_GAIN: f32 = 4.0;
const GAIN_TIME: Seconds = Seconds::from_millis(5.0);
/// A grain's mean is not 0, so a train of them has an offset. A one-pole mean of this time constant, 15 Hz, is subtracted.
const OFFSET_TIME: Seconds = Seconds::from_millis(10.6);
/// Far above the subnormal numbers, which it would reach by decaying.
const NEGLIGIBLE_OFFSET: f32 = 1e-12;

/// A windowed sinc for each fraction of a sample.
#[derive(Debug, Clone)]
pub struct Kernels(Vec<Lanes>);

impl Kernels {
    pub fn new() -> Self {
        let kernel = |phase: usize| {
            let mut kernel = [0.0; TAPS];
            windowed_sinc(&mut kernel, MIN_DELAY - phase as f64 / PHASES as f64, MIN_DELAY, 0.5, Window::Blackman);
            kernel
        };
        Self((0..PHASES).map(kernel).collect())
    }

    /// The delay of the first tap, and the taps.
    #[inline(always)]
    fn at(&self, delay: f64, max_delay: f64) -> (usize, &Lanes) {
        let steps = (lesser(greater(delay, MIN_DELAY), max_delay) * PHASES as f64 + 0.5) as u32 as usize;
        (steps / PHASES + TAPS / 2, &self.0[steps % PHASES])
    }
}

/// What a voice is to do, as ratios of frequency.
#[derive(Debug, Clone, Copy)]
pub struct Shift {
    pub pitch: f64,
    pub formants: f64,
}

#[derive(Debug, Clone, Copy)]
struct Grain {
    /// In the output, and in the input.
    centre: f64,
    source: f64,
    speed: f64,
    /// The reciprocal of how far its window reaches, on the side that is being played.
    steepness: f64,
    is_voiced: bool,
}

impl Grain {
    fn has_begun(&self, time: f64) -> bool {
        (time - self.centre) * self.steepness > -1.0
    }

    /// The window at `LANES` frames from `time` on: the smoothstep of the distance from its end.
    #[inline(always)]
    fn heights<S: Simd>(&self, simd: S, time: f64) -> f32x16<S> {
        // Whole frames are exact in an `f32`, so a frame's height does not depend on its lane.
        let whole = self.centre.floor();
        let frames = lane_numbers(simd).to_float::<f32x16<S>>() + (time - whole) as f32;
        let distances = (frames - (self.centre - whole) as f32).abs() * self.steepness as f32;
        let x = (-distances + 1.0).max(0.0);
        x * x * (x * -2.0 + 3.0)
    }

    /// The delay at which the input is read.
    #[inline(always)]
    fn delay(&self, time: f64) -> f64 {
        self.centre - self.source + (time - self.centre) * (1.0 - self.speed)
    }
}

/// What voices read from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub history: &'a History,
    pub contour: &'a Contour,
    pub kernels: &'a Kernels,
    /// The time of the first frame of the history's last piece.
    pub start: f64,
}

#[derive(Debug, Clone)]
pub struct GrainShifter {
    /// Grains are taken from within half a period of this.
    nominal_delay: f64,
    max_delay: f64,
    unvoiced_period: f64,
    gain_rate: f32,
    offset_rate: f32,
    pub shift: Shift,
    falling: Grain,
    /// Until its window opens, it is planned anew at each hop.
    rising: Grain,
    is_plan_stale: bool,
    /// The energies of this hop, and the means of those before: of the input, and of the output before its gain.
    energies: [f32; 2],
    powers: [f32; 2],
    wanted_gain: f32,
    gain: f32,
    /// Of each channel. With no pitch it decays, so that the sound passes unfiltered.
    offsets: Vec<f32>,
    /// For each channel, the present run of frames: of the input, and of the two grains together.
    runs: Vec<[Lanes; 2]>,
}

impl GrainShifter {
    pub fn new(rate: SampleRate, channels: usize, delay: Seconds) -> Self {
        let grain = Grain { centre: 0.0, source: 0.0, speed: 1.0, steepness: 1.0, is_voiced: false };
        let mut shifter = Self {
            nominal_delay: rate.samples(delay).round().max(MIN_DELAY),
            max_delay: rate.samples(MAX_DELAY),
            unvoiced_period: rate.samples(UNVOICED_PERIOD).round(),
            gain_rate: rate.samples(GAIN_TIME).recip() as f32,
            offset_rate: rate.samples(OFFSET_TIME).recip() as f32,
            shift: Shift { pitch: 1.0, formants: 1.0 },
            falling: grain,
            rising: grain,
            is_plan_stale: false,
            energies: [0.0; 2],
            powers: [0.0; 2],
            wanted_gain: 1.0,
            gain: 1.0,
            offsets: vec![0.0; channels],
            runs: vec![[[0.0; LANES]; 2]; channels],
        };
        shifter.restart(0.0);
        shifter
    }

    pub fn restart(&mut self, now: f64) {
        self.rising =
            Grain { centre: now, source: now - self.nominal_delay, speed: 1.0, steepness: 1.0, is_voiced: false };
        self.energies = [0.0; 2];
        self.powers = [0.0; 2];
        self.wanted_gain = 1.0;
        self.gain = 1.0;
        self.offsets.fill(0.0);
    }

    pub fn delay(&self) -> f64 {
        self.nominal_delay
    }

    pub fn end_hop(&mut self) {
        for (power, energy) in self.powers.iter_mut().zip(&mut self.energies) {
            *power = POWER_POLE * *power + std::mem::take(energy);
            *power = if power.is_normal() { *power } else { 0.0 };
        }
        self.offsets.iter_mut().filter(|offset| offset.abs() < NEGLIGIBLE_OFFSET).for_each(|offset| *offset = 0.0);
        let [input, output] = self.powers;
        let is_shifting = self.rising.is_voiced && output > 0.0;
        self.wanted_gain = if is_shifting { (input / output).sqrt().clamp(MAX_GAIN.recip(), MAX_GAIN) } else { 1.0 };
        self.is_plan_stale = true;
    }

    /// The grain after the falling one, whose window opens no earlier than `now`.
    fn plan(&self, contour: &Contour, now: f64) -> Grain {
        let last = self.falling;
        let last_delay = last.centre - last.source;
        let Some(voicing) = contour.at(last.centre - self.nominal_delay) else {
            let centre = last.centre.max(now) + self.unvoiced_period;
            let steepness = self.unvoiced_period.recip();
            return Grain { centre, source: centre - last_delay, speed: 1.0, steepness, is_voiced: false };
        };
        // The output's period is that of the sound halfway to the next grain.
        let halfway = last.centre + 0.5 * voicing.period / self.shift.pitch - self.nominal_delay;
        let voicing = contour.at(halfway).unwrap_or(voicing);
        let spacing = (voicing.period / self.shift.pitch).max(2.0);
        let speed = self.shift.formants;
        let reach = spacing.min(voicing.period / speed);
        let centre = (last.centre + spacing).max(now + reach - 1.0);

        // Neither end of the window may read past the newest sample.
        let least_delay = MIN_DELAY + (speed - 1.0).abs() * reach;
        let delay = self.nominal_delay.max(least_delay + 0.5 * voicing.period);
        let wanted = centre - delay;
        let period = contour.at(0.5 * (last.source + wanted)).unwrap_or(voicing).period;
        let nearest = |anchor: f64, time: f64| anchor + period * ((time - anchor) / period).round();
        let source = if last.is_voiced {
            let following = nearest(last.source, wanted);
            let pull = PULL * voicing.pulse_strength * (nearest(voicing.pulse, following) - following);
            following + pull.clamp(-MAX_PULL * spacing, MAX_PULL * spacing)
        } else {
            nearest(voicing.pulse, wanted)
        };
        Grain { centre, source, speed, steepness: reach.recip(), is_voiced: true }
    }

    #[inline(always)]
    fn advance(&mut self, contour: &Contour, now: f64) {
        if now >= self.rising.centre {
            self.falling = self.rising;
            self.rising = self.plan(contour, self.falling.centre);
            self.falling.steepness = self.rising.steepness;
        } else if self.is_plan_stale && !self.rising.has_begun(now) {
            self.rising = self.plan(contour, now);
        }
        self.is_plan_stale = false;
    }

    /// Shifts the history's last piece, and gives each frame's number, channel and sample to `emit`.
    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, source: Source, mut emit: impl FnMut(usize, usize, f32)) {
        let mut first = 0;
        while first < source.history.piece_len() {
            let now = source.start + first as f64;
            self.advance(source.contour, now);
            let until_next_grain = (self.rising.centre - now).ceil() as usize;
            let len = until_next_grain.clamp(1, LANES).min(source.history.piece_len() - first);
            self.overlap_grains(simd, source, first, len);

            let offset_share = if self.rising.is_voiced { self.offset_rate } else { 0.0 };
            let [mut input_energy, mut output_energy] = self.energies;
            for lane in 0..len {
                self.gain += self.gain_rate * (self.wanted_gain - self.gain);
                for (channel, (offset, [inputs, sums])) in self.offsets.iter_mut().zip(&self.runs).enumerate() {
                    let output = sums[lane] - *offset;
                    *offset = (1.0 - self.offset_rate) * *offset + offset_share * sums[lane];
                    input_energy += inputs[lane] * inputs[lane];
                    output_energy += output * output;
                    emit(first + lane, channel, self.gain * output);
                }
            }
            self.energies = [input_energy, output_energy];
            first += len;
        }
    }

    /// Fills the first `len` lanes of `runs`, for the frames from `first` on.
    #[inline(always)]
    fn overlap_grains<S: Simd>(&mut self, simd: S, source: Source, first: usize, len: usize) {
        let now = source.start + first as f64;
        let falling_heights = self.falling.heights(simd, now);
        let rising_heights = self.rising.heights(simd, now);
        for channel in 0..self.runs.len() {
            let falling = self.read(simd, &self.falling, source, channel, first, len);
            let rising = self.read(simd, &self.rising, source, channel, first, len);
            let [inputs, sums] = &mut self.runs[channel];
            store(falling * falling_heights + rising * rising_heights, sums, 0);
            store(samples(simd, source.history, channel, first, self.nominal_delay as usize), inputs, 0);
        }
    }

    /// A grain's sound before its window, with a frame in each lane.
    #[inline(always)]
    fn read<S: Simd>(
        &self,
        simd: S,
        grain: &Grain,
        source: Source,
        channel: usize,
        first: usize,
        len: usize,
    ) -> f32x16<S> {
        let Source { history, kernels, start, .. } = source;
        if grain.speed == 1.0 {
            // The delay stands still, so all frames share one kernel.
            let (delay, kernel) = kernels.at(grain.delay(grain.centre), self.max_delay);
            let mut sum = f32x16::splat(simd, 0.0);
            for (tap, &weight) in kernel.iter().enumerate() {
                sum = samples(simd, history, channel, first, delay - tap).mul_add(f32x16::splat(simd, weight), sum);
            }
            return sum;
        }
        let mut sums = [0.0; LANES];
        for (frame, sum) in (first..first + len).zip(&mut sums) {
            let (delay, kernel) = kernels.at(grain.delay(start + frame as f64), self.max_delay);
            *sum = (samples(simd, history, channel, frame, delay) * load16(simd, kernel, 0)).reduce_sum();
        }
        load16(simd, &sums, 0)
    }
}

/// The samples that start `delay` frames before a `frame` of the last piece.
#[inline(always)]
fn samples<S: Simd>(simd: S, history: &History, channel: usize, frame: usize, delay: usize) -> f32x16<S> {
    match history.window(channel, frame, delay) {
        Some(window) => load16(simd, window, 0),
        None => f32x16::splat(simd, 0.0),
    }
}
