//! Audio files, audio devices and exports.

pub mod demo;
pub mod file;
pub mod live;
pub mod melody;
pub mod npy;
pub mod pitch_tier;
pub mod plot;
pub mod take;
