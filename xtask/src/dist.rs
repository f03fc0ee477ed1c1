//! The release archive.

use std::fs;

use anyhow::{Context, Result};

use crate::shell::{self, output, run, tool};
use crate::{bundle, licences};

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

pub fn dist() -> Result<()> {
    let (bundles, program) = (bundle::release()?, crate::program()?);
    let host = output(tool("rustc").args(["--print", "host-tuple"]))?.trim().to_owned();
    let name = format!("{}-{host}", output(tool(&program).arg("--version"))?.trim().replace(' ', "-"));
    let folder = shell::target()?.join("dist");
    let stage = folder.join(&name);
    shell::remove(&stage)?;

    shell::copy(&program, &stage.join("bin").join(program.file_name().context("the program has no name")?))?;
    bundle::PLUGINS
        .iter()
        .try_for_each(|plugin| shell::copy(&bundles.join(plugin), &stage.join("plugins").join(plugin)))?;
    FILES.iter().try_for_each(|(from, to)| shell::copy(&shell::root().join(from), &stage.join(to)))?;
    for (arguments, path) in PRINTED {
        let path = stage.join(path);
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(path, output(tool(&program).args(arguments.split(' ')))?)?;
    }
    fs::write(stage.join("THIRD-PARTY-LICENSES.txt"), licences::collect(&host)?)?;

    let archive = folder.join(format!("{name}.tar.gz"));
    run(tool("tar").current_dir(&folder).args(["-czf", "partial.tar.gz", &name]))?;
    fs::rename(folder.join("partial.tar.gz"), &archive)?;
    shell::remove(&stage)?;
    println!("Wrote {}", archive.display());
    Ok(())
}
