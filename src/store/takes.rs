//! The folder of the app's recordings. One is named as unfinished until the user has been shown it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result};

const UNFINISHED: &str = " (unfinished).wav";
/// The folder within that one where a deleted take waits, and for how long.
const DELETED: &str = "deleted";
const DELETED_FOR: Duration = Duration::from_secs(30 * 24 * 3600);

pub fn folder() -> Result<PathBuf> {
    let folders = directories::BaseDirs::new().context("there is no home folder to keep takes in; set HOME")?;
    Ok(folders.data_local_dir().join("yinline").join("takes"))
}

fn number(path: &Path) -> Option<u32> {
    path.file_name()?.to_str()?.strip_prefix("Take ")?.split([' ', '.']).next()?.parse().ok()
}

/// Whether it is named as the app names its takes.
pub fn is_take(path: &Path) -> bool {
    number(path).is_some() && super::has_extension(path, &["wav"])
}

pub fn record_path(take: &Path) -> PathBuf {
    take.with_extension("toml")
}

/// The number and the path of each take, and of each record.
fn takes(folder: &Path) -> impl Iterator<Item = (u32, PathBuf)> + use<> {
    let paths = folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    paths.filter_map(|path| Some((number(&path)?, path)))
}

/// The finished takes, newest first.
pub fn list(folder: &Path) -> Vec<PathBuf> {
    let mut found = Vec::from_iter(takes(folder).filter(|(_, path)| is_take(path) && finished_name(path).is_none()));
    found.sort();
    found.into_iter().rev().map(|(_, path)| path).collect()
}

fn deleted_path(take: &Path) -> PathBuf {
    take.with_file_name(DELETED).join(take.file_name().unwrap_or_default())
}

fn move_with_record(from: &Path, to: &Path) -> std::io::Result<()> {
    if to.exists() {
        return Err(std::io::ErrorKind::AlreadyExists.into());
    }
    fs::rename(from, to)?;
    if record_path(from).exists() { fs::rename(record_path(from), record_path(to)) } else { Ok(()) }
}

/// Moves a take and its record aside, from where [`restore`] brings them back.
pub fn delete(take: &Path) -> Result<()> {
    let aside = deleted_path(take);
    let moved = fs::create_dir_all(take.with_file_name(DELETED)).and_then(|()| move_with_record(take, &aside));
    moved.with_context(|| format!("cannot delete {take:?}"))?;
    // The mark's date is that of the deletion, and the take keeps its own.
    let _ = File::create(aside.with_extension(DELETED));
    Ok(())
}

pub fn restore(take: &Path) -> Result<()> {
    let aside = deleted_path(take);
    move_with_record(&aside, take).with_context(|| format!("cannot bring back {aside:?}; move it by hand"))?;
    let _ = fs::remove_file(aside.with_extension(DELETED));
    Ok(())
}

/// Removes for good what was deleted long before `now`.
pub fn purge(folder: &Path, now: SystemTime) {
    let is_old =
        |mark: &Path| mark.metadata().and_then(|mark| mark.modified()).is_ok_and(|date| date + DELETED_FOR < now);
    for (_, mark) in
        takes(&folder.join(DELETED)).filter(|(_, path)| super::has_extension(path, &[DELETED]) && is_old(path))
    {
        for path in [mark.with_extension("wav"), record_path(&mark), mark] {
            let _ = fs::remove_file(path);
        }
    }
}

/// The file is locked while it is open, which tells other windows that it is not abandoned.
pub fn create(folder: &Path) -> Result<(File, PathBuf)> {
    let number =
        takes(folder).chain(takes(&folder.join(DELETED))).map(|take| take.0).max().unwrap_or(0).saturating_add(1);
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
    fn a_deleted_take_keeps_its_number_and_can_be_brought_back_for_a_month() {
        let folder = tempfile::tempdir().unwrap();
        let new_take = || finish(create(folder.path()).unwrap().1);
        let first = new_take();
        fs::write(record_path(&first), "kept").unwrap();
        delete(&first).unwrap();
        let second = new_take();
        assert_eq!(list(folder.path()), [folder.path().join("Take 2.wav")]);
        purge(folder.path(), SystemTime::now() + DELETED_FOR / 2);
        restore(&first).unwrap();
        assert_eq!(list(folder.path()), [second, first.clone()]);
        assert_eq!(fs::read_to_string(record_path(&first)).unwrap(), "kept");
        delete(&first).unwrap();
        purge(folder.path(), SystemTime::now() + 2 * DELETED_FOR);
        assert!(restore(&first).is_err() && takes(&folder.path().join(DELETED)).next().is_none());
    }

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
