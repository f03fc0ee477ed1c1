//! Runs the shipped code for the trainer.
//!
//! `features NETWORK RATE` takes mono floats on standard input, and writes a row of floats for each step of the network,
//! with its time in seconds first. `features NETWORK` prints the names of its features, a group on each line.

use std::error::Error;
use std::io::{Read, Write};

use yinline::dsp::SampleRate;
use yinline::dsp::notes::Transcriber;
use yinline::dsp::pitch::{Range, Reading, Tracker};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["pitch"] => print_names(Tracker::FEATURE_NAMES),
        ["spectral"] => print_names(Tracker::SPECTRAL_FEATURE_NAMES),
        ["notes"] => print_names(Transcriber::FEATURE_NAMES),
        ["pitch", rate] => write_floats(&pitch_rows(&read_floats()?, SampleRate::new(rate.parse()?)?)?)?,
        ["spectral", rate] => write_floats(&spectral_rows(&read_floats()?, SampleRate::new(rate.parse()?)?)?)?,
        ["notes", rate] => write_floats(&note_rows(&read_floats()?, SampleRate::new(rate.parse()?)?)?)?,
        _ => return Err("give pitch, spectral or notes, and a rate for their rows".into()),
    }
    Ok(())
}

fn print_names(groups: &[&[&str]]) {
    groups.iter().for_each(|names| println!("{}", names.join(" ")));
}

fn read_floats() -> Result<Vec<f32>> {
    let mut bytes = Vec::new();
    std::io::stdin().read_to_end(&mut bytes)?;
    Ok(bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect())
}

fn write_floats(values: &[f32]) -> Result<()> {
    let bytes = Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes()));
    Ok(std::io::stdout().write_all(&bytes)?)
}

fn seconds(reading: &Reading, rate: SampleRate) -> f32 {
    (reading.time() as f64 / rate.get()) as f32
}

fn pitch_rows(samples: &[f32], rate: SampleRate) -> Result<Vec<f32>> {
    let mut tracker = Tracker::new(rate, Range::FULL)?;
    tracker.set_frame_skipping(false);
    let mut rows = Vec::new();
    for &sample in samples {
        let reading = tracker.tick(sample);
        if reading.is_fresh() {
            rows.push(seconds(&reading, rate));
            rows.extend(tracker.training_row());
        }
    }
    Ok(rows)
}

fn spectral_rows(samples: &[f32], rate: SampleRate) -> Result<Vec<f32>> {
    let mut tracker = Tracker::new(rate, Range::FULL)?;
    let mut rows = Vec::new();
    for &sample in samples {
        let reading = tracker.tick(sample);
        if let Some(row) = tracker.spectral_training_row().filter(|_| reading.is_fresh()) {
            rows.push(seconds(&reading, rate));
            rows.extend(row);
        }
    }
    Ok(rows)
}

fn note_rows(samples: &[f32], rate: SampleRate) -> Result<Vec<f32>> {
    let mut tracker = Tracker::new(rate, Range::FULL)?;
    let mut transcriber = Transcriber::new()?;
    let mut rows = Vec::new();
    for &sample in samples {
        let reading = tracker.tick(sample);
        transcriber.tick(&reading, &tracker);
        if let Some(row) = transcriber.training_row().filter(|_| reading.is_fresh()) {
            rows.push(seconds(&reading, rate));
            rows.extend(row);
        }
    }
    Ok(rows)
}
