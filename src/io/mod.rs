//! Audio and song files, audio devices and exports.

pub mod demo;
pub mod file;
pub mod live;
pub mod npy;
pub mod page;
pub mod pitch_tier;
pub mod plot;
pub mod programme;
pub mod record;
pub mod song;
mod stretch;
pub mod take;
