//! Reads a [`Song`] from MIDI, MusicXML, UltraStar, a table of notes or a recording.

mod bytes;
mod midi;
mod musicxml;
mod table;
mod ultrastar;

use std::fs::File;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use bytes::{Format, MAX_SIZE};

use crate::dsp::tuning::Tuning;
use crate::store::has_extension;
use crate::take::{Song, Take};

pub const EXTENSIONS: [&str; 10] = ["mid", "midi", "kar", "rmi", "smf", "musicxml", "mxl", "xml", "txt", "csv"];
const MIDI_EXTENSIONS: &[&str] = EXTENSIONS.split_at(5).0;
/// The bytes by which a format is told.
const HEAD: u64 = 4096;

pub fn is_named_as_song(path: &Path) -> bool {
    has_extension(path, &EXTENSIONS)
}

pub fn is_song(path: &Path) -> bool {
    let mut head = Vec::new();
    // A look at a pipe would take its first bytes away.
    let has_head = path.is_file() && File::open(path).and_then(|file| file.take(HEAD).read_to_end(&mut head)).is_ok();
    is_named_as_song(path) || (has_head && Format::of(&head).is_some())
}

/// `hear` is called if the file is no written song.
pub fn read(path: &Path, tuning: &Tuning, hear: impl FnOnce() -> Result<Take>) -> Result<Song> {
    let mut song = if is_song(path) {
        read_written(path).with_context(|| format!("cannot read {path:?}"))?
    } else {
        let take =
            hear().context("a song is a MIDI, MusicXML or UltraStar file, the CSV of `notes`, or a recording")?;
        ensure!(
            !take.notes.is_empty(),
            "no notes were heard in {path:?}; choose a recording of one voice or instrument"
        );
        Song { backing: Some(path.into()), ..Song::of_recording(&take, tuning)? }
    };
    if song.title.is_empty() {
        song.title = path.file_stem().unwrap_or_default().to_string_lossy().into();
    }
    song.warnings.iter_mut().for_each(|warning| *warning = format!("{path:?} {warning}"));
    Ok(song)
}

fn read_written(path: &Path) -> Result<Song> {
    let bytes = contents(path)?;
    let mut song = if has_extension(path, MIDI_EXTENSIONS) { midi::parse(&bytes) } else { bytes::parse(&bytes) }?;
    if let Some(name) = song.backing.take() {
        song.backing = in_own_folder(path, &name);
        if song.backing.is_none() {
            song.warnings
                .push(format!("names {name:?} as its sound, which is not in its own folder and is not played"));
        }
    }
    Ok(song)
}

/// Where a file that a song names would be, unless the name or a link leads out of the song's folder.
fn in_own_folder(song: &Path, name: &Path) -> Option<PathBuf> {
    let folder = std::path::absolute(song).ok()?.parent()?.canonicalize().ok()?;
    let is_plain = name.components().all(|step| matches!(step, Component::Normal(_) | Component::CurDir));
    let path = folder.join(name);
    (is_plain && path.canonicalize().ok().is_none_or(|real| real.starts_with(&folder))).then_some(path)
}

/// The key and the span in seconds of every note of a MIDI file as it is played, but for the drums'.
pub fn midi_keys(path: &Path) -> Result<Vec<(u8, [f64; 2])>> {
    contents(path).and_then(|bytes| midi::keys(&bytes)).with_context(|| format!("cannot read {path:?}"))
}

fn contents(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MAX_SIZE + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_SIZE, "it is over {} MiB; export the melody's part alone", MAX_SIZE >> 20);
    Ok(bytes)
}
