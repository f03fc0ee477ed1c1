//! Where a long performance lies in a long melody, roughly, in time that grows in step with their lengths.
//!
//! It is seeding and chaining, as in the alignment of genomes (Li, 2018). A seed is a run of intervals, and a hit is a seed
//! that both have. The best chain of hits runs forward through both, and pays for each jump.

use std::collections::{BTreeMap, HashMap};

use super::align::{Onset, Written};

const SEED_NOTES: usize = 5;
/// A seed that the melody has more often than this tells nothing.
const MAX_OCCURRENCES: usize = 32;
/// A hit scores 1. It follows one of at most `REACH` notes before, at a cost for each note that only one side has.
const REACH: usize = 12;
const SLIP_COST: f32 = 0.3;
/// More than chance hits in a row make up for. A chain must also score this to count.
const JUMP_COST: f32 = 8.0;

/// An onset, and the note that it probably is.
#[derive(Debug, Clone, Copy)]
pub struct Anchor {
    pub onset: usize,
    pub note: usize,
}

#[derive(Clone, Copy)]
struct Hit {
    /// Counted among the certain onsets.
    sung: usize,
    note: usize,
    /// Of the best chain that ends here.
    score: f32,
    before: Option<usize>,
}

/// The intervals in whole semitones, without octaves.
fn seed(pitches: &[f32; SEED_NOTES]) -> [u8; SEED_NOTES - 1] {
    std::array::from_fn(|n| (pitches[n + 1] - pitches[n]).round().rem_euclid(12.0) as u8)
}

/// In order, both of onsets and of notes. It is empty if nothing can be told.
pub fn find(melody: &[Written], onsets: &[Onset]) -> Vec<Anchor> {
    let mut occurrences = HashMap::<_, Vec<usize>>::new();
    for (note, pitches) in Vec::from_iter(melody.iter().map(|note| note.pitch)).array_windows().enumerate() {
        occurrences.entry(seed(pitches)).or_default().push(note);
    }
    occurrences.retain(|_, notes| notes.len() <= MAX_OCCURRENCES);
    let certain = Vec::from_iter((0..onsets.len()).filter(|&at| onsets[at].probability == 1.0));

    let mut chains = Chains::default();
    for (sung, pitches) in Vec::from_iter(certain.iter().map(|&at| onsets[at].note_pitch)).array_windows().enumerate() {
        let notes = occurrences.get(&seed(pitches)).into_iter().flatten();
        Vec::from_iter(notes.map(|&note| chains.extended_to(sung, note))).into_iter().for_each(|hit| chains.add(hit));
    }
    let hits = &chains.hits;
    let last = chains.records.values().next_back().map(|&at| hits[at]).filter(|hit| hit.score > JUMP_COST);
    let chain = std::iter::successors(last, |hit| Some(hits[hit.before?]));
    let mut anchors = Vec::from_iter(chain.map(|hit| Anchor { onset: certain[hit.sung], note: hit.note }));
    anchors.reverse();
    anchors
}

#[derive(Default)]
struct Chains {
    hits: Vec<Hit>,
    /// By note, the hits that score more than any at an earlier note.
    records: BTreeMap<usize, usize>,
}

impl Chains {
    fn extended_to(&self, sung: usize, note: usize) -> Hit {
        let jump = self.records.range(..note).next_back().map(|(_, &at)| (at, JUMP_COST));
        let recent = self.hits.iter().enumerate().rev().take_while(|(_, hit)| hit.sung + REACH >= sung);
        let steps = recent
            .filter(|(_, hit)| hit.note < note)
            .map(|(at, hit)| (at, SLIP_COST * (note - hit.note).abs_diff(sung - hit.sung) as f32));
        let mut best = Hit { sung, note, score: 1.0, before: None };
        for (at, cost) in steps.chain(jump) {
            let score = self.hits[at].score - cost + 1.0;
            if score > best.score {
                best = Hit { score, before: Some(at), ..best };
            }
        }
        best
    }

    fn add(&mut self, hit: Hit) {
        let score = |at: usize| self.hits[at].score;
        if self.records.range(..=hit.note).next_back().is_none_or(|(_, &at)| score(at) < hit.score) {
            while let Some((&note, _)) =
                self.records.range(hit.note..).next().filter(|(_, at)| score(**at) <= hit.score)
            {
                self.records.remove(&note);
            }
            self.records.insert(hit.note, self.hits.len());
        }
        self.hits.push(hit);
    }
}
