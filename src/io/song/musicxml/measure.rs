//! One part's measures as they are written, with times in beats from the measure's start.

use roxmltree::Node;

use super::repeats::Signs;
use crate::take::{Metre, Note, Syllable, Tempo};

const MAX_VERSES: usize = 20;

pub fn child<'a, 'b>(node: Node<'a, 'b>, name: &str) -> Option<Node<'a, 'b>> {
    node.children().find(|child| child.has_tag_name(name))
}

pub fn children<'a, 'b>(node: Node<'a, 'b>, name: &'static str) -> impl Iterator<Item = Node<'a, 'b>> {
    node.children().filter(move |child| child.has_tag_name(name))
}

pub fn text<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    child(node, name)?.text().map(str::trim)
}

fn finite(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

fn number(node: Node, name: &str) -> Option<f64> {
    finite(text(node, name)?)
}

pub struct WrittenNote {
    pub note: Note,
    pub staff: u8,
    pub starts_tie: bool,
    pub ends_tie: bool,
    /// Each with the number of its verse.
    pub verses: Vec<(u32, Syllable)>,
}

#[derive(Default)]
pub struct Measure {
    pub len: f64,
    pub notes: Vec<WrittenNote>,
    pub metre: Option<Metre>,
    pub tempos: Vec<Tempo>,
}

/// What lasts from one measure to the next.
pub struct PartReader {
    divisions: f64,
    transposition: f64,
}

impl PartReader {
    pub fn new() -> Self {
        Self { divisions: 1.0, transposition: 0.0 }
    }

    /// Adds its repeats and jumps to `signs`, which all parts share.
    pub fn measure(&mut self, node: Node, signs: &mut Signs) -> Measure {
        let mut measure = Measure::default();
        let mut now = 0.0_f64;
        let mut chord_start = 0.0;
        // A syllable may start on a grace note, and then belongs to the main one.
        let mut grace_verses = Vec::new();
        for element in node.children() {
            let duration = number(element, "duration").unwrap_or(0.0).max(0.0) / self.divisions;
            match element.tag_name().name() {
                "attributes" => self.attributes(element, &mut measure),
                "backup" => now = (now - duration).max(0.0),
                "forward" => now += duration,
                "note" if child(element, "grace").is_some() => {
                    grace_verses = if grace_verses.is_empty() { verses(element) } else { grace_verses };
                }
                "note" => {
                    if child(element, "chord").is_none() {
                        chord_start = now;
                        now += duration;
                    }
                    let grace_verses = std::mem::take(&mut grace_verses);
                    if let Some(mut written) = self.note(element, chord_start, duration) {
                        written.verses = if written.verses.is_empty() { grace_verses } else { written.verses };
                        measure.notes.push(written);
                    }
                }
                "direction" | "sound" | "barline" => {
                    measure
                        .tempos
                        .extend(beats_a_minute(element).map(|bpm| Tempo { beat: now, seconds_a_beat: 60.0 / bpm }));
                    element.descendants().for_each(|sign| signs.read(sign));
                }
                _ => {}
            }
            measure.len = measure.len.max(now);
        }
        measure
    }

    fn attributes(&mut self, node: Node, measure: &mut Measure) {
        self.divisions = number(node, "divisions").filter(|&divisions| divisions > 0.0).unwrap_or(self.divisions);
        if let Some(transpose) = child(node, "transpose") {
            let [semitones, octaves] =
                ["chromatic", "octave-change"].map(|name| number(transpose, name).unwrap_or(0.0));
            self.transposition = semitones + 12.0 * octaves;
        }
        let metre = |time: Node| {
            let count: f64 = text(time, "beats")?.split('+').filter_map(finite).sum();
            Metre::new(count as u32, number(time, "beat-type")? as u32)
        };
        measure.metre = child(node, "time").and_then(metre).or(measure.metre);
    }

    /// `None` for a rest, a cue or a drum.
    fn note(&self, node: Node, start: f64, duration: f64) -> Option<WrittenNote> {
        let pitch = child(node, "pitch").filter(|_| child(node, "cue").is_none() && duration > 0.0)?;
        let step = "C D EF G A B".find(text(pitch, "step")?)? as f64;
        let key =
            12.0 * (number(pitch, "octave")? + 1.0) + step + number(pitch, "alter").unwrap_or(0.0) + self.transposition;
        let has_tie = |kind: &str| children(node, "tie").any(|tie| tie.attribute("type") == Some(kind));
        Some(WrittenNote {
            note: Note::new(start, start + duration, key.round().clamp(0.0, 127.0) as i32),
            staff: number(node, "staff").unwrap_or(1.0) as u8,
            starts_tie: has_tie("start"),
            ends_tie: has_tie("stop"),
            verses: verses(node),
        })
    }
}

fn verses(note: Node) -> Vec<(u32, Syllable)> {
    let verse = |(lyric, place): (Node, u32)| {
        // Some writers name a verse as "part1verse2".
        let digits = lyric.attribute("number").and_then(|name| name.rsplit(|c: char| !c.is_ascii_digit()).next());
        let words = Vec::from_iter(children(lyric, "text").filter_map(|text| text.text())).join(" ");
        let last_kind = children(lyric, "syllabic").last().and_then(|kind| kind.text());
        let syllable = Syllable::new(&words, matches!(last_kind, Some("begin" | "middle")));
        (digits.and_then(|digits| digits.parse().ok()).unwrap_or(place), syllable)
    };
    children(note, "lyric").zip(1..).take(MAX_VERSES).map(verse).filter(|verse| !verse.1.is_empty()).collect()
}

/// What a `sound` says, or else a metronome mark.
fn beats_a_minute(node: Node) -> Option<f64> {
    let marked = |mark: Node| {
        let units = ["breve", "whole", "half", "quarter", "eighth", "16th", "32nd"];
        let beats = 8.0 / (units.iter().position(|&unit| Some(unit) == text(mark, "beat-unit"))? as f64).exp2();
        let dotted = 2.0 - (-(children(mark, "beat-unit-dot").count() as f64)).exp2();
        // It may read "c. 72" or "60-66".
        let mut numbers = text(mark, "per-minute")?.split(|c: char| !c.is_ascii_digit() && c != '.').filter_map(finite);
        Some(beats * dotted * numbers.next()?)
    };
    let sounded = node
        .descendants()
        .filter(|node| node.has_tag_name("sound"))
        .find_map(|sound| finite(sound.attribute("tempo")?));
    sounded
        .or_else(|| node.descendants().filter(|node| node.has_tag_name("metronome")).find_map(marked))
        .filter(|&bpm| bpm >= 1.0)
}
