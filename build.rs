//! What the program needs from the linker on Windows and on macOS. The library needs nothing.

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    match std::env::var("CARGO_CFG_TARGET_OS").as_deref() {
        #[cfg(feature = "app")]
        Ok("windows") => {
            println!("cargo::rerun-if-changed=assets/yinline.ico");
            // The version comes from Cargo.
            let mut resource = winresource::WindowsResource::new();
            resource
                .set_icon("assets/yinline.ico")
                .set("ProductName", "Yinline")
                .set("FileDescription", "Yinline")
                .compile()?;
        }
        // cpal imports a function of macOS 14.2 for a feature that is not used here. Linked weakly, it may be absent.
        #[cfg(feature = "app")]
        Ok("macos") => println!("cargo::rustc-link-arg-bins=-Wl,-weak_framework,CoreAudio"),
        _ => {}
    }
    Ok(())
}
