use std::io::{self, BufWriter, StdoutLock, Write};
use std::path::Path;

use anyhow::Result;

use super::interrupt::Interrupt;
use super::options::Usage;
use crate::io::plot::Plot;
use crate::store::Draft;

/// Standard output, or a file that appears only once it is whole.
pub enum Output {
    Standard(BufWriter<StandardOutput>),
    File(Draft),
}

pub struct StandardOutput {
    lock: StdoutLock<'static>,
    outlives_reader: bool,
}

impl Output {
    pub fn open(path: Option<&Path>, interrupt: &Interrupt) -> Result<Self> {
        match path.filter(|&path| path != Path::new("-")) {
            Some(path) => Ok(Self::File(draft(path, interrupt)?)),
            None => {
                let out = StandardOutput { lock: io::stdout().lock(), outlives_reader: false };
                Ok(Self::Standard(BufWriter::with_capacity(1 << 16, out)))
            }
        }
    }

    /// A command stops when its reader has seen enough, as `head` does, unless it also has a picture to draw.
    pub fn beside(mut self, picture: Option<&Picture>) -> Self {
        if let Self::Standard(out) = &mut self {
            out.get_mut().outlives_reader = picture.is_some();
        }
        self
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

impl Write for StandardOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self.lock.write(bytes) {
            Err(error) if self.outlives_reader && error.kind() == io::ErrorKind::BrokenPipe => Ok(bytes.len()),
            outcome => outcome,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.lock.flush()
    }
}

/// One line on standard error, which may itself be closed.
pub fn tell(message: impl std::fmt::Display) {
    let _ = writeln!(io::stderr(), "yinline: {message}");
}

/// What `--plot` names.
pub struct Picture {
    draft: Draft,
    is_png: bool,
}

impl Picture {
    pub fn open(path: &Path, interrupt: &Interrupt) -> Result<Self> {
        match extension(Some(path)).as_str() {
            kind @ ("png" | "svg") => Ok(Self { draft: draft(path, interrupt)?, is_png: kind == "png" }),
            _ => Err(Usage::of("the name after --plot must end in .png or .svg")),
        }
    }

    pub fn draw(mut self, plot: &Plot) -> Result<()> {
        let drawing = plot.draw();
        self.draft.write_all(&if self.is_png { drawing.png()? } else { drawing.svg()? })?;
        self.draft.commit()
    }
}

pub fn draft(path: &Path, interrupt: &Interrupt) -> Result<Draft> {
    anyhow::ensure!(path != Path::new("-"), Usage("this output must be a file; give it a name".into()));
    let draft = Draft::create(path)?;
    draft.temporary_path().inspect(|path| interrupt.remove_at_deadline(path));
    Ok(draft)
}

/// The lower-case extension of an output, by which its format is chosen.
pub fn extension(path: Option<&Path>) -> String {
    path.and_then(Path::extension).unwrap_or_default().to_string_lossy().to_lowercase()
}
