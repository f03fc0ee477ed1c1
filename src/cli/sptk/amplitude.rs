//! `ulaw`, `iulaw`, `quantize`, `dequantize` and `drc`.

use anyhow::Result;

use super::flags::{choice, planned, size};
use super::stream::Input;
use crate::dsp::companding::{MuLaw, Quantizer, Staircase};
use crate::dsp::dynamics::{Ballistics, Compressor, Curve, Detector};
use crate::dsp::{Db, SampleRate, Seconds, positive, within};

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Ulaw {
    /// Absolute maximum of the input
    #[arg(short = 'v', default_value_t = 32768.0)]
    peak: f64,
    /// Compression factor
    #[arg(short = 'u', default_value_t = 255.0)]
    mu: f64,
    #[command(flatten)]
    input: Input,
}

impl Ulaw {
    pub fn compress(&self) -> Result<()> {
        let law = planned(MuLaw::new(self.mu, self.peak))?;
        self.input.map_values(
            #[inline(always)]
            move |x| law.compress(x),
        )
    }

    pub fn expand(&self) -> Result<()> {
        let law = planned(MuLaw::new(self.mu, self.peak))?;
        self.input.map_values(
            #[inline(always)]
            move |y| law.expand(y),
        )
    }
}

#[derive(clap::Args)]
struct Steps {
    /// Absolute maximum of the values
    #[arg(short = 'v', default_value_t = 32768.0)]
    peak: f64,
    /// Number of bits, up to 31
    #[arg(short = 'b', default_value_t = 8)]
    bits: i64,
    /// 0 mid-rise, 1 mid-tread
    #[arg(short = 't', default_value_t = 0)]
    staircase: i64,
    #[command(flatten)]
    input: Input,
}

impl Steps {
    fn quantizer(&self) -> Result<Quantizer> {
        let staircase = choice('t', self.staircase, [Staircase::MidRise, Staircase::MidTread])?;
        planned(Quantizer::new(size('b', self.bits, 1..=31)? as u32, self.peak, staircase))
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Quantize {
    #[command(flatten)]
    steps: Steps,
    /// Codes: 0 from zero, 1 signed
    #[arg(short = 'o', default_value_t = 0)]
    codes: i64,
}

impl Quantize {
    pub fn run(&self) -> Result<()> {
        let quantizer = self.steps.quantizer()?;
        let offset = choice('o', self.codes, [0, quantizer.zero_code()])?;
        self.steps.input.map(|bytes| (quantizer.encode(f64::from_le_bytes(bytes)) - offset).to_le_bytes())
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Dequantize {
    #[command(flatten)]
    steps: Steps,
    /// Codes: 0 from zero, 1 signed
    #[arg(short = 'q', default_value_t = 0)]
    codes: i64,
}

impl Dequantize {
    pub fn run(&self) -> Result<()> {
        let quantizer = self.steps.quantizer()?;
        let offset = choice('q', self.codes, [0, quantizer.zero_code()])?;
        self.steps.input.map(|bytes| quantizer.decode(i32::from_le_bytes(bytes).saturating_add(offset)).to_le_bytes())
    }
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Drc {
    /// Absolute maximum of the input
    #[arg(short = 'v', default_value_t = 32768.0)]
    peak: f64,
    /// Sampling rate in kHz
    #[arg(short = 's', default_value_t = 16.0)]
    khz: f64,
    /// Threshold in dB
    #[arg(short = 't', default_value_t = -20.0)]
    threshold: f64,
    /// Ratio
    #[arg(short = 'r', default_value_t = 2.0)]
    ratio: f64,
    /// Knee width in dB
    #[arg(short = 'w', default_value_t = 0.0)]
    knee: f64,
    /// Attack time in ms
    #[arg(short = 'A', default_value_t = 1.0)]
    attack: f64,
    /// Release time in ms
    #[arg(short = 'R', default_value_t = 500.0)]
    release: f64,
    /// Make-up gain in dB
    #[arg(short = 'm', default_value_t = 0.0)]
    makeup: f64,
    /// 0 branching, 1 decoupled, 2 smooth branching, 3 smooth decoupled
    #[arg(short = 'd', default_value_t = 1)]
    detector: i64,
    #[command(flatten)]
    input: Input,
}

impl Drc {
    pub fn run(&self) -> Result<()> {
        use Detector::*;
        let detector = choice('d', self.detector, [Branching, Decoupled, SmoothBranching, SmoothDecoupled])?;
        let (mut compressor, makeup) = planned(self.plan(detector))?;
        self.input.map_values(|x| makeup * compressor.tick(x))
    }

    fn plan(&self, detector: Detector) -> crate::dsp::Result<(Compressor, f64)> {
        let threshold =
            within("-t", self.threshold, f64::MIN..=0.0)? + Db::from_amplitude(positive("-v", self.peak)?).0;
        let rate = SampleRate::new(1000.0 * positive("-s", self.khz)?)?;
        let attack = Seconds::from_millis(positive("-A", self.attack)?);
        let release = Seconds::from_millis(positive("-R", self.release)?);
        let compressor = Compressor::new(
            Curve::new(Db(threshold), self.ratio, Db(self.knee))?,
            Ballistics::new(rate, detector, attack, release)?,
        );
        Ok((compressor, Db(within("-m", self.makeup, 0.0..=f64::MAX)?).amplitude()))
    }
}
