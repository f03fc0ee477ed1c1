//! The CSV of `yinline notes`, and any other that begins with the same three columns.

use anyhow::{Context, Result, ensure};

use crate::take::{MAX_NOTES, Note, Song, TempoMap};

pub const HEADER: &str = "start_s,end_s,midi";

pub fn parse(text: &str) -> Result<Song> {
    let tempo = TempoMap::default();
    let note = |line: &str| {
        let mut cells = line.split(',').map(|cell| cell.trim().parse::<f64>().ok());
        let [start, end, key] = [cells.next()??, cells.next()??, cells.next()??];
        let is_note = (0.0..=end).contains(&start) && (0.0..=127.0).contains(&key);
        is_note.then(|| Note::new(tempo.beat_at(start), tempo.beat_at(end), key.round() as i32))
    };
    let mut notes = Vec::new();
    for (number, line) in (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()).skip(1) {
        notes
            .push(note(line).with_context(|| format!("line {number} needs a start, a later end and a key up to 127"))?);
        ensure!(notes.len() <= MAX_NOTES, "it has over {MAX_NOTES} notes; keep a part of it");
    }
    Song::without_pulse("the notes", notes)
}
