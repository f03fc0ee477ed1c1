//! Fits an all-pole model to a ringing sound, and reads its frequency from the pole.

use std::f64::consts::TAU;

use yinline::dsp::Error;
use yinline::dsp::lpc::{Lpc, PoleFinder};

fn main() -> Result<(), Error> {
    const RATE: f64 = 16_000.0;
    let ring: Vec<f64> = (0..800).map(|n| 0.98_f64.powi(n) * (TAU * 700.0 * f64::from(n) / RATE).sin()).collect();
    let mut model = [0.0; 3];
    Lpc::new(ring.len(), 2)?.process(&ring, &mut model)?;
    for pole in PoleFinder::new(2)?.process(&model)? {
        println!("{:.1} Hz, radius {:.3}", pole.angle * RATE / TAU, pole.radius);
    }
    Ok(())
}
