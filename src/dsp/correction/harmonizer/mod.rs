//! Large shifts with the formants kept: a lead voice, and up to four of harmony, over one analysis.
//! `docs/harmony.md` gives the method. Intervals are in semitones.

mod contour;
mod grain;
mod keys;
mod psola;
mod voice;

use super::history::{History, PIECE};
use super::retune::Retune;
use super::target::TargetSelector;
use crate::dsp::pitch::{Reading, Tracker};
use crate::dsp::simd::*;
use crate::dsp::tuning::{MidiPitch, NoteSet, Tuning};
use crate::dsp::{Hz, SampleRate, Seconds};
use contour::Contour;
use grain::{Kernels, Source};
pub use keys::KeysDown;
use psola::{GrainShifter, MAX_DELAY, Shift};
use voice::Voice;

pub const VOICES: usize = 4;
/// By this much the period is known ahead of the sound that is shifted.
const LEAD_DELAY: Seconds = Seconds::from_millis(8.0);
/// A key is played in its own octave if it lies this near to the voice: as the lead's target, and as a harmony.
/// The half semitone lets a singer who is a little off reach the octave.
const LEAD_REACH: f64 = 12.5;
const HARMONY_REACH: f64 = 24.5;
/// No pitch is shifted further, and no formants.
const MAX_SHIFT: f64 = 26.0;
const MAX_FORMANT_SHIFT: f64 = 12.0;
/// On a key, the voice keeps its departures from its own mean, such as its vibrato, up to this size.
const MAX_INFLECTION: f64 = 0.7;
/// The voices that double the lead, each with its distance from the lead's pitch.
const DOUBLES: [Option<f64>; VOICES] = [None, None, Some(0.07), Some(-0.07)];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Scale,
    /// The nearest key that is down, in any octave.
    NearestKey,
    LastKey,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Harmony {
    Off,
    /// The steps of the scale from the lead's note, where 0 is no voice.
    Steps([i32; 2]),
    Keys,
}

#[derive(Debug, Clone, Copy)]
pub struct Arrangement {
    /// `None` leaves the lead uncorrected.
    pub target: Option<Target>,
    pub notes: NoteSet,
    pub retune: Seconds,
    /// These two are from 0 to 1.
    pub amount: f64,
    pub spread: f64,
    pub transpose: f64,
    pub formant: f64,
    pub keeps_formants: bool,
    pub harmony: Harmony,
    /// Whether two voices that the harmony leaves free sing the lead's own line.
    pub doubles: bool,
}

/// What is being sung.
#[derive(Debug, Clone, Copy)]
struct Sung {
    pitch: MidiPitch,
    /// Its mean over the retune time.
    centre: MidiPitch,
    /// The note of the scale that it is taken for.
    note: MidiPitch,
}

pub type Piece = [f32; PIECE];

#[derive(Debug, Clone)]
pub struct Harmonizer {
    simd_level: Level,
    rate: SampleRate,
    arrangement: Arrangement,
    keys: KeysDown,
    /// The samples since the reset.
    now: f64,
    history: History,
    contour: Contour,
    kernels: Kernels,
    sung: Option<Sung>,
    target_selector: TargetSelector,
    retune: Retune,
    key_target: Option<MidiPitch>,
    lead: GrainShifter,
    lead_pitch: Option<Hz>,
    voices: [Voice; VOICES],
}

impl Harmonizer {
    pub fn new(rate: SampleRate, channels: usize, arrangement: Arrangement) -> Self {
        Self {
            simd_level: Level::new(),
            rate,
            arrangement,
            keys: KeysDown::default(),
            now: 0.0,
            history: History::new(channels, rate.samples(MAX_DELAY) as usize + LANES),
            contour: Contour::new(),
            kernels: Kernels::new(rate.samples(MAX_DELAY)),
            sung: None,
            target_selector: TargetSelector::default(),
            retune: Retune::default(),
            key_target: None,
            lead: GrainShifter::new(rate, channels, LEAD_DELAY),
            lead_pitch: None,
            voices: std::array::from_fn(|number| Voice::new(rate, number, channels)),
        }
    }

    /// Forgets all sound, and keeps the arrangement and the keys.
    pub fn reset(&mut self) {
        self.now = 0.0;
        self.history.reset();
        self.contour.reset();
        self.end_phrase();
        self.lead.restart(0.0);
        self.lead.shift = self.shift(self.arrangement.transpose, self.arrangement.formant);
        self.lead_pitch = None;
        self.voices.iter_mut().for_each(Voice::reset);
    }

    fn end_phrase(&mut self) {
        self.sung = None;
        self.target_selector = TargetSelector::default();
        self.retune = Retune::default();
        self.key_target = None;
    }

    pub fn set_arrangement(&mut self, arrangement: Arrangement, tuning: &Tuning) {
        self.arrangement = arrangement;
        self.steer(tuning);
    }

    pub fn set_keys(&mut self, keys: &KeysDown, tuning: &Tuning) {
        self.keys = *keys;
        self.steer(tuning);
    }

    /// The seconds of sound that it has taken since the reset.
    pub fn age(&self) -> Seconds {
        Seconds(self.now / self.rate.get())
    }

    pub fn lead_pitch(&self) -> Option<Hz> {
        self.lead_pitch
    }

    pub fn harmony_pitches(&self) -> [Option<Hz>; VOICES] {
        self.voices.each_ref().map(|voice| voice.pitch)
    }

    /// Takes each fresh reading.
    pub fn update(&mut self, reading: &Reading, tracker: &Tracker, tuning: &Tuning) {
        let cycle = self.contour.update(self.now, reading, tracker, tuning);
        let measured = cycle.map(|cycle| cycle.pitch_at(self.lead.delay()));
        match measured.or(reading.pitch().map(|pitch| tuning.midi_pitch(pitch))) {
            Some(pitch) => self.hear(pitch, self.rate.samples(self.arrangement.retune) / tracker.hop() as f64, tuning),
            None => self.end_phrase(),
        }
        self.lead.end_hop();
        self.voices.iter_mut().for_each(|voice| voice.shifter.end_hop());
        self.steer(tuning);
    }

    fn hear(&mut self, pitch: MidiPitch, retune_hops: f64, tuning: &Tuning) {
        let notes = Some(self.arrangement.notes).filter(|&notes| notes != NoteSet::NONE).unwrap_or(NoteSet::ALL);
        let note = self.target_selector.select(pitch, tuning, notes, retune_hops);
        self.retune.smooth(pitch, note, retune_hops);
        let inflection = self.sung.map_or(0.0, |last| (-1.0 / retune_hops).exp() * (pitch - last.centre));
        self.sung = Some(Sung { pitch, centre: pitch - inflection.clamp(-MAX_INFLECTION, MAX_INFLECTION), note });
    }

    /// Sets each voice's shift. It moves no filter, so it can be called at any sample.
    fn steer(&mut self, tuning: &Tuning) {
        let Some(sung) = self.sung else {
            self.lead_pitch = None;
            return self.voices.iter_mut().for_each(Voice::fall_silent);
        };
        let Arrangement { transpose, amount, formant, notes, spread, harmony, doubles, .. } = self.arrangement;
        let lead_shift = transpose + amount * self.correction(sung, tuning);
        self.lead.shift = self.shift(lead_shift, formant);
        self.lead_pitch = Some(tuning.hz(sung.pitch + lead_shift));

        let keys = self.keys.in_order();
        voice::give_out_keys(
            &mut self.voices,
            if harmony == Harmony::Keys { &keys[keys.len().saturating_sub(VOICES)..] } else { &[] },
        );
        for (number, detuning) in DOUBLES.into_iter().enumerate() {
            let voice = &mut self.voices[number];
            let interval = match harmony {
                Harmony::Off => None,
                Harmony::Steps(steps) => steps.get(number).filter(|&&steps| steps != 0).map(|&steps| {
                    let note = self.key_target.map_or(sung.note, |key| tuning.nearest_step_among(key, notes).pitch);
                    lead_shift + (tuning.steps_from(note, steps, notes) - note)
                }),
                Harmony::Keys => {
                    voice.target =
                        voice.key.and_then(|key| keys::within(key, sung.centre, HARMONY_REACH, voice.target, tuning));
                    voice.target.map(|target| target - sung.centre)
                }
            };
            let double = detuning.filter(|_| doubles).map(|detuning| (lead_shift + detuning, formant));
            match interval.map(|interval| (interval, 0.0)).or(double) {
                Some((interval, formant)) => {
                    let shift = self.shift(interval, formant);
                    self.voices[number].sing(shift, tuning.hz(sung.pitch + interval), spread, self.now);
                }
                None => self.voices[number].fall_silent(),
            }
        }
    }

    /// The interval from the sung pitch to the lead's target.
    fn correction(&mut self, sung: Sung, tuning: &Tuning) -> f64 {
        let last_key = self.keys.in_order().last();
        self.key_target = match self.arrangement.target {
            Some(Target::NearestKey) => self.keys.nearest(sung.centre, self.key_target, tuning),
            Some(Target::LastKey) => {
                last_key.and_then(|&key| keys::within(key, sung.centre, LEAD_REACH, self.key_target, tuning))
            }
            Some(Target::Scale) | None => None,
        };
        match self.arrangement.target {
            Some(Target::Scale) if self.arrangement.notes != NoteSet::NONE => self.retune.shift(),
            _ => self.key_target.map_or(0.0, |target| target - sung.centre),
        }
    }

    fn shift(&self, interval: f64, formant: f64) -> Shift {
        let ratio = |semitones: f64, limit: f64| (semitones.clamp(-limit, limit) / 12.0).exp2();
        let formant = if self.arrangement.keeps_formants { formant } else { formant + interval };
        Shift { pitch: ratio(interval, MAX_SHIFT), formants: ratio(formant, MAX_FORMANT_SHIFT) }
    }

    /// Takes the first `len` frames of each channel. It writes the lead, and the sum of the other voices.
    pub fn process(&mut self, input: &[Piece], len: usize, lead: &mut [Piece], harmony: &mut [Piece]) {
        self.history.push(input.iter().map(|channel| &channel[..len]), len);
        harmony.iter_mut().for_each(|channel| channel[..len].fill(0.0));
        dispatch!(self.simd_level, simd => self.shift_piece(simd, lead, harmony));
        self.now += len as f64;
    }

    #[simd]
    fn shift_piece<S: Simd>(&mut self, simd: S, lead: &mut [Piece], harmony: &mut [Piece]) {
        let source = Source { history: &self.history, contour: &self.contour, kernels: &self.kernels, start: self.now };
        self.lead.process(
            simd,
            source,
            #[inline(always)]
            |channel, first, run| lead[channel][first..][..run.len()].copy_from_slice(run),
        );
        for voice in &mut self.voices {
            voice.add_to(simd, source, harmony);
        }
    }
}
