//! The release archive.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::bundle::LIBRARY;
use crate::cross::{Cross, WINDOWS, WINDOWS_PACKAGES};
use crate::layout::{self, APP, PLUGINS};
use crate::packages::{self, Need};
use crate::shell::{self, output, run, tool};
use crate::{licences, python, wine};

const MACS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];

const FILES: [(&str, &str); 6] = [
    ("README.md", "README.md"),
    ("docs", "docs"),
    ("LICENSE-MIT", "LICENSE-MIT"),
    ("LICENSE-APACHE", "LICENSE-APACHE"),
    ("assets/yinline.desktop", "share/applications/yinline.desktop"),
    ("assets/yinline.svg", "share/icons/hicolor/scalable/apps/yinline.svg"),
];

/// What the program prints, and where that goes.
const PRINTED: [(&str, &str); 5] = [
    ("manual", "share/man/man1/yinline.1"),
    ("completions bash", "share/bash-completion/completions/yinline"),
    ("completions zsh", "share/zsh/site-functions/_yinline"),
    ("completions fish", "share/fish/vendor_completions.d/yinline.fish"),
    ("completions powershell", "share/powershell/yinline.ps1"),
];

/// Built for both kinds of Mac, and joined into one file.
fn universal(arguments: &[&str], name: &str) -> Result<PathBuf> {
    run(tool("rustup").args(["target", "add"]).args(MACS))?;
    let build = |target| shell::build(&[arguments, &["--release", "--target", target]].concat());
    let parts = MACS.into_iter().map(build).collect::<Result<Vec<_>>>()?;
    let joined = shell::target()?.join(name);
    run(tool("lipo").args(["-create", "-output"]).arg(&joined).args(parts))?;
    Ok(joined)
}

pub fn dist() -> Result<()> {
    packages::ensure(&[Need::Python])?;
    let host = shell::host()?;
    let version = shell::version()?;
    let is_mac = cfg!(target_os = "macos");
    let name = format!("yinline-{version}-{}", if is_mac { "universal-apple-darwin" } else { &host });
    let folder = shell::target()?.join("dist");
    let stage = folder.join(&name);
    shell::remove(&stage)?;

    let (program, library) = match is_mac {
        true => (universal(&["--bin=yinline"], "yinline")?, universal(&LIBRARY, "libyinline.dylib")?),
        false => (crate::program()?, shell::build(&[&LIBRARY[..], &["--release"]].concat())?),
    };
    shell::copy(&program, &stage.join("bin").join(program.file_name().context("the program has no name")?))?;
    for plugin in PLUGINS {
        layout::assemble(&stage.join("plugins"), plugin, &library, &host, &version)?;
    }
    if cfg!(windows) {
        write_without_console(&program, &stage.join("Yinline.exe"))?;
    }
    if is_mac {
        layout::assemble(&stage, APP, &program, &host, &version)?;
    }
    FILES.iter().try_for_each(|(from, to)| shell::copy(&shell::root().join(from), &stage.join(to)))?;
    for (arguments, path) in PRINTED {
        let path = stage.join(path);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(path, output(tool(&program).args(arguments.split(' ')))?)?;
    }
    let wheel = python::wheel()?;
    shell::copy(&wheel, &stage.join("python").join(wheel.file_name().context("the wheel has no name")?))?;
    fs::write(stage.join("THIRD-PARTY-LICENSES.txt"), licences::collect(&host)?)?;

    let archive = folder.join(format!("{name}.tar.gz"));
    run(tool("tar").current_dir(&folder).args(["-czf", "partial.tar.gz", &name]))?;
    fs::rename(folder.join("partial.tar.gz"), &archive)?;
    shell::remove(&stage)?;
    println!("Wrote {}", archive.display());
    Ok(())
}

/// A Windows program is either for a console or for windows. A shell waits only for the first kind, and only the second
/// opens no console. So the archive has the same program as both, which differ in one field of the header.
fn write_without_console(program: &Path, to: &Path) -> Result<()> {
    const HEADER_POINTER: usize = 0x3c;
    const SUBSYSTEM_OFFSET: usize = 0x5c;
    const CONSOLE: u8 = 3;
    const WINDOWS_ONLY: u8 = 2;
    let mut bytes = fs::read(program)?;
    let header =
        bytes.get(HEADER_POINTER..).and_then(|rest| rest.first_chunk()).map(|&at| u32::from_le_bytes(at) as usize);
    let subsystem = header.and_then(|header| bytes.get_mut(header + SUBSYSTEM_OFFSET)).filter(|kind| **kind == CONSOLE);
    *subsystem.with_context(|| format!("{program:?} is no Windows program for a console"))? = WINDOWS_ONLY;
    Ok(fs::write(to, bytes)?)
}

/// A zip for Windows, built from Linux.
pub fn windows() -> Result<()> {
    packages::ensure(&[Need::Windows])?;
    let cross = Cross::ready(WINDOWS)?;
    run(cross.cargo("build").args(WINDOWS_PACKAGES))?;
    let name = format!("yinline-{}-{WINDOWS}", shell::version()?);
    let folder = shell::target()?.join("dist");
    let stage = folder.join(&name);
    shell::remove(&stage)?;

    let program = cross.folder.join("yinline.exe");
    shell::copy(&program, &stage.join("bin/yinline.exe"))?;
    write_without_console(&program, &stage.join("Yinline.exe"))?;
    wine::assemble_plugins(&cross, &stage.join("plugins"))?;
    for (from, to) in FILES.into_iter().filter(|(_, to)| !to.starts_with("share")) {
        shell::copy(&shell::root().join(from), &stage.join(to))?;
    }
    fs::write(stage.join("THIRD-PARTY-LICENSES.txt"), licences::collect(WINDOWS)?)?;

    let archive = folder.join(format!("{name}.zip"));
    shell::remove(&folder.join("partial.zip"))?;
    run(tool("zip").current_dir(&folder).args(["-q", "-r", "partial.zip", &name]))?;
    fs::rename(folder.join("partial.zip"), &archive)?;
    shell::remove(&stage)?;
    println!("Wrote {}", archive.display());
    Ok(())
}
