//! A file of weights: a header of text, an empty line, and little-endian floats. `training/layers.py` writes it.
//!
//! ```text
//! features NAME NAME …
//! layer NAME INPUTS OUTPUTS
//! ```
//!
//! A line of features names a group of the network's inputs, in their order. The floats are those of each layer in turn:
//! a row for each input, and then the bias. The files are part of the program, so one that does not fit the code is a
//! bug. It panics in the constructor, and so fails every test that makes a tracker.

use std::slice::Iter;
use std::str::Lines;

pub struct Weights<'a> {
    header: Lines<'a>,
    floats: Iter<'a, [u8; 4]>,
}

impl<'a> Weights<'a> {
    pub fn new(file: &'a [u8]) -> Self {
        let header_len = file.array_windows().position(|pair| pair == b"\n\n").expect("the weights have no header");
        let header = str::from_utf8(&file[..header_len]).expect("the weights' header is not text");
        Self { header: header.lines(), floats: file[header_len + 2..].as_chunks().0.iter() }
    }

    /// Checks that the next group of inputs is the one that the code computes.
    pub fn expect_features(&mut self, names: &[&str]) {
        self.expect_line(&format!("features {}", names.join(" ")));
    }

    /// The rows of the next layer, and its bias.
    pub(super) fn layer<const I: usize, const O: usize>(&mut self, name: &str) -> (Vec<[f32; O]>, [f32; O]) {
        self.expect_line(&format!("layer {name} {I} {O}"));
        let rows = (0..I).map(|_| self.row()).collect();
        let bias = self.row();
        (rows, bias)
    }

    /// Checks that nothing is left over.
    pub fn finish(mut self) {
        assert!(self.header.next().is_none() && self.floats.next().is_none(), "the file of weights is too long");
    }

    fn expect_line(&mut self, expected: &str) {
        assert_eq!(self.header.next(), Some(expected), "the weights do not fit the code; retrain them");
    }

    fn row<const N: usize>(&mut self) -> [f32; N] {
        std::array::from_fn(|_| f32::from_le_bytes(*self.floats.next().expect("the file of weights is too short")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(header: &str, floats: u8) -> (Vec<[f32; 1]>, [f32; 1]) {
        let floats = (0..floats).flat_map(|value| f32::from(value).to_le_bytes());
        let file = Vec::from_iter(header.bytes().chain(*b"\n\n").chain(floats));
        let mut weights = Weights::new(&file);
        weights.expect_features(&["depth", "level"]);
        let layer = weights.layer::<2, 1>("output");
        weights.finish();
        layer
    }

    #[test]
    fn a_file_is_read_only_if_its_names_shapes_and_length_fit() {
        assert_eq!(read("features depth level\nlayer output 2 1", 3), (vec![[0.0], [1.0]], [2.0]));
        for (header, floats) in [
            ("features level depth\nlayer output 2 1", 3),
            ("features depth level\nlayer hidden 2 1", 3),
            ("features depth level\nlayer output 1 2", 3),
            ("features depth level\nlayer output 2 1\nlayer more 1 1", 3),
            ("features depth level\nlayer output 2 1", 2),
            ("features depth level\nlayer output 2 1", 4),
        ] {
            assert!(std::panic::catch_unwind(|| read(header, floats)).is_err(), "{header}, {floats}");
        }
    }
}
