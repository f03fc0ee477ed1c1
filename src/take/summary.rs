//! A report in figures and in words.

use serde::{Deserialize, Serialize};

use super::{Mark, Report};
use crate::dsp::median;
use crate::dsp::tuning::MidiNote;

/// A lean of fewer cents is not worth a word.
const LEAST_LEAN: f64 = 10.0;
/// By chance, a match of an unrelated melody has about this share of right notes, or less.
const CHANCE: f64 = 0.4;
/// Advice is about this many bars in a row, at most.
const ADVISED_BARS: usize = 2;

/// Numbers of notes. It is stored with takes: add fields, and never rename one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Score {
    pub notes: usize,
    pub on_pitch: usize,
    pub on_time: usize,
}

impl Score {
    /// On pitch, and on time.
    pub fn percentages(self) -> [f32; 2] {
        [self.on_pitch, self.on_time].map(|good| 100.0 * good as f32 / self.notes.max(1) as f32)
    }
}

/// What to work on.
#[derive(Debug, Clone, PartialEq)]
pub struct Advice {
    pub sentence: String,
    /// Indices into the song's bars.
    pub bars: [usize; 2],
}

/// Such as "3 semitones lower".
pub fn interval_in_words(semitones: i32) -> String {
    let plural = if semitones.abs() == 1 { "" } else { "s" };
    format!("{} semitone{plural} {}", semitones.abs(), if semitones < 0 { "lower" } else { "higher" })
}

/// What was most wrong with a note.
fn fault(mark: &Mark) -> Option<&'static str> {
    match mark.sung {
        None => Some("missed"),
        Some(sung) if sung.cents.abs() > 75.0 => Some("wrong"),
        Some(_) if !mark.is_on_pitch() => Some(if mark.is_sharp() { "sharp" } else { "flat" }),
        Some(_) => mark.timing_fault(),
    }
}

impl Report {
    pub fn score(&self) -> Score {
        let count = |is_good: fn(&Mark) -> bool| self.0.iter().filter(|mark| is_good(mark)).count();
        Score { notes: self.0.len(), on_pitch: count(Mark::is_on_pitch), on_time: count(Mark::is_on_time) }
    }

    /// The score in a few words.
    pub fn headline(&self, with_timing: bool) -> String {
        let Score { notes, on_pitch, on_time } = self.score();
        let Some(lean) = median(self.sung().map(|(_, sung)| sung.cents)) else {
            return "None of the melody's notes was heard.".into();
        };
        let mut text = format!("{on_pitch} of {notes} notes on pitch");
        if with_timing {
            text += &format!(", {on_time} on time");
        }
        let missed = notes - self.sung().count();
        if missed > 0 {
            text += &format!(", {missed} missed");
        }
        if lean.abs() >= LEAST_LEAN {
            text += &format!(", {} on the whole", cents_in_words(lean));
        }
        text + "."
    }

    /// The headline and the worst note. `name` gives a note's name, and `clock` a time's.
    pub fn summary(
        &self,
        with_timing: bool,
        name: impl Fn(MidiNote) -> String,
        clock: impl Fn(f64) -> String,
    ) -> String {
        let headline = self.headline(with_timing);
        match self.sung().max_by(|a, b| a.1.cents.abs().total_cmp(&b.1.cents.abs())) {
            Some((mark, sung)) if sung.cents.abs() >= 1.0 => {
                let error = cents_in_words(sung.cents);
                format!("{headline} Furthest off: {} at {}, {error}.", name(mark.placed.written), clock(sung.start))
            }
            _ => headline,
        }
    }

    /// Whether so few notes are right that the take may be of another melody.
    pub fn is_doubtful(&self) -> bool {
        self.right_share().is_some_and(|share| share < CHANCE)
    }

    /// The bars with most faults, of those from the first sung note to the last. `None` if they have none.
    pub fn advice(&self) -> Option<Advice> {
        let is_sung = |mark: &Mark| mark.sung.is_some();
        let marks = &self.0[self.0.iter().position(is_sung)?..=self.0.iter().rposition(is_sung)?];
        // A loop has each bar several times.
        let mut marks = Vec::from_iter(marks);
        marks.sort_by_key(|mark| mark.target.bar);
        let passage_from = |first: usize| {
            let rest = &marks[first..];
            &rest[..rest.partition_point(|mark| mark.target.bar < rest[0].target.bar + ADVISED_BARS)]
        };
        let faults = |passage: &[&Mark]| Vec::from_iter(passage.iter().filter_map(|mark| fault(mark)));
        let bar_starts = (0..marks.len()).filter(|&at| at == 0 || marks[at - 1].target.bar != marks[at].target.bar);
        let passage = bar_starts.rev().map(passage_from).max_by_key(|passage| faults(passage).len())?;

        let faults = faults(passage);
        let count = |kind: &str| faults.iter().filter(|&&fault| fault == kind).count();
        let commonest =
            ["early", "late", "sharp", "flat", "missed", "wrong"].into_iter().max_by_key(|kind| count(kind))?;
        let [first, last] = [passage.first()?.target, passage.last()?.target];
        let place = match first.bar_number == last.bar_number {
            true => format!("bar {}", first.bar_number),
            false => format!("bars {} to {}", first.bar_number, last.bar_number),
        };
        let verb = if count(commonest) == 1 { "was" } else { "were" };
        let sentence = format!("Work on {place}: {} of {} notes {verb} {commonest}.", count(commonest), passage.len());
        (!faults.is_empty()).then_some(Advice { sentence, bars: [first.bar, last.bar] })
    }
}

fn cents_in_words(cents: f64) -> String {
    format!("{:.0} cents {}", cents.abs(), if cents < 0.0 { "flat" } else { "sharp" })
}
