//! A pitch track as a picture: drawn as SVG, and rasterised from that for PNG.

use std::fmt::Write;

use anyhow::{Context, Result};
use resvg::{tiny_skia, usvg};

use crate::dsp::Hz;
use crate::dsp::pitch::Note;
use crate::dsp::tuning::Tuning;
use crate::take::Mark;

const SIZE: (f64, f64) = (1200.0, 520.0);
const LEFT: f64 = 56.0;
const RIGHT: f64 = SIZE.0 - 70.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = SIZE.1 - 36.0;

pub struct Plot<'a> {
    pub title: &'a str,
    /// The time and pitch of the rows that have one, on a grid of `hop` seconds.
    pub points: &'a [(f64, Hz)],
    pub hop: f64,
    pub duration: f64,
    pub tuning: &'a Tuning<'a>,
    /// The notes of a melody, drawn under the line.
    pub marks: &'a [Mark],
}

pub fn svg(&Plot { title, points, hop, duration, tuning, marks }: &Plot) -> Result<String> {
    let keys = || points.iter().map(|&(_, pitch)| tuning.place_of(pitch));
    let shown = || keys().chain(marks.iter().map(|mark| tuning.namesake(mark.placed.key)));
    let (low, high) = (shown().reduce(f64::min).unwrap_or(57.0), shown().reduce(f64::max).unwrap_or(69.0));
    let margin = (0.5 * (12.0 - (high - low))).max(1.5);
    let (low, high, duration) = (low - margin, high + margin, duration.max(0.01));
    let x = |time: f64| LEFT + (RIGHT - LEFT) * time / duration;
    let y = |key: f64| BOTTOM - (BOTTOM - TOP) * (key - low) / (high - low);

    let (width, height) = SIZE;
    let mut svg = format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}""#
    );
    writeln!(
        svg,
        r##" font-family="Inter, sans-serif" font-size="12" fill="#566070"><rect width="100%" height="100%" fill="#fff"/>"##
    )?;
    writeln!(svg, r##"<text x="{LEFT}" y="27" font-size="16" fill="#141820">{}</text>"##, escaped(title))?;
    for key in low.ceil() as i32..=high.floor() as i32 {
        let place = tuning.place(key).filter(|_| tuning.has_usual_keys()).unwrap_or(key.into());
        let (at, pitch, degree) = (y(place), tuning.at_place(place), key.rem_euclid(12));
        let is_white = [0, 2, 4, 5, 7, 9, 11].contains(&degree);
        let colour = if degree == 0 {
            "#b4bcc8"
        } else if is_white {
            "#dde1e8"
        } else {
            "#f1f3f6"
        };
        writeln!(svg, r#"<path d="M{LEFT} {at:.1}H{RIGHT}" stroke="{colour}"/>"#)?;
        if degree == 0 || (is_white && high - low < 34.0) || degree == 7 {
            let baseline = at + 4.0;
            writeln!(
                svg,
                r#"<text x="{}" y="{baseline:.1}" text-anchor="end">{}</text>"#,
                LEFT - 8.0,
                Note::new(key, 0.0)
            )?;
            writeln!(svg, r#"<text x="{}" y="{baseline:.1}">{:.0} Hz</text>"#, RIGHT + 8.0, pitch.0)?;
        }
    }
    let decade = 10_f64.powf((duration / 12.0).log10().floor());
    let step =
        [1.0, 2.0, 5.0].map(|n| n * decade).into_iter().find(|step| duration / step <= 12.0).unwrap_or(10.0 * decade);
    for time in (0..=(duration / step) as u32).map(|n| f64::from(n) * step) {
        writeln!(svg, r##"<path d="M{:.1} {TOP}V{BOTTOM}" stroke="#e8ebf0"/>"##, x(time))?;
        writeln!(
            svg,
            r#"<text x="{:.1}" y="{}" text-anchor="middle">{} s</text>"#,
            x(time),
            BOTTOM + 20.0,
            time as f32
        )?;
    }
    for mark in marks.iter().filter(|mark| (0.0..duration).contains(&mark.placed.start)) {
        let (left, right, place) =
            (x(mark.placed.start), x(mark.placed.end.min(duration)), tuning.namesake(mark.placed.key));
        let paint = match mark.sung {
            None => r##"fill="none" stroke="#c2334d" stroke-dasharray="4 3""##,
            Some(_) if mark.is_on_pitch() => r##"fill="#bfeedb""##,
            Some(sung) if sung.cents < 0.0 => r##"fill="#b5d4ff""##,
            Some(_) => r##"fill="#ffd2ab""##,
        };
        let (top, width, height) = (y(place + 0.5), right - left, y(place) - y(place + 1.0));
        writeln!(svg, r#"<rect x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}" rx="3" {paint}/>"#)?;
        if width > 26.0 || (marks.len() < 100 && !mark.is_on_pitch()) {
            let (middle, label) = (0.5 * (left + right), mark.label());
            writeln!(
                svg,
                r#"<text x="{middle:.1}" y="{:.1}" text-anchor="middle" font-size="11">{label}</text>"#,
                if mark.is_sharp() { top + height + 13.0 } else { top - 4.0 }
            )?;
        }
    }
    svg +=
        r##"<path fill="none" stroke="#0b7f8c" stroke-width="2" stroke-linecap="round" stroke-linejoin="round" d=""##;
    let mut last = (f64::MIN, 0.0);
    let mut drawn = (f64::MIN, 0.0);
    for (&(time, _), key) in points.iter().zip(keys()) {
        let (point, joined) = ((x(time), y(key)), time - last.0 < 1.5 * hop && (key - last.1).abs() < 3.0);
        last = (time, key);
        // Points that nobody could tell apart are left out, which keeps a long file's picture small.
        if (point.0 - drawn.0).hypot(point.1 - drawn.1) > 0.7 || !joined {
            let (command, dot) = if joined { ("L", "") } else { ("M", "h0") };
            write!(svg, "{command}{:.1} {:.1}{dot}", point.0, point.1)?;
            drawn = point;
        }
    }
    Ok(svg + "\"/>\n</svg>\n")
}

/// Sets all text in the editor's font, so that a picture needs none installed.
struct OwnFont;

impl usvg::FontResolver for OwnFont {
    fn select_font(&self, _: &usvg::Font) -> Option<usvg::FontKey> {
        Some(usvg::FontKey(0))
    }

    fn select_fallback(&self, _: char, _: &usvg::Font, _: &[usvg::FontKey]) -> Option<usvg::FontKey> {
        None
    }

    fn load(&self, _: usvg::FontKey) -> Option<usvg::FontData> {
        Some(usvg::FontData::new(include_bytes!("../../assets/fonts/Inter-Medium.otf"), 0))
    }
}

pub fn png(svg: &str) -> Result<Vec<u8>> {
    let tree =
        usvg::Tree::from_str(svg, &Default::default(), &usvg::Resolvers { font: &OwnFont, ..Default::default() })?;
    let mut pixels = tiny_skia::Pixmap::new(2 * SIZE.0 as u32, 2 * SIZE.1 as u32).context("the picture has no size")?;
    resvg::render(&tree, tiny_skia::Transform::from_scale(2.0, 2.0), &mut pixels.as_mut());
    Ok(pixels.encode_png()?)
}

/// Keeps a file name text, whatever is in it.
fn escaped(text: &str) -> String {
    let is_legal = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    text.chars().filter(is_legal).collect::<String>().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
