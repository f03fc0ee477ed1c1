//! The controls, a file each.

mod arrow;
mod dialog;
mod files;
mod keyboard;
mod knob;
mod menu;
mod name;
mod places;
mod switch;
mod tab;
mod timeline;

pub(super) use arrow::arrow_button;
pub use dialog::{dialog, dialog_buttons, problem_dialog, sentence};
pub use files::{FileDialog, Outcome};
pub(super) use keyboard::keyboard;
pub(super) use knob::{WIDTH as KNOB_WIDTH, knob};
pub(super) use menu::{captioned, choice};
pub use menu::{menu_button, pick};
pub use name::legible;
pub(super) use switch::switch;
#[cfg(feature = "app")]
pub use switch::toggle;
pub(super) use tab::tab;
pub use timeline::{scroll_bar, wheel, zoom_buttons};
