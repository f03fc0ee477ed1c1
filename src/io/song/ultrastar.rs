//! UltraStar's text files, by the specification of the UltraStar Deluxe project.

use std::collections::{BTreeMap, HashMap};

use anyhow::{Context, Result, ensure};
use encoding_rs::Encoding;

use super::bytes::{decode, lines};
use crate::take::{Bar, MAX_NOTES, Note, Part, Song, Syllable, Tempo, TempoMap, plain_name};

const MIDDLE_C: i32 = 60;
const MAX_VOICES: u8 = 9;
/// Authors multiply the tempo by a power of two for a finer grid. A beat is taken to last from this many seconds to twice that.
const SHORTEST_BEAT: f64 = 0.4;

struct Headers(HashMap<String, String>);

impl Headers {
    fn of(text: &str) -> Self {
        let headers = lines(text).filter_map(|line| line.trim().strip_prefix('#')?.split_once(':'));
        Self(headers.take(1000).map(|(key, value)| (key.trim().to_uppercase(), value.trim().into())).collect())
    }

    fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(String::as_str).filter(|value| !value.is_empty())
    }

    fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite())
    }
}

/// The integer at the start of a text, and what follows it.
fn integer(text: &str) -> Option<(f64, &str)> {
    let text = text.trim_start();
    let (digits, rest) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
    Some((digits.parse::<i32>().ok()?.into(), rest))
}

/// Its notes are timed in the file's own steps.
#[derive(Default)]
struct Voice {
    notes: Vec<Note>,
    /// What `#RELATIVE` adds to each step.
    offset: f64,
    is_within_line: bool,
}

impl Voice {
    fn add_note(&mut self, fields: &str, has_pitch: bool) -> Option<()> {
        let (start, fields) = integer(fields)?;
        let (len, fields) = integer(fields)?;
        let (pitch, text) = integer(fields)?;
        let text = text.strip_prefix(char::is_whitespace).unwrap_or(text);
        let mut syllable = Syllable::new(text, !text.ends_with(char::is_whitespace));
        if text.starts_with(char::is_whitespace) || !has_pitch || (syllable.is_empty() && !syllable.word_goes_on) {
            self.end_word();
        }
        if has_pitch {
            syllable.starts_line = !std::mem::replace(&mut self.is_within_line, true);
            let start = self.offset + start;
            let key = MIDDLE_C + pitch.clamp(-200.0, 200.0) as i32;
            self.notes.push(Note { syllable, ..Note::new(start, start + len.max(0.0), key) });
        }
        Some(())
    }

    fn end_word(&mut self) {
        // A word is seldom carried over more notes, and a bound keeps a file of tildes from taking long.
        if let Some(last) = self.notes.iter_mut().rev().take(100).find(|note| !note.syllable.is_empty()) {
            last.syllable.word_goes_on = false;
        }
    }

    fn end_line(&mut self, fields: &str, is_relative: bool) {
        self.end_word();
        self.is_within_line = false;
        if let Some((first, rest)) = integer(fields).filter(|_| is_relative) {
            self.offset += integer(rest).map_or(first, |(second, _)| second);
        }
    }
}

pub fn parse(bytes: &[u8]) -> Result<Song> {
    let declared = Headers::of(&String::from_utf8_lossy(bytes)).get("ENCODING").map(String::from);
    let text = decode(bytes, declared.and_then(|name| Encoding::for_label(name.as_bytes())));
    let headers = Headers::of(&text);
    let bpm = headers.number("BPM").filter(|bpm| (1.0..1e6).contains(bpm));
    let bpm = bpm.context("it has no usable #BPM line, so it is no UltraStar song; choose another file")?;
    let is_version_2 = headers.get("VERSION").is_some_and(|version| version.starts_with('2'));
    let step = if is_version_2 { 60.0 } else { 15.0 } / bpm;
    let gap = headers.number("GAP").unwrap_or(0.0) / 1000.0;
    let is_relative = headers.get("RELATIVE").is_some_and(|value| value.eq_ignore_ascii_case("yes"));
    let (voices, first_bad_line) = voices(&text, is_relative)?;

    let seconds_a_beat = step * (SHORTEST_BEAT / step).log2().ceil().exp2();
    let beat = |steps: f64| (gap + steps * step) / seconds_a_beat;
    let part = |(number, mut voice): (u8, Voice)| {
        voice.end_word();
        voice.notes.iter_mut().for_each(|note| [note.start, note.end] = [note.start, note.end].map(beat));
        let name = headers.get(&format!("P{number}")).or(headers.get(&format!("DUETSINGERP{number}")));
        Part::of_one_voice(name.unwrap_or(&format!("Voice {number}")), voice.notes)
    };
    let tempo = TempoMap::new(vec![Tempo { beat: 0.0, seconds_a_beat }]);
    let song =
        Song::new(voices.into_iter().map(part).collect(), tempo, |end| Bar::regular(beat(0.0), end, Vec::new()))?;
    let warning = |number| format!("is damaged: line {number} is no note, and is left out; mend it in a text editor");
    Ok(Song {
        title: plain_name(headers.get("TITLE").unwrap_or_default()),
        backing: ["INSTRUMENTAL", "AUDIO", "MP3"].into_iter().find_map(|key| headers.get(key)).map(Into::into),
        warnings: first_bad_line.map(warning).into_iter().collect(),
        ..song
    })
}

/// By their numbers, with the number of the first line that makes no sense.
fn voices(text: &str, is_relative: bool) -> Result<(BTreeMap<u8, Voice>, Option<usize>)> {
    let mut voices = BTreeMap::<u8, Voice>::new();
    let mut singer = 1;
    let mut first_bad_line = None;
    for (number, line) in (1..).zip(lines(text)) {
        let mut letters = line.trim_start().chars();
        let kind = letters.next();
        let fields = letters.as_str();
        let understood = match kind {
            None | Some('#') => Some(()),
            Some('E') => break,
            Some('P') => fields.trim().parse().ok().filter(|next| *next <= MAX_VOICES).map(|next| singer = next),
            Some('-') => voices.get_mut(&singer).map(|voice| voice.end_line(fields, is_relative)).or(Some(())),
            Some(':' | '*') => voices.entry(singer).or_default().add_note(fields, true),
            Some('F' | 'R' | 'G') => voices.entry(singer).or_default().add_note(fields, false),
            Some(_) => None,
        };
        first_bad_line = first_bad_line.or(understood.is_none().then_some(number));
        let notes: usize = voices.values().map(|voice| voice.notes.len()).sum();
        ensure!(notes <= MAX_NOTES, "it has over {MAX_NOTES} notes; keep a part of it");
    }
    Ok((voices, first_bad_line))
}
