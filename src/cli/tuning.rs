use std::io::Write;

use anyhow::Result;

use super::options::EngineOptions;
use crate::dsp::pitch::Note;

pub fn run(options: &EngineOptions) -> Result<()> {
    let setup = options.setup()?;
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    writeln!(out, "midi,note,hz")?;
    for key in 0..=127 {
        let hz = setup.tuning().frequency(key).map(|pitch| format!("{:.4}", pitch.0));
        writeln!(out, "{key},{},{}", Note::new(key, 0.0), hz.unwrap_or_default())?;
    }
    Ok(out.flush()?)
}
