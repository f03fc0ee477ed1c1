//! Reads scattered stretches of a file as one.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;

pub struct Chunks {
    file: BufReader<File>,
    /// What is still to be read.
    ranges: VecDeque<Range<u64>>,
    /// Where the file's cursor is, if that is known.
    position: Option<u64>,
}

impl Chunks {
    pub fn new(file: BufReader<File>, ranges: VecDeque<Range<u64>>) -> Self {
        Self { file, ranges, position: None }
    }

    pub fn len(&self) -> u64 {
        self.ranges.iter().fold(0, |len: u64, range| len.saturating_add(range.end - range.start))
    }

    pub fn skip(&mut self, mut bytes: u64) {
        while let Some(range) = self.ranges.front_mut() {
            let skipped = bytes.min(range.end - range.start);
            range.start += skipped;
            bytes -= skipped;
            if !range.is_empty() {
                return;
            }
            self.ranges.pop_front();
        }
    }
}

impl Read for Chunks {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        // This drops any empty ranges.
        self.skip(0);
        let Some(range) = self.ranges.front_mut() else { return Ok(0) };
        if self.position != Some(range.start) {
            self.file.seek(SeekFrom::Start(range.start))?;
        }
        let len = self.file.by_ref().take(range.end - range.start).read(bytes)?;
        range.start += len as u64;
        self.position = Some(range.start);
        Ok(len)
    }
}
