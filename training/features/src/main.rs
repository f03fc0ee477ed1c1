//! Runs the shipped code for the trainer: `features KIND RATE` takes mono floats on standard input, and
//! writes a row of floats for each step, with its time in seconds first.

use std::error::Error;
use std::io::{Read, Write};

use yinline::dsp::SampleRate;
use yinline::dsp::notes::Transcriber;
use yinline::dsp::pitch::{Range, Tracker};

fn main() -> Result<(), Box<dyn Error>> {
    let [_, kind, rate] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("give a kind and a rate".into());
    };
    let rate = SampleRate::new(rate.parse()?)?;
    let mut bytes = Vec::new();
    let mut rows = Vec::<f32>::new();
    std::io::stdin().read_to_end(&mut bytes)?;
    let mut tracker = Tracker::new(rate, Range::FULL)?;
    let mut transcriber = Transcriber::new()?;
    if kind == "pitch" {
        tracker.set_frame_skipping(false);
    }
    let mut row = |time: i64, values: &mut dyn Iterator<Item = f32>| {
        rows.push((time as f64 / rate.get()) as f32);
        rows.extend(values);
    };
    for sample in bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)) {
        let reading = tracker.tick(sample);
        match kind.as_str() {
            _ if !reading.is_fresh() => {}
            "pitch" => row(reading.time(), &mut tracker.training_row()),
            "notes" => {
                transcriber.tick(&reading, &tracker);
                transcriber.training_row().into_iter().for_each(|mut values| row(reading.time(), &mut values));
            }
            _ => return Err(format!("there is no kind {kind:?}").into()),
        }
    }
    Ok(std::io::stdout().write_all(&rows.into_iter().flat_map(f32::to_le_bytes).collect::<Vec<_>>())?)
}
