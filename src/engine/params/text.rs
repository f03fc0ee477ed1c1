//! Values to text and back.

use super::{Kind, Param};
use crate::dsp::pitch::SHARPS;
use crate::dsp::tuning::{MidiNote, NoteSet, parse_note, parse_pitch_class};

/// Text that names no parameter, or no value of one. It prints the cause and what would be right.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseError(String);

impl Param {
    /// A value with its unit, as `-12.0 dB`, `4.00:1` or `g711`.
    pub fn format(self, value: f32) -> String {
        let value = self.constrain(value);
        let (unit, decimals) = match self.kind() {
            Kind::Number { unit, decimals, .. } => (unit, decimals),
            Kind::Note => return MidiNote(value as i32).to_string(),
            Kind::Notes if value == 0.0 => return "none".into(),
            Kind::Notes => {
                let classes = (0..12).filter(|&class| NoteSet(value as u16).contains(class));
                return Vec::from_iter(classes.map(|class| SHARPS[class as usize])).join(" ");
            }
            Kind::Switch | Kind::Choice(_) => return self.choices()[value as usize].into(),
        };
        if self == Self::ScHighpass && value == 0.0 {
            return "off".into();
        }
        let scale = 10_f64.powi(decimals.into());
        // Adding 0 drops the sign of a zero.
        let shown = (f64::from(value) * scale).round() / scale + 0.0;
        let space = if matches!(unit, "" | ":1") { "" } else { " " };
        format!("{shown:.*}{space}{unit}", decimals.into())
    }

    /// Reads a value as people type it: with or without the unit, in either case, and with a
    /// decimal point or comma. A value out of range is an error.
    pub fn parse(self, text: &str) -> Result<f32, ParseError> {
        let value = self.read(text)?;
        if self.range().contains(&value) { Ok(self.constrain(value)) } else { Err(self.refuse(text)) }
    }

    /// Like [`Self::parse`], but lets a value out of range through.
    pub(crate) fn read(self, text: &str) -> Result<f32, ParseError> {
        let word = text.trim().to_lowercase();
        let value = match (self.kind(), word.as_str()) {
            (Kind::Switch, "true" | "yes" | "1") => Some(1.0),
            (Kind::Switch, "false" | "no" | "0") => Some(0.0),
            (_, "off") if self == Self::ScHighpass => Some(0.0),
            (Kind::Number { unit, .. }, _) => number(&word, unit),
            _ if self == Self::Key => parse_pitch_class(&word).map(|class| class as f32),
            (Kind::Note, _) => parse_note(&word).map(|note| note.0 as f32).or(number(&word, "")),
            (Kind::Notes, "none") => Some(0.0),
            (Kind::Notes, _) => {
                let classes: Option<Vec<_>> =
                    word.replace(',', " ").split_whitespace().map(parse_pitch_class).collect();
                classes.filter(|classes| !classes.is_empty()).map(|classes| NoteSet::of(classes).0.into())
            }
            _ => {
                let name = word.replace(['_', ' '], "-").replace('.', "");
                self.choices().iter().position(|choice| *choice == name).map(|index| index as f32)
            }
        };
        value.ok_or_else(|| self.refuse(text))
    }

    /// The values it takes, in words.
    pub fn allowed(self) -> String {
        match self.choices() {
            _ if self.kind() == Kind::Notes => "names such as C Eb G, or none".into(),
            [] => format!("{} to {}", self.format(*self.range().start()), self.format(*self.range().end())),
            choices => choices.join(", "),
        }
    }

    fn refuse(self, text: &str) -> ParseError {
        ParseError(format!("{} cannot be {:?}; it takes {}", self.id(), text.trim(), self.allowed()))
    }
}

/// Reads an id as people type it: in either case, and with `-` for `_`.
impl std::str::FromStr for Param {
    type Err = ParseError;

    fn from_str(id: &str) -> Result<Self, ParseError> {
        Self::from_id(&id.trim().to_lowercase().replace('-', "_")).ok_or_else(|| {
            let ids: Vec<_> = Self::ALL.iter().map(|param| param.id()).collect();
            ParseError(format!("there is no parameter {:?}; use one of {}", id.trim(), ids.join(", ")))
        })
    }
}

fn number(text: &str, unit: &str) -> Option<f32> {
    let text: String =
        text.chars().filter(|c| !c.is_whitespace()).map(|c| if matches!(c, '−' | '–') { '-' } else { c }).collect();
    let spellings: &[(&str, f32)] = match unit {
        "dB" => &[("dbfs", 1.0), ("db", 1.0)],
        "Hz" => &[("khz", 1000.0), ("hz", 1.0), ("k", 1000.0)],
        "ms" => &[("ms", 1.0), ("s", 1000.0)],
        "st" => &[("semitones", 1.0), ("st", 1.0)],
        "bits" => &[("bits", 1.0), ("bit", 1.0)],
        unit => &[(unit, 1.0)],
    };
    let with_unit = spellings.iter().find_map(|&(suffix, scale)| Some((text.strip_suffix(suffix)?, scale)));
    let (digits, scale) = with_unit.unwrap_or((&text, 1.0));
    // "1,000" is a thousand to some and one to others.
    if digits
        .split_once(',')
        .is_some_and(|(whole, rest)| rest.len() == 3 && whole.contains(|c| ('1'..='9').contains(&c)))
    {
        return None;
    }
    digits.replace(',', ".").parse::<f32>().ok().filter(|value| value.is_finite()).map(|value| value * scale)
}

pub(super) fn assignment(text: &str) -> Result<(Param, f32), ParseError> {
    let (id, value) = text
        .split_once('=')
        .ok_or_else(|| ParseError(format!("{text:?} has no value; write ID=VALUE, as in ratio=4")))?;
    let param: Param = id.parse()?;
    Ok((param, param.parse(value)?))
}
