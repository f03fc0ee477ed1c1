//! The outlines of a line of text, in any script that the system has a font for.

use egui::epaint::text::{FallbackRequest, FontProvider};
use egui::{FontData, FontFamily};
use harfrust::{ShapeOptions, ShaperData, UnicodeBuffer};
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::OutlinePen;
use skrifa::{FontRef, GlyphId, MetadataProvider};
use tiny_skia::PathBuilder;

use crate::lettering::{MISSING_LETTER, is_dependent, system_fonts, visual_pieces};

pub struct Typesetter {
    /// The editor's own, so that none need be installed, and then those that have been found.
    fonts: Vec<FontData>,
    system: Box<dyn FontProvider>,
}

/// Outlines on a baseline at y = 0, with y upwards. The next letter would start at `x`.
#[derive(Default)]
pub struct Pen {
    pub path: PathBuilder,
    pub x: f32,
    /// Where the letter that is being drawn has its origin.
    origin: [f32; 2],
}

fn face(font: &FontData) -> Option<FontRef<'_>> {
    FontRef::from_index(font.bytes(), font.index).ok()
}

impl Typesetter {
    pub fn new() -> Self {
        let own = FontData::from_static(include_bytes!("../../../assets/fonts/Inter-Medium.otf"));
        Self { fonts: vec![own], system: Box::new(system_fonts()) }
    }

    pub fn write(&mut self, line: &str, size: f32) -> Pen {
        let mut pen = Pen::default();
        for piece in visual_pieces(line) {
            let mut runs = Vec::<(usize, String)>::new();
            for letter in piece.chars() {
                let last_font = runs.last().map(|run| run.0);
                let found = last_font.filter(|_| is_dependent(letter)).or_else(|| self.font_with(letter));
                let (font, letter) = found.map_or((0, MISSING_LETTER), |font| (font, letter));
                match runs.last_mut().filter(|run| run.0 == font) {
                    Some((_, text)) => text.push(letter),
                    None => runs.push((font, letter.into())),
                }
            }
            for (font, text) in runs {
                face(&self.fonts[font]).inspect(|face| pen.write(face, &text, size));
            }
        }
        pen
    }

    fn font_with(&mut self, letter: char) -> Option<usize> {
        let has_letter = |font: &FontData| face(font).is_some_and(|face| face.charmap().map(letter).is_some());
        if let Some(known) = self.fonts.iter().position(has_letter) {
            return Some(known);
        }
        let request = FallbackRequest { cluster: &letter.to_string(), family: &FontFamily::Proportional };
        self.fonts.push(self.system.font_for(&request)?.data);
        Some(self.fonts.len() - 1)
    }
}

impl Pen {
    fn write(&mut self, face: &FontRef, text: &str, size: f32) {
        let mut letters = UnicodeBuffer::new();
        letters.push_str(text);
        letters.guess_segment_properties();
        let shaped = ShaperData::new(face).shaper(face).build().shape(letters, ShapeOptions::new());
        let scale = size / f32::from(face.metrics(Size::unscaled(), LocationRef::default()).units_per_em);
        let outlines = face.outline_glyphs();
        for (glyph, position) in shaped.glyph_infos().iter().zip(shaped.glyph_positions()) {
            self.origin = [self.x + scale * position.x_offset as f32, scale * position.y_offset as f32];
            outlines.get(GlyphId::new(glyph.glyph_id)).map(|outline| outline.draw(Size::new(size), self));
            self.x += scale * position.x_advance as f32;
        }
    }
}

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        let [left, base] = self.origin;
        self.path.move_to(left + x, base + y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let [left, base] = self.origin;
        self.path.line_to(left + x, base + y);
    }

    fn quad_to(&mut self, x0: f32, y0: f32, x: f32, y: f32) {
        let [left, base] = self.origin;
        self.path.quad_to(left + x0, base + y0, left + x, base + y);
    }

    fn curve_to(&mut self, x0: f32, y0: f32, x1: f32, y1: f32, x: f32, y: f32) {
        let [left, base] = self.origin;
        self.path.cubic_to(left + x0, base + y0, left + x1, base + y1, left + x, base + y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_letter_that_no_font_has_is_a_visible_mark() {
        let mut typesetter = Typesetter { system: Box::new(|_: &FallbackRequest<'_>| None), ..Typesetter::new() };
        let [missing, mark] = ["歌", "?"].map(|line| typesetter.write(line, 20.0).path.finish().unwrap());
        assert_eq!(missing, mark);
    }
}
