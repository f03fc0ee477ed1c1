//! From the pitches of a note's steps to its one pitch.

use super::frame::Vote;

/// The votes for each key: their weight, and their weighted distance from it.
#[derive(Debug, Clone)]
pub struct PitchHistogram {
    keys: [(f32, f32); 128],
    leader: usize,
}

impl Default for PitchHistogram {
    fn default() -> Self {
        Self { keys: [(0.0, 0.0); 128], leader: 1 }
    }
}

impl PitchHistogram {
    pub fn of(Vote { pitch, weight }: Vote) -> Self {
        let mut histogram = Self::default();
        histogram.cast(Vote { pitch, weight: weight.sqrt() });
        histogram
    }

    /// Weights are squared, so that a long doubt does not outvote a short certainty.
    pub fn cast(&mut self, Vote { pitch, weight }: Vote) {
        let weight = weight * weight;
        let key = ((pitch + 0.5) as usize).clamp(1, 126);
        self.keys[key] = (self.keys[key].0 + weight, self.keys[key].1 + weight * (pitch - key as f32));
        if self.keys[key].0 > self.keys[self.leader].0 {
            self.leader = key;
        }
    }

    /// The mean over a key and its neighbours, which a vibrato also reaches. The leader may be at its one end.
    pub fn result(&self) -> Vote {
        let around = |key: usize| {
            let keys = self.keys[key - 1..][..3].iter().zip([-1.0, 0.0, 1.0]);
            let (weight, sum) = keys.fold((0.0, 0.0), |all, (key, step)| (all.0 + key.0, all.1 + key.1 + step * key.0));
            Vote { pitch: key as f32 + sum / weight.max(f32::MIN_POSITIVE), weight }
        };
        around(((around(self.leader).pitch + 0.5) as usize).clamp(1, 126))
    }
}
