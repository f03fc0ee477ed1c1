//! The recent course of the pitch, in semitones. Times are in readings of 4 ms.

/// A cycle of a slow vibrato.
const CYCLE: usize = 50;
/// The widest vibrato, from top to bottom.
const WIDEST_VIBRATO: f32 = 2.8;
/// Readings this far apart are no glide, but different sounds.
const LEAP: f32 = 0.7;

#[derive(Debug, Clone)]
pub struct Contour {
    /// An unbroken line, newest first.
    pitches: [f32; CYCLE],
    len: usize,
}

/// A stretch over which the pitch has stayed put.
#[derive(Debug, Clone, Copy)]
pub struct Plateau {
    pub pitch: f32,
    pub len: usize,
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

    /// The longest stretch up to now that fits in a band `width` wide.
    pub fn plateau(&self, width: f32) -> Plateau {
        let (mut low, mut high) = (f32::MAX, f32::MIN);
        let fits = |pitch: &&f32| {
            (low, high) = (low.min(**pitch), high.max(**pitch));
            high - low <= width
        };
        let len = self.line().iter().take_while(fits).count();
        Plateau { pitch: mean(&self.pitches[..len.max(1)]), len }
    }

    /// The mean of the line, in which most of a vibrato cancels.
    pub fn mean(&self) -> f32 {
        mean(&self.pitches[..self.len.max(1)])
    }

    /// The middle of the last swing, if the pitch has turned at both a top and a bottom.
    pub fn vibrato_centre(&self) -> Option<f32> {
        let line = self.line();
        let (low, high) =
            line.iter().fold((f32::MAX, f32::MIN), |(low, high), &pitch| (low.min(pitch), high.max(pitch)));
        let (centre, swing) = (0.5 * (low + high), high - low);
        // A step or a scoop crosses its middle once, and ends at its extremes.
        let crossings = line.array_windows().filter(|[a, b]| (*a > centre) != (*b > centre)).count();
        let balanced = (mean(line) - centre).abs() < 0.12 * swing;
        (self.len == CYCLE && swing < WIDEST_VIBRATO && crossings >= 2 && balanced).then_some(centre)
    }
}
