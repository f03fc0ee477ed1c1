//! Tests of the built program and plugins, against real hosts, servers and tools.

#[path = "../common/signal.rs"]
mod signal;

#[cfg(target_os = "linux")]
mod ardour;
mod batch;
mod cases;
mod clap;
mod clocks;
mod commands;
mod compare;
mod compressed;
mod delay;
#[cfg(target_os = "linux")]
mod devices;
mod fairness;
mod files;
mod formants;
mod formats;
#[cfg_attr(not(target_os = "linux"), allow(dead_code, reason = "the servers and screens are Linux's"))]
mod harness;
mod instruments;
mod keys;
mod long_runs;
mod manual;
#[cfg(target_os = "linux")]
mod outputs;
mod presets;
mod scores;
mod songs;
mod sptk;
mod sweep;
mod tuner;
mod tunings;
mod vst3;
#[cfg(windows)]
mod windows;
