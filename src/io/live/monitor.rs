//! Plays the engine's output on a device with a clock of its own.

use anyhow::Result;
use ringbuf::HeapCons;
use ringbuf::traits::{Consumer, Observer};
use rubato::audioadapter_buffers::direct::InterleavedSlice;
use rubato::{Adjustable, Async, FixedAsync, Resampler, SincInterpolationParameters, WindowFunction};

/// The frames resampled at once, and the kernel's length at the slower rate. Together they delay by under a
/// millisecond at 44.1 kHz.
const BLOCK: usize = 16;
const TAPS: f64 = 48.0;
/// The cushion, in seconds, to start with and to grow to at most. Each dropout adds half.
const FIRST_CUSHION: f64 = 0.03;
const MAX_CUSHION: f64 = 0.3;
const GROWTH: f64 = 1.5;
/// The fill of the ring is averaged over this many seconds, since both sides come in bursts.
const AVERAGE: f64 = 1.0;
/// The speed is trimmed so as to close the gap to the cushion in this many seconds, by 0.2 % at
/// most: 3 cents, and more than any two crystals differ.
const CATCH_UP: f64 = 5.0;
const MAX_TRIM: f64 = 0.002;
/// Starts and stops are faded over about this long.
const FADE: f64 = 0.003;

pub struct Monitor {
    resampler: Async<f32>,
    input: Vec<[f32; 2]>,
    /// Resampled frames, of which the first `played` have been.
    block: [[f32; 2]; BLOCK],
    played: usize,
    /// The seconds that the last call left in the ring.
    left: f64,
    source_rate: f64,
    device_rate: f64,
    cushion: f64,
    /// The mean fill in seconds; `None` while the cushion builds up.
    fill: Option<f64>,
    gain: f32,
    last: [f32; 2],
    started: bool,
}

impl Monitor {
    pub fn new(source_rate: f64, device_rate: f64) -> Result<Self> {
        let ratio = device_rate / source_rate;
        let kernel = SincInterpolationParameters::new((TAPS / ratio.min(1.0)) as usize, WindowFunction::Blackman2);
        let resampler = Async::new_sinc(ratio, 1.0 + 2.0 * MAX_TRIM, &kernel, BLOCK, 2, FixedAsync::Output)?;
        Ok(Self {
            input: vec![[0.0; 2]; resampler.input_frames_max()],
            resampler,
            block: [[0.0; 2]; BLOCK],
            played: BLOCK,
            left: 0.0,
            source_rate,
            device_rate,
            cushion: FIRST_CUSHION,
            fill: None,
            gain: 0.0,
            last: [0.0; 2],
            started: false,
        })
    }

    /// The next frame at the device's rate, unless the ring has run dry.
    fn next(&mut self, ring: &mut HeapCons<[f32; 2]>) -> Option<[f32; 2]> {
        if self.played == BLOCK {
            let needed = Some(self.resampler.input_frames_next()).filter(|&needed| needed <= ring.occupied_len())?;
            ring.pop_slice(self.input.get_mut(..needed)?);
            let input = InterleavedSlice::new(self.input.as_flattened(), 2, needed).ok()?;
            let mut output = InterleavedSlice::new_mut(self.block.as_flattened_mut(), 2, BLOCK).ok()?;
            self.resampler.process_into_buffer(&input, &mut output, None).ok()?;
            self.played = 0;
        }
        self.played += 1;
        Some(self.block[self.played - 1])
    }

    /// The seconds by which the cushion has grown, and so the sound is later than at first.
    pub fn added_delay(&self) -> f64 {
        self.cushion - FIRST_CUSHION
    }

    /// Fills interleaved frames. Returns whether the ring ran dry.
    pub fn process(&mut self, ring: &mut HeapCons<[f32; 2]>, out: &mut [f32], channels: usize) -> bool {
        if !std::mem::replace(&mut self.started, true) {
            ring.clear();
        }
        let buffered = ring.occupied_len() as f64 / self.source_rate;
        let elapsed = (out.len() / channels) as f64 / self.device_rate;
        if self.fill.is_none() {
            // The cushion must outlast the wait for the source's next delivery.
            self.cushion = self.cushion.max(GROWTH * (buffered - self.left)).min(MAX_CUSHION);
        }
        let wanted = self.cushion + elapsed;
        self.fill = match self.fill {
            Some(fill) if buffered < wanted + MAX_CUSHION => {
                Some(fill + (buffered - fill) * (elapsed / AVERAGE).min(1.0))
            }
            _ if buffered < wanted => None,
            _ => {
                // Whatever piled up beyond the cushion would be latency for minutes.
                ring.skip(((buffered - wanted) * self.source_rate) as usize);
                self.gain = 0.0;
                Some(wanted)
            }
        };
        let trim = self.fill.map_or(0.0, |fill| ((fill - wanted) / CATCH_UP).clamp(-MAX_TRIM, MAX_TRIM));
        // The trim is within the limit that the resampler was made with.
        let _ = self.resampler.set_resample_ratio_relative(1.0 / (1.0 + trim), true);
        let fade = (1.0 / (FADE * self.device_rate)).min(1.0) as f32;
        let mut ran_dry = false;
        for frame in out.chunks_exact_mut(channels) {
            match self.fill.and_then(|_| self.next(ring)) {
                Some(next) => {
                    self.last = next;
                    self.gain = (self.gain + fade).min(1.0);
                }
                None => {
                    ran_dry |= self.fill.take().is_some();
                    self.gain = (self.gain - fade).max(0.0);
                }
            }
            match (self.last.map(|sample| sample * self.gain), frame) {
                ([left, right], [only]) => *only = 0.5 * (left + right),
                (stereo, frame) => frame
                    .iter_mut()
                    .zip(stereo.into_iter().chain(std::iter::repeat(0.0)))
                    .for_each(|(out, sample)| *out = sample),
            }
        }
        if ran_dry {
            self.cushion = (GROWTH * self.cushion).min(MAX_CUSHION);
        }
        self.left = ring.occupied_len() as f64 / self.source_rate;
        ran_dry
    }
}

#[cfg(test)]
mod tests {
    use ringbuf::HeapRb;
    use ringbuf::traits::{Producer, Split};

    use super::*;
    use crate::heap::heap_calls;

    #[test]
    fn clocks_that_disagree_neither_drift_nor_crackle() {
        for (source, device, error) in
            [(44_100.0, 48_000.0, 4e-4), (48_000.0, 44_100.0, -4e-4), (96_000.0, 16_000.0, 0.0)]
        {
            let (mut producer, mut ring) = HeapRb::new(source as usize).split();
            let mut monitor = Monitor::new(source, device).unwrap();
            let mut made = 0_u64;
            let mut out = [0.0; 256];
            let omega = |rate: f64| std::f64::consts::TAU * 440.0 / rate;
            let mut past = [0.0; 2];
            // Uncorrected, these two minutes would drift by more than the cushion.
            for block in 0..(120.0 * device / 256.0) as u64 {
                let now = block as f64 * 256.0 / device;
                while (made as f64) < now * source * (1.0 + error) {
                    producer.push_iter((made..made + 441).map(|n| [(omega(source) * n as f64).sin() as f32; 2]));
                    made += 441;
                }
                assert!(!monitor.process(&mut ring, &mut out, 1), "a dropout at {now} s");
                assert!((ring.occupied_len() as f64) < 0.06 * source);
                for sample in out {
                    // A sine predicts itself, and a crackle does not.
                    let residual = sample - (2.0 * omega(device).cos() as f32 * past[0] - past[1]);
                    assert!(now < 0.5 || residual.abs() < 3e-4, "{residual} at {now} s");
                    past = [sample, past[0]];
                }
            }
            assert!(past[0].hypot(past[1]) > 0.01);
        }
    }

    #[test]
    fn a_click_comes_out_after_the_cushion_with_no_dropout_and_no_allocation() {
        for (source, device, delivery, latest) in [
            (48_000.0, 48_000.0, 0.005, 0.04),
            (44_100.0, 48_000.0, 0.001, 0.04),
            (192_000.0, 44_100.0, 0.005, 0.04),
            (8000.0, 192_000.0, 0.005, 0.043),
            (48_000.0, 44_100.0, 0.1, 0.26),
        ] {
            let (mut producer, mut ring) = HeapRb::new(source as usize).split();
            let mut monitor = Monitor::new(source, device).unwrap();
            let mut made = 0;
            let mut out = [0.0; 128];
            let burst = (delivery * source) as usize;
            let mut loudest = (0.0, 0.0);
            let calls = heap_calls(|| {
                for now in (0..(2.0 * device) as usize).step_by(64).map(|frame| frame as f64 / device) {
                    while (made + burst) as f64 <= now * source {
                        producer.push_iter((made..made + burst).map(|n| [f32::from(n == source as usize); 2]));
                        made += burst;
                    }
                    assert!(!monitor.process(&mut ring, &mut out, 2), "a dropout at {now} s from {source} Hz");
                    for (frame, &sample) in out.iter().step_by(2).enumerate() {
                        if sample > loudest.0 {
                            loudest = (sample, now + frame as f64 / device - 1.0);
                        }
                    }
                }
            });
            println!("{source} to {device} Hz: {:.1} ms", 1000.0 * loudest.1);
            assert!(calls == 0 && (FIRST_CUSHION..latest).contains(&loudest.1), "{calls} calls, {loudest:?}");
        }
    }
}
