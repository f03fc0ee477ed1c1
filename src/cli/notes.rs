use std::io::Write;
use std::path::Path;

use anyhow::Result;

use super::batch::Files;
use super::interrupt::Interrupt;
use super::job::Job;
use super::options::{EngineOptions, RangeOptions};
use super::output::Output;
use crate::dsp::notes::PlayedNote;
use crate::dsp::pitch::{Evidence, Note, Reading};
use crate::dsp::{Hz, SampleRate};
use crate::engine::{Listener, MidiMode, NoteEvent, Param, bendable};
use crate::store::Setup;
use crate::store::midi;

/// A pitch this many semitones from a note's key is another note's, or a misreading, and makes no bend.
const STRAY: f32 = 4.0;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// start_s,end_s,midi,velocity
    Csv,
    /// A MIDI file, with bends under --set midi=bend
    #[value(alias = "midi")]
    Mid,
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    files: Files,
    /// [default: by the extension of OUT, else csv]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Give what a host would be sent, at the times it would be, false starts included
    #[arg(long)]
    live: bool,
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

/// Gathers the notes, and for a MIDI file the bends.
#[derive(Default)]
struct Score {
    live: bool,
    /// A4 and the range, if there are to be bends.
    bends: Option<(Hz, f32)>,
    samples: i64,
    /// The times and pitches since the last note.
    pitches: Vec<(i64, Hz)>,
    events: Vec<NoteEvent>,
}

impl Listener for Score {
    fn samples(&mut self, samples: &[f32], _: SampleRate) {
        self.samples += samples.len() as i64;
    }

    fn reading(&mut self, _: usize, reading: &Reading, _: &Evidence<'_>) {
        let pitch = reading.pitch().filter(|_| self.bends.is_some() && !self.live);
        self.pitches.extend(pitch.map(|pitch| (reading.time(), pitch)));
    }

    fn played(&mut self, &note: &PlayedNote) {
        if self.live {
            return;
        }
        let PlayedNote { key, velocity, start, end, .. } = if self.bends.is_some() { bendable(note) } else { note };
        let centre = self.bends.map(|_| NoteEvent::Bend { value: NoteEvent::BEND_CENTRE, time: start });
        self.events.extend(centre.into_iter().chain([NoteEvent::On { key, velocity, time: start }]));
        let over = self.pitches.partition_point(|&(time, _)| time < end);
        for ((time, pitch), (a4, range)) in self.pitches.drain(..over).zip(self.bends.into_iter().cycle()) {
            let deviation = Note::semitones(pitch, a4) as f32 - f32::from(key);
            if time > start && deviation.abs() < STRAY {
                self.events.push(NoteEvent::Bend { value: NoteEvent::bend_value(deviation, range), time });
            }
        }
        self.events.push(NoteEvent::Off { key, time: end });
    }

    fn note(&mut self, _: usize, mut event: NoteEvent) -> bool {
        let (NoteEvent::On { time, .. } | NoteEvent::Off { time, .. } | NoteEvent::Bend { time, .. }) = &mut event;
        *time = self.samples - 1;
        self.events.extend(self.live.then_some(event));
        true
    }
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    let mut setup = args.engine.setup()?;
    setup.settings.set(Param::Midi, setup.settings.get(Param::Midi).max(1.0));
    args.range.range(&setup)?;
    let as_midi = args.format.or(args.files.format()) == Some(Format::Mid);
    let endings: &[&str] = if as_midi { &["mid", "midi", "smf"] } else { &["csv"] };
    args.files.protect(args.engine.files())?;
    args.files.each(endings, interrupt, |job, output| transcribe(args, &setup, as_midi, job, output))
}

fn transcribe(args: &Args, setup: &Setup, as_midi: bool, mut job: Job, output: Option<&Path>) -> Result<()> {
    let settings = setup.settings;
    let rate = job.spec().rate;
    let mut engine = args.range.engine(job.spec(), setup)?;
    let mut score = Score { live: args.live, ..Score::default() };
    let mut out = Output::open(output, job.interrupt)?;

    if as_midi {
        score.bends = (settings.midi() == MidiMode::Bend).then_some((settings.a4(), settings.get(Param::BendRange)));
        job.listen(&mut engine, &mut score, |_, _| Ok(()))?;
        midi::write(&score.events, rate, args.tempo, score.bends.map(|(_, range)| range as u8), &mut out)?;
        return out.finish();
    }
    writeln!(out, "start_s,end_s,midi,velocity")?;
    let mut begun = (0.0, 0);
    job.listen(&mut engine, &mut score, |score, seconds| {
        for event in score.events.drain(..) {
            // A host is also sent what is found after the sound has stopped.
            let time = (event.time() as f64 / rate.get()).clamp(0.0, if args.live { f64::MAX } else { seconds });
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
