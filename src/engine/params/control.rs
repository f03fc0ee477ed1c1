//! A parameter as a knob or a host's automation lane sees it.

use super::{Kind, Param};

impl Param {
    /// The least change that its text shows.
    pub(crate) fn step(self) -> f32 {
        match self.kind() {
            Kind::Number { decimals, .. } => 10_f64.powi(-i32::from(decimals)) as f32,
            _ => 1.0,
        }
    }

    /// The nearest value that is a whole number of steps.
    pub(crate) fn snap(self, value: f32) -> f32 {
        let steps_a_unit = f64::from(self.step()).recip().round();
        self.constrain(((f64::from(value) * steps_a_unit).round() / steps_a_unit) as f32)
    }

    /// Whether hosts see it as a row of even steps.
    pub(crate) fn is_whole(self) -> bool {
        self.step() == 1.0 && self.taper() == 1.0
    }

    /// The value of its last choice.
    pub(crate) fn last_choice(self) -> f32 {
        *self.range().end()
    }

    /// The heading under which a host lists it.
    pub(crate) fn group(self) -> &'static str {
        use Param::*;
        match self {
            Bypass => "",
            Source | Method | Range | YinThreshold | Gate => "Tracker",
            A4 | Key | Scale | CustomNotes | Temperament => "Tuning",
            Tone | ToneNote | ToneLevel => "Reference tone",
            Comp | Threshold | Ratio | Knee | Makeup | Attack | Release | Detector | PeriodHold | Link | CompMix
            | ScHighpass | AutoMakeup => "Compressor",
            Mulaw | Mu | Bits | MulawMix | Antialias | PhoneBand | DcFilter => "Mu-law",
            Correct | Retune | CorrectAmount | CorrectTo => "Correction",
            Transpose | KeepFormants | Formant => "Shift",
            Harmony | Harmony1 | Harmony2 | HarmonyLevel | HarmonySpread | Doubling => "Harmony",
            Output | Mute | Ceiling => "Output",
            Midi | BendRange | MidiScale => "MIDI",
        }
    }

    pub(crate) fn taper(self) -> f32 {
        if let Kind::Number { taper, .. } = self.kind() { taper } else { 1.0 }
    }

    /// How far a control is turned for this value, from 0 to 1.
    pub(crate) fn travel(self, value: f32) -> f32 {
        let (min, max) = self.range().into_inner();
        ((self.constrain(value) - min) / (max - min)).powf(self.taper())
    }

    pub(crate) fn at_travel(self, travel: f32) -> f32 {
        let (min, max) = self.range().into_inner();
        min + (max - min) * travel.clamp(0.0, 1.0).powf(self.taper().recip())
    }
}
