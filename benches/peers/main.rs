//! Speed, as ratios to peers in the same run. `cargo xtask bench NAME` runs one part.

#[path = "../../tests/common/signal.rs"]
mod signal;

mod aubio;
mod autotune;
mod corpus;
mod correlation;
mod editor;
mod engine;
mod processes;
mod tick;

use std::time::Instant;

const PARTS: [(&str, fn()); 10] = [
    ("corpus", engine::corpus),
    ("tick", tick::run),
    ("tracker", engine::tracker),
    ("correction", engine::correction),
    ("chain", engine::chain),
    ("pitch", processes::pitch),
    ("batch", processes::batch),
    ("sptk", processes::sptk),
    ("correlation", correlation::run),
    ("editor", editor::run),
];

fn main() {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, run) in PARTS.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name))
    {
        println!("\n{name}");
        run();
    }
}

/// The least seconds that each rival takes. They run in turn, so a busy moment favours none.
fn race<const N: usize>(rounds: usize, mut rivals: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut best = [f64::MAX; N];
    for _ in 0..rounds {
        for (best, rival) in best.iter_mut().zip(&mut rivals) {
            let start = Instant::now();
            rival();
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    best
}

/// The value that this share of all are under.
fn percentile(values: &mut [f64], share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(share * values.len() as f64) as usize]
}

/// Ten seconds of a line that glides over three octaves, with a little noise.
fn phrase(rate: f64) -> Vec<f32> {
    let line =
        signal::voice(rate, 10.0, signal::SAW, |t| 220.0 * (1.5 * t.sin()).exp2(), |t| 0.4 + 0.3 * (9.0 * t).sin());
    signal::mixed(&line, &signal::noise(1, line.len(), 0.01))
}
