//! Names in any script, for the window and for pictures.

use std::sync::LazyLock;

use egui::epaint::text::{FallbackRequest, FontProvider};
use egui_system_font_provider::SystemFontProvider;
use unicode_bidi::{BidiClass, Level, ParagraphBidiInfo, bidi_class};

/// Stands for a letter that no font has.
pub const MISSING_LETTER: char = '?';

/// The system's fonts. They are listed only once a letter is missing from the built-in ones, which most users never meet.
pub fn system_fonts() -> impl FontProvider {
    let fonts = LazyLock::new(SystemFontProvider::new);
    move |request: &FallbackRequest<'_>| fonts.font_for(request)
}

/// Whether a character is drawn only as a part of its neighbour, or not at all.
pub fn is_dependent(letter: char) -> bool {
    matches!(bidi_class(letter), BidiClass::NSM | BidiClass::BN)
}

/// Put after a name, it keeps a number that follows out of the name's direction. It is not drawn.
pub const LEFT_TO_RIGHT_MARK: char = '\u{200e}';

/// Cuts a line into the pieces that are shaped apart, in their order from left to right.
///
/// A shaper turns the letters of a Hebrew or Arabic word round, but leaves the order of the words to its caller.
pub fn visual_pieces(line: &str) -> Vec<String> {
    let paragraph = ParagraphBidiInfo::new(line, Some(Level::ltr()));
    let unmarked = |text: &str| text.replace(LEFT_TO_RIGHT_MARK, "");
    if !paragraph.has_rtl() {
        return vec![unmarked(line)];
    }
    let (levels, runs) = paragraph.visual_runs(0..line.len());
    let is_in_word =
        |&letter: &char| matches!(bidi_class(letter), BidiClass::R | BidiClass::AL) || is_dependent(letter);
    let mut pieces = Vec::new();
    for run in runs {
        if levels[run.start].is_ltr() {
            pieces.push(unmarked(&line[run]));
            continue;
        }
        let letters = Vec::from_iter(line[run].chars());
        let words = letters.chunk_by(|a, b| is_in_word(a) && is_in_word(b)).rev();
        pieces.extend(words.map(|word| word.iter().copied().map(mirrored).collect::<String>()));
    }
    pieces
}

fn mirrored(letter: char) -> char {
    match letter {
        '(' => ')',
        ')' => '(',
        '[' => ']',
        ']' => '[',
        other => other,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_words_of_a_hebrew_name_run_from_the_right_and_its_ending_stays() {
        assert_eq!(visual_pieces("歌声 1.wav"), ["歌声 1.wav"]);
        assert_eq!(visual_pieces("שיר\u{200e}: 3 notes"), ["שיר", ": 3 notes"]);
        assert_eq!(visual_pieces("שיר.wav"), ["שיר", ".wav"]);
        assert_eq!(visual_pieces("a שיר (חדש).wav"), ["a ", "(", "חדש", ")", " ", "שיר", ".wav"]);
    }
}
