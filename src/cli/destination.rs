//! Whether the name of an output is one that was meant. A slip such as `notes -o *.wav` must not cost a recording.

use std::path::Path;

use anyhow::{Result, ensure};

use super::options::Usage;
use crate::io::file::EXTENSIONS;
use crate::store::{has_extension, refuse_input};

/// The endings that promise a format, besides those of the sound that is read. Any other, such as `txt`, promises none.
const FORMATS: [&str; 40] = [
    "csv",
    "json",
    "pitchtier",
    "textgrid",
    "npy",
    "npz",
    "mat",
    "xls",
    "xlsx",
    "html",
    "pdf",
    "png",
    "svg",
    "jpg",
    "jpeg",
    "mid",
    "midi",
    "kar",
    "smf",
    "rmi",
    "xml",
    "musicxml",
    "mxl",
    "scl",
    "kbm",
    "toml",
    "3gp",
    "ac3",
    "amr",
    "ape",
    "au",
    "avi",
    "dsf",
    "m4b",
    "m4v",
    "snd",
    "spx",
    "tta",
    "wma",
    "wv",
];

/// Refuses a name that ends as another format's does, or is one of the command's inputs. `endings` are those of the
/// format that is written.
pub fn check<'a>(output: &Path, endings: &[&str], inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    inputs.into_iter().try_for_each(|input| refuse_input(output, input))?;
    let promises_a_format = has_extension(output, &EXTENSIONS) || has_extension(output, &FORMATS);
    ensure!(
        has_extension(output, endings) || !promises_a_format,
        Usage(format!(
            "{output:?} is named as another kind of file, and this one would be {}; end the output's name in .{}",
            endings[0].to_uppercase(),
            endings[..endings.len().min(2)].join(" or .")
        ))
    );
    Ok(())
}
