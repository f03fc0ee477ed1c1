//! The header of a NIST SPHERE file: lines of text, each a name, a type and a value.

use std::io::Read;

use anyhow::{Context, Result, ensure};

use super::format::{Encoding, Header, Spec, take};
use super::kinds;

/// Headers are 1,024 bytes, or rarely a few times that.
const LARGEST_HEADER: u64 = 1 << 20;

pub fn recognises(magic: &[u8]) -> bool {
    magic.starts_with(b"NIST_1A")
}

/// Leaves `reader` at the first sample.
pub fn parse(reader: &mut impl Read, file_len: u64) -> Result<Header> {
    let start = take::<16>(reader)?;
    let size = String::from_utf8_lossy(&start[8..]).trim().parse().ok();
    let size: u64 = size
        .filter(|size| (16..=LARGEST_HEADER.min(file_len)).contains(size))
        .context("its SPHERE header has no believable size; it is cut off or damaged")?;
    let mut text = Vec::new();
    reader.take(size - 16).read_to_end(&mut text)?;
    let text = String::from_utf8_lossy(&text);
    let field = |name: &str| {
        let lines = text.lines().map(str::split_whitespace);
        lines
            .map_while(|mut words| Some((words.next().filter(|&word| word != "end_head")?, words.nth(1))))
            .find_map(|(found, value)| value.filter(|_| found == name))
    };
    let number = |name: &str| field(name).and_then(|value| value.parse::<f64>().ok());

    let bytes = number("sample_n_bytes").map_or(2, |bytes| bytes as u16);
    let encoding = match field("sample_coding").unwrap_or("pcm") {
        "pcm" => Encoding::integer(bytes.into(), 8 * u32::from(bytes))?,
        "ulaw" | "mu-law" => Encoding::MuLaw,
        "alaw" => Encoding::ALaw,
        other => return Err(kinds::not_read(format_args!("SPHERE coded as {:?}", other))),
    };
    // The bytes are listed by weight, so "01" starts with the least.
    let order = field("sample_byte_format").unwrap_or("01");
    let big_endian = ["10", "210", "3210"].contains(&order);
    ensure!(
        big_endian || encoding.bytes() == 1 || "0123".starts_with(order),
        kinds::not_read(format_args!("SPHERE packed as {order:?}"))
    );
    let rate = number("sample_rate").context("its SPHERE header gives no sample_rate; it is damaged")?;
    let spec = Spec::new(rate, number("channel_count").map_or(1, |channels| channels as usize), encoding)?;
    let claimed = number("sample_count").map(|frames| (frames as u64).saturating_mul(spec.frame_bytes() as u64));
    let available = file_len - size;
    // The count may be left out, or be 0 from a program that wrote to a pipe.
    let claimed = claimed.filter(|&claimed| claimed > 0).or(Some(available));
    let header = Header { spec, big_endian, padded_24: false, claimed, available: Some(available), may_run_on: false };
    Ok(header.with_length())
}
