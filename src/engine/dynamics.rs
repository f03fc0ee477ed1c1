//! The compressor as a stage: detector high-pass, period hold, link, make-up and mix.
//!
//! Each step is a loop of its own over the chunk, so that those without memory vectorise.

use std::ops::Range;

use super::loudness::{AutoMakeup, Energies};
use super::ramp::Ramp;
use super::stage::{Hop, Stage};
use super::{CHUNK, Levels, Param, Settings};
use crate::dsp::dynamics::{Ballistics, Compressor, Curve, Detector, PeakHold};
use crate::dsp::simd::*;
use crate::dsp::tuning::Tuning;
use crate::dsp::{Biquad, BiquadState, Db, Hz, Result, SampleRate, Seconds, coarse, plausible};

/// The hold outlasts the period by this factor, for a pitch that has fallen since it was read.
const HOLD_MARGIN: f64 = 1.02;

#[derive(Debug, Clone)]
struct Channel {
    high_pass: BiquadState,
    hold: PeakHold,
    compressor: Compressor,
    /// Of this hop, for the automatic make-up.
    energies: Energies,
    /// The side chain, which becomes in turn the reduction wanted, the reduction applied, and the gain.
    control: [f32; CHUNK],
}

/// The settings that make the compressor's curve and ballistics.
#[derive(Debug, Clone)]
struct Law {
    threshold: Ramp,
    ratio: Ramp,
    knee: Ramp,
    /// ln of the milliseconds. A sudden short time would let the gain jump.
    log_attack: Ramp,
    log_release: Ramp,
    detector: Detector,
}

impl Law {
    fn ramps(&mut self) -> [&mut Ramp; 5] {
        [&mut self.threshold, &mut self.ratio, &mut self.knee, &mut self.log_attack, &mut self.log_release]
    }

    fn set(&mut self, settings: &Settings) {
        self.threshold.set_target(settings.get(Param::Threshold));
        self.ratio.set_target(settings.get(Param::Ratio));
        self.knee.set_target(settings.get(Param::Knee));
        self.log_attack.set_target(f64::from(settings.get(Param::Attack)).ln());
        self.log_release.set_target(f64::from(settings.get(Param::Release)).ln());
        self.detector = settings.detector();
    }

    fn present(&self, rate: SampleRate) -> Result<(Curve, Ballistics)> {
        let curve = Curve::new(Db(self.threshold.value()), self.ratio.value(), Db(self.knee.value()))?;
        let attack = Seconds::from_millis(self.log_attack.value().exp());
        let release = Seconds::from_millis(self.log_release.value().exp());
        Ok((curve, Ballistics::new(rate, self.detector, attack, release)?))
    }
}

#[derive(Debug, Clone)]
pub struct DynamicsStage {
    simd_level: Level,
    rate: SampleRate,
    channels: Vec<Channel>,
    law: Law,
    high_pass: Biquad,
    /// The shares of the high-passed side chain, of the held peak and of the loudest channel, each from 0 to 1.
    high_pass_mix: Ramp,
    peak_hold_mix: Ramp,
    link: Ramp,
    is_hold_on: bool,
    /// In dB: all of the make-up, and the part that the user has set.
    makeup: Ramp,
    manual_makeup: f64,
    auto_makeup: Option<AutoMakeup>,
    /// The mix, or 0 when switched off.
    wet: Ramp,
    scratch: [[f32; CHUNK]; 3],
}

impl Stage for DynamicsStage {
    fn set(&mut self, settings: &Settings, _: &Tuning) {
        let was_idle = self.is_idle();
        self.law.set(settings);
        self.apply_law();
        self.manual_makeup = settings.get(Param::Makeup).into();
        self.auto_makeup = settings.is_on(Param::AutoMakeup).then(|| self.auto_makeup.unwrap_or_default());
        self.set_makeup_target();
        self.link.set_target(settings.get(Param::Link) / 100.0);
        self.is_hold_on = settings.is_on(Param::PeriodHold);
        let cutoff = f64::from(settings.get(Param::ScHighpass));
        if self.high_pass_mix.rests_at(0.0) {
            self.channels.iter_mut().for_each(|channel| channel.high_pass = BiquadState::default());
        }
        self.high_pass_mix.set_target(cutoff > 0.0);
        if cutoff > 0.0 {
            self.high_pass = Biquad::high_pass(cutoff / self.rate.get());
        }
        if was_idle {
            self.reset();
        }
        self.wet.set_target(settings.get(Param::Comp) * settings.get(Param::CompMix) / 100.0);
    }

    fn reset(&mut self) {
        self.auto_makeup = self.auto_makeup.map(|_| AutoMakeup::default());
        self.set_makeup_target();
        self.peak_hold_mix.set_target(0.0);
        let others =
            [&mut self.high_pass_mix, &mut self.peak_hold_mix, &mut self.link, &mut self.makeup, &mut self.wet];
        self.law.ramps().into_iter().chain(others).for_each(Ramp::finish);
        self.apply_law();
        for channel in &mut self.channels {
            channel.high_pass = BiquadState::default();
            channel.hold.reset();
            channel.energies = Energies::default();
            channel.compressor.reset();
        }
    }

    fn is_idle(&self) -> bool {
        self.wet.rests_at(0.0)
    }

    /// Without a pitch, the span of the hold stays as it is while the hold fades out.
    fn update(&mut self, hop: &mut Hop) {
        if let Some(auto_makeup) = &mut self.auto_makeup {
            auto_makeup.update(self.channels.iter_mut().map(|channel| std::mem::take(&mut channel.energies)));
            self.set_makeup_target();
        }
        let pitch = hop.corrected.or(hop.reading.pitch());
        self.peak_hold_mix.set_target(self.is_hold_on && pitch.is_some());
        for channel in &mut self.channels {
            channel.high_pass.flush();
            channel.compressor.flush();
            if let Some(Hz(pitch)) = pitch {
                channel.hold.set_span(HOLD_MARGIN * self.rate.get() / pitch);
            }
        }
    }

    fn process(&mut self, audio: &mut [[f32; CHUNK]], len: usize, levels: &mut Levels) {
        let mut start = 0;
        while start < len && !self.is_idle() {
            // The law can only change between runs of samples, so while it glides a run is one sample.
            let is_gliding = self.law.ramps().iter().any(|ramp| ramp.is_moving());
            if is_gliding {
                self.law.ramps().into_iter().for_each(|ramp| _ = ramp.tick());
                self.apply_law();
            }
            let end = if is_gliding { start + 1 } else { len };
            let reduction = dispatch!(self.simd_level, simd => self.compress(simd, audio, start..end));
            levels.reduction.0 = greater(reduction.into(), levels.reduction.0);
            start = end;
        }
    }
}

impl DynamicsStage {
    pub fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        let ballistics = Ballistics::new(rate, Detector::default(), Seconds(1.0), Seconds(1.0))?;
        let compressor = Compressor::new(Curve::new(Db(0.0), 1.0, Db(0.0))?, ballistics);
        let channel = Channel {
            high_pass: BiquadState::default(),
            hold: PeakHold::new(rate),
            compressor,
            energies: Energies::default(),
            control: [0.0; CHUNK],
        };
        let ramp = Ramp::new(rate);
        let detector = Detector::default();
        Ok(Self {
            simd_level: Level::new(),
            rate,
            channels: vec![channel; channels],
            law: Law { threshold: ramp, ratio: ramp, knee: ramp, log_attack: ramp, log_release: ramp, detector },
            high_pass: Biquad::default(),
            high_pass_mix: ramp,
            peak_hold_mix: ramp,
            link: ramp,
            is_hold_on: false,
            makeup: ramp,
            manual_makeup: 0.0,
            auto_makeup: None,
            wet: ramp,
            scratch: [[0.0; CHUNK]; 3],
        })
    }

    fn set_makeup_target(&mut self) {
        self.makeup.set_target(self.manual_makeup + self.auto_makeup.map_or(0.0, |auto| auto.db()));
    }

    fn apply_law(&mut self) {
        if let Ok((curve, ballistics)) = self.law.present(self.rate) {
            for channel in &mut self.channels {
                channel.compressor.set_curve(curve);
                channel.compressor.set_ballistics(ballistics);
            }
        }
    }

    /// Returns the greatest reduction in dB.
    #[inline(always)]
    fn compress<S: Simd>(&mut self, simd: S, audio: &mut [[f32; CHUNK]], frames: Range<usize>) -> f32 {
        let len = frames.len();
        self.fill_side_chains(simd, audio, frames.clone());
        self.find_wanted_reductions(simd, audio.len(), len);
        let controls = self.channels[..audio.len()].iter_mut();
        Compressor::smooth_each(
            Fma::of(simd),
            controls.map(|channel| (&mut channel.compressor, &mut channel.control[..len])),
        );
        self.apply_reductions(simd, audio, frames)
    }

    #[inline(always)]
    fn fill_side_chains<S: Simd>(&mut self, simd: S, audio: &[[f32; CHUNK]], frames: Range<usize>) {
        let len = frames.len();
        let channels = &mut self.channels[..audio.len()];
        for (channel, audio) in channels.iter_mut().zip(audio) {
            for (side, &sample) in channel.control.iter_mut().zip(&audio[frames.clone()]) {
                *side = plausible(sample);
            }
        }
        if self.high_pass_mix.rests_at(0.0) {
            return;
        }
        let fma = Fma::of(simd);
        let high_pass = self.high_pass;
        recur(
            channels.iter_mut().map(|channel| (&mut channel.high_pass, &mut channel.control[..len])),
            #[inline(always)]
            move |state, sample| high_pass.tick(fma, state, sample.into()) as f32,
        );
        if self.high_pass_mix.is_moving() {
            let mixes = self.high_pass_mix.fill(&mut self.scratch[0][..len]);
            for (channel, audio) in channels.iter_mut().zip(audio) {
                for ((side, &sample), mix) in channel.control.iter_mut().zip(&audio[frames.clone()]).zip(mixes) {
                    *side = mix * *side + (1.0 - mix) * plausible(sample);
                }
            }
        }
    }

    /// The static curve, then the period hold, then the link.
    #[inline(always)]
    fn find_wanted_reductions<S: Simd>(&mut self, simd: S, channels: usize, len: usize) {
        let channels = &mut self.channels[..channels];
        let [mixes, peaks, greatest] = self.scratch.each_mut().map(|row| &mut row[..len]);
        greatest.fill(0.0);
        let hold_mixes = self.peak_hold_mix.fill(mixes);
        for channel in channels.iter_mut() {
            channel.compressor.want_each(simd, vectors(&mut channel.control, len));
            let wanted = &mut channel.control[..len];
            channel.hold.process(wanted, peaks);
            for frame in 0..len {
                wanted[frame] += hold_mixes[frame] * (peaks[frame] - wanted[frame]);
                greatest[frame] = greater(wanted[frame], greatest[frame]);
            }
        }
        let links = self.link.fill(mixes);
        for channel in channels {
            for ((wanted, greatest), link) in channel.control.iter_mut().zip(&*greatest).zip(links) {
                *wanted = greatest + (1.0 - link) * (*wanted - greatest);
            }
        }
    }

    /// Returns the greatest reduction that can be heard.
    #[inline(always)]
    fn apply_reductions<S: Simd>(&mut self, simd: S, audio: &mut [[f32; CHUNK]], frames: Range<usize>) -> f32 {
        let len = frames.len();
        let [makeups, wets, gains] = &mut self.scratch;
        self.makeup.fill(&mut makeups[..len]);
        let wets = self.wet.fill(&mut wets[..len]);
        let audible_len = wets.iter().rposition(|&wet| wet > 0.0).map_or(0, |last| last + 1);
        let mut greatest = 0.0;
        for (channel, audio) in self.channels.iter_mut().zip(audio) {
            greatest = greater(peak(simd, &channel.control[..audible_len]), greatest);
            if self.auto_makeup.is_some() {
                for (gains, reductions) in vectors(gains, len).iter_mut().zip(vectors(&mut channel.control, len)) {
                    coarse::gain(-load16(simd, reductions, 0)).store_array(gains);
                }
                channel.energies.add(&audio[frames.clone()][..audible_len], gains);
            }
            for (reductions, makeups) in vectors(&mut channel.control, len).iter_mut().zip(vectors(makeups, len)) {
                coarse::gain(load16(simd, makeups, 0) - load16(simd, reductions, 0)).store_array(reductions);
            }
            for ((sample, &gain), &wet) in audio[frames.clone()].iter_mut().zip(&channel.control).zip(wets) {
                *sample *= Fma::of(simd).mul_add(wet, gain, 1.0 - wet);
            }
        }
        greatest
    }
}

/// The whole vectors that hold the first `len` values.
#[inline(always)]
fn vectors(row: &mut [f32; CHUNK], len: usize) -> &mut [Lanes] {
    &mut row.as_chunks_mut().0[..len.div_ceil(LANES)]
}
