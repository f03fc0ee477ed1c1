//! From SPTK's numbered flags to what they mean.

use anyhow::Result;

use crate::cli::options::Usage;

/// What `-e` asks for when something is amiss.
#[derive(Clone, Copy)]
pub enum Reaction {
    Ignore,
    Warn,
    Stop,
}

impl Reaction {
    pub fn of(number: i64) -> Result<Self> {
        choice('e', number, [Self::Ignore, Self::Warn, Self::Stop])
    }
}

/// What a flag's number stands for.
pub fn choice<T: Copy, const N: usize>(flag: char, number: i64, options: [T; N]) -> Result<T> {
    let found = usize::try_from(number).ok().and_then(|at| options.get(at));
    found.copied().ok_or_else(|| Usage::of(format_args!("-{flag} {number} is not supported; use 0 to {}", N - 1)))
}

/// A size or an order given with `flag`, checked before any memory is taken.
pub fn size(flag: char, value: i64, limits: std::ops::RangeInclusive<usize>) -> Result<usize> {
    let found = usize::try_from(value).ok().filter(|value| limits.contains(value));
    found.ok_or_else(|| {
        Usage::of(format_args!("-{flag} is {value}, but must be from {} to {}", limits.start(), limits.end()))
    })
}

/// A routine that refuses to be planned was given bad flags.
pub fn planned<T>(plan: crate::dsp::Result<T>) -> Result<T> {
    plan.map_err(Usage::of)
}
