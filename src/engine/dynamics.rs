//! The compressor as a stage: detector high-pass, period hold, link, make-up and mix.

use std::ops::Range;

use super::CHUNK;
use super::ramp::Ramp;
use super::{Param, Settings};
use crate::dsp::dynamics::{Ballistics, Compressor, Curve, Detector, PeakHold};
use crate::dsp::simd::{Fma, LANES, each, greater, peak, recur};
use crate::dsp::{Biquad, Db, Hz, Memory, Result, SampleRate, Seconds, coarse, plausible};

/// The hold outlasts the period by this factor, for a pitch that has fallen since it was read.
const HOLD_MARGIN: f64 = 1.02;
/// The samples whose logarithms, or exponentials, are taken side by side.
const GROUP: usize = 2 * LANES;

#[derive(Debug, Clone)]
struct Channel {
    memory: Memory,
    hold: PeakHold,
    compressor: Compressor,
    /// The side chain, then the reduction wanted, then the reduction applied, then the gain.
    wanted: [f32; CHUNK],
}

#[derive(Debug, Clone)]
pub struct DynamicsStage {
    rate: SampleRate,
    channels: Vec<Channel>,
    /// Threshold, ratio and knee.
    curve: [Ramp; 3],
    /// The logarithms of attack and release. A sudden short time would let the gain jump.
    times: [Ramp; 2],
    detector: Detector,
    makeup: Ramp,
    link: Ramp,
    /// The mix, or 0 when switched off.
    wet: Ramp,
    high_pass: Biquad,
    filtered: Ramp,
    held: Ramp,
    hold_wanted: bool,
    scratch: [[f32; CHUNK]; 4],
}

impl DynamicsStage {
    pub fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        let ballistics = Ballistics::new(rate, Detector::default(), Seconds(1.0), Seconds(1.0))?;
        let compressor = Compressor::new(Curve::new(Db(0.0), 1.0, Db(0.0))?, ballistics);
        let channel =
            Channel { memory: Memory::default(), hold: PeakHold::new(rate), compressor, wanted: [0.0; CHUNK] };
        let ramp = Ramp::new(rate);
        Ok(Self {
            rate,
            channels: vec![channel; channels],
            curve: [ramp; 3],
            times: [ramp; 2],
            detector: Detector::default(),
            makeup: ramp,
            link: ramp,
            wet: ramp,
            high_pass: Biquad::default(),
            filtered: ramp,
            held: ramp,
            hold_wanted: false,
            scratch: [[0.0; CHUNK]; 4],
        })
    }

    pub fn set(&mut self, settings: &Settings) {
        let was_idle = self.is_idle();
        for (ramp, param) in self.curve.iter_mut().zip([Param::Threshold, Param::Ratio, Param::Knee]) {
            ramp.aim(settings.get(param));
        }
        for (ramp, param) in self.times.iter_mut().zip([Param::Attack, Param::Release]) {
            ramp.aim(f64::from(settings.get(param)).ln());
        }
        self.detector = settings.detector();
        self.update_law();
        self.makeup.aim(settings.get(Param::Makeup));
        self.link.aim(settings.get(Param::Link) / 100.0);
        self.hold_wanted = settings.is_on(Param::PeriodHold);
        let cutoff = f64::from(settings.get(Param::ScHighpass));
        if self.filtered.rests_at(0.0) {
            self.channels.iter_mut().for_each(|channel| channel.memory = Memory::default());
        }
        self.filtered.aim(cutoff > 0.0);
        if cutoff > 0.0 {
            self.high_pass = Biquad::high_pass(cutoff / self.rate.get());
        }
        if was_idle {
            self.reset();
        }
        self.wet.aim(settings.get(Param::Comp) * settings.get(Param::CompMix) / 100.0);
    }

    pub fn reset(&mut self) {
        self.held.aim(0.0);
        let others = [&mut self.makeup, &mut self.link, &mut self.wet, &mut self.filtered, &mut self.held];
        self.curve.iter_mut().chain(&mut self.times).chain(others).for_each(Ramp::land);
        self.update_law();
        for channel in &mut self.channels {
            channel.memory = Memory::default();
            channel.hold.reset();
            channel.compressor.reset();
        }
    }

    pub fn is_idle(&self) -> bool {
        self.wet.rests_at(0.0)
    }

    /// Called with each reading. Without a pitch the span stays while the hold fades out.
    pub fn update(&mut self, pitch: Option<Hz>) {
        self.held.aim(self.hold_wanted && pitch.is_some());
        for channel in &mut self.channels {
            channel.memory.settle();
            channel.compressor.settle();
            if let Some(Hz(pitch)) = pitch {
                channel.hold.set_span(HOLD_MARGIN * self.rate.get() / pitch);
            }
        }
    }

    /// Returns the greatest reduction.
    #[inline(always)]
    pub fn process(&mut self, fma: Fma, audio: &mut [[f32; CHUNK]], len: usize) -> Db {
        let mut start = 0;
        let mut most = 0.0;
        while start < len && !self.is_idle() {
            // The law can only change between runs, so while it moves a run is one sample.
            let gliding = self.curve.iter().chain(&self.times).any(Ramp::is_moving);
            if gliding {
                self.glide();
            }
            let frames = start..if gliding { start + 1 } else { len };
            start = frames.end;
            self.detect(fma, audio, frames.clone());
            most = greater(self.turn_down(fma, audio, frames), most);
        }
        Db(most.into())
    }

    /// Finds the reduction that each channel wants. Each step is a loop of its own, so that those
    /// without memory vectorise.
    #[inline(always)]
    fn detect(&mut self, fma: Fma, audio: &[[f32; CHUNK]], frames: Range<usize>) {
        let is_filtered = !self.filtered.rests_at(0.0);
        let is_fading = self.filtered.is_moving();
        let len = frames.len();
        let [filtered, held, loudest, spare] = self.scratch.each_mut().map(|row| &mut row[..len]);
        let filtered = self.filtered.fill(filtered);
        let held = self.held.fill(held);
        for (channel, audio) in self.channels.iter_mut().zip(audio) {
            channel.wanted.iter_mut().zip(&audio[frames.clone()]).for_each(|(side, &sample)| *side = plausible(sample));
        }
        if is_filtered {
            let high_pass = self.high_pass;
            let sides = self
                .channels
                .iter_mut()
                .take(audio.len())
                .map(|channel| (&mut channel.memory, &mut channel.wanted[..len]));
            recur(
                sides,
                #[inline(always)]
                move |memory, sample| high_pass.tick(fma, memory, sample.into()) as f32,
            );
        }
        for (number, (channel, audio)) in self.channels.iter_mut().zip(audio).enumerate() {
            if is_fading {
                for ((side, &sample), share) in channel.wanted.iter_mut().zip(&audio[frames.clone()]).zip(filtered) {
                    *side = share * *side + (1.0 - share) * plausible(sample);
                }
            }
            channel.compressor.want_each(fma, groups(&mut channel.wanted, len));
            let wanted = &mut channel.wanted[..len];
            channel.hold.process(wanted, spare);
            for ((wanted, loudest), (peak, share)) in wanted.iter_mut().zip(&mut *loudest).zip(spare.iter().zip(held)) {
                *wanted += share * (peak - *wanted);
                *loudest = greater(*wanted, if number > 0 { *loudest } else { 0.0 });
            }
        }
        let link = self.link.fill(spare);
        for channel in &mut self.channels {
            for ((wanted, loudest), link) in channel.wanted.iter_mut().zip(&*loudest).zip(link) {
                *wanted = loudest + (1.0 - link) * (*wanted - loudest);
            }
        }
    }

    #[inline(always)]
    fn turn_down(&mut self, fma: Fma, audio: &mut [[f32; CHUNK]], frames: Range<usize>) -> f32 {
        let [makeup, wet, ..] = &mut self.scratch;
        let len = frames.len();
        let mut most = 0.0;
        self.makeup.fill(&mut makeup[..len]);
        let heard = self.wet.fill(&mut wet[..len]).iter().rposition(|&wet| wet > 0.0).map_or(0, |last| last + 1);
        let rows = self
            .channels
            .iter_mut()
            .take(audio.len())
            .map(|channel| (&mut channel.compressor, &mut channel.wanted[..len]));
        Compressor::smooth_each(fma, rows);
        for (channel, audio) in self.channels.iter_mut().zip(audio) {
            most = greater(peak(&channel.wanted[..heard]), most);
            for (reductions, makeup) in groups(&mut channel.wanted, len).iter_mut().zip(groups(makeup, len)) {
                *reductions = coarse::gain(fma, each(|n| makeup[n] - reductions[n]));
            }
            for ((sample, &gain), &wet) in audio[frames.clone()].iter_mut().zip(&channel.wanted).zip(&*wet) {
                *sample *= fma.mul_add(wet, gain, 1.0 - wet);
            }
        }
        most
    }

    fn glide(&mut self) {
        self.curve.iter_mut().chain(&mut self.times).for_each(|ramp| _ = ramp.tick());
        self.update_law();
    }

    fn update_law(&mut self) {
        let [threshold, ratio, knee] = self.curve.map(|ramp| ramp.value());
        let [attack, release] = self.times.map(|log| Seconds::from_millis(log.value().exp()));
        let curve = Curve::new(Db(threshold), ratio, Db(knee));
        let ballistics = Ballistics::new(self.rate, self.detector, attack, release);
        if let (Ok(curve), Ok(ballistics)) = (curve, ballistics) {
            for channel in &mut self.channels {
                channel.compressor.set_curve(curve);
                channel.compressor.set_ballistics(ballistics);
            }
        }
    }
}

/// The whole groups that hold the first `len` values.
#[inline(always)]
fn groups(row: &mut [f32; CHUNK], len: usize) -> &mut [[f32; GROUP]] {
    &mut row.as_chunks_mut().0[..len.div_ceil(GROUP)]
}
