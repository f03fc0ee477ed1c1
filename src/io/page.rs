//! A report as one page of HTML, with no script and nothing to fetch.

use std::io::Write;

use anyhow::Result;

use super::plot::{Plot, escaped};
use crate::dsp::tuning::{MidiNote, Tuning};
use crate::take::{HOP, Melody, Report, Take};

const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#141820;background:#fff;max-width:60em;margin:2em auto;\
    padding:0 1em}svg{width:100%;height:auto}table{border-collapse:collapse}td,th{padding:.1em 1em;text-align:left;\
    border-bottom:1px solid #dde1e8}.off{color:#c2334d;font-weight:600}";

pub struct Page<'a> {
    pub title: &'a str,
    pub paragraphs: &'a [String],
    pub take: &'a Take,
    pub melody: &'a Melody,
    pub report: &'a Report,
    pub tuning: &'a Tuning<'a>,
}

impl Page<'_> {
    /// `name` gives a note's name.
    pub fn write(&self, out: &mut impl Write, name: impl Fn(MidiNote) -> String) -> Result<()> {
        let Self { take, tuning, .. } = *self;
        let title = escaped(self.title);
        writeln!(out, r#"<!doctype html><html lang="en"><meta charset="utf-8">"#)?;
        writeln!(out, r#"<meta name="viewport" content="width=device-width">"#)?;
        writeln!(out, "<title>{title}</title><style>{STYLE}</style>\n<h1>{title}</h1>")?;
        self.paragraphs.iter().try_for_each(|text| writeln!(out, "<p>{}</p>", escaped(text)))?;
        let points = &Vec::from_iter(take.all_rows().filter_map(|row| Some((row.time, row.pitch?))));
        let plot = Plot { title: "", points, hop: HOP, duration: take.duration, tuning, marks: &self.report.0 };
        out.write_all(&plot.draw().svg()?)?;

        writeln!(out, "<table><tr><th>Bar<th>Word<th>Note<th>Pitch<th>Timing")?;
        let class = |is_good: bool| if is_good { "" } else { r#" class="off""# };
        for (mark, syllable) in self.report.0.iter().zip(&self.melody.words) {
            let [word, note] = [syllable.printed(), name(mark.placed.written)].map(|text| escaped(&text));
            write!(out, "<tr><td>{}<td>{word}<td>{note}", mark.target.bar_number)?;
            let timing = match mark.sung.zip(mark.timing_fault()) {
                Some((sung, fault)) => format!("{:.0} ms {fault}", 1000.0 * sung.late.abs()),
                None => mark.sung.map_or("", |_| "on time").into(),
            };
            writeln!(out, "<td{}>{}<td{}>{timing}", class(mark.is_on_pitch()), mark.label(), class(mark.is_on_time()))?;
        }
        Ok(writeln!(out, "</table></html>")?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::take::WarmUp;

    #[test]
    fn words_and_titles_stay_text() {
        let markup = "<b>Tom & Jerry</b>";
        let song = WarmUp::Arpeggio.song([60, 72]).unwrap();
        let mut melody = song.melody(&song.whole(0));
        melody.words[0].text = markup.into();
        let tuning = &crate::engine::Settings::default().tuning(None);
        let take = &Take::default();
        let report = &Report::new(take, &melody, tuning);
        let mut html = Vec::new();
        let page = Page { title: markup, paragraphs: &[markup.into()], take, melody: &melody, report, tuning };
        page.write(&mut html, |note| note.to_string()).unwrap();
        let html = String::from_utf8(html).unwrap();
        assert!(!html.contains("<b>") && html.matches("&lt;b&gt;Tom &amp; Jerry").count() == 4, "{html}");
        assert_eq!(html.matches("<tr>").count(), 8);
    }
}
