use std::io::{IsTerminal, Write};
use std::time::Duration;

use anyhow::Result;

use super::interrupt::Interrupt;
use super::options::LiveOptions;
use super::output::tell;
use super::readout;
use crate::dsp::pitch::Note;
use crate::dsp::tuner::{OpenString, Readout, Tuner};
use crate::editor::model::update_tuner;
use crate::engine::offline::Grid;
use crate::engine::telemetry::Feed;
use crate::io::live::{Losses, Session, Status};
use crate::store::csv::HEADER;

const POLL: Duration = Duration::from_millis(20);
const ROW_SECONDS: f64 = 0.005;
/// Where the output is a log and not a terminal, a line is printed this often.
const LINE_SECONDS: f64 = 0.25;

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    pub live: LiveOptions,
    /// Stream the rows of `yinline pitch` instead of showing a needle
    #[arg(long)]
    pub csv: bool,
    /// Print what the tuner shows every 50 ms of the file, as fast as it can: time_s,note,cents,done
    #[arg(long, requires = "file", conflicts_with_all = ["csv", "demo", "device"])]
    pub readout: bool,
    /// Stop after this much sound
    #[arg(long, value_name = "S", value_parser = seconds)]
    pub seconds: Option<f64>,
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds| seconds > 0.0).ok_or("give a number of seconds above 0")
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    if let Some(path) = args.live.file.as_deref().filter(|_| args.readout) {
        return readout::run(path, &args.live, args.seconds, interrupt);
    }
    let setup = args.live.engine.setup()?;
    let routing = args.live.routing();
    let tuning = setup.tuning();
    let strings = args.live.sounding_strings()?;
    let session = Session::start(routing.clone().unwrap_or_default(), &setup, routing.is_some())?;
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    let redraws = !args.csv && std::io::stdout().is_terminal();
    if args.csv {
        writeln!(out, "{HEADER}")?;
    }
    let mut grid = Grid::new(ROW_SECONDS);
    let mut tuner = Tuner::default();
    let mut reported = (Status::default(), Losses::default());
    tuner.set_strings(&strings, &tuning);
    // Each source counts from 0, and goes on from where the one before it stopped.
    let mut feed = None::<Feed>;
    let mut offset = 0.0;
    let mut next_line = LINE_SECONDS;
    let mut end = args.seconds.unwrap_or(f64::INFINITY);
    loop {
        let ended = session.has_ended();
        if ended {
            end = end.min(session.position());
        }
        if let Some(new) = session.new_feed() {
            feed = Some(new);
            offset = grid.time();
        }
        report((session.status(), session.losses()), &mut reported, redraws);
        if let Some((rate, feed)) = feed.as_mut().and_then(|feed| Some((feed.rate()?, feed))) {
            let frames = Vec::from_iter(feed.frames());
            update_tuner(&mut tuner, &frames, &Vec::from_iter(feed.samples()), rate, &tuning);
            for frame in frames {
                let rows = grid.rows(offset + frame.reading.time() as f64 / rate.get(), frame.reading);
                rows.filter(|row| args.csv && row.time < end).try_for_each(|row| row.write(&tuning, &mut out))?;
            }
        }
        if redraws {
            write!(out, "\r{}\x1b[K", line(&tuner))?;
        } else if !args.csv && grid.time() >= next_line {
            writeln!(out, "{}", line(&tuner))?;
            next_line = grid.time() + LINE_SECONDS;
        }
        out.flush()?;
        if ended || grid.time() >= end || interrupt.is_raised() {
            break;
        }
        std::thread::sleep(POLL);
    }
    if redraws {
        writeln!(out)?;
    }
    Ok(out.flush()?)
}

/// Tells what has changed since the last time.
fn report(now: (Status, Losses), before: &mut (Status, Losses), redraws: bool) {
    let (status, losses) = &now;
    let (told, told_losses) = &*before;
    let say = |message: &str| {
        let _ = write!(std::io::stderr(), "{}", if redraws { "\r\x1b[K" } else { "" });
        tell(message);
    };
    status.problem().filter(|&problem| Some(problem) != told.problem()).into_iter().for_each(say);
    if (&status.playing, status.rate) != (&told.playing, told.rate) && !status.playing.is_empty() {
        say(&format!("listening to {} at {} Hz", status.playing, status.rate));
    }
    if losses.dropouts > 0 && losses.of_input() != told_losses.of_input() {
        say(&format!("warning: {}", losses.of_input()));
    }
    *before = now;
}

fn line(tuner: &Tuner) -> String {
    let sounding = tuner.readout().ok().and_then(|shown| shown.string);
    let string = |(at, string): (usize, &OpenString)| {
        let name = format!("{}{}", Note::new(string.key, 0.0), if string.is_done { " ok" } else { "" });
        if sounding == Some(at) { format!("  [{name}]") } else { format!("  {name}") }
    };
    let strings: String = tuner.strings().iter().enumerate().map(string).collect();
    let Readout { key, cents, pitch, advice, .. } = match tuner.readout() {
        Ok(shown) => shown,
        Err(reason) => return format!("--   {reason}{strings}"),
    };
    // The strings take some of the scale's room, so that the line fits a terminal.
    let reach = if strings.is_empty() { 20 } else { 5 };
    let mut scale = vec!['-'; 2 * reach + 1];
    scale[reach] = '|';
    scale[(reach as f64 * (1.0 + cents.clamp(-50.0, 50.0) / 50.0)).round() as usize] = 'O';
    let name = Note::new(key, 0.0).to_string();
    let scale = String::from_iter(scale);
    match strings.is_empty() {
        true => format!("{name:<4} [{scale}] {cents:+5.1} c {:7.2} Hz  {advice}", pitch.0),
        false => format!("{name:<4} [{scale}] {cents:+6.1} c  {advice:<9}{strings}"),
    }
}
