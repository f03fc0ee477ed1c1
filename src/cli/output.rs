use std::io::{self, BufWriter, StdoutLock, Write};
use std::path::Path;

use anyhow::Result;

use super::options::Usage;
use crate::store::Draft;

/// Standard output, or a file that appears only once it is whole.
pub enum Output {
    Standard(BufWriter<StdoutLock<'static>>),
    File(Draft),
}

impl Output {
    pub fn open(path: Option<&Path>, input: &Path) -> Result<Self> {
        match path.filter(|&path| path != Path::new("-")) {
            Some(path) => Ok(Self::File(draft(path, input)?)),
            None => Ok(Self::Standard(BufWriter::with_capacity(1 << 16, io::stdout().lock()))),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self {
            Self::Standard(mut out) => Ok(out.flush()?),
            Self::File(draft) => draft.commit(),
        }
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Standard(out) => out,
            Self::File(draft) => draft,
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

/// A file to write that is not the one being read, under any of its names.
pub fn draft(path: &Path, input: &Path) -> Result<Draft> {
    match (path.canonicalize(), input.canonicalize()) {
        (Ok(output), Ok(input)) if output == input => {
            anyhow::bail!("{path:?} is also the input; choose another name for the output")
        }
        _ if path == Path::new("-") => Err(Usage::of("this output must be a file; give it a name")),
        _ => Draft::create(path),
    }
}

/// The lower-case extension of an output, by which its format is chosen.
pub fn extension(path: Option<&Path>) -> String {
    path.and_then(Path::extension).unwrap_or_default().to_string_lossy().to_lowercase()
}
