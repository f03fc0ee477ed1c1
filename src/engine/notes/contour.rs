//! The recent course of the pitch, in semitones. Times are in readings of 4 ms.

use crate::dsp::simd::{greater, lesser};

/// A cycle of a slow vibrato.
const CYCLE: usize = 50;
/// The widest vibrato, from top to bottom.
const WIDEST_VIBRATO: f32 = 2.8;
/// A vibrato's mean lies within this share of its swing from its middle.
const BALANCE: f32 = 0.08;
/// Readings this far apart are no glide, but different sounds.
const LEAP: f32 = 0.74;
/// A pitch is at rest after this long within a narrow band, or after longer within a wide one.
/// Both outlast the turn of a vibrato and the end of a scoop.
const NARROW: f32 = 0.06;
const NARROW_WAIT: usize = 12;
const WIDE: f32 = 0.56;
const WIDE_WAIT: usize = 26;
/// A climb of this much needs only a short wait at its top.
const CLIMB: f32 = 2.1;
const SUMMIT_WAIT: usize = 12;

#[derive(Debug, Clone)]
pub struct Contour {
    /// An unbroken line, newest first.
    pitches: [f32; CYCLE],
    len: usize,
}

fn mean(pitches: &[f32]) -> f32 {
    pitches.iter().sum::<f32>() / pitches.len() as f32
}

impl Contour {
    pub fn new() -> Self {
        Self { pitches: [0.0; CYCLE], len: 0 }
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub fn push(&mut self, pitch: f32) {
        if (pitch - self.pitches[0]).abs() > LEAP {
            self.clear();
        }
        self.pitches.copy_within(..CYCLE - 1, 1);
        self.pitches[0] = pitch;
        self.len = (self.len + 1).min(CYCLE);
    }

    pub fn line(&self) -> &[f32] {
        &self.pitches[..self.len]
    }

    /// The pitch that the line swings about, or has come to rest on.
    pub fn settled(&self) -> Option<f32> {
        self.vibrato_centre()
            .or_else(|| self.plateau(NARROW, NARROW_WAIT))
            .or_else(|| self.plateau(WIDE, WIDE_WAIT))
            .or_else(|| self.summit())
    }

    /// The top of a climb too high to be vibrato, which is all that a short syllable may have.
    fn summit(&self) -> Option<f32> {
        let (line, top) = (self.line(), self.plateau(WIDE, SUMMIT_WAIT)?);
        (line[0] < line[1] && top - extremes(line).0 > CLIMB && extremes(line).1 - top < WIDE).then_some(top)
    }

    fn plateau(&self, width: f32, len: usize) -> Option<f32> {
        let stretch = self.line().get(..len)?;
        let (low, high) = extremes(stretch);
        (high - low <= width).then(|| mean(stretch))
    }

    /// The middle of the last swing, if the pitch has turned at both a top and a bottom.
    fn vibrato_centre(&self) -> Option<f32> {
        let line = self.line().get(..CYCLE)?;
        let (low, high) = extremes(line);
        let (centre, swing) = (0.5 * (low + high), high - low);
        // A step or a scoop crosses its middle once, and ends at its extremes.
        let crossings = line.array_windows().filter(|[a, b]| (*a > centre) != (*b > centre)).count();
        (swing < WIDEST_VIBRATO && crossings >= 2 && (mean(line) - centre).abs() < BALANCE * swing).then_some(centre)
    }
}

fn extremes(pitches: &[f32]) -> (f32, f32) {
    pitches.iter().fold((f32::MAX, f32::MIN), |(low, high), &pitch| (lesser(pitch, low), greater(pitch, high)))
}
