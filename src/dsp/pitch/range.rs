use crate::dsp::Hz;
use crate::dsp::error::{Result, positive, within};

/// The pitches to look for. The named ranges leave room for a flat or sharp outermost note.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Range {
    low: Hz,
    high: Hz,
}

impl Range {
    /// The piano's compass, A0 to C8: 26.5 to 4,400 Hz.
    pub const FULL: Self = Self { low: Hz(26.5), high: Hz(4400.0) };
    /// Speech and singing, B1 to G6: 58 to 1,650 Hz.
    pub const VOICE: Self = Self { low: Hz(58.0), high: Hz(1650.0) };
    /// Guitars of up to eight strings, F♯1 to E6: 43 to 1,400 Hz.
    pub const GUITAR: Self = Self { low: Hz(43.0), high: Hz(1400.0) };
    /// Basses of up to six strings, A0 to C5: 26.5 to 550 Hz.
    pub const BASS: Self = Self { low: Hz(26.5), high: Hz(550.0) };

    /// From `low`, which is above 0, up to `high`.
    pub fn new(low: Hz, high: Hz) -> Result<Self> {
        positive("the lowest pitch", low.0)?;
        within("the highest pitch", high.0, low.0..=f64::MAX)?;
        Ok(Self { low, high })
    }

    /// The lowest pitch.
    pub fn low(self) -> Hz {
        self.low
    }

    /// The highest pitch.
    pub fn high(self) -> Hz {
        self.high
    }

    /// Whether `pitch` lies within, ends included.
    pub fn contains(self, pitch: Hz) -> bool {
        self.low <= pitch && pitch <= self.high
    }
}
