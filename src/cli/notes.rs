use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;

use super::job::{Interrupt, Job};
use super::options::{EngineOptions, RangeOptions};
use super::output::{Output, extension};
use crate::engine::{Listener, MidiMode, NoteEvent, Param};
use crate::io::midi_file;

#[derive(clap::Args)]
pub struct Args {
    /// An audio file, or - for standard input
    file: PathBuf,
    /// Write here: a MIDI file if it ends in .mid (with bends under --set midi=bend), else CSV
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The MIDI file's beats a minute. The notes keep their times in seconds
    #[arg(long, value_name = "BPM", default_value = "120", value_parser = tempo)]
    tempo: f64,
    #[command(flatten)]
    range: RangeOptions,
    #[command(flatten)]
    engine: EngineOptions,
}

fn tempo(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|tempo| (10.0..=1000.0).contains(tempo)).ok_or("give beats a minute from 10 to 1000")
}

struct Events(Vec<NoteEvent>);

impl Listener for Events {
    fn note(&mut self, _: usize, event: NoteEvent) -> bool {
        self.0.push(event);
        true
    }
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    let mut settings = args.engine.settings()?;
    settings.set(Param::Midi, settings.get(Param::Midi).max(1.0));
    let mut job = Job::open(&args.file, interrupt)?;
    let rate = job.spec().rate;
    let (mut engine, mut events) = (args.range.engine(job.spec(), &settings)?, Events(Vec::new()));
    let mut out = Output::open(args.output.as_deref(), &args.file)?;

    if matches!(extension(args.output.as_deref()).as_str(), "mid" | "midi") {
        job.listen(&mut engine, &mut events, |_, _| Ok(()))?;
        let bend_range = (settings.midi() == MidiMode::Bend).then_some(settings.get(Param::BendRange) as u8);
        midi_file::write(&events.0, rate, args.tempo, bend_range, &mut out)?;
        return out.finish();
    }
    writeln!(out, "start_s,end_s,midi,velocity")?;
    let mut begun = (0.0, 0);
    job.listen(&mut engine, &mut events, |events, seconds| {
        for event in events.0.drain(..) {
            let time = (event.time() as f64 / rate.get()).clamp(0.0, seconds);
            match event {
                NoteEvent::On { velocity, .. } => begun = (time, velocity),
                NoteEvent::Off { key, .. } if time > begun.0 => {
                    writeln!(out, "{:.3},{time:.3},{key},{}", begun.0, begun.1)?
                }
                _ => {}
            }
        }
        Ok(())
    })?;
    out.finish()
}
