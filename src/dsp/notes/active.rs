//! A note that has begun and not yet ended, and what is known of its pitch. Intervals are in semitones.

use super::frame::{Frame, WeightedPitch};
use super::histogram::PitchHistogram;
use super::played::{PlayedNote, SOFTEST_DB, velocity};

/// The weight in the histogram from which a note's key is known. A certain frame adds 1.
pub const SETTLED_WEIGHT: f32 = 15.0;
/// A pitch that has stayed half a semitone to one side for this many frames, which no vibrato does, is another note.
pub const SLUR_FRAMES: usize = 26;
/// A slur is looked for only in a note of this weight, and with no rival of `SLUR_RIVAL_LIMIT`.
const SLUR_MIN_WEIGHT: f32 = 2.0 * SETTLED_WEIGHT;
const SLUR_RIVAL_LIMIT: f32 = 0.5;
/// A pitch that has climbed for this many frames is in a scoop. Until the note is settled, its probability is scaled down.
const SCOOP_FRAMES: usize = 3;
const SCOOP_SHARE: f32 = 0.4;
/// A residual pitch this far from the tracked one is a rival. For as long as the two are on different keys, the
/// tracked pitch counts by 1 − the rival's probability. Between two tines that ring together, it is neither of them.
const RIVAL_DISTANCE: f32 = 0.7;
const HALF_SEMITONE: f32 = 0.5;
/// A voice moves by about this much in a frame.
const VOICE_STEP: f32 = 0.05;

/// How far a note's pitch has moved from frame to frame, leaps apart.
#[derive(Debug, Clone, Copy, Default)]
struct Unsteadiness {
    last_pitch: f32,
    frames: f32,
    distance: f32,
}

impl Unsteadiness {
    fn update(&mut self, pitch: f32) {
        let step = (pitch - self.last_pitch).abs();
        self.last_pitch = pitch;
        if pitch > 0.0 && step < HALF_SEMITONE {
            self.frames += 1.0;
            self.distance += step;
        }
    }

    /// From 0 for a steady instrument to 1 for a voice. A short note is all transition, and does not tell.
    fn likeness_to_a_voice(self) -> f32 {
        if self.frames > SETTLED_WEIGHT { (self.distance / (VOICE_STEP * self.frames)).min(1.0).powi(2) } else { 0.0 }
    }
}

/// The latest frames in a row whose pitch has been on one side of the note.
#[derive(Debug, Clone, Copy, Default)]
struct Excursion {
    frames: usize,
    is_above: bool,
    /// The note's centre before them.
    centre: WeightedPitch,
}

#[derive(Debug, Clone, Default)]
pub struct ActiveNote {
    pub start: i64,
    pub onset_probability: f32,
    pub histogram: PitchHistogram,
    peak_level: f32,
    /// The likeliest so far.
    rival: WeightedPitch,
    excursion: Excursion,
    unsteadiness: Unsteadiness,
}

impl ActiveNote {
    pub fn new(start: i64, onset_probability: f32, level: f32) -> Self {
        Self { start, onset_probability, peak_level: level, ..Self::default() }
    }

    pub fn update(&mut self, frame: &Frame) {
        self.peak_level = self.peak_level.max(frame.level);
        self.unsteadiness.update(frame.tracked.pitch);
        self.add_pitches(frame);
        self.update_excursion(frame.tracked);
    }

    fn add_pitches(&mut self, &Frame { tracked, residual, motion, .. }: &Frame) {
        let distance_to_tracked = |pitch: f32| if tracked.weight > 0.0 { (pitch - tracked.pitch).abs() } else { 0.0 };
        if residual.weight > self.rival.weight && distance_to_tracked(residual.pitch) > RIVAL_DISTANCE {
            self.rival = residual;
        }
        let doubt = if distance_to_tracked(self.rival.pitch) > HALF_SEMITONE { self.rival.weight } else { 0.0 };
        let is_scoop = motion.climbing_frames >= SCOOP_FRAMES && self.histogram.centre().weight < SETTLED_WEIGHT;
        let share = if is_scoop { SCOOP_SHARE } else { 1.0 };
        self.histogram.add(tracked.pitch, share * tracked.weight * (1.0 - doubt));
        self.histogram.add(residual.pitch, share * residual.weight);
    }

    fn update_excursion(&mut self, tracked: WeightedPitch) {
        let excursion = &mut self.excursion;
        if excursion.frames == 0 {
            excursion.centre = self.histogram.centre();
        }
        let interval = tracked.pitch - excursion.centre.pitch;
        let can_tell =
            excursion.centre.weight > SLUR_MIN_WEIGHT && tracked.weight > 0.0 && self.rival.weight < SLUR_RIVAL_LIMIT;
        let is_same_side = excursion.frames == 0 || excursion.is_above == (interval > 0.0);
        let goes_on = can_tell && interval.abs() >= HALF_SEMITONE && is_same_side;
        excursion.frames = if goes_on { excursion.frames + 1 } else { 0 };
        excursion.is_above = interval > 0.0;
    }

    /// Whether it went over to another note [`SLUR_FRAMES`] ago.
    pub fn has_slurred(&self) -> bool {
        self.excursion.frames == SLUR_FRAMES
    }

    /// Forgets the pitches since then.
    pub fn forget_slur(&mut self) {
        self.histogram = PitchHistogram::with_centre(self.excursion.centre);
    }

    pub fn velocity(&self) -> u8 {
        velocity(self.peak_level + SOFTEST_DB)
    }

    /// `frame_len` is in samples.
    pub fn ending_at(&self, end: i64, frame_len: i64) -> PlayedNote {
        // Listeners put a voice's start about a frame later than the network does.
        let start = self.start + (self.unsteadiness.likeness_to_a_voice() * frame_len as f32) as i64;
        PlayedNote::new(self.histogram.centre().pitch, self.peak_level, start, end)
    }
}
