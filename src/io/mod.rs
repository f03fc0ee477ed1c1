//! Audio files, audio devices and exports.

pub mod demo;
pub mod file;
pub mod live;
pub mod midi_file;
pub mod npy;
pub mod plot;
pub mod rows;
