//! The key of the latest notes.

use std::collections::VecDeque;

use super::History;
use crate::dsp::key::{Key, KeyFinder};
use crate::dsp::{Hz, Seconds};

/// Only so many notes count, about a verse and a chorus, so that a new song is not judged by the last.
const NOTES: usize = 120;
/// Fewer fit too many keys.
const MIN_NOTES: usize = 6;

#[derive(Default)]
pub struct KeyListener {
    notes: VecDeque<(Hz, Seconds)>,
    pub likeliest: Option<Key>,
}

impl KeyListener {
    /// Takes the note that lies from `start` to `end` in the history.
    pub fn hear(&mut self, history: &History, start: f64, end: f64) {
        let points = history.latest().skip_while(|point| point.time >= end).take_while(|point| point.time >= start);
        let mut pitches = Vec::from_iter(points.filter_map(|point| point.pitch()));
        pitches.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some(&median) = pitches.get(pitches.len() / 2) else { return };
        if self.notes.len() == NOTES {
            self.notes.pop_front();
        }
        self.notes.push_back((median, Seconds(end - start)));

        let mut finder = KeyFinder::default();
        self.notes.iter().for_each(|&(pitch, length)| finder.add(pitch, length));
        self.likeliest = finder.keys().first().copied().filter(|_| self.notes.len() >= MIN_NOTES);
    }
}
