//! From the pitches of a note's frames to its one pitch.

use super::frame::WeightedPitch;

/// The lowest and the highest key that have a neighbour on each side.
const FIRST_KEY: usize = 1;
const LAST_KEY: usize = 126;

#[derive(Debug, Clone, Copy, Default)]
struct Bin {
    weight: f32,
    /// Σ weight · (pitch − key).
    offset_sum: f32,
}

/// A bin for each MIDI key.
#[derive(Debug, Clone)]
pub struct PitchHistogram {
    bins: [Bin; LAST_KEY + 2],
    heaviest: usize,
}

impl Default for PitchHistogram {
    fn default() -> Self {
        Self { bins: [Bin::default(); _], heaviest: FIRST_KEY }
    }
}

fn nearest_key(pitch: f32) -> usize {
    ((pitch + 0.5) as usize).clamp(FIRST_KEY, LAST_KEY)
}

impl PitchHistogram {
    /// One whose [`Self::centre`] is this.
    pub fn with_centre(centre: WeightedPitch) -> Self {
        let mut histogram = Self::default();
        histogram.add(centre.pitch, centre.weight.sqrt());
        histogram
    }

    /// The weight is the square of the probability, so that a long doubt does not outweigh a short certainty.
    pub fn add(&mut self, pitch: f32, probability: f32) {
        let weight = probability * probability;
        let key = nearest_key(pitch);
        self.bins[key].weight += weight;
        self.bins[key].offset_sum += weight * (pitch - key as f32);
        if self.bins[key].weight > self.bins[self.heaviest].weight {
            self.heaviest = key;
        }
    }

    /// The mean around the heaviest bin. That bin may lie at one end of a vibrato, so the mean is taken twice.
    pub fn centre(&self) -> WeightedPitch {
        let first_mean = self.mean_around(self.heaviest);
        self.mean_around(nearest_key(first_mean.pitch))
    }

    /// Over a key and its two neighbours, with their total weight.
    fn mean_around(&self, key: usize) -> WeightedPitch {
        let mut weight = 0.0;
        let mut offset_sum = 0.0;
        for (bin, semitones) in self.bins[key - 1..].iter().zip([-1.0, 0.0, 1.0]) {
            weight += bin.weight;
            offset_sum += bin.offset_sum;
            offset_sum += semitones * bin.weight;
        }
        WeightedPitch { pitch: key as f32 + offset_sum / f32::max(weight, f32::MIN_POSITIVE), weight }
    }
}
