//! The compressor as a stage: detector high-pass, period hold, link, make-up and mix.

use super::chain::CHUNK;
use super::ramp::Ramp;
use super::{Param, Settings};
use crate::dsp::dynamics::{Ballistics, Compressor, Curve, PeakHold};
use crate::dsp::simd::greater;
use crate::dsp::{Biquad, Db, Hz, Result, SampleRate, Seconds, plausible};

/// The hold outlasts the period by this factor, for a pitch that has fallen since it was read.
const HOLD_MARGIN: f64 = 1.02;

#[derive(Debug, Clone)]
struct Channel {
    high_pass: Biquad,
    hold: PeakHold,
    compressor: Compressor,
    wanted: f64,
}

#[derive(Debug, Clone)]
pub struct DynamicsStage {
    rate: SampleRate,
    channels: Vec<Channel>,
    /// Threshold, ratio and knee.
    curve: [Ramp; 3],
    makeup: Ramp,
    link: Ramp,
    /// The mix, or 0 when switched off.
    wet: Ramp,
    filtered: Ramp,
    held: Ramp,
    hold_wanted: bool,
}

fn ballistics(rate: SampleRate, settings: &Settings) -> Result<Ballistics> {
    let time = |param| Seconds::from_millis(settings.get(param).into());
    Ballistics::new(rate, settings.detector(), time(Param::Attack), time(Param::Release))
}

impl DynamicsStage {
    pub fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        let compressor = Compressor::new(Curve::new(Db(0.0), 1.0, Db(0.0))?, ballistics(rate, &Settings::default())?);
        let channel = Channel { high_pass: Biquad::default(), hold: PeakHold::new(rate), compressor, wanted: 0.0 };
        let ramp = Ramp::new(rate);
        Ok(Self {
            rate,
            channels: vec![channel; channels],
            curve: [ramp; 3],
            makeup: ramp,
            link: ramp,
            wet: ramp,
            filtered: ramp,
            held: ramp,
            hold_wanted: false,
        })
    }

    pub fn set(&mut self, settings: &Settings) {
        let was_idle = self.is_idle();
        for (ramp, param) in self.curve.iter_mut().zip([Param::Threshold, Param::Ratio, Param::Knee]) {
            ramp.aim(settings.get(param));
        }
        self.makeup.aim(settings.get(Param::Makeup));
        self.link.aim(settings.get(Param::Link) / 100.0);
        self.hold_wanted = settings.is_on(Param::PeriodHold);
        let cutoff = f64::from(settings.get(Param::ScHighpass));
        self.filtered.aim(cutoff > 0.0);
        for channel in &mut self.channels {
            if cutoff > 0.0 {
                channel.high_pass.retune(&Biquad::high_pass(cutoff / self.rate.get()));
            }
            if let Ok(ballistics) = ballistics(self.rate, settings) {
                channel.compressor.set_ballistics(ballistics);
            }
        }
        if was_idle {
            self.reset();
        }
        self.wet.aim(settings.get(Param::Comp) * settings.get(Param::CompMix) / 100.0);
    }

    pub fn reset(&mut self) {
        self.held.aim(0.0);
        let others = [&mut self.makeup, &mut self.link, &mut self.wet, &mut self.filtered, &mut self.held];
        self.curve.iter_mut().chain(others).for_each(Ramp::land);
        self.move_curve();
        for channel in &mut self.channels {
            channel.high_pass.reset();
            channel.hold.reset();
            channel.compressor.reset();
        }
    }

    pub fn is_idle(&self) -> bool {
        self.wet.rests_at(0.0)
    }

    /// Called with each reading. Without a pitch the span stays while the hold fades out.
    pub fn follow(&mut self, pitch: Option<Hz>) {
        self.held.aim(self.hold_wanted && pitch.is_some());
        for channel in &mut self.channels {
            channel.high_pass.settle();
            if let Some(Hz(pitch)) = pitch {
                channel.hold.set_span(HOLD_MARGIN * self.rate.get() / pitch);
            }
        }
    }

    /// Returns the greatest reduction.
    pub fn process(&mut self, audio: &mut [[f64; CHUNK]], len: usize) -> Db {
        let mut most = 0.0;
        for n in 0..len {
            if self.is_idle() {
                break;
            }
            if self.curve.iter().any(Ramp::is_moving) {
                self.move_curve();
            }
            let (filtered, held) = (self.filtered.tick(), self.held.tick());
            let mut loudest = 0.0;
            for (channel, audio) in self.channels.iter_mut().zip(audio.iter()) {
                let plain = plausible(audio[n]);
                let side = plain + filtered * (channel.high_pass.tick(plain) - plain);
                let Db(wanted) = channel.compressor.wanted(side);
                channel.wanted = wanted + held * (channel.hold.tick(wanted) - wanted);
                loudest = greater(channel.wanted, loudest);
            }
            let (link, makeup, wet) = (self.link.tick(), self.makeup.tick(), self.wet.tick());
            for (channel, audio) in self.channels.iter_mut().zip(audio.iter_mut()) {
                let Db(reduction) = channel.compressor.follow(Db(loudest + (1.0 - link) * (channel.wanted - loudest)));
                audio[n] *= 1.0 - wet + wet * Db(makeup - reduction).amplitude();
                most = greater(reduction, most);
            }
        }
        Db(most)
    }

    fn move_curve(&mut self) {
        let [threshold, ratio, knee] = self.curve.each_mut().map(Ramp::tick);
        if let Ok(curve) = Curve::new(Db(threshold), ratio, Db(knee)) {
            self.channels.iter_mut().for_each(|channel| channel.compressor.set_curve(curve));
        }
    }
}
