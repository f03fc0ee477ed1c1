//! Whether `Algorithm::Cheapest` picks the faster way.

use yinline::dsp::Real;
use yinline::dsp::correlation::{Algorithm, Autocorrelator};

use crate::race;
use crate::signal::random;

/// How many times slower the choice is than the better of the two.
fn regret<T: Real>(len: usize, lags: usize) -> f64 {
    let frame: Vec<T> = random(1).take(len).map(T::of).collect();
    let plan = |algorithm| {
        let mut correlator = Autocorrelator::new(len, 0..lags as isize, algorithm).unwrap();
        let mut out = vec![T::zero(); lags];
        let frame = &frame;
        move || (0..=16_384 / len).for_each(|_| correlator.process(frame, &mut out).unwrap())
    };
    let [direct, fft, chosen] =
        race(15, [&mut plan(Algorithm::Direct), &mut plan(Algorithm::Fft), &mut plan(Algorithm::Cheapest)]);
    chosen / direct.min(fft)
}

pub fn run() {
    let sizes = [32, 100, 256, 400, 1024, 4000, 16_384].into_iter();
    let cases = sizes.flat_map(|len| {
        [8, 16, 32, 64, 128, 256, 1024].into_iter().filter(move |&lags| lags <= len).map(move |lags| (len, lags))
    });
    let regrets: Vec<f64> =
        cases.flat_map(|(len, lags)| [regret::<f32>(len, lags), regret::<f64>(len, lags)]).collect();
    let mean = regrets.iter().sum::<f64>() / regrets.len() as f64;
    let worst = regrets.iter().copied().fold(0.0, f64::max);
    println!(
        "  over {} shapes, the choice takes {mean:.2} times the better time, and at worst {worst:.2}",
        regrets.len()
    );
}
