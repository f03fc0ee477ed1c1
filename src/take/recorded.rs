//! A recording as the song to sing.

use anyhow::Result;

use super::report::centre_near;
use super::{Note, Song, Take, TempoMap};
use crate::dsp::tuning::Tuning;

impl Song {
    pub fn of_recording(take: &Take, tuning: &Tuning) -> Result<Self> {
        let tempo = TempoMap::default();
        let note = |note: &super::HeardNote| {
            let rough = tuning.midi_pitch(note.pitch);
            let written = tuning.written_note(tuning.nearest_step(rough).key);
            // Measured as a report does, so that a recording is in tune with itself.
            let centre = centre_near(take, tuning, note.start, note.end, rough);
            let recorded = Some(centre - written.equal_tempered());
            Note { recorded, ..Note::new(tempo.beat_at(note.start), tempo.beat_at(note.end), written.0) }
        };
        Self::without_pulse("the recording", take.notes.iter().map(note).collect())
    }
}
