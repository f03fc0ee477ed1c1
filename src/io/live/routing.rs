//! What is asked of a session, and what it reports.

use std::path::PathBuf;

#[derive(Debug, Clone, PartialEq)]
pub enum Source {
    /// By name, or the default.
    Microphone(Option<String>),
    File(PathBuf),
    Demo,
}

/// What the user wants to hear, and where the results go.
#[derive(Debug, Clone, PartialEq)]
pub struct Routing {
    pub source: Source,
    /// One channel, counted from 1, or all.
    pub channel: Option<usize>,
    pub monitor: bool,
    /// An existing MIDI port, or one of our own.
    pub midi_port: Option<String>,
    /// The same for MIDI in.
    pub key_port: Option<String>,
}

impl Routing {
    pub fn take_ports_of(&mut self, other: &Self) {
        self.midi_port.clone_from(&other.midi_port);
        self.key_port.clone_from(&other.key_port);
    }
}

impl Default for Routing {
    fn default() -> Self {
        Self { source: Source::Microphone(None), channel: None, monitor: false, midi_port: None, key_port: None }
    }
}

/// What is really going on.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Status {
    /// The name of what is playing; empty if nothing is.
    pub playing: String,
    pub rate: f64,
    pub channels: usize,
    /// The length of a file in seconds.
    pub duration: Option<f64>,
    pub source_problem: Option<String>,
    pub monitor_problem: Option<String>,
    pub midi_problem: Option<String>,
    /// A doubt about a source that is playing.
    pub source_warning: Option<String>,
}

impl Status {
    pub fn problem(&self) -> Option<&str> {
        [&self.source_problem, &self.monitor_problem, &self.midi_problem, &self.source_warning]
            .into_iter()
            .find_map(Option::as_deref)
    }
}

/// The sound that has been lost since the source was chosen, or the take began.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Losses {
    /// The times that input was lost, and its seconds as far as they were measured.
    pub dropouts: u64,
    pub missing: f64,
    /// The times that the speakers ran out of sound, which does no harm to a reading or a take.
    pub breaks: u64,
}

impl Losses {
    pub fn of_input(&self) -> String {
        let count = format!("{} dropout{}", self.dropouts, if self.dropouts == 1 { "" } else { "s" });
        if self.missing > 0.0 { format!("{count}, {:.2} s of sound missing", self.missing) } else { count }
    }

    pub fn of_output(&self) -> String {
        format!("{} break{} at the speakers", self.breaks, if self.breaks == 1 { "" } else { "s" })
    }
}

/// A stretch of a file in seconds, to be played once or over and over.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Passage {
    pub start: f64,
    pub end: f64,
    pub repeats: bool,
}
