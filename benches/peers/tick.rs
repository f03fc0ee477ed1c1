//! The tick engine beside the plain way to do the same.

use std::hint::black_box;

use yinline::dsp::pitch::Yin;

use crate::race;
use crate::signal::{SAW, noise, tone};

const WINDOW: usize = 1600;

/// A sliding update of each lag, its d′, and a search that stops at the first dip under the
/// threshold. It keeps no past solutions and skips the paper's step 6, so it does less than the engine.
struct Scalar {
    /// Written twice, so that the last 2W + 1 samples always lie in a row.
    samples: Vec<f32>,
    at: usize,
    difference: Vec<f32>,
    cmnd: Vec<f32>,
}

impl Scalar {
    const SPAN: usize = 2 * WINDOW + 1;

    fn tick(&mut self, sample: f32) -> usize {
        self.samples[self.at] = sample;
        self.samples[self.at + Self::SPAN] = sample;
        self.at = (self.at + 1) % Self::SPAN;
        let x = &self.samples[self.at..][..Self::SPAN];
        let mut sum = 0.0;
        let mut best = (0, f32::MAX);
        for (lag, (d, cmnd)) in self.difference.iter_mut().zip(&mut self.cmnd).enumerate().skip(1) {
            *d += (x[WINDOW] - x[WINDOW + lag]).powi(2) - (x[0] - x[lag]).powi(2);
            sum += *d;
            *cmnd = *d * lag as i32 as f32 / sum;
        }
        for (lag, &depth) in self.cmnd.iter().enumerate().skip(2) {
            if depth < best.1 {
                best = (lag, depth);
            } else if best.1 < 0.1 {
                break;
            }
        }
        best.0
    }
}

pub fn run() {
    for (name, signal, target) in [("110 Hz", tone(48_000.0, 0.5, 110.0, SAW), 10), ("noise", noise(1, 24_000, 0.5), 7)]
    {
        let mut yin = Yin::<f32>::new(WINDOW, WINDOW).unwrap();
        let mut scalar = Scalar {
            samples: vec![0.0; 2 * Scalar::SPAN],
            at: 0,
            difference: vec![0.0; WINDOW],
            cmnd: vec![1.0; WINDOW],
        };
        let [ours, plain] = race(
            9,
            [&mut || signal.iter().for_each(|&x| _ = black_box(yin.tick(x))), &mut || {
                signal.iter().for_each(|&x| _ = black_box(scalar.tick(x)))
            }],
        )
        .map(|seconds| 1e9 * seconds / signal.len() as f64);
        println!(
            "  {name}: {ours:.0} ns a tick, scalar {plain:.0} ns: {:.1} times as fast (target {target})",
            plain / ours
        );
    }
}
