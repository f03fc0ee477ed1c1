//! Plays a MIDI file's notes into the engine, as a host would.

use std::collections::VecDeque;
use std::path::Path;

use anyhow::Result;

use crate::dsp::SampleRate;
use crate::engine::{Event, TimedEvent};
use crate::io::song;

#[derive(Default)]
pub struct KeyTrack {
    /// In order, each with its sample.
    events: VecDeque<(u64, Event)>,
    /// The first sample of the next block.
    now: u64,
}

impl KeyTrack {
    pub fn read(path: &Path, rate: SampleRate) -> Result<Self> {
        let mut changes = Vec::new();
        for (key, span) in song::midi_keys(path)? {
            let [start, end] = span.map(|seconds| (seconds * rate.get()).round() as u64);
            if start < end {
                changes.extend([(start, true, key), (end, false, key)]);
            }
        }
        changes.sort_by_key(|&(time, is_press, _)| (time, is_press));

        // Parts may overlap on one key, which is then down until the last of them ends.
        let mut presses = [0_u32; 128];
        let event = |(time, is_press, key): (u64, bool, u8)| {
            let count = &mut presses[usize::from(key)];
            *count = if is_press { *count + 1 } else { *count - 1 };
            if is_press {
                Some((time, Event::KeyDown(key)))
            } else {
                (*count == 0).then_some((time, Event::KeyUp(key)))
            }
        };
        Ok(Self { events: changes.into_iter().filter_map(event).collect(), now: 0 })
    }

    pub fn next_block(&mut self, len: usize) -> impl Iterator<Item = TimedEvent> {
        let start = self.now;
        self.now += len as u64;
        let due = self.events.partition_point(|&(time, _)| time < self.now);
        self.events.drain(..due).map(move |(time, event)| TimedEvent { offset: (time - start) as usize, event })
    }
}
