//! What a take means: its song, its exercise and its score. It lies beside the take, as TOML of the same name.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::song;
use super::take::{Origin, Progress};
use crate::store::{Draft, Setup, takes, text};
use crate::take::{Exercise, Mix, Score, Song, WarmUp};

const VERSION: u32 = 1;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SongSource {
    File(PathBuf),
    /// With the singer's lowest and highest key.
    WarmUp(WarmUp, [u8; 2]),
}

impl SongSource {
    pub fn load(&self, setup: &Setup, progress: impl Progress) -> Result<Song> {
        match self {
            Self::File(path) => {
                song::read(path, &setup.tuning(), || Origin::new(path, None, &setup.settings).analyse(progress))
            }
            Self::WarmUp(warm_up, range) => warm_up.song(*range),
        }
    }
}

/// It is stored: add fields with defaults, and never rename one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// These three are for the list, which must not need the song's file.
    pub title: String,
    pub part: String,
    pub passage: String,
    /// The octaves over the written part at which the guide was played.
    pub octave: i32,
    /// The seconds by which the take is later than the pass's clock.
    pub round_trip: f64,
    /// Whether the microphone heard the count-in.
    pub hears_speakers: bool,
    pub song: SongSource,
    pub exercise: Exercise,
    pub mix: Mix,
    pub score: Option<Score>,
}

impl Record {
    /// `None` for a recording that was not sung to a song.
    pub fn of(take: &Path) -> Result<Option<Self>> {
        let path = takes::record_path(take);
        let read = || text::parse(&text::read(&path)?, VERSION);
        let is_ours = takes::is_take(take) && path.exists();
        is_ours
            .then(read)
            .transpose()
            .with_context(|| format!("cannot read {path:?}, so the take opens without its song"))
    }

    pub fn save(&self, take: &Path) -> Result<()> {
        let text =
            toml::to_string(self).context("the take is kept, but not its song; give the song's file a plainer name")?;
        Draft::save(&takes::record_path(take), format!("version = {VERSION}\n{text}").as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_of_format_1_loads_whole_and_is_written_as_it_was_read() {
        let folder = tempfile::tempdir().unwrap();
        let take = folder.path().join("Take 7.wav");
        assert_eq!(Record::of(&take).unwrap(), None);
        std::fs::write(takes::record_path(&take), include_str!("../../tests/fixtures/take-1.toml")).unwrap();
        let record = Record::of(&take).unwrap().unwrap();
        assert_eq!(record.exercise, Exercise { part: 1, bars: [4, 7], semitones: -2, tempo: 80, loops: true });
        assert_eq!(record.score, Some(Score { notes: 16, on_pitch: 13, on_time: 15 }));
        for song in [record.song.clone(), SongSource::WarmUp(WarmUp::Arpeggio, [48, 67])] {
            let record = Record { song, ..record.clone() };
            record.save(&take).unwrap();
            assert_eq!(Record::of(&take).unwrap(), Some(record));
        }
    }
}
