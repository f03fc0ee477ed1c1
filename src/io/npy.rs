use std::io::{self, Write};

/// Writes a row-major matrix of `f64` in NumPy's format, version 1.
pub fn write(values: &[f64], width: usize, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    let fields = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}, {width}), }}", values.len() / width);
    // The data must start at a multiple of 64 bytes.
    let len = (MAGIC.len() + 2 + fields.len() + 1).next_multiple_of(64) - MAGIC.len() - 2;
    out.write_all(&[MAGIC, &(len as u16).to_le_bytes()].concat())?;
    writeln!(out, "{fields:<0$}", len - 1)?;
    values.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
}
