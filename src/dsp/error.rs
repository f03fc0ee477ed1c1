use std::ops::RangeInclusive;

/// The most elements that one frame, transform or table may have: 2²⁴.
///
/// A larger size is refused before any memory is taken.
pub const MAX_LEN: usize = 1 << 24;

/// The result of anything in [`dsp`](super) that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a routine could not be built or run. Making one does not allocate.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument lies outside its limits.
    #[error("{name} is {value}, but must be {}", limits(*.min, *.max))]
    #[non_exhaustive]
    OutOfRange {
        /// What the argument is.
        name: &'static str,
        /// What was given.
        value: f64,
        /// The least allowed.
        min: f64,
        /// The most allowed.
        max: f64,
    },
    /// An argument is zero, negative or not finite.
    #[error("{name} is {value}, but must be a finite number above 0")]
    #[non_exhaustive]
    NotPositive {
        /// What the argument is.
        name: &'static str,
        /// What was given.
        value: f64,
    },
    /// A slice does not have the planned length.
    #[error("{name} has {found} values, but must have {expected}")]
    #[non_exhaustive]
    Length {
        /// What the slice is.
        name: &'static str,
        /// Its length.
        found: usize,
        /// The length it needs.
        expected: usize,
    },
    /// A frame cannot hold two periods of the lowest pitch asked for.
    #[error("a frame of {found} samples is too short for the lowest pitch: use at least {needed}")]
    #[non_exhaustive]
    FrameTooShort {
        /// The frame length given.
        found: usize,
        /// The shortest that works.
        needed: usize,
    },
    /// The equations of linear prediction have no unique solution.
    #[error("the prediction error vanishes or is not a number at order {order}: lower the order or check the input")]
    #[non_exhaustive]
    Singular {
        /// The order at which the recursion stopped.
        order: usize,
    },
}

fn limits(min: f64, max: f64) -> String {
    match (min == f64::MIN, max == f64::MAX) {
        (true, true) => "finite".into(),
        (true, false) => format!("finite and at most {max}"),
        (false, true) => format!("finite and at least {min}"),
        (false, false) => format!("from {min} to {max}"),
    }
}

pub(crate) fn within(name: &'static str, value: f64, limits: RangeInclusive<f64>) -> Result<f64> {
    if limits.contains(&value) {
        return Ok(value);
    }
    let (min, max) = limits.into_inner();
    Err(Error::OutOfRange { name, value, min, max })
}

pub(crate) fn count(name: &'static str, value: usize, limits: RangeInclusive<usize>) -> Result<usize> {
    within(name, value as f64, *limits.start() as f64..=*limits.end() as f64).map(|_| value)
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64> {
    if value > 0.0 && value.is_finite() { Ok(value) } else { Err(Error::NotPositive { name, value }) }
}

pub(crate) fn length(name: &'static str, found: usize, expected: usize) -> Result<()> {
    if found == expected { Ok(()) } else { Err(Error::Length { name, found, expected }) }
}

/// Runs `each` on the rows of two row-major matrices, which must have equally many whole rows.
pub(crate) fn each_row<A, B>(
    (input, input_width): (&[A], usize),
    (output, output_width): (&mut [B], usize),
    mut each: impl FnMut(&[A], &mut [B]) -> Result<()>,
) -> Result<()> {
    let rows = input.len().div_ceil(count("the frame length", input_width, 1..=MAX_LEN)?);
    length("the input batch", input.len(), rows * input_width)?;
    length("the output batch", output.len(), rows.saturating_mul(output_width))?;
    (0..rows).try_for_each(|row| {
        each(&input[row * input_width..][..input_width], &mut output[row * output_width..][..output_width])
    })
}
