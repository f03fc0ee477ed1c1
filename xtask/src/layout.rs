//! What a plugin's or the app's bundle holds, on each system.

use std::fs;
use std::path::Path;

use anyhow::Result;

use crate::shell::{self, run, tool};

pub const PLUGINS: [&str; 2] = ["Yinline.vst3", "Yinline.clap"];
pub const APP: &str = "Yinline.app";
/// The first for Apple's own processors.
const OLDEST_MACOS: &str = "11.0";

/// Where the binary goes, from the folder that holds `bundle`. `target` is a triple such as `rustc` prints.
fn binary(bundle: &str, target: &str) -> String {
    let is_windows = target.contains("windows");
    let processor = match (target.split('-').next().unwrap_or_default(), is_windows) {
        ("aarch64", true) => "arm64",
        ("i686", true) => "x86",
        ("i686", false) => "i386",
        (other, _) => other,
    };
    match bundle {
        _ if target.contains("apple") => format!("{bundle}/Contents/MacOS/Yinline"),
        "Yinline.vst3" if is_windows => format!("{bundle}/Contents/{processor}-win/Yinline.vst3"),
        "Yinline.vst3" => format!("{bundle}/Contents/{processor}-linux/Yinline.so"),
        _ => bundle.into(),
    }
}

fn property_list(bundle: &str, version: &str) -> String {
    let id = format!("org.yinline.{}", bundle.to_lowercase());
    let is_app = bundle == APP;
    // Without a reason to show the user, macOS ends an app that opens the microphone.
    let reason = is_app.then_some(("NSMicrophoneUsageDescription", "Yinline listens to show you the pitch."));
    let entries = [
        ("CFBundleExecutable", "Yinline"),
        ("CFBundleIdentifier", &id),
        ("CFBundleName", "Yinline"),
        ("CFBundlePackageType", if is_app { "APPL" } else { "BNDL" }),
        ("CFBundleShortVersionString", version),
        ("CFBundleVersion", version),
        ("LSMinimumSystemVersion", OLDEST_MACOS),
    ];
    let entries: String = entries
        .into_iter()
        .chain(reason)
        .map(|(key, value)| format!("<key>{key}</key><string>{value}</string>\n"))
        .collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<plist version=\"1.0\"><dict>\n{entries}\
         <key>NSHighResolutionCapable</key><true/>\n</dict></plist>\n"
    )
}

/// Makes `bundle` in `folder`, around a copy of `built`.
pub fn assemble(folder: &Path, bundle: &str, built: &Path, target: &str, version: &str) -> Result<()> {
    shell::copy(built, &folder.join(binary(bundle, target)))?;
    if target.contains("apple") {
        fs::write(folder.join(bundle).join("Contents/Info.plist"), property_list(bundle, version))?;
        if cfg!(target_os = "macos") {
            // "-" signs for this computer alone.
            let identity = std::env::var("YINLINE_SIGNING_IDENTITY").unwrap_or("-".into());
            run(tool("codesign").args(["--force", "--sign", &identity]).arg(folder.join(bundle)))?;
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_binary_is_where_hosts_look() {
        for (target, vst3, clap) in [
            ("x86_64-unknown-linux-gnu", "x86_64-linux/Yinline.so", ""),
            ("aarch64-unknown-linux-gnu", "aarch64-linux/Yinline.so", ""),
            ("x86_64-pc-windows-msvc", "x86_64-win/Yinline.vst3", ""),
            ("aarch64-pc-windows-msvc", "arm64-win/Yinline.vst3", ""),
            ("aarch64-apple-darwin", "MacOS/Yinline", "/Contents/MacOS/Yinline"),
        ] {
            let expected = [format!("Yinline.vst3/Contents/{vst3}"), format!("Yinline.clap{clap}")];
            assert_eq!(PLUGINS.map(|bundle| binary(bundle, target)), expected);
        }
    }

    #[test]
    fn on_macos_each_bundle_has_its_own_id_and_the_app_may_use_the_microphone() {
        for (bundle, id) in [(PLUGINS[0], "vst3"), (PLUGINS[1], "clap"), (APP, "app")] {
            let list = property_list(bundle, "1.2.3");
            assert!(list.contains(&format!("<string>org.yinline.yinline.{id}</string>")) && list.contains(">1.2.3<"));
            assert_eq!(list.contains("NSMicrophoneUsageDescription"), bundle == APP);
        }
    }
}
