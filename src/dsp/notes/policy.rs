//! How long the online decoder waits, and how readily it changes its mind. Intervals are in semitones.

use super::network::ONSET_AGES;

#[derive(Debug, Clone, Copy)]
pub struct Policy {
    pub min_onset: f32,
    /// The probability that a pitch must exceed, by the onset's age in frames.
    pub min_pitch_by_age: [f32; ONSET_AGES],
    /// Onsets closer together than this many frames are the same one.
    pub same_onset_frames: i64,
    /// A pitch that has climbed for this many frames is in a scoop. One alone may be the attack of a string.
    pub scoop_frames: usize,
    /// In its first `young_frames`, a note is replaced by a predicted pitch of this probability and this far off.
    pub young_frames: usize,
    pub replacing_probability: f32,
    pub replacing_distance: f32,
    /// The delayed decoder's centre replaces the key if it is further off than ½ + this / (its weight).
    pub overruling_margin: f32,
}

/// A pluck is sure at once. What is not may be sliding, and is waited for until a late note would be as bad as a wrong one.
pub const INSTRUMENT: Policy = Policy {
    min_onset: 0.55,
    min_pitch_by_age: [0.8, 0.8, 0.8, 0.8, 0.94, 0.92, 0.89, 0.84, 0.77, 0.66, 0.5],
    same_onset_frames: 8,
    scoop_frames: 2,
    young_frames: 25,
    replacing_probability: 0.85,
    replacing_distance: 0.7,
    overruling_margin: 3.0,
};

/// A sung onset is faint, and its first 56 ms say little of the key. After that the network's prediction is better than
/// a further wait. A voice wavers about its note, so it takes more to overrule a key.
pub const VOICE: Policy = Policy {
    min_onset: 0.35,
    min_pitch_by_age: [1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.7, 0.6, 0.4, 0.4],
    same_onset_frames: 12,
    scoop_frames: 6,
    young_frames: 18,
    replacing_probability: 0.7,
    replacing_distance: 0.6,
    overruling_margin: 8.0,
};

impl Default for Policy {
    fn default() -> Self {
        INSTRUMENT
    }
}
