//! From a file to a take, and from a take to other files.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use super::file::{AudioFile, AudioWriter, deinterleave};
use super::programme::Programme;
use crate::dsp::SampleRate;
use crate::dsp::tuning::Tuning;
use crate::engine::offline::Analysis;
use crate::engine::{Engine, Param, Settings};
use crate::store::{Draft, csv, midi};
use crate::take::{Click, HOP, Mix, Stems, Take, round_trip};

/// The parameters that change what is heard.
const HEARING: [Param; 6] = [Param::Source, Param::Method, Param::Range, Param::YinThreshold, Param::Gate, Param::A4];

/// Is told the share that is done, if that is known, and fails if the work is no longer wanted.
pub trait Progress: Fn(Option<f32>) -> Result<()> {}
impl<F: Fn(Option<f32>) -> Result<()>> Progress for F {}

/// All that a take depends on.
#[derive(Debug, Clone, PartialEq)]
pub struct Origin {
    pub path: PathBuf,
    /// One channel, counted from 1, or all.
    channel: Option<usize>,
    settings: Settings,
}

impl Origin {
    pub fn new(path: &Path, channel: Option<usize>, settings: &Settings) -> Self {
        let settings = HEARING.iter().fold(Settings::default(), |kept, &param| kept.with(param, settings.get(param)));
        Self { path: path.into(), channel, settings }
    }

    pub fn analyse(&self, progress: impl Progress) -> Result<Take> {
        ensure!(
            self.path.is_file() || !self.path.exists(),
            "{:?} is not a file, so it cannot be shown whole",
            self.path
        );
        let file = AudioFile::open(&self.path)?;
        let mut take = Take::default();
        let spec = file.spec();
        let mut planes = vec![Vec::new(); file.spec().channels];
        let used = self.channel.filter(|&channel| channel <= spec.channels).map_or(0..spec.channels, |n| n - 1..n);
        let mut analysis = Analysis::new(Engine::new(spec.rate, used.len(), &self.settings)?, HOP);
        each_block(file, progress, |block| {
            deinterleave(block, &mut planes);
            analysis.process(&mut planes[used.clone()]);
            take.gather(&mut analysis);
            Ok(())
        })?;
        analysis.finish();
        take.gather(&mut analysis);
        Ok(take)
    }
}

/// What the tracker hears in the first `seconds` of a programme.
pub fn analyse_programme(programme: Programme, mix: Mix, seconds: f64, progress: impl Progress) -> Result<Take> {
    const BLOCK: usize = 4096;
    let rate = SampleRate::new(16_000.0)?;
    let mut analysis = Analysis::new(Engine::new(rate, 1, &Settings::default())?, HOP);
    let mut take = Take::default();
    let mono = |stems: Stems| 0.5 * stems.mixed(mix.gains()).iter().sum::<f32>();
    let mut sound = programme.sound(rate).take((seconds * rate.get()) as usize).map(mono).peekable();
    while sound.peek().is_some() {
        analysis.process(&mut [Vec::from_iter(sound.by_ref().take(BLOCK))]);
        take.gather(&mut analysis);
        progress(None)?;
    }
    Ok(take)
}

/// The seconds by which a take holds these clicks late, if it holds them.
pub fn round_trip_in(take: &Path, clicks: &[Click]) -> Result<Option<f64>> {
    let mut file = AudioFile::open(take)?;
    let spec = file.spec();
    let len = (clicks.last().map_or(0.0, |last| last.time) + round_trip::LONGEST) * spec.rate.get();
    let mut sound = Vec::new();
    while (sound.len() as f64) < len
        && let block @ [_, ..] = file.read()?
    {
        sound.extend(block.chunks_exact(spec.channels).map(|frame| frame.iter().sum::<f64>() as f32));
    }
    Ok(round_trip::find(clicks, &sound, spec.rate))
}

fn each_block(mut file: AudioFile, progress: impl Progress, mut work: impl FnMut(&[f64]) -> Result<()>) -> Result<()> {
    let spec = file.spec();
    let mut frames = 0;
    while let block @ [_, ..] = file.read()? {
        frames += block.len() / spec.channels;
        work(block)?;
        progress(spec.frames.map(|all| frames as f32 / all as f32))?;
    }
    Ok(())
}

/// Writes the unprocessed sound as WAV or FLAC, by the name of `to`.
pub fn export_audio(from: &Path, to: &Path, progress: impl Progress) -> Result<()> {
    let file = AudioFile::open(from)?;
    let mut draft = Draft::create(to)?;
    let mut writer = AudioWriter::new(&mut draft, to, file.spec(), file.metadata())?;
    each_block(file, progress, |block| writer.write(block))?;
    writer.finish()?;
    draft.commit()
}

pub fn export_notes(take: &Take, tuning: &Tuning, to: &Path) -> Result<()> {
    let key = |pitch| tuning.within_midi().nearest(pitch).key().clamp(0, 127) as u8;
    let notes = take.notes.iter().map(|note| (key(note.pitch), note.velocity, [note.start, note.end]));
    Draft::write_with(to, |draft| midi::write_notes(notes, draft))
}

pub fn export_pitch(take: &Take, tuning: &Tuning, to: &Path) -> Result<()> {
    Draft::write_with(to, |draft| {
        writeln!(draft, "{}", csv::HEADER)?;
        Ok(take.all_rows().try_for_each(|row| row.write(tuning, draft))?)
    })
}
