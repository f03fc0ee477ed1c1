//! Tests of `dsp` and `engine`, which need no system library.

#[path = "../common/heap.rs"]
mod heap;
#[path = "../common/signal.rs"]
mod signal;

mod analysis;
mod analysis_vectors;
mod correction;
mod effects;
mod features;
mod harmony;
mod harness;
mod hostile;
mod key;
mod networks;
mod notes;
mod notes_at_home;
mod output;
mod params;
mod parity;
mod real_time;
mod tracker;
mod tracker_at_home;
mod tracker_faults;
mod tuner;
mod tuning;
mod vectors;
mod yin;
