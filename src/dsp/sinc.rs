use std::f64::consts::PI;

use super::Result;
use super::spectrum::{Complex, RealFft, Window};

/// A low-pass kernel with a gain of exactly 1 at DC, so that DC leaves no pattern of phases.
/// `centre` and `reach` are in samples, and `cutoff` in cycles a sample.
pub fn windowed_sinc(kernel: &mut [f32], centre: f64, reach: f64, cutoff: f64, window: Window) {
    let tap = |n: usize| {
        let t = n as f64 - centre;
        let x = 2.0 * PI * cutoff * t;
        let sinc = if x == 0.0 { 1.0 } else { x.sin() / x };
        if t.abs() < reach { sinc * window.at(0.5 + 0.5 * t / reach) } else { 0.0 }
    };
    let gain: f64 = (0..kernel.len()).map(tap).sum();
    for (n, weight) in kernel.iter_mut().enumerate() {
        *weight = (tap(n) / gain) as f32;
    }
}

/// Gives a kernel the least delay that its magnitudes allow, by folding its cepstrum onto positive time.
pub fn minimum_phase(kernel: &mut [f32]) -> Result<()> {
    // The cepstrum of a filter with zeros dies away slowly, and needs room.
    let mut fft = RealFft::<f64>::new(64 * kernel.len().next_power_of_two())?;
    let mut bins = vec![Complex::default(); fft.bins()];
    let mut samples = vec![0.0; fft.size()];
    fft.forward(&Vec::from_iter(kernel.iter().map(|&weight| f64::from(weight))), &mut bins)?;
    bins.iter_mut().for_each(|bin| *bin = (bin.norm() + 1e-7).ln().into());
    fft.inverse(&bins, &mut samples)?;
    let causal = &mut samples[..fft.size() / 2];
    causal[1..].iter_mut().for_each(|value| *value *= 2.0);
    fft.forward(causal, &mut bins)?;
    bins.iter_mut().for_each(|bin| *bin = bin.exp());
    fft.inverse(&bins, &mut samples)?;
    kernel.iter_mut().zip(samples).for_each(|(weight, sample)| *weight = sample as f32);
    Ok(())
}
