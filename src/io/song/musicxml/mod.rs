//! MusicXML scores, plain or packed.

mod measure;
mod repeats;

use std::collections::{BTreeMap, HashMap};
use std::io::{Cursor, Read};

use anyhow::{Context, Result, anyhow, bail, ensure};
use measure::{Measure, PartReader, child, children, text};
use repeats::{Signs, Visit};
use roxmltree::{Document, Node, ParsingOptions};

use super::bytes::{MAX_SIZE, decode};
use crate::take::{
    Bar, MAX_NOTES, Metre, Note, Part, SAME_BEAT, Song, Tempo, TempoMap, USUAL_BEAT, outer_line, plain_name,
};

const MAX_PARTS: usize = 256;
const MAX_NODES: u32 = 4_000_000;

/// The score in an `.mxl` archive.
pub fn unpack(bytes: &[u8]) -> Result<Vec<u8>> {
    let damaged = |error| anyhow!("its archive is damaged ({error}); export it again");
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(error.to_string()))?;
    let mut read = |name: &str| {
        let entry = archive
            .by_name(name)
            .map_err(|_| anyhow!("the archive has no readable {name:?}; export it as MusicXML again"))?;
        let mut bytes = Vec::new();
        entry.take(MAX_SIZE + 1).read_to_end(&mut bytes).map_err(|error| damaged(error.to_string()))?;
        ensure!(bytes.len() as u64 <= MAX_SIZE, "it unpacks to over {} MiB; export fewer parts", MAX_SIZE >> 20);
        Ok(bytes)
    };
    let container = decode(&read("META-INF/container.xml")?, None);
    let container = document(&container)?;
    let root = container.descendants().find(|node| node.has_tag_name("rootfile"));
    read(root.and_then(|root| root.attribute("full-path")).context("the archive names no score; export it again")?)
}

/// The DOCTYPE's address is never fetched.
fn document(text: &str) -> Result<Document<'_>> {
    // Entities could make a small file unfold into a huge one, and no score needs them.
    ensure!(!text.contains("<!ENTITY"), "it declares entities, which are not read; export it again");
    let options = ParsingOptions { allow_dtd: true, nodes_limit: MAX_NODES, ..ParsingOptions::default() };
    Document::parse_with_options(text.trim_start(), options)
        .map_err(|error| anyhow!("its XML is damaged ({error}); export it again"))
}

/// The score as it is written.
#[derive(Default)]
struct Score {
    /// Each part's name and measures, in the order of the file.
    parts: Vec<(String, Vec<Measure>)>,
    signs: Vec<Signs>,
    /// `None` where the label is no number.
    numbers: Vec<Option<u32>>,
}

impl Score {
    fn read(root: Node) -> Result<Self> {
        // For each part, its id, and each measure's label and contents.
        let mut parts = Vec::<(Option<&str>, Vec<(Option<&str>, Node)>)>::new();
        match root.tag_name().name() {
            "score-partwise" => parts.extend(children(root, "part").map(|part| {
                (
                    part.attribute("id"),
                    children(part, "measure").map(|measure| (measure.attribute("number"), measure)).collect(),
                )
            })),
            "score-timewise" => {
                for measure in children(root, "measure") {
                    for part in children(measure, "part").take(MAX_PARTS + 1) {
                        let at = parts
                            .iter()
                            .take(MAX_PARTS)
                            .position(|known| known.0 == part.attribute("id"))
                            .unwrap_or(parts.len());
                        parts.extend((at == parts.len()).then(|| (part.attribute("id"), Vec::new())));
                        parts[at].1.push((measure.attribute("number"), part));
                    }
                }
            }
            _ => bail!("it is XML, but no MusicXML score; export the song as MusicXML"),
        }
        ensure!(parts.len() <= MAX_PARTS, "it has over {MAX_PARTS} parts; export fewer");

        let listed = Vec::from_iter(
            child(root, "part-list").into_iter().flat_map(|list| children(list, "score-part")).take(MAX_PARTS),
        );
        let mut score = Self::default();
        for (number, (id, nodes)) in (1..).zip(parts) {
            let name =
                listed.iter().find(|entry| entry.attribute("id") == id).and_then(|&entry| text(entry, "part-name"));
            let name = name.map(plain_name).filter(|name| !name.is_empty()).unwrap_or(format!("Part {number}"));
            score.numbers.extend(
                nodes
                    .iter()
                    .skip(score.numbers.len())
                    .map(|(label, _)| label.and_then(|label| label.trim().parse().ok())),
            );
            score.signs.resize(score.numbers.len(), Signs::default());
            let mut reader = PartReader::new();
            let measures = nodes.iter().zip(&mut score.signs).map(|(&(_, node), signs)| reader.measure(node, signs));
            score.parts.push((name, measures.collect()));
        }
        Ok(score)
    }

    fn measures_at(&self, index: usize) -> impl Iterator<Item = &Measure> {
        self.parts.iter().filter_map(move |(_, measures)| measures.get(index))
    }

    /// Each measure as a bar from beat 0, with its tempos. The first of those is the one in force at its start, so a jump
    /// lands in the written tempo.
    fn written_bars(&self) -> Vec<(Bar, Vec<Tempo>)> {
        let mut bars = Vec::<(Bar, Vec<Tempo>)>::new();
        for (index, number) in self.numbers.iter().enumerate() {
            let last = bars.last();
            let metre = self.measures_at(index).find_map(|measure| measure.metre);
            let metre = metre.or(last.map(|last| last.0.metre)).unwrap_or(Metre::COMMON);
            let len = self.measures_at(index).map(|measure| measure.len).fold(0.0, f64::max);
            let len = if len > 0.0 { len } else { metre.beats() };
            let is_short = |len: f64| len < metre.beats() - SAME_BEAT;
            let is_pickup = is_short(len) && last.is_none_or(|last| is_short(last.0.end - last.0.downbeat));
            let downbeat = if is_pickup { len - metre.beats() } else { 0.0 };
            let number = number.or(last.map(|last| last.0.number)).unwrap_or(0);

            let seconds_a_beat = last.and_then(|last| last.1.last()).map_or(USUAL_BEAT, |tempo| tempo.seconds_a_beat);
            let mut tempos = vec![Tempo { beat: 0.0, seconds_a_beat }];
            tempos.extend(self.measures_at(index).flat_map(|measure| &measure.tempos));
            tempos.sort_by(|a, b| a.beat.total_cmp(&b.beat));
            bars.push((Bar { start: 0.0, end: len, downbeat, metre, number }, tempos));
        }
        bars
    }
}

pub fn parse(bytes: &[u8]) -> Result<Song> {
    let xml = decode(bytes, None);
    let document = document(&xml)?;
    let root = document.root_element();
    let score = Score::read(root)?;
    let visits = repeats::unfold(&score.signs)?;
    let size = |visit: &Visit| {
        score.measures_at(visit.measure).map(|measure| measure.notes.len() + measure.tempos.len()).sum::<usize>()
    };
    ensure!(
        visits.iter().map(size).sum::<usize>() <= MAX_NOTES,
        "with its repeats it has over {MAX_NOTES} notes; export fewer parts"
    );

    let written = score.written_bars();
    let mut bars = Vec::<Bar>::new();
    let mut tempos = Vec::new();
    for (bar, own_tempos) in visits.iter().map(|visit| &written[visit.measure]) {
        let start = bars.last().map_or(0.0, |last| last.end);
        bars.push(Bar { start, end: start + bar.end, downbeat: start + bar.downbeat, ..*bar });
        tempos.extend(own_tempos.iter().map(|tempo| Tempo { beat: start + tempo.beat, ..*tempo }));
    }
    let tempo = TempoMap::new(tempos);

    let mut parts = Vec::new();
    let mut inner_voices = Vec::new();
    for (name, measures) in &score.parts {
        let staves = sung_notes(measures, &visits, &bars);
        inner_voices.extend(voices_of_shared_staves(name, &staves, &tempo));
        parts.push(Part::new(name, staves.into_values().flatten().collect(), &tempo));
    }
    parts.extend(inner_voices);
    let title = child(root, "work").and_then(|work| text(work, "work-title"));
    let title = text(root, "movement-title").or(title).map(plain_name).unwrap_or_default();
    Ok(Song { title, ..Song::new(parts, tempo, |_| Ok(bars))? })
}

/// A part's notes by staff, with its repeats unfolded and its ties joined.
fn sung_notes(measures: &[Measure], visits: &[Visit], bars: &[Bar]) -> BTreeMap<u8, Vec<Note>> {
    let mut notes = Vec::<(u8, Note)>::new();
    // By key, the notes that wait for the rest of their tie. Two voices may share a key.
    let mut open_ties = HashMap::<i32, Vec<usize>>::new();
    for (visit, bar) in visits.iter().zip(bars) {
        let Some(measure) = measures.get(visit.measure) else { continue };
        let verses = measure.notes.iter().flat_map(|written| &written.verses).map(|verse| verse.0);
        let verse = verses.min_by_key(|&verse| (verse != visit.verse, verse));
        for written in &measure.notes {
            let [start, end] = [written.note.start, written.note.end].map(|beat| bar.start + beat);
            let waiting = open_ties.entry(written.note.written.0).or_default();
            let tied = waiting
                .iter()
                .rev()
                .take(4)
                .copied()
                .find(|&at| written.ends_tie && (notes[at].1.end - start).abs() < SAME_BEAT);
            if let Some(at) = tied {
                notes[at].1.end = end;
                continue;
            }
            waiting.extend(written.starts_tie.then_some(notes.len()));
            let syllable = written.verses.iter().find(|own| Some(own.0) == verse).map(|own| own.1.clone());
            notes.push((written.staff, Note { start, end, syllable: syllable.unwrap_or_default(), ..written.note }));
        }
    }
    let mut staves = BTreeMap::<u8, Vec<Note>>::new();
    notes.into_iter().for_each(|(staff, note)| staves.entry(staff).or_default().push(note));
    staves
}

/// A hymn has two voices on each staff. This gives all of them but the top one, which is the part itself.
fn voices_of_shared_staves(name: &str, staves: &BTreeMap<u8, Vec<Note>>, tempo: &TempoMap) -> Vec<Part> {
    let length = |notes: &[Note]| notes.iter().map(|note| note.end - note.start).sum::<f64>();
    let mut voices = Vec::new();
    for (index, notes) in staves.values().enumerate() {
        let [upper, lower] = [1, -1].map(|side| outer_line(notes.clone(), tempo, side));
        // The mean number of notes at once. Unisons are written once, and a keyboard has more.
        if !(1.5..2.05).contains(&(length(notes) / length(&upper))) {
            return Vec::new();
        }
        let staff = if staves.len() > 1 { format!(", staff {}", index + 1) } else { String::new() };
        let lines = [("upper", upper), ("lower", lower)].into_iter().skip(usize::from(index == 0));
        voices.extend(lines.map(|(side, line)| Part {
            name: format!("{name}{staff}, {side}"),
            line,
            all_notes: Vec::new(),
        }));
    }
    voices
}
