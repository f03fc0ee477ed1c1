//! The one signal that the tracker hears of several channels.

use super::simd::*;
use super::{SampleRate, Seconds, flush, plausible};

/// How often the shares are reconsidered, which is also how long they take to change.
const STEP: Seconds = Seconds::from_millis(4.0);
/// What each step keeps of the past: a memory of 200 ms, several periods of the lowest note.
const MEMORY: f32 = 0.98;
/// The correlation at which a channel changes polarity. Unrelated channels stay as they are.
const FLIP_CORRELATION: f32 = 0.3;

#[derive(Debug, Clone)]
struct Channel {
    /// Of this step.
    samples: Vec<f32>,
    energy: f32,
    /// The fading sum of its products with the loudest channel.
    correlation: f32,
    polarity: f32,
    share: f32,
    next_share: f32,
}

/// Each channel counts by its share of the energy, and is inverted if it opposes the loudest. So a
/// sound has the same level whether it is on one channel, on all, or on two in opposite polarity.
#[derive(Debug, Clone)]
pub struct Downmix {
    simd_level: Level,
    /// The one channel to hear, in place of the mix.
    selected: Option<usize>,
    channels: Vec<Channel>,
    step: usize,
    filled: usize,
}

impl Downmix {
    pub fn new(rate: SampleRate, channels: usize) -> Self {
        let step = (rate.samples(STEP) as usize).max(1);
        let channel = Channel {
            samples: vec![0.0; step],
            energy: 0.0,
            correlation: 0.0,
            polarity: 1.0,
            share: 0.0,
            next_share: 0.0,
        };
        let mut downmix =
            Self { simd_level: Level::new(), selected: None, channels: vec![channel; channels], step, filled: 0 };
        downmix.reset();
        downmix
    }

    pub fn set_only(&mut self, channel: Option<usize>) {
        self.selected = channel;
    }

    pub fn reset(&mut self) {
        self.filled = 0;
        for channel in &mut self.channels {
            channel.energy = 0.0;
            channel.correlation = 0.0;
            channel.polarity = 1.0;
        }
        self.update_shares();
        for channel in &mut self.channels {
            channel.share = channel.next_share;
        }
    }

    /// Fills `mono` from the frames that begin at `start`.
    pub fn process<C: AsMut<[f32]>>(&mut self, inputs: &mut [C], start: usize, mono: &mut [f32]) {
        dispatch!(self.simd_level, simd => self.mix(simd, inputs, start, mono));
    }

    #[inline(always)]
    fn mix<S: Simd, C: AsMut<[f32]>>(&mut self, simd: S, inputs: &mut [C], start: usize, mono: &mut [f32]) {
        if let [only] = inputs {
            for (out, &sample) in mono.iter_mut().zip(&only.as_mut()[start..]) {
                *out = plausible(sample);
            }
            return;
        }
        mono.fill(0.0);
        let mut done = 0;
        while done < mono.len() {
            let len = (mono.len() - done).min(self.step - self.filled);
            for (channel, input) in self.channels.iter_mut().zip(inputs.iter_mut()) {
                let share = channel.share;
                let slope = (channel.next_share - channel.share) / self.step as f32;
                let input = &input.as_mut()[start + done..][..len];
                let samples = &mut channel.samples[self.filled..][..len];
                let mono = &mut mono[done..][..len];
                let first = self.filled as i32;
                for n in 0..len {
                    samples[n] = plausible(input[n]);
                    mono[n] += samples[n] * (share + slope * (first + n as i32) as f32);
                }
            }
            done += len;
            self.filled += len;
            if self.filled == self.step {
                self.filled = 0;
                self.measure(simd);
                self.update_shares();
            }
        }
    }

    #[simd]
    fn measure<S: Simd>(&mut self, simd: S) {
        for channel in &mut self.channels {
            // An offset is not sound, and must not win a channel its share.
            let mean = sum(simd, &channel.samples) / self.step as f32;
            channel.samples.iter_mut().for_each(|sample| *sample -= mean);
            channel.energy = flush(MEMORY * channel.energy + dot(simd, &channel.samples, &channel.samples));
        }
        let energy = |index: &usize| self.channels[*index].energy;
        let Some(loudest) = (0..self.channels.len()).rev().max_by(|a, b| energy(a).total_cmp(&energy(b))) else {
            return;
        };
        let loudest_energy = self.channels[loudest].energy;
        let loudest_polarity = self.channels[loudest].polarity;
        for index in 0..self.channels.len() {
            let product = loudest_polarity * dot(simd, &self.channels[index].samples, &self.channels[loudest].samples);
            let channel = &mut self.channels[index];
            channel.correlation = flush(MEMORY * channel.correlation + product);
            if index != loudest
                && channel.polarity * channel.correlation
                    < -FLIP_CORRELATION * channel.energy.sqrt() * loudest_energy.sqrt()
            {
                channel.polarity = -channel.polarity;
            }
        }
    }

    fn update_shares(&mut self) {
        let count = self.channels.len();
        let total = self.channels.iter().map(|channel| channel.energy).sum::<f32>();
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.share = channel.next_share;
            channel.next_share = match self.selected {
                Some(selected) => f32::from(index == selected),
                None if total > 0.0 => flush(channel.polarity * channel.energy / total),
                None => channel.polarity / count as f32,
            };
        }
    }
}
