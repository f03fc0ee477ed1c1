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
use super::grain::{Grain, MIN_DELAY, Source};
use crate::dsp::simd::*;
use crate::dsp::{SampleRate, Seconds};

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

/// What a voice is to do, as ratios of frequency.
#[derive(Debug, Clone, Copy)]
pub struct Shift {
    pub pitch: f64,
    pub formants: f64,
}

#[derive(Debug, Clone, Copy, Default)]
struct Channel {
    /// With no pitch it decays, so that the sound passes unfiltered.
    offset: f32,
    /// The sums of squares over this hop. The output's is taken before its gain.
    input_energy: f32,
    output_energy: f32,
}

#[derive(Debug, Clone)]
pub struct GrainShifter {
    /// Grains are taken from within half a period of this.
    nominal_delay: f64,
    unvoiced_period: f64,
    gain_rate: f32,
    offset_rate: f32,
    pub shift: Shift,
    falling: Grain,
    /// Until its window opens, it is planned anew at each hop.
    rising: Grain,
    is_plan_stale: bool,
    /// The means over the past hops: of the input, and of the output before its gain.
    powers: [f32; 2],
    wanted_gain: f32,
    gain: f32,
    channels: Vec<Channel>,
    /// The present run of frames, for each channel.
    runs: Vec<CacheAligned<Lanes>>,
}

impl GrainShifter {
    pub fn new(rate: SampleRate, channels: usize, delay: Seconds) -> Self {
        let grain = Grain { centre: 0.0, source: 0.0, speed: 1.0, steepness: 1.0, is_voiced: false };
        let mut shifter = Self {
            nominal_delay: rate.samples(delay).round().max(MIN_DELAY),
            unvoiced_period: rate.samples(UNVOICED_PERIOD).round(),
            gain_rate: rate.samples(GAIN_TIME).recip() as f32,
            offset_rate: rate.samples(OFFSET_TIME).recip() as f32,
            shift: Shift { pitch: 1.0, formants: 1.0 },
            falling: grain,
            rising: grain,
            is_plan_stale: false,
            powers: [0.0; 2],
            wanted_gain: 1.0,
            gain: 1.0,
            channels: vec![Channel::default(); channels],
            runs: vec![CacheAligned::default(); channels],
        };
        shifter.restart(0.0);
        shifter
    }

    pub fn restart(&mut self, now: f64) {
        self.rising =
            Grain { centre: now, source: now - self.nominal_delay, speed: 1.0, steepness: 1.0, is_voiced: false };
        self.powers = [0.0; 2];
        self.wanted_gain = 1.0;
        self.gain = 1.0;
        self.channels.fill(Channel::default());
    }

    pub fn delay(&self) -> f64 {
        self.nominal_delay
    }

    pub fn end_hop(&mut self) {
        let [mut input, mut output] = self.powers.map(|power| POWER_POLE * power);
        for channel in &mut self.channels {
            input += channel.input_energy;
            output += channel.output_energy;
            let offset = if channel.offset.abs() < NEGLIGIBLE_OFFSET { 0.0 } else { channel.offset };
            *channel = Channel { offset, ..Channel::default() };
        }
        self.powers = [input, output].map(|power| if power.is_normal() { power } else { 0.0 });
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

    /// Shifts the history's last piece in runs of up to `LANES` frames. `emit` gets each run's channel, first frame and
    /// samples.
    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, source: Source, mut emit: impl FnMut(usize, usize, &[f32])) {
        let mut first = 0;
        while first < source.history.piece_len() {
            let now = source.start + first as f64;
            self.advance(source.contour, now);
            let until_next_grain = (self.rising.centre - now).ceil() as usize;
            let len = until_next_grain.clamp(1, LANES).min(source.history.piece_len() - first);
            self.runs.fill(CacheAligned::default());
            for grain in [&self.falling, &self.rising] {
                grain.add_to(simd, source, first, len, &mut self.runs);
            }
            let gains = self.next_gains(len);
            for channel in 0..self.channels.len() {
                let inputs =
                    source.history.window(channel, first, self.nominal_delay as usize).unwrap_or(&[0.0; LANES]);
                self.remove_offset_and_apply_gains(channel, inputs, &gains, len);
                emit(channel, first, &self.runs[channel].0[..len]);
            }
            first += len;
        }
    }

    #[inline(always)]
    fn next_gains(&mut self, len: usize) -> Lanes {
        let mut gains = [0.0; LANES];
        let mut gain = self.gain;
        for slot in &mut gains[..len] {
            gain += self.gain_rate * (self.wanted_gain - gain);
            *slot = gain;
        }
        self.gain = gain;
        gains
    }

    /// It also sums the energies, frame by frame, so that they do not depend on where the runs begin.
    #[inline(always)]
    fn remove_offset_and_apply_gains(&mut self, channel: usize, inputs: &Lanes, gains: &Lanes, len: usize) {
        let run = &mut self.runs[channel].0[..len];
        let offset_pole = 1.0 - self.offset_rate;
        let offset_share = if self.rising.is_voiced { self.offset_rate } else { 0.0 };
        let mut state = self.channels[channel];
        for ((sample, input), gain) in run.iter_mut().zip(inputs).zip(gains) {
            let output = *sample - state.offset;
            state.offset = offset_pole * state.offset + offset_share * *sample;
            state.input_energy += input * input;
            state.output_energy += output * output;
            *sample = gain * output;
        }
        self.channels[channel] = state;
    }
}
