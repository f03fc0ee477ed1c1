use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::destination;
use super::interrupt::Interrupt;
use super::options::Usage;
use super::output::{Output, Picture, tell};
use super::song::SongOptions;
use crate::editor::naming::clock;
use crate::io::plot::Plot;
use crate::store::Setup;
use crate::take::{Exercise, HOP, Melody, Report, interval_in_words};

const MAX_TRANSPOSITION: i32 = 48;

#[derive(clap::Args)]
pub struct Args {
    /// What was sung or played: an audio file, or - for standard input
    take: PathBuf,
    /// The song: a MIDI, MusicXML or UltraStar file, the CSV of `notes`, or a recording
    target: PathBuf,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Also draw the take over the melody, as a .png or .svg
    #[arg(long, value_name = "PICTURE")]
    plot: Option<PathBuf>,
    /// Move the melody by this many semitones, or with `auto` to the take's key
    #[arg(long, value_name = "SEMITONES", default_value = "0", allow_negative_numbers = true, value_parser = transposition)]
    transpose: Transposition,
    /// Compare only with these bars, numbered as `melody` prints them
    #[arg(long, value_name = "A-B", value_parser = bar_numbers)]
    bars: Option<[u32; 2]>,
    /// Add the column late_ms: how late each note began, against the take's own tempo
    #[arg(long)]
    timing: bool,
    #[command(flatten)]
    song: SongOptions,
}

#[derive(Clone, Copy)]
enum Transposition {
    By(i32),
    Auto,
}

fn transposition(text: &str) -> Result<Transposition, String> {
    match text.parse() {
        Ok(semitones) if (-MAX_TRANSPOSITION..=MAX_TRANSPOSITION).contains(&semitones) => {
            Ok(Transposition::By(semitones))
        }
        _ if text.eq_ignore_ascii_case("auto") => Ok(Transposition::Auto),
        _ => Err(format!("give whole semitones from -{MAX_TRANSPOSITION} to {MAX_TRANSPOSITION}, or auto")),
    }
}

fn bar_numbers(text: &str) -> Result<[u32; 2], &'static str> {
    let (first, last) = text.split_once(['-', '–']).unwrap_or((text, text));
    match [first, last].map(|number| number.trim().parse()) {
        [Ok(first), Ok(last)] if first <= last => Ok([first, last]),
        _ => Err("give a bar, or a first and a later one, as in 5-8"),
    }
}

impl Args {
    fn melody(&self, setup: &Setup, interrupt: &Interrupt) -> Result<Melody> {
        let (song, whole) = self.song.read(&self.target, setup, interrupt)?;
        let Some([first, last]) = self.bars else { return Ok(song.melody(&whole)) };
        let numbers = || song.bars.iter().map(|bar| bar.number);
        let [lowest, highest] = [numbers().min(), numbers().max()].map(Option::unwrap_or_default);
        let bars = song.bars_numbered(first.max(lowest), last.min(highest)).filter(|_| first <= highest);
        let missing =
            || Usage(format!("{:?} has no bars {first} to {last}; choose from {lowest} to {highest}", self.target));
        let melody = song.melody(&Exercise { bars: bars.with_context(missing)?, ..whole });
        ensure!(
            !melody.notes.is_empty(),
            Usage(format!("the part has no notes in bars {first} to {last}; choose others"))
        );
        Ok(melody)
    }
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    let inputs = || [&*args.take, &args.target].into_iter().chain(args.song.engine.files());
    args.output.iter().try_for_each(|output| destination::check(output, &["csv"], inputs()))?;
    args.plot.iter().try_for_each(|plot| destination::check(plot, &["png", "svg"], inputs()))?;
    let picture = args.plot.as_deref().map(|path| Picture::open(path, interrupt)).transpose()?;
    let setup = args.song.engine.setup()?;
    let mut out = Output::open(args.output.as_deref(), interrupt)?.beside(picture.as_ref());
    let written = args.melody(&setup, interrupt)?;
    let take = args.song.hear(&args.take, &setup, interrupt)?;
    let tuning = &setup.tuning();
    let semitones = match args.transpose {
        Transposition::By(semitones) => semitones,
        Transposition::Auto => Report::find_key(&take, &written, tuning),
    };
    let melody = written.transposed(semitones);
    let report = Report::new(&take, &melody, tuning);
    report.write_csv(&mut out, args.timing)?;

    let mut summary = report.summary(args.timing, |note| note.to_string(), clock);
    match (args.transpose, semitones) {
        (Transposition::By(_), _) => {}
        (Transposition::Auto, 0) => summary += " The take is in the melody's key.",
        (Transposition::Auto, _) => summary += &format!(" The take is {}.", interval_in_words(semitones)),
    }
    if let Some(picture) = picture {
        let points = &Vec::from_iter(take.all_rows().filter_map(|row| Some((row.time, row.pitch?))));
        picture.draw(&Plot { title: &summary, points, hop: HOP, duration: take.duration, tuning, marks: &report.0 })?;
    }
    out.finish()?;
    tell(summary);
    if let Some(semitones) = report.other_key(&take, &melody, tuning) {
        tell(format_args!(
            "The take seems to be {}; --transpose auto judges it in its own key.",
            interval_in_words(semitones)
        ));
    } else if report.is_doubtful() {
        tell("So few notes are right that the take's place in the melody is uncertain; check the song and the part.");
    } else if let Some(advice) = report.advice().filter(|_| args.timing) {
        tell(advice.sentence);
    }
    Ok(())
}
