//! Running programs and moving files, with errors that say which.

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

pub fn root() -> &'static Path {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask)
}

/// A program, to be run in the project's folder.
pub fn tool(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new(program);
    command.current_dir(root());
    command
}

pub fn cargo() -> Command {
    as_cargo(tool(std::env::var_os("CARGO").unwrap_or("cargo".into())))
}

/// Readies a command that is Cargo, or calls it.
pub fn as_cargo(mut command: Command) -> Command {
    // Build scripts that watch these would take xtask's values for a change, and run again.
    for (name, _) in std::env::vars_os() {
        if name.to_str().is_some_and(|name| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_")) {
            command.env_remove(name);
        }
    }
    command
}

fn spelt(command: &Command) -> String {
    let words: Vec<_> =
        std::iter::once(command.get_program()).chain(command.get_args()).map(|word| word.to_string_lossy()).collect();
    words.join(" ")
}

pub fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot run `{}`", spelt(command)))?;
    ensure!(status.success(), "`{}` failed", spelt(command));
    Ok(())
}

pub fn output(command: &mut Command) -> Result<String> {
    let output =
        command.stderr(Stdio::inherit()).output().with_context(|| format!("cannot run `{}`", spelt(command)))?;
    ensure!(output.status.success(), "`{}` failed", spelt(command));
    Ok(String::from_utf8(output.stdout)?)
}

/// A process that ends when this is dropped.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// A virtual screen of a size such as `800x600`, and the value of `DISPLAY` for it.
pub fn screen(size: &str) -> Result<(Running, String)> {
    let arguments = ["-displayfd", "1", "-screen", "0", &format!("{size}x24"), "-nocursor", "-noreset"];
    let mut screen = Running(tool("Xvfb").args(arguments).stdout(Stdio::piped()).spawn()?);
    let mut lines = BufReader::new(screen.0.stdout.take().context("Xvfb has no output")?).lines();
    let number = lines.next().context("Xvfb did not start")??;
    Ok((screen, format!(":{number}")))
}

pub fn metadata(arguments: &[&str]) -> Result<Value> {
    Ok(serde_json::from_str(&output(cargo().args(["metadata", "--format-version=1"]).args(arguments))?)?)
}

/// Where Cargo builds.
pub fn target() -> Result<PathBuf> {
    Ok(metadata(&["--no-deps"])?["target_directory"].as_str().context("Cargo names no target folder")?.into())
}

/// The triple of this computer.
pub fn host() -> Result<String> {
    Ok(output(tool("rustc").args(["--print", "host-tuple"]))?.trim().into())
}

pub fn version() -> Result<String> {
    let metadata = metadata(&["--no-deps"])?;
    let ours = metadata["packages"].as_array().into_iter().flatten().find(|package| package["name"] == "yinline");
    Ok(ours.and_then(|package| package["version"].as_str()).context("Cargo names no version")?.into())
}

/// Runs `cargo build`, and returns the program that it made or else the dynamic library.
pub fn build(arguments: &[&str]) -> Result<PathBuf> {
    let messages = output(cargo().args(["build", "--message-format=json-render-diagnostics"]).args(arguments))?;
    let is_library = |name: &&str| [".so", ".dylib", ".dll"].iter().any(|end| name.ends_with(end));
    let made = |line| {
        let message = serde_json::from_str::<Value>(line).ok()?;
        let library = message["filenames"].as_array()?.iter().filter_map(Value::as_str).find(is_library);
        message["executable"].as_str().or(library).map(PathBuf::from)
    };
    messages.lines().rev().find_map(made).context("Cargo names nothing that it built")
}

/// Copies a file, or a folder and all in it.
pub fn copy(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() {
        return from.read_dir()?.try_for_each(|entry| {
            entry.map_err(Into::into).and_then(|entry| copy(&entry.path(), &to.join(entry.file_name())))
        });
    }
    to.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::copy(from, to))
        .map(drop)
        .with_context(|| format!("cannot copy {from:?} to {to:?}"))
}

/// Removes a file or a folder, and returns whether it was there.
pub fn remove(path: &Path) -> Result<bool> {
    let Ok(metadata) = path.symlink_metadata() else { return Ok(false) };
    if metadata.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }
        .with_context(|| format!("cannot remove {path:?}"))?;
    Ok(true)
}
