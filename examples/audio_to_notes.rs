//! Runs the plugin's engine on three plucks, a block at a time, and prints the notes that it sends.

use std::error::Error;
use std::f32::consts::TAU;

use yinline::dsp::SampleRate;
use yinline::engine::{Engine, Listener, NoteEvent, Settings};

struct Printer;

impl Listener for Printer {
    fn note(&mut self, _offset: usize, event: NoteEvent) -> bool {
        // On a real audio thread, push the event into a ring instead.
        println!("{event:?}");
        true
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut settings = Settings::default();
    settings.assign("midi=notes")?;
    let mut engine = Engine::new(SampleRate::new(48_000.0)?, 1, &settings)?;
    for hz in [220.0, 261.6, 329.6] {
        let times = (0..12_000).map(|n| n as f32 / 48_000.0);
        let mut pluck: Vec<f32> = times.map(|t| (-9.0 * t).exp() * (TAU * hz * t).sin()).collect();
        pluck.chunks_mut(256).for_each(|block| engine.process(&mut [block], &mut Printer));
    }
    engine.release(&mut Printer);
    Ok(())
}
