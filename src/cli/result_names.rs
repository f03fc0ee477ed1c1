//! The names of a batch's results: no two alike, and each telling which input it belongs to.

use std::collections::HashMap;
use std::path::{Component, Path, PathBuf};

pub struct Entry {
    pub input: PathBuf,
    /// Its path from the folder that was named, or its file name.
    pub name: PathBuf,
}

/// Some file systems do not tell the cases apart.
fn key(name: &Path) -> String {
    name.to_string_lossy().to_lowercase()
}

/// `a.wav` gives `a.csv`. Beside `a.flac` it gives `a.wav.csv`, and beside another folder's `a.wav` it gives `x/a.csv`.
/// Names that differ only in case get a number.
pub fn result_names(entries: &[Entry], ending: &str) -> Vec<PathBuf> {
    let names = with_telling_folders(entries);
    let mut claims = HashMap::<String, usize>::new();
    names.iter().for_each(|name| *claims.entry(key(&name.with_extension(ending))).or_default() += 1);
    let mut longer = HashMap::<String, usize>::new();
    let mut results = vec![PathBuf::new(); names.len()];
    // The order in which the inputs were named must not matter.
    let mut sorted = Vec::from_iter(names.iter().zip(&mut results));
    sorted.sort();
    for (name, result) in sorted {
        *result = name.with_extension(ending);
        let mut is_free = claims[&key(result)] == 1;
        while !is_free {
            let count = longer.entry(key(name)).and_modify(|count| *count += 1).or_insert(1);
            *result = name.with_added_extension(if *count == 1 { ending.into() } else { format!("{count}.{ending}") });
            is_free = !claims.contains_key(&key(result));
        }
        claims.entry(key(result)).or_insert(2);
    }
    results
}

/// Puts the folders above each name in front of it, one at a time, for as long as it shares that name with a file in
/// another folder.
fn with_telling_folders(entries: &[Entry]) -> Vec<PathBuf> {
    let mut names = Vec::from_iter(entries.iter().map(|entry| entry.name.clone()));
    let mut roots = Vec::from_iter(entries.iter().map(root));
    loop {
        let mut groups = HashMap::<String, Vec<usize>>::new();
        names.iter().enumerate().for_each(|(at, name)| groups.entry(key(name)).or_default().push(at));
        groups.retain(|_, group| group.iter().any(|&at| roots[at] != roots[group[0]]));
        if groups.is_empty() {
            return names;
        }
        for at in groups.into_values().flatten() {
            if let Some(folder) = roots[at].pop() {
                names[at] = folder.join(&names[at]);
            }
        }
    }
}

/// The folders above an entry's name, from the top.
fn root(entry: &Entry) -> Vec<PathBuf> {
    let above = entry.input.ancestors().nth(entry.name.components().count()).unwrap_or(Path::new(""));
    let above = Path::new(".").join(above);
    let whole = above.canonicalize().unwrap_or(above);
    whole.components().filter(|part| matches!(part, Component::Normal(_))).map(|part| part.as_os_str().into()).collect()
}
