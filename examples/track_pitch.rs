//! Follows a rising tone sample by sample, and prints each new note.

use std::f64::consts::TAU;

use yinline::dsp::pitch::{Note, Range, Tracker};
use yinline::dsp::{Error, Hz, SampleRate};

fn main() -> Result<(), Error> {
    let rate = SampleRate::new(48_000.0)?;
    let mut tracker = Tracker::new(rate, Range::FULL)?;
    let mut phase = 0.0_f64;
    let mut last_key = None;
    for n in 0..48_000 {
        phase += TAU * 220.0 * (f64::from(n) / rate.get()).exp2() / rate.get();
        let reading = tracker.tick(0.5 * phase.sin() as f32);
        if let Some(note) = reading.pitch().map(|pitch| Note::nearest(pitch, Hz(440.0)))
            && last_key.replace(note.key()) != Some(note.key())
        {
            println!("{:.3} s  {note}", reading.time() as f64 / rate.get());
        }
    }
    Ok(())
}
