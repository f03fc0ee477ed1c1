//! `acorr`, `levdur`, `rlevdur`, `lpc` and `lpc2c`.

use anyhow::{Result, bail};

use super::flags::{Reaction, choice, planned, size};
use super::stream::{Input, Sink};
use crate::cli::output::tell;
use crate::dsp::MAX_LEN;
use crate::dsp::correlation::{Algorithm, Autocorrelator, Normalisation, SpectrumAutocorrelator};
use crate::dsp::lpc::{Levinson, MAX_ORDER, ReverseLevinson, to_cepstrum};
use crate::dsp::spectrum::Scale;

#[derive(clap::Args)]
struct Frames {
    /// Frame length
    #[arg(short = 'l', default_value_t = 256)]
    length: i64,
    /// Order, below the frame length
    #[arg(short = 'm', default_value_t = 25)]
    order: i64,
    /// Input: 0 dB, 1 log, 2 amplitude or 3 power spectrum; 4 windowed waveform
    #[arg(short = 'q', default_value_t = 4)]
    given: i64,
    #[command(flatten)]
    input: Input,
}

impl Frames {
    fn autocorrelate(
        &self,
        normalisation: Normalisation,
        mut work: impl FnMut(&[f64], &mut Sink) -> Result<()>,
    ) -> Result<()> {
        let len = size('l', self.length, 1..=MAX_LEN)?;
        let order = size('m', self.order, 0..=len - 1)?;
        let scale = choice(
            'q',
            self.given,
            [Some(Scale::Db), Some(Scale::Log), Some(Scale::Amplitude), Some(Scale::Power), None],
        )?;
        let mut r = vec![0.0; order + 1];
        if let Some(scale) = scale {
            let mut from_spectrum = planned(SpectrumAutocorrelator::new(len, order, scale))?.normalised(normalisation);
            return self.input.frames(len / 2 + 1, false, |frame, sink| {
                from_spectrum.process(frame, &mut r)?;
                work(&r, sink)
            });
        }
        let mut from_waveform =
            planned(Autocorrelator::new(len, 0..order as isize + 1, Algorithm::Cheapest))?.normalised(normalisation);
        self.input.frames(len, false, |frame, sink| {
            from_waveform.process(frame, &mut r)?;
            work(&r, sink)
        })
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Acorr {
    #[command(flatten)]
    frames: Frames,
    /// 0 raw, 1 normalised, 2 biased, 3 unbiased
    #[arg(short = 'o', default_value_t = 0)]
    format: i64,
}

impl Acorr {
    pub fn run(&self) -> Result<()> {
        use Normalisation::*;
        self.frames.autocorrelate(choice('o', self.format, [Raw, Normalised, Biased, Unbiased])?, |r, sink| {
            sink.values(r.iter().copied())
        })
    }
}

#[derive(clap::Args)]
struct Stability {
    /// For an unstable frame: 0 say nothing, 1 warn, 2 stop
    #[arg(short = 'e', default_value_t = 0)]
    warning: i64,
}

impl Stability {
    /// What turns each autocorrelation into a model and writes it.
    fn solver(&self, order: i64) -> Result<impl FnMut(&[f64], &mut Sink) -> Result<()>> {
        let reaction = Reaction::of(self.warning)?;
        let mut levinson = planned(Levinson::new(size('m', order, 0..=MAX_ORDER)?))?;
        let mut model = vec![0.0; levinson.order() + 1];
        let mut frame = 0_u64;
        Ok(move |r: &[f64], sink: &mut Sink| {
            frame += 1;
            match (levinson.process(r, &mut model)?.is_stable(), reaction) {
                (false, Reaction::Stop) => bail!("the filter is unstable; with -e 0 or -e 1 it is written anyway"),
                (false, Reaction::Warn) => tell(format_args!("warning: frame {frame}: the filter is unstable")),
                _ => {}
            }
            sink.values(model.iter().copied())
        })
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Lpc {
    #[command(flatten)]
    frames: Frames,
    #[command(flatten)]
    stability: Stability,
}

impl Lpc {
    pub fn run(&self) -> Result<()> {
        self.frames.autocorrelate(Normalisation::Raw, self.stability.solver(self.frames.order)?)
    }
}

/// Frames of m + 1 values.
#[derive(clap::Args)]
struct Ordered {
    /// Order of the input
    #[arg(short = 'm', default_value_t = 25)]
    order: i64,
    #[command(flatten)]
    input: Input,
}

impl Ordered {
    fn order(&self) -> Result<usize> {
        size('m', self.order, 0..=MAX_ORDER)
    }

    fn each(&self, work: impl FnMut(&[f64], &mut Sink) -> Result<()>) -> Result<()> {
        self.input.frames(self.order()? + 1, false, work)
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Levdur {
    #[command(flatten)]
    frames: Ordered,
    #[command(flatten)]
    stability: Stability,
}

impl Levdur {
    pub fn run(&self) -> Result<()> {
        self.frames.each(self.stability.solver(self.frames.order)?)
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Rlevdur {
    #[command(flatten)]
    frames: Ordered,
}

impl Rlevdur {
    pub fn run(&self) -> Result<()> {
        let order = self.frames.order()?;
        let mut reverse = planned(ReverseLevinson::new(order))?;
        let mut r = vec![0.0; order + 1];
        self.frames.each(|model, sink| {
            reverse.process(model, &mut r)?;
            sink.values(r.iter().copied())
        })
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Lpc2c {
    #[command(flatten)]
    frames: Ordered,
    /// Order of the cepstrum
    #[arg(short = 'M', default_value_t = 25)]
    cepstrum_order: i64,
}

impl Lpc2c {
    pub fn run(&self) -> Result<()> {
        let mut cepstrum = vec![0.0; size('M', self.cepstrum_order, 0..=MAX_LEN - 1)? + 1];
        self.frames.each(|model, sink| {
            to_cepstrum(model, &mut cepstrum);
            sink.values(cepstrum.iter().copied())
        })
    }
}
