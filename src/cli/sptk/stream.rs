//! Headerless little-endian streams, in constant memory.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::dsp::simd::{Level, dispatch};

const BUFFER: usize = 1 << 16;

/// Standard output.
#[derive(Default)]
pub struct Sink(Vec<u8>);

impl Sink {
    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.0.extend_from_slice(bytes);
        if self.0.len() >= BUFFER { self.flush() } else { Ok(()) }
    }

    /// Takes at most a frame of values.
    #[inline]
    pub fn values(&mut self, values: impl IntoIterator<Item = f64>) -> Result<()> {
        self.0.extend(values.into_iter().flat_map(f64::to_le_bytes));
        self.bytes(&[])
    }

    pub fn flush(&mut self) -> Result<()> {
        let mut out = io::stdout().lock();
        let outcome = out.write_all(&self.0).and_then(|()| out.flush());
        self.0.clear();
        outcome.context("cannot write the output")
    }
}

#[derive(clap::Args)]
pub struct Input {
    /// The raw stream to read [default: standard input]
    #[arg(value_name = "FILE")]
    pub path: Option<PathBuf>,
}

impl Input {
    pub fn open(&self) -> Result<Box<dyn Read>> {
        Ok(match self.path.as_ref().filter(|path| path.as_os_str() != "-") {
            Some(path) => Box::new(File::open(path).with_context(|| format!("cannot read {path:?}"))?),
            None => Box::new(io::stdin().lock()),
        })
    }

    /// Hands on whole records of `len` bytes as they arrive, and returns the bytes left over. What
    /// has been written stays written if `work` fails.
    pub fn records(
        &self,
        len: usize,
        sink: &mut Sink,
        mut work: impl FnMut(&[u8], &mut Sink) -> Result<()>,
    ) -> Result<Vec<u8>> {
        let mut reader = self.open()?;
        let mut buffer = vec![0; len.max(BUFFER)];
        let mut filled = 0;
        loop {
            match reader.read(&mut buffer[filled..]) {
                Ok(0) => return Ok(buffer[..filled].into()),
                Ok(read) => filled += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error).context("cannot read the input"),
            }
            let whole = filled / len * len;
            if whole > 0 {
                let outcome = work(&buffer[..whole], sink);
                sink.flush().and(outcome)?;
                buffer.copy_within(whole..filled, 0);
                filled -= whole;
            }
        }
    }

    /// Hands on each whole frame of `len` values. An incomplete last one is dropped, or padded with
    /// zeros if `pad`.
    pub fn frames(&self, len: usize, pad: bool, mut work: impl FnMut(&[f64], &mut Sink) -> Result<()>) -> Result<()> {
        let mut sink = Sink::default();
        let mut frame = vec![0.0; len];
        let mut number = 0_u64;
        let mut give = |bytes: &[u8], sink: &mut Sink| {
            frame.iter_mut().zip(values(bytes)).for_each(|(slot, value)| *slot = value);
            frame[bytes.len() / 8..].fill(0.0);
            number += 1;
            work(&frame, sink).with_context(|| format!("frame {number}"))
        };
        let rest = self
            .records(8 * len, &mut sink, |bytes, sink| bytes.chunks(8 * len).try_for_each(|bytes| give(bytes, sink)))?;
        if pad && rest.len() >= 8 {
            give(&rest, &mut sink)?;
        }
        sink.flush()
    }

    /// Turns each value of `A` bytes into one of `B`.
    pub fn map<const A: usize, const B: usize>(&self, mut work: impl FnMut([u8; A]) -> [u8; B]) -> Result<()> {
        let each = |bytes: &[u8], sink: &mut Sink| {
            sink.0.resize(bytes.len() / A * B, 0);
            // The compiler vectorises this loop, for the widest instructions that the processor has.
            dispatch!(Level::new(), _ => {
                for (out, &value) in sink.0.as_chunks_mut().0.iter_mut().zip(bytes.as_chunks().0) {
                    *out = work(value);
                }
            });
            Ok(())
        };
        self.records(A, &mut Sink::default(), each).map(drop)
    }

    pub fn map_values(&self, mut work: impl FnMut(f64) -> f64) -> Result<()> {
        self.map(
            #[inline(always)]
            |bytes| work(f64::from_le_bytes(bytes)).to_le_bytes(),
        )
    }
}

pub fn values(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes))
}
