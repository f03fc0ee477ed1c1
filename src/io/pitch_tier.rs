use std::io::{self, Write};

use crate::dsp::Hz;

/// Praat's PitchTier, from the time and pitch of each row that has one.
pub fn write(points: &[(f64, Hz)], duration: f64, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
    writeln!(out, "File type = \"ooTextFile\"\nObject class = \"PitchTier\"\n")?;
    writeln!(out, "xmin = 0\nxmax = {}\npoints: size = {}", duration.max(1e-6), points.len())?;
    (1..)
        .zip(points)
        .try_for_each(|(n, (time, Hz(hz)))| writeln!(out, "points [{n}]:\n    number = {time:.6}\n    value = {hz:.4}"))
}
