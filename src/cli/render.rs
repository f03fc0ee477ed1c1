use std::path::PathBuf;

use anyhow::Result;

use super::destination;
use super::interrupt::Interrupt;
use super::job::Job;
use super::key_track::KeyTrack;
use super::options::EngineOptions;
use super::output::{draft, tell};
use crate::dsp::Db;
use crate::io::file::{AudioWriter, Encoding, WRITTEN_EXTENSIONS};

#[derive(clap::Args)]
pub struct Args {
    /// An audio file, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The .wav or .flac to write, in IN's sample format, rate and channels
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Play the notes of this MIDI file as keys, for correct_to and harmony
    #[arg(long, value_name = "FILE")]
    midi: Option<PathBuf>,
    #[command(flatten)]
    engine: EngineOptions,
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    destination::check(
        &args.output,
        &WRITTEN_EXTENSIONS,
        args.engine.files().chain([&*args.input]).chain(args.midi.as_deref()),
    )?;
    let setup = args.engine.setup()?;
    let mut job = Job::open(&args.input, interrupt)?;
    let spec = job.spec();
    let mut keys = args.midi.as_ref().map(|path| KeyTrack::read(path, spec.rate)).transpose()?.unwrap_or_default();
    match (args.midi.is_some(), setup.settings.uses_keys()) {
        (true, false) => {
            tell("warning: nothing follows the keys; add --set harmony=midi, or --set correct=on --set correct_to=midi")
        }
        (false, true) => tell("warning: the settings follow MIDI keys, and none are played; add --midi FILE"),
        _ => {}
    }
    let mut out = draft(&args.output, interrupt)?;
    let mut writer = AudioWriter::new(&mut out, &args.output, spec, job.metadata())?;
    if matches!(writer, AudioWriter::Flac(_)) && spec.encoding == Encoding::Signed(4) {
        tell("warning: FLAC is written with 24 bits, since few programs read 32; write a .wav to keep them all");
    }
    let mut engine = setup.engine(spec.rate, spec.channels)?;
    let mut peak = 0.0_f64;
    job.each_block(|block, planes| {
        engine.process_with(planes, keys.next_block(block.len() / spec.channels), &mut ());
        for (channel, plane) in planes.iter().enumerate() {
            for (sample, &processed) in block[channel..].iter_mut().step_by(spec.channels).zip(plane) {
                // A sample that the engine left alone keeps the precision it came with.
                if processed != *sample as f32 || processed == 0.0 {
                    *sample = processed.into();
                }
                peak = peak.max(sample.abs());
            }
        }
        writer.write(block)
    })?;
    let clipped = writer.finish()?;
    out.commit()?;

    let over = Db::from_amplitude(peak).0;
    let cure = format!("lower the output by {:.1} dB, with --set output, or add --set ceiling=on", over + 0.1);
    if clipped > 0 {
        tell(format_args!("warning: {clipped} samples clipped; {cure}"));
    } else if over > 0.0 {
        tell(format_args!(
            "warning: the peak is over full scale, which a float file holds but will clip when played; {cure}"
        ));
    }
    Ok(())
}
