//! Finds where a sound is struck, plucked or tongued anew. Times are in readings of 4 ms.

use crate::dsp::pitch::Reading;

/// A jump is measured against the quietest of this many readings before it.
const RECENT: usize = 5;
/// The jump in dB that marks a pluck or a hammer: in the level, or in that of the upper partials.
const JUMP: f32 = 6.0;
const BRIGHT_JUMP: f32 = 8.0;
/// A wind or bowed note is repeated by a sag of this many dB under the level before it, and a
/// swell of this many from the bottom. Both are more than tremolo gives.
const SAG: f32 = 5.0;
const SWELL: f32 = 3.0;
/// How fast the level before a sag, and the bottom of it, are forgotten, in dB a reading.
const CREST_FALL: f32 = 0.05;
const TROUGH_RISE: f32 = 0.05;
/// One attack goes on rising for a while, and must not count twice.
const REFRACTORY: f32 = 20.0;

#[derive(Debug, Clone, Copy)]
pub struct Attack {
    /// Readings since the sound began to rise.
    pub age: u32,
    /// Whether it jumped, rather than swelled.
    pub sharp: bool,
}

#[derive(Debug, Clone)]
pub struct AttackFinder {
    recent: [[f32; 2]; RECENT],
    crest: f32,
    trough: f32,
    trough_age: u32,
    calm: u32,
}

impl AttackFinder {
    pub fn new() -> Self {
        let floor = Reading::FLOOR.0 as f32;
        Self { recent: [[floor; 2]; RECENT], crest: floor, trough: floor, trough_age: 0, calm: u32::MAX }
    }

    pub fn process(&mut self, reading: &Reading) -> Option<Attack> {
        let (level, bright) = (reading.edge.0 as f32, reading.bright_edge.0 as f32);
        // The louder of two neighbours, since a reading shorter than the period ripples.
        let before =
            |band: usize| self.recent.array_windows().map(|[a, b]| a[band].max(b[band])).fold(f32::MAX, f32::min);
        let sharp = level - before(0) > JUMP || bright - before(1) > BRIGHT_JUMP;
        self.recent.rotate_right(1);
        self.recent[0] = [level, bright];

        let level = reading.level().0 as f32;
        self.trough += TROUGH_RISE;
        self.trough_age = self.trough_age.saturating_add(1);
        if level < self.trough {
            (self.trough, self.trough_age) = (level, 0);
        }
        let swelled = self.crest - self.trough > SAG && level - self.trough > SWELL;
        let attack = (sharp || swelled).then_some(Attack { age: if sharp { 0 } else { self.trough_age }, sharp });
        self.crest -= CREST_FALL;
        if level >= self.crest || attack.is_some() {
            (self.crest, self.trough, self.trough_age) = (level, level, 0);
        }

        let ready = self.calm as f32 >= REFRACTORY;
        self.calm = if attack.is_some() { 0 } else { self.calm.saturating_add(1) };
        attack.filter(|_| ready)
    }
}
