//! `x2x`.

use std::io::{BufReader, Read};

use anyhow::{Context, Result, bail, ensure};

use super::flags::{Reaction, size};
use super::stream::{Input, Sink};
use crate::cli::options::Usage;
use crate::cli::output::tell;

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct X2x {
    /// +XY converts type X to Y [default: +da]; any other word is the file to read.
    /// c, s, h, i and l are integers of 1, 2, 3, 4 and 8 bytes, unsigned as capitals; f and d are floats; a is text
    #[arg(value_name = "+TYPES | FILE", num_args = 0..=2)]
    words: Vec<std::path::PathBuf>,
    /// Round to integers instead of truncating
    #[arg(short = 'r')]
    round: bool,
    /// For a value out of range: 0 clamp, 1 clamp and warn, 2 stop
    #[arg(short = 'e', default_value_t = 2)]
    warning: i64,
    /// Columns of text
    #[arg(short = 'c', default_value_t = 1)]
    columns: i64,
}

#[derive(Clone, Copy, PartialEq)]
enum Type {
    Integer { bytes: usize, signed: bool },
    Float,
    Double,
    Text,
}

/// Integers stay integers, since the longest do not fit a double.
#[derive(Clone, Copy)]
enum Number {
    Whole(i128),
    Real(f64),
}

impl Type {
    fn named(letter: char) -> Result<Self> {
        let integer = |bytes| Ok(Self::Integer { bytes, signed: letter.is_lowercase() });
        match letter {
            'c' | 'C' => integer(1),
            's' | 'S' => integer(2),
            'h' | 'H' => integer(3),
            'i' | 'I' => integer(4),
            'l' | 'L' => integer(8),
            'f' => Ok(Self::Float),
            'd' => Ok(Self::Double),
            'a' => Ok(Self::Text),
            _ => Err(Usage::of(format_args!(
                "the type {letter:?} is not supported; use c, C, s, S, h, H, i, I, l, L, f, d or a"
            ))),
        }
    }

    fn read(self, bytes: &[u8]) -> Number {
        let mut wide = [0; 16];
        wide[16 - bytes.len()..].copy_from_slice(bytes);
        let bits = u128::from_le_bytes(wide);
        let unused = 128 - 8 * bytes.len();
        match self {
            Self::Integer { signed: true, .. } => Number::Whole(bits as i128 >> unused),
            Self::Float => Number::Real(f32::from_bits((bits >> unused) as u32).into()),
            Self::Double => Number::Real(f64::from_bits((bits >> unused) as u64)),
            _ => Number::Whole((bits >> unused) as i128),
        }
    }
}

struct Writer {
    kind: Type,
    round: bool,
    reaction: Reaction,
    columns: u64,
    written: u64,
}

impl Writer {
    fn write(&mut self, number: Number, sink: &mut Sink) -> Result<()> {
        self.written += 1;
        let (real, whole) = match number {
            Number::Whole(whole) => (whole as f64, whole),
            Number::Real(real) if matches!(self.kind, Type::Integer { .. }) => {
                (real, if self.round { real.round() } else { real } as i128)
            }
            Number::Real(real) => (real, 0),
        };
        match self.kind {
            Type::Integer { bytes, signed } => {
                let least = if signed { -1_i128 << (8 * bytes - 1) } else { 0 };
                let kept = whole.clamp(least, least + (1 << (8 * bytes)) - 1);
                self.check(kept == whole && !real.is_nan(), real)?;
                sink.bytes(&kept.to_le_bytes()[..bytes])
            }
            Type::Float => {
                let kept = if real.is_finite() { real.clamp(f32::MIN.into(), f32::MAX.into()) } else { real };
                self.check(kept == real || real.is_nan(), real)?;
                sink.bytes(&(kept as f32).to_le_bytes())
            }
            Type::Double => sink.values([real]),
            Type::Text => {
                let text = if let Number::Whole(whole) = number { whole.to_string() } else { general(real) };
                sink.bytes(
                    format!("{text}{}", if self.written.is_multiple_of(self.columns) { '\n' } else { '\t' }).as_bytes(),
                )
            }
        }
    }

    fn check(&self, fits: bool, value: f64) -> Result<()> {
        match (fits, self.reaction) {
            (false, Reaction::Stop) => {
                bail!("value {} is {value}, which the output type cannot hold; -e 0 clamps it", self.written)
            }
            (false, Reaction::Warn) => {
                tell(format_args!("warning: value {} is {value}, and was clamped", self.written))
            }
            _ => {}
        }
        Ok(())
    }
}

/// C's `%g`: six significant digits, and an exponent only for the very small and the very large.
fn general(value: f64) -> String {
    let scientific = format!("{value:.5e}");
    let Some((mantissa, Ok(exponent))) =
        scientific.split_once('e').map(|(mantissa, exponent)| (mantissa, exponent.parse::<i32>()))
    else {
        return scientific.to_lowercase();
    };
    let trimmed = |text: &str| {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }.to_owned()
    };
    if (-4..6).contains(&exponent) {
        trimmed(&format!("{value:.*}", (5 - exponent) as usize))
    } else {
        format!("{}e{exponent:+03}", trimmed(mantissa))
    }
}

impl X2x {
    pub fn run(&self) -> Result<()> {
        let (types, files): (Vec<_>, Vec<_>) =
            self.words.iter().partition(|word| word.to_string_lossy().starts_with('+'));
        let letters: Vec<char> = types.last().map_or("+da".into(), |word| word.to_string_lossy()).chars().collect();
        let (&[_, from, to], 0..=1) = (&letters[..], files.len()) else {
            return Err(Usage::of("give two type letters, as in +sd, and one file at most"));
        };
        let reaction = Reaction::of(self.warning)?;
        let columns = size('c', self.columns, 1..=i32::MAX as usize)? as u64;
        let mut writer = Writer { kind: Type::named(to)?, round: self.round, reaction, columns, written: 0 };
        let from = Type::named(from)?;
        let input = Input { path: files.first().map(|&path| path.clone()) };
        let mut sink = Sink::default();
        let len = match from {
            Type::Integer { bytes, .. } => Some(bytes),
            Type::Float => Some(4),
            Type::Double => Some(8),
            Type::Text => None,
        };
        let outcome = match len {
            Some(len) => input
                .records(len, &mut sink, |bytes, sink| {
                    bytes.chunks(len).try_for_each(|bytes| writer.write(from.read(bytes), sink))
                })
                .map(drop),
            None => each_word(input.open()?, |number| writer.write(number, &mut sink)),
        };
        if writer.kind == Type::Text && !writer.written.is_multiple_of(columns) {
            sink.bytes(b"\n")?;
        }
        sink.flush().and(outcome)
    }
}

fn each_word(reader: impl Read, mut work: impl FnMut(Number) -> Result<()>) -> Result<()> {
    let mut word = Vec::new();
    for byte in BufReader::new(reader).bytes().chain([Ok(b' ')]) {
        match byte? {
            byte if !byte.is_ascii_whitespace() => word.push(byte),
            _ if word.is_empty() => {}
            _ => {
                let text = String::from_utf8_lossy(&word);
                let number = text.parse().map(Number::Whole).or_else(|_| text.parse().map(Number::Real));
                work(number.ok().with_context(|| format!("{text:?} is not a number"))?)?;
                word.clear();
            }
        }
        ensure!(word.len() < 1000, "the input is not text; check the first type letter");
    }
    Ok(())
}
