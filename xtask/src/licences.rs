//! The licences of everything that is linked in.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::shell::{self, cargo, output};

fn licence_files(folder: &Path) -> Vec<PathBuf> {
    let entries =
        [folder.to_owned(), folder.join("fonts")].into_iter().flat_map(|folder| folder.read_dir()).flatten().flatten();
    let is_licence = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let with_a_font = path.parent().is_some_and(|folder| folder.ends_with("fonts")) && name.ends_with(".txt");
        path.is_file()
            && (with_a_font || ["licen", "copying", "notice", "unlicense"].iter().any(|start| name.starts_with(start)))
    };
    entries.map(|entry| entry.path()).filter(is_licence).collect()
}

/// A list of the crates, then each distinct text once, with the crates that it covers.
pub fn collect(host: &str) -> Result<String> {
    let tree = output(cargo().args([
        "tree",
        "--package=yinline",
        "--edges=normal,no-proc-macro",
        "--prefix=none",
        "--no-dedupe",
        "--target",
        host,
    ]))?;
    let linked: BTreeSet<&str> = tree.lines().collect();
    let metadata = shell::metadata(&["--filter-platform", host])?;
    let mut report = String::from(
        "Yinline contains these crates, unchanged. Each is published with its source, under this name and version.\n\n",
    );
    let fonts = std::fs::read_to_string(shell::root().join("assets/fonts/LICENSE"))?;
    let mut texts = BTreeMap::from([(fonts, vec!["the fonts Inter and Noto Music".to_owned()])]);
    for package in metadata["packages"].as_array().context("Cargo lists no packages")? {
        let field = |name: &str| package[name].as_str().unwrap_or_default();
        let name = format!("{} v{}", field("name"), field("version"));
        if !linked.contains(name.as_str()) {
            continue;
        }
        writeln!(report, "{name}: {}  {}", field("license"), field("repository"))?;
        for path in Path::new(field("manifest_path")).parent().map(licence_files).unwrap_or_default() {
            texts
                .entry(String::from_utf8_lossy(&std::fs::read(path)?).trim().to_owned())
                .or_default()
                .push(name.clone());
        }
    }
    for (text, names) in texts {
        write!(report, "\n{}\nFor {}:\n\n{text}\n", "=".repeat(78), names.join(", "))?;
    }
    Ok(report)
}
