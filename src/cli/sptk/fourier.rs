//! `fftr`, `fft2` and `ifft2`.

use anyhow::Result;

use super::flags::{choice, planned, size};
use super::stream::{Input, Sink};
use crate::cli::options::Usage;
use crate::dsp::MAX_LEN;
use crate::dsp::spectrum::{Complex, Fft2, Layout, Part, RealFft};

/// What `-o` writes, one part after the other.
const PARTS: [&[Part]; 5] =
    [&[Part::Real, Part::Imaginary], &[Part::Real], &[Part::Imaginary], &[Part::Amplitude], &[Part::Power]];
const LAYOUTS: [Layout; 4] = [Layout::Standard, Layout::Centred, Layout::CentredClosed, Layout::Quadrant];

fn fft_length(value: i64, limits: std::ops::RangeInclusive<usize>) -> Result<usize> {
    let len = size('l', value, limits)?;
    if len.is_power_of_two() {
        Ok(len)
    } else {
        Err(Usage::of(format_args!("-l is {len}, but must be a power of two")))
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Fftr {
    /// FFT length, a power of two
    #[arg(short = 'l', default_value_t = 256)]
    length: i64,
    /// Order of the input: a frame has one more sample [default: l - 1]
    #[arg(short = 'm')]
    order: Option<i64>,
    /// 0 real and imaginary, 1 real, 2 imaginary, 3 amplitude, 4 power
    #[arg(short = 'o', default_value_t = 0)]
    format: i64,
    /// Write only the bins up to half the sampling rate
    #[arg(short = 'H')]
    half: bool,
    #[command(flatten)]
    input: Input,
}

impl Fftr {
    pub fn run(&self) -> Result<()> {
        let len = fft_length(self.length, 2..=MAX_LEN)?;
        let parts = choice('o', self.format, PARTS)?;
        let order = size('m', self.order.unwrap_or(self.length - 1), 0..=len - 1)?;
        let mut fft = planned(RealFft::new(len))?;
        let mut bins = vec![Complex::default(); if self.half { fft.bins() } else { len }];
        self.input.frames(order + 1, true, |frame, sink| {
            if self.half {
                fft.forward(frame, &mut bins)?
            } else {
                fft.forward_full(frame, &mut bins)?
            }
            // Plain copies, the usual case, get loops of their own.
            parts.iter().try_for_each(|&part| match part {
                Part::Real => sink.values(bins.iter().map(|bin| bin.re)),
                Part::Imaginary => sink.values(bins.iter().map(|bin| bin.im)),
                _ => sink.values(bins.iter().map(|&bin| part.of(bin))),
            })
        })
    }
}

#[derive(clap::Args)]
struct Field {
    /// FFT length, a power of two
    #[arg(short = 'l', default_value_t = 64)]
    length: i64,
    /// 0 real and imaginary, 1 real, 2 imaginary; for fft2 also 3 amplitude, 4 power
    #[arg(short = 'o', default_value_t = 0)]
    format: i64,
    /// 0 standard, 1 centred, 2 centred with the boundary repeated, 3 first quadrant
    #[arg(short = 'p', default_value_t = 0)]
    layout: i64,
    #[command(flatten)]
    input: Input,
}

impl Field {
    fn side(&self) -> Result<usize> {
        fft_length(self.length, 1..=MAX_LEN.isqrt())
    }

    /// `transform` fills the field from a frame of `frame_len` values, and transforms it.
    fn run(
        &self,
        frame_len: usize,
        parts: &[Part],
        transform: impl Fn(&[f64], &mut Fft2, &mut [Complex<f64>]) -> crate::dsp::Result<()>,
    ) -> Result<()> {
        let side = self.side()?;
        let layout = choice('p', self.layout, LAYOUTS)?;
        let mut fft = planned(Fft2::new(side))?;
        let mut field = vec![Complex::default(); side * side];
        self.input.frames(frame_len, false, |frame, sink: &mut Sink| {
            transform(frame, &mut fft, &mut field)?;
            parts.iter().try_for_each(|part| sink.values(layout.arrange(&field)?.map(|bin| part.of(bin))))
        })
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Forward2 {
    #[command(flatten)]
    field: Field,
    /// Rows of the input [default: l]
    #[arg(short = 'r')]
    rows: Option<i64>,
    /// Columns of the input [default: l]
    #[arg(short = 'c')]
    columns: Option<i64>,
}

impl Forward2 {
    pub fn run(&self) -> Result<()> {
        let side = self.field.side()?;
        let extent = |flag, value: Option<i64>| size(flag, value.unwrap_or(self.field.length), 1..=side);
        let rows = extent('r', self.rows)?;
        let columns = extent('c', self.columns)?;
        self.field.run(2 * rows * columns, choice('o', self.field.format, PARTS)?, |frame, fft, field| {
            let (real, imaginary) = frame.split_at(rows * columns);
            field.fill(Complex::default());
            for (at, (&re, &im)) in real.iter().zip(imaginary).enumerate() {
                field[at / columns * side + at % columns] = Complex::new(re, im);
            }
            fft.forward(field)
        })
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Inverse2 {
    #[command(flatten)]
    field: Field,
    /// Input: 0 real and imaginary, 1 real, 2 imaginary
    #[arg(short = 'q', default_value_t = 0)]
    given: i64,
}

impl Inverse2 {
    pub fn run(&self) -> Result<()> {
        let [both, real, imaginary, ..] = PARTS;
        let area = self.field.side()?.pow(2);
        let given = choice('q', self.given, [both, real, imaginary])?;
        self.field.run(
            given.len() * area,
            choice('o', self.field.format, [both, real, imaginary])?,
            |frame, fft, field| {
                field.fill(Complex::default());
                for (&part, values) in given.iter().zip(frame.chunks(area)) {
                    for (bin, &value) in field.iter_mut().zip(values) {
                        *if part == Part::Real { &mut bin.re } else { &mut bin.im } = value;
                    }
                }
                fft.inverse(field)
            },
        )
    }
}
