//! The small files that a user keeps, and the one safe way to write any file.

pub mod csv;
mod draft;
pub mod midi;
pub mod presets;
pub mod scala;
#[cfg(feature = "app")]
mod setup;
#[cfg(feature = "app")]
pub mod takes;
pub mod text;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
pub use draft::Draft;
#[cfg(feature = "app")]
pub use {draft::refuse_input, draft::synced, setup::Setup};

/// Whether a name ends in one of these, in either case.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|end| extensions.iter().any(|known| end.eq_ignore_ascii_case(known)))
}

/// Where presets and the app's settings live.
pub fn config_folder() -> Result<PathBuf> {
    let folders = directories::BaseDirs::new().context("there is no home folder to keep settings in; set HOME")?;
    Ok(folders.config_dir().join("yinline"))
}
