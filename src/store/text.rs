//! Versioned TOML files that people edit by hand, in any editor.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::{Spanned, Value};

use crate::engine::{Param, Settings};

const LARGEST: u64 = 1 << 20;

/// A `[parameters]` table as written, with the place of each entry.
pub type Parameters = BTreeMap<String, Spanned<Value>>;

pub fn read(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?.take(LARGEST + 1).read_to_end(&mut bytes)?;
    let lines = || bytes.split(|&byte| byte == b'\n').count();
    ensure!(bytes.len() as u64 <= LARGEST, "line {}: it goes on beyond 1 MB, so it is another kind of file", lines());
    Ok(decode(&bytes))
}

/// Text in UTF-8, or in UTF-16 or UTF-32 with or without a mark, with any line ends.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect::<Vec<_>>())
    };
    let utf32 =
        |unit: fn([u8; 4]) -> u32| bytes.as_chunks().0.iter().filter_map(|&quad| char::from_u32(unit(quad))).collect();
    let latin = |bytes: &[u8]| bytes.iter().copied().map(char::from).collect();
    let text: String = match bytes[..] {
        [_, _, 0, 0, ..] => utf32(u32::from_le_bytes),
        [0, 0, ..] => utf32(u32::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, ..] => utf16(u16::from_be_bytes),
        // All that carries meaning is ASCII, so taking any old code page for Latin-1 can only garble a name.
        _ => str::from_utf8(bytes)
            .map_or_else(|_| latin(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes)), String::from),
    };
    let plain = |c| match c {
        '\r' => Some('\n'),
        '\u{a0}' | '\u{202f}' => Some(' '),
        '\u{feff}' | '\u{200b}' | '\u{1a}' => None,
        c => Some(c),
    };
    text.replace("\r\n", "\n").chars().filter_map(plain).collect()
}

pub fn at_line(text: &str, offset: usize, message: impl std::fmt::Display) -> anyhow::Error {
    let line = text.as_bytes().iter().take(offset).filter(|&&byte| byte == b'\n').count();
    anyhow!(
        "line {} ({:?}): {message}",
        line + 1,
        text.lines().nth(line).unwrap_or_default().trim().chars().take(60).collect::<String>()
    )
}

/// Parses a file of the `newest` version or an older one.
pub fn parse<T: DeserializeOwned>(text: &str, newest: u32) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        version: Option<Spanned<u32>>,
    }
    let explain = |error: toml::de::Error| {
        at_line(text, error.span().map_or(0, |span| span.start), error.message().replace('\n', "; "))
    };
    if let Some(version) =
        toml::from_str::<Versioned>(text).map_err(explain)?.version.filter(|version| *version.get_ref() > newest)
    {
        return Err(at_line(text, version.span().start, "this was written by a newer Yinline; update to read it"));
    }
    toml::from_str(text).map_err(explain)
}

/// The values of a table that was parsed from `text`.
pub fn values(text: &str, parameters: &Parameters) -> Result<Vec<(Param, f32)>> {
    let entry = |id: &str, value: &Value| -> Result<(Param, f32)> {
        let param = id.parse::<Param>()?;
        let written = value.as_str().map(String::from).or(value.as_bool().map(|on| on.to_string()));
        let number = value.as_float().or(value.as_integer().map(|whole| whole as f64));
        Ok((
            param,
            param.parse(
                &written.or(number.map(|n| n.to_string())).context("this needs a number or a word in quotes")?,
            )?,
        ))
    };
    parameters
        .iter()
        .map(|(id, value)| entry(id, value.get_ref()).map_err(|error| at_line(text, value.span().start, error)))
        .collect()
}

/// A `[parameters]` table that reads back exactly.
pub fn parameter_table(settings: &Settings, left_out: &[Param]) -> String {
    let line = |&param: &Param| match (param.format(settings.get(param)), settings.get(param)) {
        (text, value) if text.starts_with(|c: char| !c.is_alphabetic()) => {
            format!("{} = {value}  # {}\n", param.id(), param.allowed())
        }
        (text, _) => format!("{} = \"{text}\"  # {}\n", param.id(), param.allowed()),
    };
    format!(
        "[parameters]\n{}",
        Param::ALL.iter().filter(|param| !left_out.contains(param)).map(line).collect::<String>()
    )
}
