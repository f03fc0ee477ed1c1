//! The release archive.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::bundle::LIBRARY;
use crate::layout::{self, APP, PLUGINS};
use crate::packages::{self, Need};
use crate::shell::{self, output, run, tool};
use crate::{licences, python};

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
