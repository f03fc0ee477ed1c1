//! Metadata as the Vorbis comments of a FLAC file. Cues are chapters: `CHAPTER001=00:01:02.500` and `CHAPTER001NAME=…`.

use std::io::{Read, Seek};

use flac_codec::metadata::{BlockList, Streaminfo, VorbisComment};

use super::{Cue, Metadata};

const TIME_REFERENCE: &str = "TIME_REFERENCE";
/// The starts of the names of tags that describe the samples, and so are untrue of processed ones.
const OF_THE_SAMPLES: [&str; 3] = ["REPLAYGAIN_", "R128_", "ENCODER"];

pub fn read_flac(reader: &mut (impl Read + Seek)) -> Option<Metadata> {
    reader.rewind().ok()?;
    let blocks = BlockList::read(reader).ok()?;
    let &Streaminfo { sample_rate, .. } = blocks.streaminfo();
    let comments = blocks.get::<VorbisComment>()?;
    let mut metadata = Metadata::default();
    for (name, value) in comments.fields.iter().filter_map(|field| field.split_once('=')) {
        let name = name.to_ascii_uppercase();
        match name.strip_prefix("CHAPTER") {
            Some(number) if number.parse::<u32>().is_ok() => {
                let label = comments.get(&format!("{name}NAME")).unwrap_or_default().into();
                let frame = seconds(value).map(|seconds| (seconds * f64::from(sample_rate)).round() as u64);
                metadata.cues.extend(frame.map(|frame| Cue { frame, label }));
            }
            Some(_) => {}
            None if name == TIME_REFERENCE => metadata.time_reference = value.parse().ok(),
            None if OF_THE_SAMPLES.iter().any(|start| name.starts_with(start)) => {}
            None => metadata.tags.push((name, value.into())),
        }
    }
    Some(metadata)
}

fn seconds(clock: &str) -> Option<f64> {
    clock.split(':').try_fold(0.0, |sum, part| Some(60.0 * sum + part.parse::<f64>().ok()?))
}

impl Metadata {
    pub(in crate::io::file) fn vorbis_comments(&self, rate: f64) -> Vec<(String, String)> {
        let mut comments = self.tags.clone();
        comments.extend(self.time_reference.map(|frames| (TIME_REFERENCE.into(), frames.to_string())));
        for (number, cue) in self.cues.iter().enumerate() {
            let ms = (1000.0 * cue.frame as f64 / rate).round() as u64;
            let clock = format!("{:02}:{:02}:{:02}.{:03}", ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60, ms % 1000);
            comments.push((format!("CHAPTER{number:03}"), clock));
            comments.push((format!("CHAPTER{number:03}NAME"), cue.label.clone()));
        }
        comments
    }
}
