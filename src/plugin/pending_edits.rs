//! Values that the user has set and the host has not yet handed back.
//!
//! A VST3 gets its own edits with the next block of audio, and some hosts stop the audio without
//! saying so. The controls would stick if they showed only what has come back.

use crate::engine::{Param, Settings};

/// A host that runs this many seconds of audio without taking a value has refused it.
const PATIENCE: f64 = 1.0;

#[derive(Debug, Clone, Copy)]
struct PendingEdit {
    param: Param,
    value: f32,
    /// The host's value when it was made.
    instead_of: f32,
    /// When it was made, or the audio last stood still.
    since: f64,
}

#[derive(Debug, Default)]
pub struct PendingEdits(Vec<PendingEdit>);

impl PendingEdits {
    pub fn push(&mut self, param: Param, value: f32, host: &Settings, now: f64) {
        self.0.retain(|edit| edit.param != param);
        self.0.push(PendingEdit { param, value, instead_of: host.get(param), since: now });
    }

    /// The settings to show. An edit ends as soon as the host's value moves.
    pub fn apply_to(&mut self, host: &Settings, now: f64, audio_runs: bool) -> Settings {
        self.0.iter_mut().filter(|_| !audio_runs).for_each(|edit| edit.since = now);
        self.0.retain(|edit| host.get(edit.param) == edit.instead_of && now - edit.since < PATIENCE);
        self.0.iter().fold(*host, |settings, edit| settings.with(edit.param, edit.value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_shown_while_the_audio_stands_until_the_host_moves_or_refuses_it() {
        let host = Settings::default();
        let mut pending_edits = PendingEdits::default();
        let gain = |db| host.with(Param::Output, db);
        pending_edits.push(Param::Output, -6.0, &host, 0.0);
        assert_eq!(pending_edits.apply_to(&host, 100.0, false), gain(-6.0));
        assert_eq!(pending_edits.apply_to(&host, 100.1, true), gain(-6.0));
        assert_eq!(pending_edits.apply_to(&gain(3.0), 100.2, true), gain(3.0));
        assert_eq!(pending_edits.apply_to(&host, 100.3, false), host);
        pending_edits.push(Param::Output, -6.0, &host, 200.0);
        assert_eq!(pending_edits.apply_to(&host, 202.0, true), host);
    }
}
