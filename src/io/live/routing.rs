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
}

impl Default for Routing {
    fn default() -> Self {
        Self { source: Source::Microphone(None), channel: None, monitor: false, midi_port: None }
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
}

impl Status {
    pub fn problem(&self) -> Option<&str> {
        self.source_problem.as_deref().or(self.monitor_problem.as_deref()).or(self.midi_problem.as_deref())
    }
}

/// The sound that has been lost, on its way in or out.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Dropouts {
    pub count: u64,
    /// The seconds of input, as far as they were measured.
    pub missing: f64,
}

impl std::fmt::Display for Dropouts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} dropout{}", self.count, if self.count == 1 { "" } else { "s" })?;
        if self.missing > 0.0 { write!(f, ", {:.2} s of sound missing", self.missing) } else { Ok(()) }
    }
}

/// A stretch of a file in seconds, to be played once or over and over.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Passage {
    pub start: f64,
    pub end: f64,
    pub repeats: bool,
}
