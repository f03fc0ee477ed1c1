//! The CSV of `yinline notes`, and any other that begins with the same three columns, also as a spreadsheet saves it.

use anyhow::{Context, Result, ensure};

use super::bytes::lines;
use crate::take::{MAX_NOTES, Note, Song, TempoMap};

const COLUMNS: [&str; 3] = ["start_s", "end_s", "midi"];
const SEPARATORS: [char; 3] = [',', ';', '\t'];

/// No cell of the first three columns holds a separator. If one does, its halves keep their quotes and are no numbers.
fn cells(line: &str, separator: char) -> impl Iterator<Item = &str> {
    line.split(separator).map(str::trim).map(|cell| unquoted(cell).unwrap_or(cell))
}

fn unquoted(cell: &str) -> Option<&str> {
    cell.strip_prefix('"')?.strip_suffix('"')
}

/// `None` if the text does not begin with the table's header.
pub fn separator(text: &str) -> Option<char> {
    let header = lines(text.trim_start()).next()?.to_lowercase();
    SEPARATORS.into_iter().find(|&separator| cells(&header, separator).take(COLUMNS.len()).eq(COLUMNS))
}

pub fn parse(text: &str) -> Result<Song> {
    let separator = separator(text).with_context(|| format!("its first line must begin with {}", COLUMNS.join(",")))?;
    let tempo = TempoMap::default();
    let note = |line: &str| {
        let mut numbers = cells(line, separator).map(|cell| cell.replace(',', ".").parse::<f64>().ok());
        let [start, end, key] = [numbers.next()??, numbers.next()??, numbers.next()??];
        let is_note = (0.0..=end).contains(&start) && (0.0..=127.0).contains(&key);
        is_note.then(|| Note::new(tempo.beat_at(start), tempo.beat_at(end), key.round() as i32))
    };
    let rows = (1..).zip(lines(text)).filter(|(_, line)| !cells(line, separator).all(str::is_empty));
    let mut notes = Vec::new();
    for (number, line) in rows.skip(1) {
        notes
            .push(note(line).with_context(|| format!("line {number} needs a start, a later end and a key up to 127"))?);
        ensure!(notes.len() <= MAX_NOTES, "it has over {MAX_NOTES} notes; keep a part of it");
    }
    Song::without_pulse("the notes", notes)
}
