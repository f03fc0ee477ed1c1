//! A Scala tuning that the user has loaded: how it is read, stored, and handed to the audio thread.

use std::path::Path;
use std::str::FromStr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use triple_buffer::{Input, Output, triple_buffer};

use super::text;
use crate::dsp::tuning::{KeyboardMap, Scala, ScalaError, ScalaScale};
use crate::engine::Engine;

/// It is stored whole, so a project opens the same where the files are not.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct ScalaFile {
    /// The names of the files.
    pub name: String,
    pub map_name: Option<String>,
    pub scale: ScalaScale,
    map: Option<KeyboardMap>,
    scala: Scala,
}

#[derive(Serialize, Deserialize)]
struct Stored {
    name: String,
    scl: String,
    map_name: Option<String>,
    kbm: Option<String>,
}

fn read<T: FromStr<Err = ScalaError>>(path: &Path) -> Result<(String, T)> {
    let parsed = text::read(path).and_then(|text| Ok(text.parse()?));
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into();
    Ok((name, parsed.with_context(|| format!("cannot use the Scala file {path:?}"))?))
}

impl ScalaFile {
    fn new(name: String, scale: ScalaScale, map_name: Option<String>, map: Option<KeyboardMap>) -> Self {
        Self { name, map_name, scala: Scala::new(&scale, map.as_ref()), scale, map }
    }

    pub fn open(scl: &Path) -> Result<Self> {
        read(scl).map(|(name, scale)| Self::new(name, scale, None, None))
    }

    pub fn with_map(&self, kbm: &Path) -> Result<Self> {
        read(kbm).map(|(name, map)| Self::new(self.name.clone(), self.scale.clone(), Some(name), Some(map)))
    }
}

impl PartialEq for ScalaFile {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, &self.scale, &self.map_name, &self.map) == (&other.name, &other.scale, &other.map_name, &other.map)
    }
}

impl TryFrom<Stored> for ScalaFile {
    type Error = ScalaError;

    fn try_from(Stored { name, scl, map_name, kbm }: Stored) -> Result<Self, ScalaError> {
        Ok(Self::new(name, scl.parse()?, map_name, kbm.map(|kbm| kbm.parse()).transpose()?))
    }
}

impl From<ScalaFile> for Stored {
    fn from(ScalaFile { name, map_name, scale, map, .. }: ScalaFile) -> Self {
        Self { name, scl: scale.to_string(), map_name, kbm: map.map(|map| map.to_string()) }
    }
}

pub type Loaded = Option<Arc<ScalaFile>>;

/// What an engine or a [`Tuning`](crate::dsp::tuning::Tuning) takes of it.
pub fn in_use(loaded: &Loaded) -> Option<&Scala> {
    loaded.as_ref().map(|file| &file.scala)
}

/// Holds the loaded tuning for every thread but the audio's, which has an [`Inbox`].
#[derive(Default)]
pub struct ScalaSender(Mutex<(Loaded, Option<Input<Loaded>>)>);

impl ScalaSender {
    fn lock(&self) -> MutexGuard<'_, (Loaded, Option<Input<Loaded>>)> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self) -> Loaded {
        self.lock().0.clone()
    }

    /// Whatever this replaces is freed here.
    pub fn put(&self, loaded: Loaded) {
        let (kept, outbox) = &mut *self.lock();
        outbox.iter_mut().for_each(|outbox| outbox.write(loaded.clone()));
        *kept = loaded;
    }

    /// It takes the place of any earlier one, and starts with the tuning that is loaded.
    pub fn inbox(&self) -> Inbox {
        let (kept, outbox) = &mut *self.lock();
        let (input, output) = triple_buffer(&None);
        outbox.insert(input).write(kept.clone());
        Inbox(output)
    }
}

pub struct Inbox(Output<Loaded>);

impl Inbox {
    /// Gives the engine a tuning that is new, without a lock and without freeing.
    pub fn deliver(&mut self, engine: &mut Engine) {
        if self.0.updated() {
            engine.set_scala(in_use(self.0.read()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::SampleRate;
    use crate::engine::{Param, Settings};
    use crate::heap::heap_calls;

    #[test]
    fn the_newest_scale_reaches_the_engine_with_no_call_to_the_heap() {
        let settings = Settings::default().with(Param::Temperament, Param::Temperament.last_choice());
        let sender = ScalaSender::default();
        let mut engine = Engine::new(SampleRate::new(48_000.0).unwrap(), 1, &settings).unwrap();
        let mut inbox = sender.inbox();
        for n in 2..20 {
            for ratio in [100, n] {
                let scale = format!("\n1\n{ratio}").parse().unwrap();
                sender.put(Some(ScalaFile::new(String::new(), scale, None, None).into()));
            }
            assert_eq!(heap_calls(|| inbox.deliver(&mut engine)), 0);
            let [low, high] = [60, 61].map(|key| engine.tuning().frequency(key).unwrap().0);
            assert!((high / low - f64::from(n)).abs() < 1e-9);
        }
    }
}
