//! The built CLAP in clack-host.

mod audio;
#[cfg(target_os = "linux")]
mod editor;
mod host;
mod keys;
mod state;
