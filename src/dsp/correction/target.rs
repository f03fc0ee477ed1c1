//! Which note to pull to. Pitches are places, and times are in hops of 4 ms.
//!
//! The case for the next note grows while the voice is nearer to it, and shrinks while it is not. A step makes that
//! case quickly, and a swing of vibrato does not.

use crate::dsp::tuning::{NoteSet, Step, Tuning};

/// The share of the way to the next note beyond which the case for it grows.
const HALFWAY: f64 = 0.58;
/// The case that is enough, and the share of the way that needs none.
const ONWARD: (f64, f64) = (5.0, 1.0);
/// The same for going back to a note that the voice was near within so many hops, which is what flutter does.
const BACK: (f64, f64) = (10.0, 1.15);
const RECENT: u32 = 50;

#[derive(Debug, Clone, Copy, Default)]
pub struct Target {
    note: Option<f64>,
    case: f64,
    /// The note that was left, and for how long the voice has not been near it.
    left: Option<(f64, u32)>,
}

impl Target {
    pub fn follow(&mut self, sung: f64, tuning: &Tuning, notes: NoteSet) -> f64 {
        let around = tuning.around(sung, notes);
        let nearest = Step::nearer(around, sung).unwrap_or_else(|| tuning.nearest_step(sung, notes)).place;
        let (note, next) = match (around.map(|step| step.map(|step| step.place)), self.note.unwrap_or(nearest)) {
            // Mostly the voice lies between the note and the next.
            ([Some(note), next] | [next, Some(note)], held) if note == held => (note, next),
            (_, held) => {
                // The scale or the tuning may have changed under it.
                let note = tuning.nearest_step(held, notes).place;
                let next = tuning.around(note + 1e-6_f64.copysign(sung - note), notes)[usize::from(sung > note)];
                (note, next.map(|next| next.place))
            }
        };
        let way = next.map_or(0.0, |next| (sung - note) / (next - note));
        self.left = self
            .left
            .map(|(left, time)| (left, if left == nearest { 0 } else { time + 1 }))
            .filter(|left| left.1 < RECENT);
        let is_back = self.left.is_some_and(|(left, _)| left == nearest);
        let (enough, leap) = if is_back { BACK } else { ONWARD };
        (self.note, self.case) = (Some(note), (self.case + way - HALFWAY).max(0.0));
        if nearest != note && (self.case > enough || way > leap) {
            (self.note, self.case, self.left) = (Some(nearest), 0.0, Some((note, 0)));
        }
        self.note.unwrap_or(note)
    }
}
