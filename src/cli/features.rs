use std::io::Write;

use anyhow::Result;
use clap::builder::BoolishValueParser;

use super::batch::Files;
use super::interrupt::Interrupt;
use super::options::{Usage, hop};
use super::output::Output;
use crate::dsp::Seconds;
use crate::dsp::features::{Extractor, Feature, Options};
use crate::dsp::spectrum::Window;
use crate::engine::offline::Features;
use crate::io::npy;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Csv,
    /// A NumPy array
    Npy,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// Gain and coefficients of the waveform
    Lpc,
    /// Their cepstrum
    Lpcc,
    /// RASTA-PLP, which spafe calls lpc
    Plp,
    /// Its cepstrum, which spafe calls lpcc
    Plpcc,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Taper {
    Hann,
    Hamming,
}

#[derive(clap::Args)]
pub struct Args {
    kind: Kind,
    #[command(flatten)]
    files: Files,
    /// [default: by the extension of OUT, else csv]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Add a first column, time_s: the centre of each frame
    #[arg(long)]
    times: bool,
    /// Values in a row
    #[arg(short = 'n', long, value_name = "N", default_value_t = Options::default().coefficients)]
    coefficients: usize,
    /// The length of a frame in milliseconds
    #[arg(long, value_name = "MS", default_value = "25", value_parser = hop)]
    frame: f64,
    /// Milliseconds between frames
    #[arg(long, value_name = "MS", default_value = "10", value_parser = hop)]
    hop: f64,
    #[arg(long, default_value = "hann")]
    window: Taper,
    /// The pre-emphasis coefficient; 0 for none [default: 0.97 for the cepstra, else 0]
    #[arg(long, value_name = "C")]
    pre_emphasis: Option<f64>,
    /// Leave out PLP's RASTA filter
    #[arg(long)]
    no_rasta: bool,
    /// Leave out PLP's dither
    #[arg(long)]
    no_dither: bool,
    /// The length of the cepstra's sine lifter; 0 and 1 change nothing
    #[arg(long, value_name = "L", default_value_t = Options::default().lifter)]
    lifter: f64,
    /// Remove each column's mean and scale the whole to unit deviation [default: on for plpcc]
    #[arg(long, value_name = "on|off", value_parser = BoolishValueParser::new(), hide_possible_values = true)]
    normalise: Option<bool>,
}

impl Args {
    fn options(&self) -> Options {
        let defaults = Options::default();
        Options {
            coefficients: self.coefficients,
            pre_emphasis: self.pre_emphasis.map(|_| true),
            pre_emphasis_coefficient: self.pre_emphasis.unwrap_or(defaults.pre_emphasis_coefficient),
            window: if let Taper::Hamming = self.window { Window::Hamming } else { Window::Hann },
            frame: Seconds::from_millis(self.frame),
            hop: Seconds::from_millis(self.hop),
            rasta: !self.no_rasta,
            dither: !self.no_dither,
            lifter: self.lifter,
            normalise: self.normalise,
        }
    }
}

pub fn run(args: &Args, interrupt: &Interrupt) -> Result<()> {
    let (feature, letter) = match args.kind {
        Kind::Lpc => (Feature::Lpc, 'a'),
        Kind::Lpcc => (Feature::Lpcc, 'c'),
        Kind::Plp => (Feature::Plp, 'a'),
        Kind::Plpcc => (Feature::Plpcc, 'c'),
    };
    let as_npy = args.format.or(args.files.format()) == Some(Format::Npy);
    args.files.each(&[if as_npy { "npy" } else { "csv" }], interrupt, |mut job, output| {
        let mut features = Features::new(Extractor::new(job.spec().rate, feature, &args.options()).map_err(Usage::of)?);
        let width = features.width();
        let mut out = Output::open(output, job.interrupt)?;
        if !as_npy {
            let name = |n| if n == 0 && feature == Feature::Lpc { "gain".into() } else { format!("{letter}{n}") };
            write!(out, "{}", if args.times { "time_s," } else { "" })?;
            writeln!(out, "{}", (0..width).map(name).collect::<Vec<_>>().join(","))?;
        }
        // NumPy's header needs every row first.
        let mut cells = Vec::new();
        let mut write = |samples: Option<&[f32]>| {
            for row in features.process(samples)?.chunks(1 + width) {
                match as_npy {
                    true => cells.extend_from_slice(&row[usize::from(!args.times)..]),
                    false => write_row(args.times.then_some(row[0]), &row[1..], &mut out)?,
                }
            }
            Ok(())
        };
        job.each_mono_block(|block| write(Some(block)))?;
        write(None)?;
        if as_npy {
            npy::write(&cells, width + usize::from(args.times), &mut out)?;
        }
        out.finish()
    })
}

fn write_row(time: Option<f64>, row: &[f64], out: &mut Output) -> Result<()> {
    time.map_or(Ok(()), |time| write!(out, "{time:.6},"))?;
    for (at, value) in (1..).zip(row) {
        // Debug gives the shortest text that reads back exactly, with an exponent where that helps.
        write!(out, "{value:?}{}", if at == row.len() { '\n' } else { ',' })?;
    }
    Ok(())
}
