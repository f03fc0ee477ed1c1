//! The folder of the app's recordings. One is named as unfinished until the user has been shown it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

const UNFINISHED: &str = " (unfinished).wav";

pub fn folder() -> Result<PathBuf> {
    let folders = directories::BaseDirs::new().context("there is no home folder to keep takes in; set HOME")?;
    Ok(folders.data_local_dir().join("yinline").join("takes"))
}

/// Each take's number and path.
fn takes(folder: &Path) -> impl Iterator<Item = (u32, PathBuf)> {
    folder.read_dir().into_iter().flatten().flatten().filter_map(|entry| {
        let number = entry.file_name().to_str()?.strip_prefix("Take ")?.split([' ', '.']).next()?.parse().ok()?;
        Some((number, entry.path()))
    })
}

/// The file is locked while it is open, which tells other windows that it is not abandoned.
pub fn create(folder: &Path) -> Result<(File, PathBuf)> {
    let number = takes(folder).map(|take| take.0).max().unwrap_or(0).saturating_add(1);
    let path = folder.join(format!("Take {number}{UNFINISHED}"));
    let file = fs::create_dir_all(folder).and_then(|()| File::create_new(&path));
    let file = file.with_context(|| format!("cannot record into {folder:?}"))?;
    // Not every file system has locks.
    let _ = file.try_lock();
    Ok((file, path))
}

pub fn finished_name(path: &Path) -> Option<PathBuf> {
    Some(path.with_file_name(format!("{}.wav", path.file_name()?.to_str()?.strip_suffix(UNFINISHED)?)))
}

/// Returns where the take now is.
pub fn finish(path: PathBuf) -> PathBuf {
    finished_name(&path).filter(|name| !name.exists() && fs::rename(&path, name).is_ok()).unwrap_or(path)
}

/// The takes that were cut off and have not been shown, oldest first.
pub fn abandoned(folder: &Path) -> Vec<PathBuf> {
    let is_free =
        |path: &Path| File::open(path).is_ok_and(|file| !matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)));
    let mut found = Vec::from_iter(takes(folder).filter(|(_, path)| finished_name(path).is_some() && is_free(path)));
    found.sort();
    found.into_iter().map(|(_, path)| path).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_take_that_nobody_is_recording_or_has_stopped_is_abandoned() {
        let folder = tempfile::tempdir().unwrap();
        let [(first, stopped), (second, cut_off), _running] = [(); 3].map(|()| create(folder.path()).unwrap());
        assert!(abandoned(folder.path()).is_empty());
        for file in [first, second] {
            // Another test's child may hold a copy of it for a moment.
            file.unlock().unwrap();
        }
        assert_eq!(finish(stopped), folder.path().join("Take 1.wav"));
        assert_eq!(abandoned(folder.path()), [cut_off]);
    }
}
