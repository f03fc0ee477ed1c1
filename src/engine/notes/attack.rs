//! Finds where a sound is struck, plucked or tongued anew. Times are in readings of 4 ms, and
//! everything else is in dB.

use crate::dsp::pitch::Reading;

/// A jump is measured against the lowest of this many readings before it.
const RECENT: usize = 5;
/// A pluck or a hammer makes the level, the upper partials and the roughness jump by this much,
/// taken together with these weights.
const JUMP: f32 = 9.3;
const LEVEL_WEIGHT: f32 = 0.62;
const BRIGHT_WEIGHT: f32 = 1.2;
const ROUGH_WEIGHT: f32 = 0.53;
/// Added to the depth of the dip before it is taken as roughness, so that a pure tone has some.
const ROUGH_FLOOR: f32 = 0.0093;
/// A wind or bowed note is repeated by a sag under the level before it, and then a swell.
const SAG: f32 = 7.1;
const SWELL: f32 = 2.1;
/// The share of the upper partials in that level: they are the first to go.
const SAG_BRIGHTNESS: f32 = 0.28;
/// Tremolo sags too, but stays periodic. So a break in the period counts towards the sag, by this
/// weight, and fades at this rate.
const BREAK_WEIGHT: f32 = 1.1;
const BREAK_FALL: f32 = 1.1;
/// How fast the level before a sag is forgotten, so that a slow diminuendo is none.
const CREST_FALL: f32 = 0.15;
/// The usual roughness follows a rise slowly and a fall quickly. A break is an excess over it.
const USUAL_RISE: f32 = 0.044;
const USUAL_FALL: f32 = 0.24;
const LEAST_BREAK: f32 = 0.59;
/// One attack goes on rising for a while, and must not count twice.
const REFRACTORY: u32 = 19;

#[derive(Debug, Clone, Copy)]
pub struct Attack {
    /// Readings since the sound began to rise.
    pub age: u32,
    /// Whether it jumped, rather than swelled.
    pub sharp: bool,
}

#[derive(Debug, Clone, Copy)]
struct Sound {
    level: f32,
    bright: f32,
    rough: f32,
}

#[derive(Debug, Clone)]
pub struct AttackFinder {
    /// Newest first.
    recent: [Sound; RECENT],
    usual_roughness: f32,
    broken: f32,
    broken_for: u32,
    crest: f32,
    trough: f32,
    trough_age: u32,
    calm: u32,
}

impl AttackFinder {
    pub fn new() -> Self {
        let floor = Reading::FLOOR.0 as f32;
        Self {
            recent: [Sound { level: floor, bright: floor, rough: 0.0 }; RECENT],
            usual_roughness: 0.0,
            broken: 0.0,
            broken_for: 0,
            crest: floor,
            trough: floor,
            trough_age: 0,
            calm: u32::MAX,
        }
    }

    /// How long the sound has been rougher than usual, as when a second note creeps in.
    pub fn broken_for(&self) -> u32 {
        self.broken_for
    }

    /// How much the upper partials have grown since the reading before.
    pub fn brightening(&self) -> f32 {
        self.recent[0].bright - self.recent[1].bright
    }

    pub fn process(&mut self, reading: &Reading) -> Option<Attack> {
        let rough = 10.0 * (1.0 - reading.confidence() + ROUGH_FLOOR).log10();
        let now = Sound { level: reading.edge.0 as f32, bright: reading.bright_edge.0 as f32, rough };
        let sharp = self.has_jumped(now);
        self.follow_roughness(rough);
        let level = reading.level().0 as f32 * (1.0 - SAG_BRIGHTNESS) + SAG_BRIGHTNESS * now.bright;
        let swelled = self.has_swelled(level);

        let attack = (sharp || swelled).then_some(Attack { age: if sharp { 0 } else { self.trough_age }, sharp });
        self.crest -= CREST_FALL;
        if level >= self.crest || attack.is_some() {
            (self.crest, self.trough, self.trough_age) = (level, level, 0);
        }
        let ready = self.calm >= REFRACTORY;
        self.calm = if attack.is_some() { 0 } else { self.calm.saturating_add(1) };
        attack.filter(|_| ready)
    }

    fn has_jumped(&mut self, now: Sound) -> bool {
        let jump = |of: fn(&Sound) -> f32| {
            // The higher of two neighbours, since a reading shorter than the period ripples.
            let before = self.recent.array_windows().map(|[a, b]| of(a).max(of(b))).fold(f32::MAX, f32::min);
            (of(&now) - before).max(0.0)
        };
        let total = LEVEL_WEIGHT * jump(|sound| sound.level)
            + BRIGHT_WEIGHT * jump(|sound| sound.bright)
            + ROUGH_WEIGHT * jump(|sound| sound.rough);
        self.recent.copy_within(..RECENT - 1, 1);
        self.recent[0] = now;
        total > JUMP
    }

    fn follow_roughness(&mut self, rough: f32) {
        let excess = rough - self.usual_roughness;
        self.usual_roughness += excess * if excess > 0.0 { USUAL_RISE } else { USUAL_FALL };
        self.broken = (self.broken - BREAK_FALL).max(excess).max(0.0);
        self.broken_for = if self.broken > LEAST_BREAK { self.broken_for.saturating_add(1) } else { 0 };
    }

    fn has_swelled(&mut self, level: f32) -> bool {
        self.trough_age = self.trough_age.saturating_add(1);
        if level < self.trough {
            (self.trough, self.trough_age) = (level, 0);
        }
        self.crest - self.trough + BREAK_WEIGHT * self.broken > SAG && level - self.trough > SWELL
    }
}
