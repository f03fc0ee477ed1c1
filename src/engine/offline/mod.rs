//! Whole recordings, as the command line, the app's takes and Python all analyse them. Unlike the rest of the
//! engine, this allocates as it goes.
//!
//! Public only for this project's own bindings: it may change in any release.

mod analysis;
mod frames;
mod grid;
mod readouts;

pub use analysis::{Analysis, EmptyRange, HeardNote, Hint, flush, range};
pub use frames::{Features, FormantRow, Formants, Mono};
pub use grid::{Grid, Row};
pub use readouts::{ReadoutRow, Readouts};

#[deprecated = "use `Analysis`"]
pub type Survey = Analysis;
