//! The built CLAP in clack-host.

mod audio;
#[cfg(target_os = "linux")]
mod editor;
pub mod host;
mod keys;
mod state;
