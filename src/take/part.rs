//! One voice of a song, in beats.

use super::TempoMap;
use crate::dsp::tuning::MidiNote;

/// Notes that start within this many seconds are a chord.
const CHORD: f64 = 0.03;
/// A note that lies under a higher one for this share of its length accompanies it. Less is legato.
const COVERED: f64 = 0.75;
const MAX_NAME: usize = 40;
const MAX_SYLLABLE: usize = 60;
/// In the choice of the tune among parts: what words count, a telling name, and each of the first three places in the
/// file. A single line, a singable height and enough notes each count up to 1.
const WORDS_WEIGHT: f64 = 3.0;
const NAME_WEIGHT: f64 = 2.0;
const ORDER_WEIGHT: f64 = 0.06;
const TELLING_NAMES: [&str; 8] = ["melod", "mélod", "voice", "voc", "vox", "lead", "sing", "sopran"];

/// The text on one line, with single spaces, and of at most so many characters.
fn plain(text: &str, max_len: usize) -> String {
    let words =
        Vec::from_iter(text.split(|c: char| c.is_whitespace() || c.is_control()).filter(|word| !word.is_empty()));
    words.join(" ").chars().take(max_len).collect()
}

pub fn plain_name(text: &str) -> String {
    plain(text, MAX_NAME)
}

/// An empty one carries the last syllable on.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Syllable {
    pub text: String,
    pub word_goes_on: bool,
    pub starts_line: bool,
}

impl Syllable {
    /// Hyphens and tildes at its ends are marks, and no part of the text.
    pub fn new(text: &str, word_goes_on: bool) -> Self {
        let text = plain(text, MAX_SYLLABLE);
        let word_goes_on = word_goes_on || text.ends_with('-');
        Self { text: text.trim_matches(['-', '~', ' ']).into(), word_goes_on, starts_line: false }
    }

    pub fn is_empty(&self) -> bool {
        self.text.is_empty()
    }

    /// As it stands under a note.
    pub fn printed(&self) -> String {
        if self.word_goes_on && !self.is_empty() { format!("{}-", self.text) } else { self.text.clone() }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Note {
    pub start: f64,
    pub end: f64,
    pub written: MidiNote,
    /// In a recording, the semitones from that note to what was sung.
    pub recorded: Option<f64>,
    pub syllable: Syllable,
}

impl Note {
    pub fn new(start: f64, end: f64, key: i32) -> Self {
        Self { start, end, written: MidiNote(key), recorded: None, syllable: Syllable::default() }
    }
}

#[derive(Debug, Clone)]
pub struct Part {
    pub name: String,
    /// What is sung: in order, with none overlapping the next.
    pub line: Vec<Note>,
    /// What is played, chords included. It is empty for a voice that is drawn from another part.
    pub all_notes: Vec<Note>,
}

impl Part {
    /// Its line is the top of its notes.
    pub fn new(name: &str, notes: Vec<Note>, tempo: &TempoMap) -> Self {
        Self { name: plain_name(name), line: outer_line(notes.clone(), tempo, 1), all_notes: notes }
    }

    /// For notes that must each stay, though they may overlap a little.
    pub fn of_one_voice(name: &str, mut line: Vec<Note>) -> Self {
        line.sort_by(|a, b| a.start.total_cmp(&b.start));
        for next in 1..line.len() {
            line[next - 1].end = line[next - 1].end.min(line[next].start);
        }
        Self { name: plain_name(name), all_notes: line.clone(), line }
    }

    pub fn syllables(&self) -> usize {
        self.line.iter().filter(|note| !note.syllable.is_empty()).count()
    }

    /// The index of the one that is likeliest to be the tune.
    pub fn likeliest(parts: &[Self]) -> usize {
        let most = parts.iter().map(|part| part.line.len()).max().unwrap_or(1) as f64;
        let score = |(at, part): (usize, &Self)| {
            let notes = part.line.len() as f64;
            let name = part.name.to_lowercase();
            let height = part.line.iter().map(|note| f64::from(note.written.0)).sum::<f64>() / notes;
            let is_named = TELLING_NAMES.iter().any(|word| name.contains(word)) && !name.contains("back");
            // A tune lies high among the voices, but within a singer's reach.
            let singable = 1.0 - (height - 72.0).abs() / 24.0;
            // A part with a third of the notes of the busiest has enough.
            let busy = (3.0 * notes / most).min(1.0);
            let single = notes / part.all_notes.len() as f64;
            let worded = part.syllables() as f64 / notes;
            // Of parts that are much alike, the tune usually comes first.
            let lateness = ORDER_WEIGHT * at.min(3) as f64;
            (at, WORDS_WEIGHT * worded + NAME_WEIGHT * f64::from(is_named) + single + singable + busy - lateness)
        };
        let scores = parts.iter().enumerate().filter(|(_, part)| !part.all_notes.is_empty()).map(score);
        scores.rev().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(at, _)| at)
    }
}

/// The top line of notes that may overlap for a `side` of 1, and the bottom line for −1.
pub fn outer_line(mut notes: Vec<Note>, tempo: &TempoMap, side: i32) -> Vec<Note> {
    notes.sort_by(|a, b| a.start.total_cmp(&b.start));
    let height = |note: &Note| side * note.written.0;
    let mut line: Vec<Note> = Vec::new();
    for mut note in notes {
        match line.last_mut() {
            Some(last) if tempo.seconds(note.start) - tempo.seconds(last.start) < CHORD => {
                if height(&note) > height(last) {
                    std::mem::swap(last, &mut note);
                }
                // A chord's words stand on any one of its notes.
                if last.syllable.is_empty() {
                    last.syllable = note.syllable;
                }
            }
            Some(last) if height(&note) < height(last) && last.end - note.start > COVERED * (note.end - note.start) => {
            }
            Some(last) => {
                last.end = last.end.min(note.start);
                line.push(note);
            }
            None => line.push(note),
        }
    }
    line
}
