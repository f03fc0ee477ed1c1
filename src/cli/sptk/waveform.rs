//! `frame`, `window` and `sin`.

use std::f64::consts::TAU;

use anyhow::Result;

use super::flags::{choice, planned, size};
use super::stream::{Input, Sink, values};
use crate::dsp::spectrum::{Framer, Window};
use crate::dsp::{MAX_LEN, positive, within};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Frame {
    /// Frame length
    #[arg(short = 'l', default_value_t = 256)]
    length: i64,
    /// Frame period
    #[arg(short = 'p', default_value_t = 100)]
    period: i64,
    /// The first frame is 0 centred on the first sample, 1 started at it
    #[arg(short = 'n', default_value_t = 0)]
    start: i64,
    /// Subtract each frame's mean
    #[arg(short = 'z')]
    zero_mean: bool,
    #[command(flatten)]
    input: Input,
}

impl Frame {
    pub fn run(&self) -> Result<()> {
        let len = size('l', self.length, 1..=MAX_LEN)?;
        let hop = size('p', self.period, 1..=i32::MAX as usize)?;
        let mut framer = planned(Framer::new(len, hop, choice('n', self.start, [len / 2, 0])?))?;
        let write = |frame: &[f64], sink: &mut Sink, outcome: &mut Result<()>| {
            if outcome.is_ok() {
                let mean = if self.zero_mean { frame.iter().sum::<f64>() / len as f64 } else { 0.0 };
                *outcome = sink.values(frame.iter().map(|x| x - mean));
            }
        };
        let mut sink = Sink::default();
        let mut outcome = Ok(());
        self.input.records(8, &mut sink, |bytes, sink| {
            let mut outcome = Ok(());
            framer.process(&values(bytes).collect::<Vec<_>>(), |frame| write(frame, sink, &mut outcome));
            outcome
        })?;
        framer.finish(0, |frame| write(frame, &mut sink, &mut outcome));
        outcome.and_then(|()| sink.flush())
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Windowing {
    /// Frame length of the input
    #[arg(short = 'l', default_value_t = 256)]
    length: i64,
    /// Frame length of the output, padded with zeros [default: l]
    #[arg(short = 'L')]
    padded: Option<i64>,
    /// 0 Blackman, 1 Hamming, 2 Hann, 3 Bartlett, 4 trapezoid, 5 rectangle, 6 Nuttall
    #[arg(short = 'w', default_value_t = 0)]
    window: i64,
    /// Normalise 0 nothing, 1 the power, 2 the magnitude
    #[arg(short = 'n', default_value_t = 1)]
    normalisation: i64,
    /// Use a periodic window
    #[arg(short = 'p')]
    periodic: bool,
    #[command(flatten)]
    input: Input,
}

impl Windowing {
    pub fn run(&self) -> Result<()> {
        use Window::*;
        let len = size('l', self.length, 1..=MAX_LEN)?;
        let padding = size('L', self.padded.unwrap_or(self.length), len..=MAX_LEN)? - len;
        let window = choice('w', self.window, [Blackman, Hamming, Hann, Bartlett, Trapezoid, Rectangle, Nuttall])?;
        let mut weights: Vec<f64> =
            if self.periodic { window.periodic(len).collect() } else { window.symmetric(len).collect() };
        let norm = choice(
            'n',
            self.normalisation,
            [1.0, weights.iter().map(|w| w * w).sum::<f64>().sqrt(), weights.iter().sum()],
        )?;
        weights.iter_mut().filter(|_| norm > 0.0).for_each(|weight| *weight /= norm);
        self.input.frames(len, false, |frame, sink| {
            sink.values(frame.iter().zip(&weights).map(|(x, w)| x * w).chain(std::iter::repeat_n(0.0, padding)))
        })
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Sin {
    /// Length [default: endless]
    #[arg(short = 'l', overrides_with = "order")]
    length: Option<i64>,
    /// Order: the length less one
    #[arg(short = 'm')]
    order: Option<i64>,
    /// Period in samples
    #[arg(short = 'p', default_value_t = 10.0)]
    period: f64,
    /// Amplitude
    #[arg(short = 'a', default_value_t = 1.0)]
    amplitude: f64,
    /// 0 sine, 1 cosine
    #[arg(short = 'o', default_value_t = 0)]
    wave: i64,
}

impl Sin {
    pub fn run(&self) -> Result<()> {
        let most = i32::MAX as usize;
        let len = match (self.length, self.order) {
            (Some(length), _) => size('l', length, 1..=most)? as u64,
            (_, Some(order)) => size('m', order, 0..=most)? as u64 + 1,
            _ => u64::MAX,
        };
        let period = planned(positive("-p", self.period))?;
        let amplitude = planned(within("-a", self.amplitude, f64::MIN..=f64::MAX))?;
        let wave = choice('o', self.wave, [f64::sin, f64::cos])?;
        let mut sink = Sink::default();
        (0..len).try_for_each(|n| sink.values([amplitude * wave(TAU * n as f64 / period)]))?;
        sink.flush()
    }
}
