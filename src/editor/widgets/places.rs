//! The folders that a file dialog always offers, and paths as people type them.

use std::path::{Component, Path, PathBuf};

/// Those that exist, each with its name.
pub fn places() -> Vec<(String, PathBuf)> {
    let user = directories::UserDirs::new();
    let own = user.iter().flat_map(|user| {
        [
            ("Home", Some(user.home_dir())),
            ("Desktop", user.desktop_dir()),
            ("Documents", user.document_dir()),
            ("Downloads", user.download_dir()),
            ("Music", user.audio_dir()),
        ]
    });
    let own = own.filter_map(|(name, path)| Some((name.to_owned(), path?.to_owned())));
    let roots: Vec<(String, PathBuf)> = match cfg!(windows) {
        true => ('C'..='Z').map(|letter| (format!("{letter}:"), format!("{letter}:\\").into())).collect(),
        false => [("Drives", "/Volumes"), ("Drives", "/media"), ("Computer", "/")]
            .map(|(name, path)| (name.into(), path.into()))
            .into(),
    };
    own.chain(roots).filter(|(_, path)| path.is_dir()).collect()
}

/// The nearest folder that exists, as a whole path with no `..` in it. From there, Up always leads up.
pub fn nearest_folder(path: &Path) -> Option<PathBuf> {
    let mut whole = PathBuf::new();
    for step in std::path::absolute(Path::new(".").join(path)).ok()?.components() {
        if step == Component::ParentDir { _ = whole.pop() } else { whole.push(step) }
    }
    whole.ancestors().find(|folder| folder.is_dir()).map(Into::into)
}

/// A path may come in quotes, as file managers copy it, or start at `~`. On Windows, a bare drive means its top.
pub fn typed_path(text: &str) -> PathBuf {
    let text = text.trim();
    let unquoted = ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
    let path = Path::new(unquoted.unwrap_or(text));
    if cfg!(windows) && matches!(text.as_bytes(), [_, b':']) {
        return format!("{text}\\").into();
    }
    path.strip_prefix("~").ok().zip(std::env::home_dir()).map_or(path.into(), |(rest, home)| home.join(rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_is_understood_as_people_type_and_paste_it() {
        let home = std::env::home_dir().unwrap();
        assert_eq!(["~", " '~/my song.mid' "].map(typed_path), [home.clone(), home.join("my song.mid")]);
        for name in ["~draft.mid", "'Tis the season.mid", "\""] {
            assert_eq!(typed_path(name), Path::new(name));
        }
        #[cfg(windows)]
        assert_eq!(home.join(typed_path("D:")), Path::new("D:\\"));
    }

    #[test]
    fn a_folder_that_is_gone_or_has_dots_leads_to_a_real_one() {
        let folder = tempfile::tempdir().unwrap();
        for path in ["gone/too", "gone/..", "."] {
            assert_eq!(nearest_folder(&folder.path().join(path)).as_deref(), Some(folder.path()));
        }
        assert!(places().iter().any(|(_, place)| place.parent().is_none()));
    }
}
