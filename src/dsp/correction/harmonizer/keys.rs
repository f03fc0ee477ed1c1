//! The keys that are down, and the pitches that they ask for.

use crate::dsp::tuning::{MidiPitch, Tuning, TuningKey};

const KEYS: usize = 128;
/// The semitones by which the present target is favoured over another.
const HYSTERESIS: f64 = 0.5;

/// In the order in which they were pressed. Channels are not told apart, so any release of a key frees it.
#[derive(Debug, Clone, Copy)]
pub struct KeysDown {
    keys: [u8; KEYS],
    len: usize,
}

impl Default for KeysDown {
    fn default() -> Self {
        Self { keys: [0; KEYS], len: 0 }
    }
}

impl KeysDown {
    pub fn press(&mut self, key: u8) {
        self.release(key);
        if usize::from(key) < KEYS {
            self.keys[self.len] = key;
            self.len += 1;
        }
    }

    pub fn release(&mut self, key: u8) {
        if let Some(at) = self.in_order().iter().position(|&down| down == key) {
            self.keys.copy_within(at + 1..self.len, at);
            self.len -= 1;
        }
    }

    pub fn in_order(&self) -> &[u8] {
        &self.keys[..self.len]
    }

    /// A bit for each key.
    pub fn bits(&self) -> u128 {
        self.in_order().iter().fold(0, |bits, key| bits | 1 << key)
    }

    /// The nearest of the keys' pitches in any octave.
    pub fn nearest(&self, sung: MidiPitch, present: Option<MidiPitch>, tuning: &Tuning) -> Option<MidiPitch> {
        let pitches = self.in_order().iter().filter_map(|&key| within(key, sung, 6.0, present, tuning));
        let cost = |&pitch: &MidiPitch| (pitch - sung).abs() - if Some(pitch) == present { HYSTERESIS } else { 0.0 };
        pitches.min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }
}

/// A key's pitch, moved by as few octaves as bring it within `reach` semitones of the voice. `None` for a key that the
/// tuning leaves out.
pub fn within(key: u8, sung: MidiPitch, reach: f64, present: Option<MidiPitch>, tuning: &Tuning) -> Option<MidiPitch> {
    let pitch = tuning.pitch_of_key(TuningKey(key.into()))?;
    let folded = |reach: f64| {
        let octaves = (((pitch - sung).abs() - reach) / 12.0).ceil().max(0.0);
        pitch - 12.0 * octaves.copysign(pitch - sung)
    };
    // A voice that wavers at the edge of the reach must not make the octave flip to and fro.
    [folded(reach + HYSTERESIS), folded(reach - HYSTERESIS)]
        .into_iter()
        .find(|&pitch| Some(pitch) == present)
        .or(Some(folded(reach)))
}
