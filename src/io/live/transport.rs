//! Plays a programme on the input's clock. A thread of its own renders it into a ring, and the audio thread mixes it.

use std::time::Duration;

use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapRb};

use super::recorder::TakeWatch;
use crate::dsp::SampleRate;
use crate::io::programme::Programme;
use crate::take::Stems;

/// The seconds that are rendered ahead, and of those the seconds that are ready before it starts.
const AHEAD: f64 = 4.0;
const READY: f64 = 0.5;
const PIECE: usize = 4096;
const REST: Duration = Duration::from_millis(50);
/// The time constant of a change of level, in seconds.
const GLIDE: f64 = 0.01;

/// The audio thread's end.
pub struct Transport {
    ring: HeapCons<Stems>,
    /// The frames that were due before they had been rendered. They are passed over, so the programme keeps to the clock.
    owed: usize,
    /// The frames by which it plays ahead of the clock.
    lead: usize,
    rate: f64,
    gains: Option<[f32; 4]>,
    glide: f32,
}

impl Transport {
    pub fn start(programme: Programme, rate: SampleRate, take: TakeWatch) -> Self {
        let (mut ahead, ring) = HeapRb::new((AHEAD * rate.get()) as usize).split();
        let mut sound = programme.sound(rate);
        ahead.push_iter(sound.by_ref().take((READY * rate.get()) as usize));
        std::thread::spawn(move || {
            while !take.is_over() {
                if ahead.push_iter(sound.by_ref().take(ahead.vacant_len().min(PIECE))) < PIECE {
                    std::thread::sleep(REST);
                }
            }
        });
        Self { ring, owed: 0, lead: 0, rate: rate.get(), gains: None, glide: (GLIDE * rate.get()).recip() as f32 }
    }

    /// Plays this many seconds early from here on. It makes up for delay that the monitor has added after a break, so that
    /// the round trip stays as it was measured.
    pub fn lead_by(&mut self, seconds: f64) {
        let more = ((seconds * self.rate) as usize).saturating_sub(self.lead);
        self.lead += more;
        self.owed += more;
    }

    /// The next frame, with the gains of [`Mix::gains`](crate::take::Mix::gains).
    pub fn tick(&mut self, wanted: [f32; 4]) -> [f32; 2] {
        let gains = self.gains.get_or_insert(wanted);
        for (gain, wanted) in gains.iter_mut().zip(wanted) {
            // The last step is taken whole, so that no gain turns subnormal.
            *gain = if (wanted - *gain).abs() < 1e-4 { wanted } else { *gain + self.glide * (wanted - *gain) };
        }
        if self.owed > 0 {
            self.owed -= self.ring.skip(self.owed.min(PIECE));
        }
        let stems = if self.owed == 0 { self.ring.try_pop() } else { None };
        self.owed += usize::from(stems.is_none());
        stems.unwrap_or_default().mixed(*gains)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::heap::heap_calls;

    #[test]
    fn it_keeps_to_the_clock_after_running_dry_and_never_allocates() {
        let (mut ahead, ring) = HeapRb::new(100).split();
        let mut transport = Transport { ring, owed: 0, lead: 0, rate: 1.0, gains: None, glide: 0.1 };
        let mut frames = (0..).map(|n| Stems { guide: n as f32 / 64.0, click: 1.0, ..Stems::default() });
        let mut heard = [0.0; 6];
        let calls = heap_calls(|| {
            for (n, sample) in heard.iter_mut().enumerate() {
                ahead.push_iter(frames.by_ref().take([2, 0, 0, 0, 9, 0][n]));
                *sample = 64.0 * transport.tick([1.0, 0.0, 0.0, 0.0])[0];
            }
        });
        assert_eq!((calls, heard), (0, [0.0, 1.0, 0.0, 0.0, 4.0, 5.0]));
        [2.0, 2.0].into_iter().for_each(|seconds| transport.lead_by(seconds));
        assert_eq!(64.0 * transport.tick([1.0, 0.0, 0.0, 0.0])[0], 8.0);
    }
}
