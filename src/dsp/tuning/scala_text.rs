//! The text of Scala's two formats: `.scl` for a scale, and `.kbm` for its place on the keys.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::dsp::Hz;

/// This bounds the audio thread's search. The largest scale in Scala's own archive has 612.
pub const MOST_NOTES: usize = 4096;
/// A hundred octaves.
const MOST_CENTS: f64 = 120_000.0;
const MOST_DEGREE: i32 = 1 << 20;
/// A map may place its pattern by keys that no keyboard has.
const FAR_KEYS: RangeInclusive<i32> = -4096..=4096;

/// Signs that other notations put inside a number, and between two numbers.
const WITHIN_NUMBERS: [char; 8] = [',', '·', '\'', '’', '_', 'e', 'E', 'x'];
const OPERATORS: [char; 9] = [':', '\\', '⁄', '∕', '／', '÷', '*', '×', '^'];

/// What is wrong with a Scala file. It prints the line, the cause and what would be right.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct ScalaError {
    line: usize,
    message: String,
}

/// The lines that are not comments.
struct Lines<'a> {
    rest: std::str::Lines<'a>,
    number: usize,
}

impl<'a> Lines<'a> {
    fn new(text: &'a str) -> Self {
        Self { rest: text.trim_start_matches('\u{feff}').lines(), number: 0 }
    }

    fn next(&mut self) -> Option<&'a str> {
        self.rest.by_ref().inspect(|_| self.number += 1).map(str::trim).find(|line| !line.starts_with('!'))
    }

    fn next_filled(&mut self) -> Option<&'a str> {
        std::iter::from_fn(|| self.next()).find(|line| !line.is_empty())
    }

    fn error(&self, message: String) -> ScalaError {
        ScalaError { line: self.number.max(1), message }
    }

    fn refuse(&self, line: &str, wanted: &str) -> ScalaError {
        self.error(format!("{:?} is not {wanted}", line.chars().take(40).collect::<String>()))
    }

    fn value<T>(&mut self, wanted: &str, read: impl Fn(&str) -> Option<T>) -> Result<T, ScalaError> {
        let line = self.next_filled().ok_or_else(|| self.error(format!("the file ends here; add {wanted}")))?;
        read(line).ok_or_else(|| self.refuse(line, wanted))
    }

    fn whole(&mut self, what: &str, limits: RangeInclusive<i32>) -> Result<i32, ScalaError> {
        let wanted = format!("{what}, a whole number from {} to {}", limits.start(), limits.end());
        self.value(&wanted, |line| split_number(line)?.0.parse().ok().filter(|value| limits.contains(value)))
    }
}

/// The number that starts a line, and the remark after it. `None` if what follows may be more of the number, as in
/// `701,955`, `3:2`, `7\12`, `2^(7/12)` or `7.02E+02`, which would be misread.
fn split_number(line: &str) -> Option<(&str, &str)> {
    let (number, rest) = line.split_at(line.find(|c| !matches!(c, '0'..='9' | '.' | '-' | '+')).unwrap_or(line.len()));
    let remark = rest.trim_start();
    let starts_a_number =
        |text: &str| text.trim_start_matches(['+', '-', '(']).starts_with(|c: char| c.is_ascii_digit());
    let goes_on = rest.strip_prefix(WITHIN_NUMBERS).is_some_and(starts_a_number)
        || remark.strip_prefix(OPERATORS).is_some_and(|operand| starts_a_number(operand.trim_start()));
    (!goes_on).then_some((number, remark))
}

/// Whether a remark after a bare whole number shows that it is no ratio: it is a unit, or the rest of `1 200`.
fn is_unit_or_number(remark: &str) -> bool {
    let word = remark.split(|c: char| !c.is_alphabetic() && c != '¢').next().unwrap_or_default();
    // A capital C is a note.
    let is_unit = word == "c" || ["¢", "ct", "cts", "cent", "cents", "hz"].contains(&word.to_lowercase().as_str());
    is_unit || remark.starts_with(char::is_numeric)
}

/// log₂ of a whole number over 0, with however many digits.
fn log2(digits: &str) -> Option<f64> {
    let digits =
        Some(digits.trim_start_matches(['+', '0'])).filter(|digits| digits.bytes().all(|c| c.is_ascii_digit()))?;
    let (head, tail) = digits.split_at(digits.len().min(30));
    Some(head.parse::<f64>().ok()?.log2() + tail.len() as f64 * std::f64::consts::LOG2_10)
}

/// A value with a point is in cents, and any other is a ratio.
fn cents(line: &str) -> Option<f64> {
    let (number, rest) = split_number(line)?;
    let cents = match rest.strip_prefix('/') {
        Some(rest) => {
            let (denominator, _) = split_number(rest.trim_start())
                .filter(|(_, remark)| !remark.starts_with('/') || remark.starts_with("//"))?;
            1200.0 * (log2(number)? - log2(denominator)?)
        }
        None if rest.to_lowercase().split_whitespace().next() == Some("hz") => return None,
        None if number.contains('.') => number.parse().ok()?,
        None if is_unit_or_number(rest) => return None,
        None => 1200.0 * log2(number)?,
    };
    (cents.abs() <= MOST_CENTS).then_some(cents)
}

/// The contents of a `.scl` file. It prints as one, which reads back exactly.
#[derive(Debug, Clone, PartialEq)]
pub struct ScalaScale {
    description: String,
    /// Of degree 1 and on. The last is the period.
    cents: Vec<f64>,
}

impl ScalaScale {
    pub(super) fn equal() -> Self {
        Self { description: String::new(), cents: (1..=12).map(|n| 100.0 * f64::from(n)).collect() }
    }

    /// What the file says of itself.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Degree 0 is always there, even in a file of no notes.
    pub(super) fn len(&self) -> i32 {
        self.cents.len().max(1) as i32
    }

    pub(super) fn semitones(&self, degree: i32) -> f64 {
        let within = (degree.rem_euclid(self.len()) as usize).checked_sub(1).map_or(0.0, |at| self.cents[at]);
        (within + f64::from(degree.div_euclid(self.len())) * self.cents.last().unwrap_or(&0.0)) / 100.0
    }
}

impl FromStr for ScalaScale {
    type Err = ScalaError;

    fn from_str(text: &str) -> Result<Self, ScalaError> {
        let mut lines = Lines::new(text);
        let description = String::from_iter(lines.next().unwrap_or_default().chars().take(200)).trim().into();
        let count = lines.whole("the number of notes", 0..=MOST_NOTES as i32)?;
        if count == 0 && lines.next_filled().is_some_and(|line| cents(line).is_some()) {
            return Err(
                lines.error("a scale of no notes goes on with numbers; if it is a keyboard map, load it as one".into())
            );
        }
        let note = |n| lines.value(&format!("note {n} of {count}, in cents as 701.96 or as a ratio as 3/2"), cents);
        Ok(Self { description, cents: (1..=count).map(note).collect::<Result<_, _>>()? })
    }
}

impl fmt::Display for ScalaScale {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "!\n{}\n{}", self.description, self.cents.len())?;
        self.cents.iter().try_for_each(|cents| writeln!(f, "{cents}{}", if cents.fract() == 0.0 { ".0" } else { "" }))
    }
}

/// The contents of a `.kbm` file. It prints as one, which reads back exactly.
#[derive(Debug, Clone, PartialEq)]
pub struct KeyboardMap {
    /// The first and the last that sound.
    pub(super) keys: [i32; 2],
    /// Where the pattern starts.
    pub(super) middle: i32,
    /// The key that has `frequency`.
    pub(super) reference: i32,
    pub(super) frequency: Hz,
    /// The degree at which the pattern repeats; 0 for the scale's own period.
    pub(super) octave: i32,
    /// For each key of the pattern. With none, the degrees are in order.
    pub(super) degrees: Vec<Option<i32>>,
}

impl FromStr for KeyboardMap {
    type Err = ScalaError;

    fn from_str(text: &str) -> Result<Self, ScalaError> {
        let mut lines = Lines::new(text);
        let size = lines.whole("the size of the map", 0..=MOST_NOTES as i32)?;
        let first = lines.whole("the first key", *FAR_KEYS.start()..=127)?;
        let last = lines.whole("the last key", first.max(0)..=*FAR_KEYS.end())?;
        let middle = lines.whole("the middle key", FAR_KEYS)?;
        let reference = lines.whole("the reference key", FAR_KEYS)?;
        let left_out = lines.error(format!("the map leaves out the reference key {reference}; name one that it maps"));
        let frequency = lines.value("the reference key's frequency, from 0.001 to 100000 Hz", |line| {
            split_number(line)?.0.parse().ok().filter(|hz| (1e-3..=1e5).contains(hz)).map(Hz)
        })?;
        let octave = lines.whole("the degree at which the map repeats", 0..=MOST_DEGREE)?;
        // Keys that are left out at the end need no line.
        let mut degrees = vec![None; size as usize];
        for slot in &mut degrees {
            if let Some(line) = lines.next_filled().filter(|line| !line.starts_with(['x', 'X'])) {
                let degree = split_number(line).and_then(|(number, _)| number.parse().ok());
                let degree = degree.filter(|degree| (-MOST_DEGREE..=MOST_DEGREE).contains(degree));
                *slot = Some(degree.ok_or_else(|| lines.refuse(line, "a degree, or x for a key that is left out"))?);
            }
        }
        if size > 0 && degrees[(reference - middle).rem_euclid(size) as usize].is_none() {
            return Err(left_out);
        }
        Ok(Self { keys: [first, last], middle, reference, frequency, octave, degrees })
    }
}

impl fmt::Display for KeyboardMap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { keys: [first, last], middle, reference, frequency: Hz(hz), octave, degrees } = self;
        writeln!(f, "{}\n{first}\n{last}\n{middle}\n{reference}\n{hz}\n{octave}", degrees.len())?;
        degrees.iter().try_for_each(|degree| writeln!(f, "{}", degree.map_or("x".into(), |degree| degree.to_string())))
    }
}
