//! Correction, shifting and harmony as a stage.
//!
//! Correction to the scale alone is the [`CorrectionStage`]'s, whose read head is the cleaner shifter for small steps.
//! For anything more, the [`Harmonizer`] makes the lead.

use super::correction::CorrectionStage;
use super::ramp::Ramp;
use super::stage::{Hop, Stage};
use super::{CHUNK, Levels, Param, Settings};
use crate::dsp::correction::{Harmonizer, Harmony, KeysDown};
use crate::dsp::tuning::Tuning;
use crate::dsp::{Db, Result, SampleRate, Seconds};

/// A harmonizer that has just been switched on is heard only once it has this much sound to read from.
const WARM_UP: Seconds = Seconds::from_millis(30.0);

#[derive(Debug, Clone)]
pub struct VoicesStage {
    correction: CorrectionStage,
    harmonizer: Harmonizer,
    wants_lead: bool,
    /// The share of the harmonizer's lead, in place of the corrected sound.
    lead_share: Ramp,
    harmony_gain: Ramp,
    lead: Vec<[f32; CHUNK]>,
    harmony: Vec<[f32; CHUNK]>,
    scratch: [[f32; CHUNK]; 2],
}

impl VoicesStage {
    pub fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        Ok(Self {
            correction: CorrectionStage::new(rate, channels)?,
            harmonizer: Harmonizer::new(rate, channels, Settings::default().arrangement()),
            wants_lead: false,
            lead_share: Ramp::new(rate),
            harmony_gain: Ramp::new(rate),
            lead: vec![[0.0; CHUNK]; channels],
            harmony: vec![[0.0; CHUNK]; channels],
            scratch: [[0.0; CHUNK]; 2],
        })
    }

    pub fn set_keys(&mut self, keys: &KeysDown, tuning: &Tuning) {
        self.harmonizer.set_keys(keys, tuning);
    }

    fn is_harmonizer_idle(&self) -> bool {
        !self.wants_lead && self.lead_share.rests_at(0.0) && self.harmony_gain.rests_at(0.0)
    }
}

impl Stage for VoicesStage {
    fn set(&mut self, settings: &Settings, tuning: &Tuning) {
        let was_idle = self.is_harmonizer_idle();
        let arrangement = settings.arrangement();
        self.correction.set(settings, tuning);
        self.wants_lead = settings.shifts_by_grains();
        let has_harmony = arrangement.harmony != Harmony::Off || arrangement.doubles;
        self.harmony_gain.set_target(if has_harmony {
            Db(settings.get(Param::HarmonyLevel).into()).amplitude()
        } else {
            0.0
        });
        self.harmonizer.set_arrangement(arrangement, tuning);
        if was_idle && !self.is_harmonizer_idle() {
            self.harmonizer.reset();
        }
    }

    fn reset(&mut self) {
        self.correction.reset();
        self.harmonizer.reset();
        self.lead_share.set_target(self.wants_lead);
        self.lead_share.finish();
        self.harmony_gain.finish();
    }

    fn is_idle(&self) -> bool {
        self.correction.is_idle() && self.is_harmonizer_idle()
    }

    fn update(&mut self, hop: &mut Hop) {
        self.correction.update(hop);
        if self.is_harmonizer_idle() {
            return;
        }
        self.harmonizer.update(hop.reading, hop.tracker, hop.tuning);
        if !self.wants_lead || self.harmonizer.age() >= WARM_UP {
            self.lead_share.set_target(self.wants_lead);
        }
        if self.wants_lead {
            hop.corrected = self.harmonizer.lead_pitch();
        }
        hop.harmony = self.harmonizer.harmony_pitches();
    }

    fn process(&mut self, audio: &mut [[f32; CHUNK]], len: usize, levels: &mut Levels) {
        let harmonizes = !self.is_harmonizer_idle();
        if harmonizes {
            self.harmonizer.process(audio, len, &mut self.lead, &mut self.harmony);
        }
        if !self.correction.is_idle() {
            self.correction.process(audio, len, levels);
        }
        if !harmonizes {
            return;
        }
        let [shares, gains] = &mut self.scratch;
        let shares = self.lead_share.fill(&mut shares[..len]);
        let gains = self.harmony_gain.fill(&mut gains[..len]);
        for ((audio, lead), harmony) in audio.iter_mut().zip(&self.lead).zip(&self.harmony) {
            for frame in 0..len {
                let added = shares[frame] * lead[frame] + gains[frame] * harmony[frame];
                let kept = (1.0 - shares[frame]) * audio[frame];
                // Adding 0 would lose the sign of a zero.
                audio[frame] = if added == 0.0 { kept } else { kept + added };
            }
        }
    }
}
