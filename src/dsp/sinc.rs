use std::f64::consts::PI;

use super::spectrum::Window;

/// A low-pass kernel with a gain of exactly 1 at DC, so that DC leaves no pattern of phases.
/// `centre` and `reach` are in samples, and `cutoff` in cycles a sample.
pub fn windowed_sinc(kernel: &mut [f32], centre: f64, reach: f64, cutoff: f64) {
    let tap = |n: usize| {
        let t = n as f64 - centre;
        let x = 2.0 * PI * cutoff * t;
        let sinc = if x == 0.0 { 1.0 } else { x.sin() / x };
        if t.abs() < reach { sinc * Window::Blackman.at(0.5 + 0.5 * t / reach) } else { 0.0 }
    };
    let gain: f64 = (0..kernel.len()).map(tap).sum();
    for (n, weight) in kernel.iter_mut().enumerate() {
        *weight = (tap(n) / gain) as f32;
    }
}
