//! The words of a MIDI or karaoke file.

use encoding_rs::Encoding;

use super::track::Track;
use crate::take::{Note, Syllable, TempoMap};

/// A syllable belongs to the note that starts nearest to it, within this many seconds.
const REACH: f64 = 0.12;
/// Fewer text events in a track are remarks, unless the file has the headings of a karaoke file.
const MIN_TEXTS: usize = 8;

/// Each with its tick.
pub fn syllables(track: &Track, is_karaoke: bool, encoding: &'static Encoding) -> Vec<(u64, Syllable)> {
    let has_sung_texts =
        track.lyrics.is_empty() && (is_karaoke || track.texts.iter().filter(|text| text.0 > 0).count() >= MIN_TEXTS);
    let events = if has_sung_texts { &track.texts } else { &track.lyrics };
    let texts = events.iter().map(|&(tick, text)| (tick, encoding.decode_without_bom_handling(text).0));
    // A singing game's cues stand in brackets.
    let texts = Vec::from_iter(texts.filter(|(_, text)| !text.starts_with(['@', '['])));
    // Where no syllable has a space, hyphens alone join them.
    let has_spaces = texts.iter().any(|(_, text)| text.starts_with(' ') || text.ends_with(' '));

    let mut syllables = Vec::<(u64, Syllable)>::new();
    let mut starts_line = true;
    for (tick, text) in texts {
        starts_line |= text.starts_with(['/', '\\', '\r', '\n']);
        if let Some((_, last)) = syllables.last_mut().filter(|_| starts_line || text.starts_with(' ')) {
            last.word_goes_on = false;
        }
        let word_goes_on = has_spaces && !text.ends_with(char::is_whitespace);
        let syllable = Syllable::new(text.trim_start_matches(['/', '\\']), word_goes_on);
        // In a singing game, "+" carries the last syllable on.
        if !syllable.is_empty() && syllable.text != "+" {
            syllables.push((tick, Syllable { starts_line: std::mem::take(&mut starts_line), ..syllable }));
        }
        starts_line |= text.ends_with(['\r', '\n']);
    }
    syllables.last_mut().into_iter().for_each(|(_, last)| last.word_goes_on = false);
    syllables
}

/// Gives each note the syllable that starts with it, unless most notes or most syllables would be left without the other.
/// `syllables` have their times in seconds.
pub fn attach(line: &mut [Note], syllables: &[(f64, Syllable)], tempo: &TempoMap) {
    let starts = Vec::from_iter(line.iter().map(|note| tempo.seconds(note.start)));
    let nearest = |times: &dyn Fn(usize) -> Option<f64>, next: usize, time: f64| {
        let distances = [next.wrapping_sub(1), next].into_iter().filter_map(|at| Some((at, (times(at)? - time).abs())));
        distances.filter(|near| near.1 < REACH).min_by(|a, b| a.1.total_cmp(&b.1)).map(|near| near.0)
    };
    let pair = |(note, &start): (usize, &f64)| {
        let next = syllables.partition_point(|syllable| syllable.0 < start);
        let syllable = nearest(&|at| Some(syllables.get(at)?.0), next, start)?;
        let time = syllables[syllable].0;
        let its_note = nearest(&|at| starts.get(at).copied(), starts.partition_point(|&start| start < time), time)?;
        (its_note == note).then_some((note, syllable))
    };
    let pairs = Vec::from_iter(starts.iter().enumerate().filter_map(pair));
    if 2 * pairs.len() >= line.len().min(syllables.len()) {
        pairs.into_iter().for_each(|(note, syllable)| line[note].syllable = syllables[syllable].1.clone());
    }
}
