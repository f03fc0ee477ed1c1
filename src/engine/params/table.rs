//! Every parameter, declared once.
//!
//! Projects store ids, the indices of choices, and automation as a share of a range. So ids,
//! ranges, tapers and the order of choices never change.

use std::ops::RangeInclusive;

use crate::dsp::pitch::SHARPS;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Switch,
    Choice(&'static [&'static str]),
    /// A MIDI key of a piano, written as `A4`.
    Note,
    /// A bit for each of the twelve notes, written as `C E G`.
    Notes,
    Number {
        min: f32,
        max: f32,
        unit: &'static str,
        /// Digits after the point. A number without any is a whole number.
        decimals: u8,
        /// A control's travel is the share of the range raised to this power.
        taper: f32,
    },
}

const fn tapered(min: f32, max: f32, unit: &'static str, decimals: u8, taper: f32) -> Kind {
    Kind::Number { min, max, unit, decimals, taper }
}

const fn linear(min: f32, max: f32, unit: &'static str, decimals: u8) -> Kind {
    tapered(min, max, unit, decimals, 1.0)
}

struct Spec {
    id: &'static str,
    name: &'static str,
    kind: Kind,
    default: f32,
    help: &'static str,
}

macro_rules! params {
    ($($variant:ident $id:literal $name:literal $kind:expr, $default:literal, $help:literal;)*) => {
        /// A parameter of the engine.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Param {
            $(#[doc = $help] $variant,)*
        }

        impl Param {
            /// Every parameter, in the order hosts list them.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];
        }

        const SPECS: &[Spec] = &[$(Spec { id: $id, name: $name, kind: $kind, default: $default, help: $help }),*];
    };
}

use Kind::{Choice, Switch};

params! {
    Bypass "bypass" "Bypass" Switch, 0.0,
        "Passes the audio untouched and sends no notes. The tuner keeps listening.";
    Source "source" "Source" Choice(&["mix", "left", "right"]), 0.0,
        "What the tracker hears. The mix survives a silent or inverted channel.";
    Method "method" "Method" Choice(&["adaptive", "classic"]), 0.0,
        "Adaptive answers in 10 ms. Classic is YIN as published, and waits longer.";
    Range "range" "Range" Choice(&["full", "voice", "guitar", "bass"]), 0.0,
        "The notes to accept: A0 to C8, B1 to G6, F#1 to E6, or A0 to C5.";
    YinThreshold "yin_threshold" "YIN threshold" linear(0.01, 0.5, "", 3), 0.1,
        "The classic method takes the first dip of the curve under this.";
    Gate "gate" "Gate" linear(-120.0, 0.0, "dB", 1), -70.0,
        "Sound with an RMS level under this has no pitch. The audio is not gated.";
    A4 "a4" "A4" linear(390.0, 490.0, "Hz", 1), 440.0,
        "The tuning reference for note names, cents and MIDI.";
    Comp "comp" "Compressor" Switch, 0.0,
        "Switches the compressor in.";
    Threshold "threshold" "Threshold" linear(-80.0, 0.0, "dB", 1), -20.0,
        "The peak level above which the compressor turns down.";
    Ratio "ratio" "Ratio" tapered(1.0, 100.0, ":1", 2, 0.2), 4.0,
        "Decibels in for each decibel out, above the threshold.";
    Knee "knee" "Knee" linear(0.0, 36.0, "dB", 1), 6.0,
        "The width of the bend around the threshold.";
    Makeup "makeup" "Make-up" linear(-12.0, 36.0, "dB", 1), 0.0,
        "Gain after the compressor, before its mix.";
    Attack "attack" "Attack" tapered(0.01, 500.0, "ms", 2, 0.2), 10.0,
        "The time to reach 63 % of a new gain reduction.";
    Release "release" "Release" tapered(1.0, 5000.0, "ms", 1, 0.2), 100.0,
        "The time to give back 63 % of the gain reduction.";
    Detector "detector" "Detector" Choice(&["smooth-decoupled", "branching", "decoupled", "smooth-branching"]), 0.0,
        "How the gain follows the level. The smooth ones release towards the wanted reduction, the others towards none.";
    PeriodHold "period_hold" "Period hold" Switch, 1.0,
        "Holds the reduction over each period of the note, so that fast settings do not distort low notes.";
    Link "link" "Link" linear(0.0, 100.0, "%", 1), 100.0,
        "How far each channel follows the reduction of the loudest.";
    CompMix "comp_mix" "Comp mix" linear(0.0, 100.0, "%", 1), 100.0,
        "The share of compressed sound, for parallel compression.";
    ScHighpass "sc_highpass" "Detector HP" tapered(0.0, 2000.0, "Hz", 0, 0.33), 0.0,
        "A high-pass on the level detector, so that bass does not pump. 0 is off.";
    Mulaw "mulaw" "Mu-law" Choice(&["off", "curve", "compand", "g711"]), 0.0,
        "The bare curve, which is much louder; compress, quantise and expand; or the exact telephone codec.";
    Mu "mu" "Mu" tapered(0.1, 10000.0, "", 1, 0.2), 255.0,
        "How strongly the curve bends. G.711 ignores it.";
    Bits "bits" "Bits" linear(2.0, 16.0, "bits", 0), 8.0,
        "The word length in compand mode.";
    MulawMix "mulaw_mix" "Mu-law mix" linear(0.0, 100.0, "%", 1), 100.0,
        "The share of mu-law sound.";
    Output "output" "Output" linear(-48.0, 24.0, "dB", 1), 0.0,
        "Gain at the end of the chain.";
    Midi "midi" "MIDI out" Choice(&["off", "notes", "bend"]), 0.0,
        "Sends the notes heard, alone or with pitch bend.";
    BendRange "bend_range" "Bend range" linear(1.0, 48.0, "st", 0), 2.0,
        "The semitones of a full pitch bend. Set the synthesiser to the same.";
    Key "key" "Key" Choice(&SHARPS), 0.0,
        "The sounding tonic of the scale and of the temperament.";
    Scale "scale" "Scale" Choice(&["chromatic", "major", "minor", "harmonic-minor", "dorian", "mixolydian", "major-pentatonic",
        "minor-pentatonic", "blues", "custom"]), 0.0,
        "The notes that are lit in the tuner and the history, and that correction pulls to.";
    CustomNotes "custom_notes" "Custom notes" Kind::Notes, 4095.0,
        "The sounding notes of the custom scale.";
    Temperament "temperament" "Temperament" Choice(&["equal", "just", "pythagorean", "meantone", "werckmeister", "kirnberger",
        "vallotti", "scala"]), 0.0,
        "Where each note lies. Scala is the file that was loaded.";
    Mute "mute" "Mute" Switch, 0.0,
        "Silences the output, for tuning on stage. The tuner keeps listening.";
    Tone "tone" "Tone" Switch, 0.0,
        "Plays a reference tone or drone in the present tuning, even while muted.";
    ToneNote "tone_note" "Tone note" Kind::Note, 69.0,
        "The sounding note of the reference tone.";
    ToneLevel "tone_level" "Tone level" linear(-60.0, 0.0, "dB", 1), -18.0,
        "The peak level of the reference tone.";
    Correct "correct" "Correction" Switch, 0.0,
        "Pulls the pitch to the nearest note of the scale. It delays the sound by a few milliseconds.";
    Retune "retune" "Retune" tapered(0.0, 1000.0, "ms", 0, 0.33), 60.0,
        "The time to 63 % of a correction. Slow keeps vibrato and scoops, and 0 is the robot.";
    CorrectAmount "correct_amount" "Amount" linear(0.0, 100.0, "%", 1), 100.0,
        "The share of the error that correction takes out.";
    Antialias "antialias" "Antialias" Switch, 0.0,
        "Removes the aliases of the bare mu-law curve. The other modes are not changed.";
    CorrectTo "correct_to" "Correct to" Choice(&["scale", "midi", "midi-exact"]), 0.0,
        "The scale; the nearest MIDI key that is down, in any octave; or the last key as played, up to an octave away.";
    Transpose "transpose" "Transpose" linear(-12.0, 12.0, "st", 0), 0.0,
        "Shifts the lead voice, with or without correction.";
    KeepFormants "keep_formants" "Keep formants" Switch, 1.0,
        "Keeps the voice's character through a large shift. Off, it sounds like a tape at another speed.";
    Formant "formant" "Formant" linear(-6.0, 6.0, "st", 1), 0.0,
        "Moves the lead's formants alone, for a larger or a smaller singer.";
    Harmony "harmony" "Harmony" Choice(&["off", "scale", "midi"]), 0.0,
        "Adds two voices at steps of the scale, or one on each MIDI key that is down, up to four.";
    Harmony1 "harmony_1" "Voice 1" linear(-7.0, 7.0, "steps", 0), 2.0,
        "Steps of the scale from the lead's note. 2 is a third above, and 0 is no voice.";
    Harmony2 "harmony_2" "Voice 2" linear(-7.0, 7.0, "steps", 0), 0.0,
        "Steps of the scale from the lead's note. -3 is a fourth below, and 0 is no voice.";
    HarmonyLevel "harmony_level" "Voice level" linear(-48.0, 6.0, "dB", 1), -6.0,
        "The level of each voice of the harmony, against the lead's.";
    HarmonySpread "harmony_spread" "Spread" linear(0.0, 100.0, "%", 1), 50.0,
        "How far apart the voices of the harmony stand in stereo.";
    Doubling "doubling" "Doubling" Switch, 0.0,
        "Adds two voices on the lead's own line, a little late and a little detuned.";
    MidiScale "midi_scale" "Keep to scale" Switch, 0.0,
        "MIDI out sends the nearest note of the key and scale.";
    AutoMakeup "auto_makeup" "Auto make-up" Switch, 0.0,
        "Gives back the loudness that the compressor takes. Make-up adds to that.";
    DcFilter "dc_filter" "DC filter" Switch, 0.0,
        "Takes out the offset that the mu-law curve makes.";
    Ceiling "ceiling" "Ceiling" Switch, 0.0,
        "Keeps peaks under full scale, with no latency.";
    PhoneBand "phone_band" "Phone band" Switch, 0.0,
        "Leaves only 300 to 3,400 Hz before the mu-law stage, as a telephone does.";
}

impl Param {
    fn spec(self) -> &'static Spec {
        &SPECS[self as usize]
    }

    /// The parameter with this id.
    pub fn from_id(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|param| param.id() == id)
    }

    /// The stable name in projects, presets and `--set`.
    pub fn id(self) -> &'static str {
        self.spec().id
    }

    /// The name for people.
    pub fn name(self) -> &'static str {
        self.spec().name
    }

    /// What it does, in a sentence or two.
    pub fn help(self) -> &'static str {
        self.spec().help
    }

    /// The value it starts with.
    pub fn default_value(self) -> f32 {
        self.spec().default
    }

    /// The names of its values; empty for a number.
    pub fn choices(self) -> &'static [&'static str] {
        match self.kind() {
            Switch => &["off", "on"],
            Choice(names) => names,
            _ => &[],
        }
    }

    /// Its least and greatest value.
    pub fn range(self) -> RangeInclusive<f32> {
        match self.kind() {
            Kind::Number { min, max, .. } => min..=max,
            Kind::Note => 21.0..=108.0,
            Kind::Notes => 0.0..=4095.0,
            _ => 0.0..=(self.choices().len() - 1) as f32,
        }
    }

    pub(crate) fn kind(self) -> Kind {
        self.spec().kind
    }

    pub(crate) fn constrain(self, value: f32) -> f32 {
        let value = if value.is_nan() { self.default_value() } else { value };
        let value = if matches!(self.kind(), Kind::Number { decimals: 1.., .. }) { value } else { value.round() };
        // Adding 0 turns −0 into 0.
        value.clamp(*self.range().start(), *self.range().end()) + 0.0
    }
}
