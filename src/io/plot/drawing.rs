//! A few kinds of shape, as SVG or as PNG.

use std::fmt::Write;

use anyhow::{Context, Result};
use tiny_skia::{FillRule, LineCap, LineJoin, Paint, PathBuilder, Pixmap, Stroke, Transform};

use super::text::{Pen, Typesetter};

pub const SIZE: [f64; 2] = [1200.0, 520.0];
/// A PNG's pixels to a unit.
const SCALE: f32 = 2.0;

pub enum Shape {
    /// With its width.
    Line(Vec<[f64; 2]>, f64),
    /// Left, top, right and bottom.
    Block([f64; 4]),
    /// `anchor` is the share of it that lies left of the point on its baseline: 0, ½ or 1.
    Text { text: String, at: [f64; 2], anchor: f64, size: f64 },
}

/// Shapes with their colours as 0xRRGGBB, from the back to the front.
pub struct Drawing(pub Vec<(Shape, u32)>);

/// Keeps a name or a word text, between the tags of SVG or HTML.
pub fn escaped(text: &str) -> String {
    let is_legal = |c: &char| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}');
    text.chars().filter(is_legal).collect::<String>().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

impl Drawing {
    pub fn svg(&self) -> Result<Vec<u8>> {
        let [width, height] = SIZE;
        let mut svg = format!(r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}""#);
        write!(svg, r#" viewBox="0 0 {width} {height}" font-family="Inter, sans-serif""#)?;
        writeln!(svg, r#" stroke-linecap="round" stroke-linejoin="round">"#)?;
        for (shape, colour) in &self.0 {
            match shape {
                Shape::Line(points, width) => {
                    let points = Vec::from_iter(points.iter().map(|[x, y]| format!("{x:.1} {y:.1}"))).join("L");
                    writeln!(
                        svg,
                        r##"<path d="M{points}h0" fill="none" stroke="#{colour:06x}" stroke-width="{width}"/>"##
                    )?;
                }
                Shape::Block([left, top, right, bottom]) => {
                    writeln!(
                        svg,
                        r##"<path d="M{left:.1} {top:.1}H{right:.1}V{bottom:.1}H{left:.1}z" fill="#{colour:06x}"/>"##
                    )?;
                }
                Shape::Text { text, at: [x, y], anchor, size } => {
                    let anchor = ["start", "middle", "end"][(2.0 * anchor) as usize];
                    let text = escaped(text);
                    write!(svg, r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" font-size="{size}""#)?;
                    writeln!(svg, r##" fill="#{colour:06x}">{text}</text>"##)?;
                }
            }
        }
        Ok((svg + "</svg>\n").into_bytes())
    }

    pub fn png(&self) -> Result<Vec<u8>> {
        let [width, height] = SIZE.map(|side| (SCALE * side as f32) as u32);
        let mut pixels = Pixmap::new(width, height).context("the picture has no size")?;
        let mut typesetter = Typesetter::new();
        for (shape, colour) in &self.0 {
            let mut paint = Paint::default();
            let [_, red, green, blue] = colour.to_be_bytes();
            paint.set_color_rgba8(red, green, blue, u8::MAX);
            let path = match shape {
                Shape::Line(points, width) => line(points, *width as f32),
                Shape::Block(sides) => {
                    let [left, top, right, bottom] = sides.map(|side| side as f32);
                    tiny_skia::Rect::from_ltrb(left, top, right, bottom).map(PathBuilder::from_rect)
                }
                Shape::Text { text, at: [x, y], anchor, size } => {
                    let Pen { path, x: length, .. } = typesetter.write(text, *size as f32);
                    let transform =
                        Transform::from_row(1.0, 0.0, 0.0, -1.0, *x as f32 - *anchor as f32 * length, *y as f32);
                    path.finish().and_then(|path| path.transform(transform))
                }
            };
            if let Some(path) = path {
                pixels.fill_path(&path, &paint, FillRule::Winding, Transform::from_scale(SCALE, SCALE), None);
            }
        }
        Ok(pixels.encode_png()?)
    }
}

fn line(points: &[[f64; 2]], width: f32) -> Option<tiny_skia::Path> {
    let mut path = PathBuilder::new();
    points.first().inspect(|&&[x, y]| path.move_to(x as f32, y as f32));
    points.iter().for_each(|&[x, y]| path.line_to(x as f32, y as f32));
    path.finish()?
        .stroke(&Stroke { width, line_cap: LineCap::Round, line_join: LineJoin::Round, ..Stroke::default() }, SCALE)
}
