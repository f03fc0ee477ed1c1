//! The steadied pitch that a tuner shows, and its note. Intervals are in semitones, and times in readings of 4 ms.

use crate::dsp::pitch::{NoPitch, Reading};
use crate::dsp::tuning::{MidiPitch, ScaleStep, Tuning};

/// A pitch this far from the recent mean is another note, and no vibrato.
const LEAP: f64 = 1.5;
/// A new note is shown once the pitch has stayed within `NOTE_WIDTH` for `CONFIRMATION` readings.
const NOTE_WIDTH: f64 = 0.5;
const CONFIRMATION: u32 = 3;
/// A sound that has decayed by `DECAY_DB` takes longer: there a string slips to a harmonic, or a neighbour rings on.
const CONFIRMATION_IN_DECAY: u32 = 20;
const DECAY_DB: f64 = 15.0;
/// The name changes once the pitch is this share of the way to the next note, and has either been there for half a
/// slow vibrato, or has stayed within `STILL_WIDTH` for `STILL` readings.
const RENAME_SHARE: f64 = 0.6;
const HALF_VIBRATO: u32 = 28;
const STILL: u32 = 12;
const STILL_WIDTH: f64 = 0.035;
/// A glide does neither. It is renamed once the needle and the mean have gone these shares of the way. A vibrato moves
/// the needle that far, but not the mean.
const GLIDE_NEEDLE_SHARE: f64 = 0.9;
const GLIDE_MEAN_SHARE: f64 = 0.4;
/// The needle is a one-pole filter. Its coefficient is `SLOW_RATE` · (1 + lag²), and at most `FAST_RATE`, where
/// lag = (lightly smoothed pitch − needle) / (`LAG_TOLERANCE` + `JITTER_TOLERANCE` · jitter).
/// So it is calm on a steady or noisy sound, and quick when a peg turns.
const SLOW_RATE: f64 = 0.02;
const FAST_RATE: f64 = 0.2;
const LAG_TOLERANCE: f64 = 0.03;
const JITTER_TOLERANCE: f64 = 4.0;
/// The jitter is a one-pole mean of the steps between readings, each limited so that a leap is no jitter.
const JITTER_RATE: f64 = 0.05;
const MAX_JITTER_STEP: f64 = 0.2;
/// The coefficient is at least this / age, so that the attack does not stay in the needle of a young note.
const YOUNG_RATE: f64 = 4.0;
/// How long the note outlasts the pitch, and how long a new reason for having none must last to be shown.
const HOLD_TIME: u32 = 60;
const REASON_WAIT: u32 = 25;
/// Steps closer together than this count as one.
const SAME_STEP: f64 = 1e-6;

/// The readings for which a pitch has stayed near where it began.
#[derive(Debug, Clone, Copy, Default)]
struct Run {
    start: MidiPitch,
    len: u32,
}

impl Run {
    fn push(&mut self, pitch: MidiPitch, width: f64) -> u32 {
        if (pitch - self.start).abs() < width {
            self.len = self.len.saturating_add(1);
        } else {
            *self = Self { start: pitch, len: 1 };
        }
        self.len
    }
}

/// The latest readings in a row that have passed [`RENAME_SHARE`].
#[derive(Debug, Clone, Copy, Default)]
struct Excursion {
    len: u32,
    pitch_sum: f64,
}

impl Excursion {
    fn with(self, pitch: MidiPitch) -> Self {
        Self { len: self.len + 1, pitch_sum: self.pitch_sum + pitch.0 }
    }

    fn mean(self) -> MidiPitch {
        MidiPitch(self.pitch_sum / f64::from(self.len))
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Needle {
    pub note: ScaleStep,
    /// The intervals to the next steps of the tuning.
    gap_below: f64,
    gap_above: f64,
    /// As shown, and the coefficient of its filter at the last reading.
    pub pitch: MidiPitch,
    pub rate: f64,
    lightly_smoothed: MidiPitch,
    /// Over about a cycle of vibrato.
    mean: MidiPitch,
    jitter: f64,
    pub age: u32,
    excursion: Excursion,
    peak_db: f64,
}

impl Needle {
    fn new(pitch: MidiPitch, level_db: f64, tuning: &Tuning) -> Self {
        let note = tuning.nearest_step(pitch);
        let gap_to = |next: Option<ScaleStep>| next.map_or(f64::MAX, |next| (next.pitch - note.pitch).abs());
        Self {
            note,
            gap_below: gap_to(tuning.neighbours(note.pitch - SAME_STEP).below),
            gap_above: gap_to(tuning.neighbours(note.pitch + SAME_STEP).above),
            pitch,
            rate: FAST_RATE,
            lightly_smoothed: pitch,
            mean: pitch,
            jitter: 0.0,
            age: 1,
            excursion: Excursion::default(),
            peak_db: level_db,
        }
    }

    /// The share of the way to the next note that a pitch has gone.
    fn share_to_next(&self, pitch: MidiPitch) -> f64 {
        let gap = if pitch > self.note.pitch { self.gap_above } else { self.gap_below };
        (pitch - self.note.pitch).abs() / gap
    }

    /// `step` is the interval from the reading before.
    fn smooth(&mut self, pitch: MidiPitch, step: f64) {
        self.age = self.age.saturating_add(1);
        self.lightly_smoothed += FAST_RATE * (pitch - self.lightly_smoothed);
        self.mean += (pitch - self.mean) / f64::from(self.age.min(2 * HALF_VIBRATO));
        self.jitter += JITTER_RATE * (step.abs().min(MAX_JITTER_STEP) - self.jitter);
        let lag = (self.lightly_smoothed - self.pitch) / (LAG_TOLERANCE + JITTER_TOLERANCE * self.jitter);
        self.rate = (SLOW_RATE * (1.0 + lag * lag)).max(YOUNG_RATE / f64::from(self.age)).min(FAST_RATE);
        self.pitch += self.rate * (pitch - self.pitch);
    }

    /// The pitch from which to start over, if the note needs a new name. The pitch has been `still` for that long.
    fn check_name(&mut self, pitch: MidiPitch, still: u32, tuning: &Tuning) -> Option<MidiPitch> {
        let excursion = self.excursion;
        self.excursion =
            if self.share_to_next(pitch) > RENAME_SHARE { excursion.with(pitch) } else { Excursion::default() };
        let has_glided =
            self.share_to_next(self.pitch) > GLIDE_NEEDLE_SHARE && self.share_to_next(self.mean) > GLIDE_MEAN_SHARE;
        let tuning_has_changed = tuning.pitch_of_key(self.note.key) != Some(self.note.pitch);
        if excursion.len >= HALF_VIBRATO {
            Some(excursion.mean())
        } else if excursion.len >= STILL && still >= STILL {
            Some(pitch)
        } else {
            (has_glided || tuning_has_changed).then_some(self.pitch)
        }
    }
}

#[derive(Debug, Clone)]
pub struct NeedleFilter {
    needle: Option<Needle>,
    previous_pitch: MidiPitch,
    /// Within [`NOTE_WIDTH`], and within [`STILL_WIDTH`].
    note_run: Run,
    still_run: Run,
    unpitched_readings: u32,
    reason: NoPitch,
    readings_with_other_reason: u32,
}

impl Default for NeedleFilter {
    fn default() -> Self {
        Self {
            needle: None,
            previous_pitch: MidiPitch::default(),
            note_run: Run::default(),
            still_run: Run::default(),
            unpitched_readings: 0,
            reason: NoPitch::TooQuiet,
            readings_with_other_reason: 0,
        }
    }
}

impl NeedleFilter {
    pub fn needle(&self) -> Result<Needle, NoPitch> {
        self.needle.ok_or(self.reason)
    }

    pub fn update(&mut self, reading: &Reading, tuning: &Tuning) {
        match reading.pitch {
            Ok(pitch) => self.update_pitched(tuning.midi_pitch(pitch), reading.level().0, tuning),
            Err(reason) => self.update_unpitched(reason),
        }
    }

    fn update_pitched(&mut self, pitch: MidiPitch, level_db: f64, tuning: &Tuning) {
        let note_len = self.note_run.push(pitch, NOTE_WIDTH);
        let still_len = self.still_run.push(pitch, STILL_WIDTH);
        let step = pitch - self.previous_pitch;
        self.previous_pitch = pitch;

        let is_after_a_rest = self.unpitched_readings > STILL;
        let is_same_note = |needle: &Needle| match is_after_a_rest {
            true => needle.share_to_next(pitch) < RENAME_SHARE,
            false => (pitch - needle.mean).abs() < LEAP,
        };
        match &mut self.needle {
            Some(needle) if is_same_note(needle) => {
                needle.peak_db = needle.peak_db.max(level_db);
                needle.smooth(pitch, step);
                if let Some(start) = needle.check_name(pitch, still_len, tuning) {
                    *needle = Needle::new(start, needle.peak_db, tuning);
                }
            }
            needle => {
                let has_decayed = needle.is_some_and(|needle| level_db < needle.peak_db - DECAY_DB);
                let confirmation = if has_decayed { CONFIRMATION_IN_DECAY } else { CONFIRMATION };
                if note_len < confirmation {
                    return;
                }
                *needle = Some(Needle::new(pitch, level_db, tuning));
            }
        }
        self.unpitched_readings = 0;
    }

    fn update_unpitched(&mut self, reason: NoPitch) {
        self.note_run.len = 0;
        self.still_run.len = 0;
        self.unpitched_readings = self.unpitched_readings.saturating_add(1);
        self.readings_with_other_reason = if reason == self.reason { 0 } else { self.readings_with_other_reason + 1 };
        if self.readings_with_other_reason > REASON_WAIT || self.needle.is_some() {
            self.reason = reason;
        }
        if self.unpitched_readings > HOLD_TIME {
            self.needle = None;
        }
    }
}
