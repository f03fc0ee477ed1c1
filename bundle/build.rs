fn main() {
    // Rust leaves a destructor on each of the host's threads that has called the plugin. Were the library unloaded,
    // the host would crash when such a thread ends.
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux") {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-z,nodelete");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
