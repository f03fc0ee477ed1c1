//! The one signal that the tracker hears of several channels.

use super::simd::{dot, sum_over, vectorised};
use super::{SampleRate, Seconds, flush, plausible};

/// How often the shares are reconsidered, which is also how long they take to change.
const STEP: Seconds = Seconds::from_millis(4.0);
/// What each step keeps of the past: a memory of 200 ms, several periods of the lowest note.
const MEMORY: f32 = 0.98;
/// The correlation at which a channel changes polarity. Unrelated channels stay as they are.
const FLIP: f32 = 0.3;

#[derive(Debug, Clone)]
struct Channel {
    heard: Vec<f32>,
    energy: f32,
    /// The product with the loudest channel.
    agreement: f32,
    polarity: f32,
    share: f32,
    next_share: f32,
}

/// Each channel counts by its share of the energy, and is inverted if it opposes the loudest. So a
/// sound has the same level whether it is on one channel, on all, or on two in opposite polarity.
#[derive(Debug, Clone)]
pub struct Downmix {
    /// The one channel to hear, in place of the mix.
    only: Option<usize>,
    channels: Vec<Channel>,
    step: usize,
    filled: usize,
}

impl Downmix {
    pub fn new(rate: SampleRate, channels: usize) -> Self {
        let step = (rate.samples(STEP) as usize).max(1);
        let channel =
            Channel { heard: vec![0.0; step], energy: 0.0, agreement: 0.0, polarity: 1.0, share: 0.0, next_share: 0.0 };
        let mut downmix = Self { only: None, channels: vec![channel; channels], step, filled: 0 };
        downmix.reset();
        downmix
    }

    pub fn set_only(&mut self, channel: Option<usize>) {
        self.only = channel;
    }

    pub fn reset(&mut self) {
        self.filled = 0;
        for channel in &mut self.channels {
            channel.energy = 0.0;
            channel.agreement = 0.0;
            channel.polarity = 1.0;
        }
        self.share_out();
        for channel in &mut self.channels {
            channel.share = channel.next_share;
        }
    }

    /// Fills `mono` from the frames that begin at `start`.
    pub fn process<C: AsMut<[f32]>>(&mut self, inputs: &mut [C], start: usize, mono: &mut [f32]) {
        vectorised(
            #[inline(always)]
            || self.mix(inputs, start, mono),
        );
    }

    #[inline(always)]
    fn mix<C: AsMut<[f32]>>(&mut self, inputs: &mut [C], start: usize, mono: &mut [f32]) {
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
                let samples = &input.as_mut()[start + done..][..len];
                let heard = &mut channel.heard[self.filled..][..len];
                let mono = &mut mono[done..][..len];
                let first = self.filled as i32;
                for n in 0..len {
                    heard[n] = plausible(samples[n]);
                    mono[n] += heard[n] * (share + slope * (first + n as i32) as f32);
                }
            }
            done += len;
            self.filled += len;
            if self.filled == self.step {
                self.filled = 0;
                self.measure();
                self.share_out();
            }
        }
    }

    #[inline(always)]
    fn measure(&mut self) {
        for channel in &mut self.channels {
            // An offset is not sound, and must not win a channel its share.
            let mean = sum_over(&channel.heard, &channel.heard, |x, _| x) / self.step as f32;
            channel.heard.iter_mut().for_each(|sample| *sample -= mean);
            channel.energy = flush(MEMORY * channel.energy + dot(&channel.heard, &channel.heard));
        }
        let energy = |at: &usize| self.channels[*at].energy;
        let Some(lead) = (0..self.channels.len()).rev().max_by(|a, b| energy(a).total_cmp(&energy(b))) else { return };
        let lead_energy = self.channels[lead].energy;
        let lead_polarity = self.channels[lead].polarity;
        for at in 0..self.channels.len() {
            let product = lead_polarity * dot(&self.channels[at].heard, &self.channels[lead].heard);
            let channel = &mut self.channels[at];
            channel.agreement = flush(MEMORY * channel.agreement + product);
            if at != lead && channel.polarity * channel.agreement < -FLIP * channel.energy.sqrt() * lead_energy.sqrt() {
                channel.polarity = -channel.polarity;
            }
        }
    }

    fn share_out(&mut self) {
        let count = self.channels.len();
        let total = self.channels.iter().map(|channel| channel.energy).sum::<f32>();
        for (at, channel) in self.channels.iter_mut().enumerate() {
            channel.share = channel.next_share;
            channel.next_share = match self.only {
                Some(only) => f32::from(at == only),
                None if total > 0.0 => flush(channel.polarity * channel.energy / total),
                None => channel.polarity / count as f32,
            };
        }
    }
}
