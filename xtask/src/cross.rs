//! Building for another system, from x86-64 Linux.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::shell::{self, cargo, output, run, tool};

pub const WINDOWS: &str = "x86_64-pc-windows-gnu";
pub const ARM: &str = "aarch64-unknown-linux-gnu";
pub const HOST: &str = "x86_64-unknown-linux-gnu";
const LIBRARY_SOURCE: &str = "lib/rustlib/src/rust/library";
/// Built together, the program and the plugins share every dependency. The plugins then hold the app's code too, which on
/// Windows needs only the system's own libraries.
pub const WINDOWS_PACKAGES: [&str; 2] = ["--package=yinline", "--package=yinline-bundle"];

pub struct Cross {
    target: &'static str,
    /// The source of the standard library, if that has to be built.
    source: Option<PathBuf>,
    /// Where its products are.
    pub folder: PathBuf,
}

/// The name of one of Cargo's settings for a target, such as `RUNNER`.
pub fn variable(target: &str, setting: &str) -> String {
    format!("CARGO_TARGET_{}_{setting}", target.to_uppercase().replace('-', "_"))
}

fn rustup(arguments: &[&str]) -> bool {
    tool("rustup").args(arguments).stderr(Stdio::null()).status().is_ok_and(|status| status.success())
}

fn rustc_prints(arguments: &[&str]) -> Result<String> {
    Ok(output(tool("rustc").args(arguments))?.trim().into())
}

/// From the toolchain, from rustup, or else from conda-forge.
fn library_source() -> Result<PathBuf> {
    let own = Path::new(&rustc_prints(&["--print", "sysroot"])?).join(LIBRARY_SOURCE);
    let version = rustc_prints(&["--version"])?.split(' ').nth(1).context("rustc names no version")?.to_owned();
    let folder = shell::target()?.join(format!("rust-src-{version}"));
    let fetched = folder.join(LIBRARY_SOURCE);
    if own.is_dir() || (!fetched.is_dir() && rustup(&["component", "add", "rust-src"])) {
        return Ok(own);
    }
    if !fetched.is_dir() {
        let arguments = ["create", "--yes", "--quiet", "--no-deps", "--channel=conda-forge", "--prefix"];
        run(tool("micromamba").args(arguments).arg(&folder).arg(format!("rust-src={version}"))).context(
            "rustup has neither the target nor rust-src; mend that, or install micromamba to fetch the source",
        )?;
    }
    Ok(fetched)
}

impl Cross {
    pub fn ready(target: &'static str) -> Result<Self> {
        ensure!(shell::host()? == HOST, "this builds from x86-64 Linux; on the system itself, leave its name out");
        let has_library = Path::new(&rustc_prints(&["--print", "target-libdir", "--target", target])?).is_dir();
        let source = (!has_library && !rustup(&["target", "add", target])).then(library_source).transpose()?;
        let cross = Self { target, source, folder: shell::target()?.join(target).join("release") };
        if let Some(source) = &cross.source {
            eprintln!("rustup cannot add {target}, so its standard library is built from {}", source.display());
            if target == WINDOWS {
                cross.build_start_files(source)?;
            }
        }
        Ok(cross)
    }

    /// Cargo's `command`, for the target and in the release profile.
    pub fn cargo(&self, command: &str) -> Command {
        let mut cargo = cargo();
        cargo.args([command, "--release", "--target", self.target]);
        cargo.env(variable(ARM, "LINKER"), "aarch64-linux-gnu-gcc");
        if let Some(source) = &self.source {
            cargo
                .arg("-Zbuild-std=std,panic_unwind")
                .env("RUSTC_BOOTSTRAP", "1")
                .env("__CARGO_TESTS_ONLY_SRC_ROOT", source);
            cargo.arg("--config").arg(format!("target.{WINDOWS}.rustflags=['-L', {:?}]", self.start_folder()));
        }
        cargo
    }

    fn start_folder(&self) -> PathBuf {
        self.folder.join("start")
    }

    /// The linker wants two objects that come with a target, and that Cargo does not build.
    fn build_start_files(&self, source: &Path) -> Result<()> {
        std::fs::create_dir_all(self.start_folder())?;
        for name in ["rsbegin", "rsend"] {
            let object = self.start_folder().join(name).with_extension("o");
            if !object.exists() {
                let mut rustc = tool("rustc");
                rustc.env("RUSTC_BOOTSTRAP", "1").args([
                    "--target",
                    WINDOWS,
                    "--emit=obj",
                    "--crate-type=lib",
                    "-Cpanic=abort",
                ]);
                rustc.arg("-o").arg(object);
                run(rustc.arg(source.join("rtstartup").join(name).with_extension("rs")))?;
            }
        }
        Ok(())
    }
}
