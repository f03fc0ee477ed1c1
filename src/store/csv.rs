//! A row of a pitch track, as `yinline pitch` and the history write it.

use std::io::{self, Write};

use crate::dsp::pitch::Note;
use crate::dsp::tuning::Tuning;
use crate::engine::offline::Row;

pub const HEADER: &str = "time_s,f0_hz,note,cents,confidence,level_db";

impl Row {
    fn time_text(&self) -> String {
        let text = format!("{:.6}", self.time);
        // Milliseconds, unless the hop needs more.
        text.strip_suffix("000").unwrap_or(&text).into()
    }

    pub(crate) fn write(&self, tuning: &Tuning, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        write!(out, "{},", self.time_text())?;
        match self.pitch.map(|pitch| (pitch.0, tuning.nearest(pitch))) {
            Some((hz, note)) => write!(out, "{hz:.4},{note},{:.2},", rounded_cents(note))?,
            None => out.write_all(b",,,")?,
        }
        writeln!(out, "{:.3},{:.1}", self.confidence, self.level)
    }

    #[cfg(feature = "app")]
    pub(crate) fn write_json(&self, tuning: &Tuning, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        write!(out, "{{\"time_s\":{},", self.time_text())?;
        match self.pitch.map(|pitch| (pitch.0, tuning.nearest(pitch))) {
            Some((hz, note)) => {
                write!(out, "\"f0_hz\":{hz:.4},\"note\":\"{note}\",\"cents\":{:.2},", rounded_cents(note))?
            }
            None => out.write_all(b"\"f0_hz\":null,\"note\":null,\"cents\":null,")?,
        }
        write!(out, "\"confidence\":{:.3},\"level_db\":{:.1}}}", self.confidence, self.level)
    }
}

/// Without the sign that a tiny negative number would print with.
fn rounded_cents(note: Note) -> f64 {
    (100.0 * note.cents()).round() / 100.0 + 0.0
}
