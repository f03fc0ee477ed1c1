use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use tempfile::TempPath;

/// A file being written. It takes its name only when committed, and vanishes if dropped.
pub struct Draft {
    writer: BufWriter<File>,
    /// None for a device or a pipe, which renaming would replace.
    temporary: Option<TempPath>,
    destination: PathBuf,
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {path:?}")
}

/// Takes the outcome of a sync. A network share may have no way to do one, and the file is none the worse for that.
pub fn synced(outcome: io::Result<()>) -> io::Result<()> {
    /// macOS alone has a number for it that Rust does not name.
    const ENOTSUP: i32 = 45;
    let is_unsupported = |error: &io::Error| {
        error.kind() == io::ErrorKind::Unsupported
            || (cfg!(target_os = "macos") && error.raw_os_error() == Some(ENOTSUP))
    };
    outcome.or_else(|error| if is_unsupported(&error) { Ok(()) } else { Err(error) })
}

#[cfg(feature = "app")]
const STANDARD_INPUT: &str = "/dev/stdin";

#[cfg(all(feature = "app", unix))]
fn identity(path: &Path) -> Option<[u64; 2]> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).ok().map(|file| [file.dev(), file.ino()])
}

#[cfg(all(feature = "app", not(unix)))]
fn identity(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok()
}

/// Refuses to write over a file that is being read, under any of its names.
#[cfg(feature = "app")]
pub fn refuse_input(path: &Path, input: &Path) -> Result<()> {
    let input = if input == Path::new("-") { Path::new(STANDARD_INPUT) } else { input };
    // A device, such as a terminal, can be both.
    let is_same = path.is_file() && identity(path).is_some_and(|output| Some(output) == identity(input));
    ensure!(!is_same, "{path:?} is also the input; choose another name for the output");
    Ok(())
}

impl Draft {
    pub fn create(path: &Path) -> Result<Self> {
        Self::open(path).with_context(|| cannot_write(path))
    }

    /// Writes a whole file, and makes its folder if need be.
    pub fn save(path: &Path, contents: &[u8]) -> Result<()> {
        path.parent().map_or(Ok(()), fs::create_dir_all).with_context(|| cannot_write(path))?;
        Self::write_with(path, |draft| Ok(draft.write_all(contents)?))
    }

    pub fn write_with(path: &Path, write: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let mut draft = Self::create(path)?;
        write(&mut draft)?;
        draft.commit()
    }

    fn open(path: &Path) -> Result<Self> {
        let existing = fs::metadata(path).ok();
        ensure!(!path.is_dir(), "it is a folder; name a file");
        if existing.as_ref().is_some_and(|metadata| !metadata.is_file()) {
            let file = File::options().write(true).open(path)?;
            return Ok(Self { writer: BufWriter::new(file), temporary: None, destination: path.into() });
        }
        // Renaming asks only for the folder's permission, and root is not even asked for that.
        if let Some(metadata) = &existing {
            let is_denied = File::options()
                .append(true)
                .open(path)
                .is_err_and(|error| error.kind() == io::ErrorKind::PermissionDenied);
            ensure!(
                !metadata.permissions().readonly() && !is_denied,
                "it is write-protected; choose another name, or allow writing to it"
            );
        }
        // Through a link, to the file it names.
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = destination.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        ensure!(folder.is_dir(), "the folder {folder:?} does not exist; create it first");
        // Made like any other file, so that it gets the usual permissions.
        let (file, temporary) =
            tempfile::Builder::new().prefix(".yinline-").make_in(folder, |path| File::create_new(path))?.into_parts();
        if let Some(metadata) = existing {
            file.set_permissions(metadata.permissions())?;
        }
        Ok(Self { writer: BufWriter::with_capacity(1 << 16, file), temporary: Some(temporary), destination })
    }

    #[cfg(feature = "app")]
    pub fn temporary_path(&self) -> Option<&Path> {
        self.temporary.as_deref()
    }

    pub fn commit(mut self) -> Result<()> {
        self.flush()?;
        if let Some(mut temporary) = self.temporary {
            synced(self.writer.get_ref().sync_all()).with_context(|| cannot_write(&self.destination))?;
            drop(self.writer);
            let cure = if cfg!(windows) { "; close it in any program that has it open" } else { "" };
            // Unlike `persist`, this takes Windows paths of over 260 characters.
            let renamed = fs::rename(&temporary, &self.destination);
            renamed.map_err(|error| anyhow!("{}: {error}{cure}", cannot_write(&self.destination)))?;
            temporary.disable_cleanup(true);
        }
        Ok(())
    }

    fn name_the_file(&self, error: io::Error) -> io::Error {
        let cure = if error.kind() == io::ErrorKind::StorageFull { "; free some space or write elsewhere" } else { "" };
        io::Error::new(error.kind(), format!("{}: {error}{cure}", cannot_write(&self.destination)))
    }
}

impl Write for Draft {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes).map_err(|error| self.name_the_file(error))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(|error| self.name_the_file(error))
    }
}

impl Seek for Draft {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.writer.seek(to).map_err(|error| self.name_the_file(error))
    }
}
