//! The keys that sound while the pitch wheel is moved.

use super::track::{KeyPress, Track};

/// The wheel rests on a key if it stays this near to it, in semitones, for this many seconds. No vibrato stays so long.
const NEAR: f64 = 0.25;
const REST: f64 = 0.2;
/// A press is judged by at most this many bends, which bounds the work.
const MAX_BENDS: usize = 2000;

/// One channel's bends in semitones, from all tracks.
pub struct Wheel(Vec<(u64, f64)>);

impl Wheel {
    pub fn new(tracks: &[Track], number: u8) -> Self {
        let channels = || tracks.iter().filter_map(|track| Some((track, track.channels.get(&number)?)));
        let mut ranges = Vec::from_iter(channels().flat_map(|(_, channel)| &channel.bend_ranges));
        ranges.sort_by_key(|range| range.0);
        let mut bends = vec![(0, 0.0)];
        for (track, channel) in channels() {
            let range = |tick| ranges[..ranges.partition_point(|range| range.0 <= tick)].last().map(|range| range.1);
            let usual = track.usual_bend_range(number);
            bends.extend(channel.bends.iter().map(|&(tick, bend)| (tick, bend * range(tick).unwrap_or(usual))));
        }
        bends.sort_by_key(|bend| bend.0);
        Self(bends)
    }

    /// A press for each key that the wheel rests on, or one for its mean if it never rests.
    pub fn sounding(&self, press: KeyPress, seconds: impl Fn(u64) -> f64) -> Vec<KeyPress> {
        let first = self.0.partition_point(|bend| bend.0 <= press.start) - 1;
        let bends =
            &self.0[first..self.0.partition_point(|bend| bend.0 < press.end).clamp(first + 1, first + MAX_BENDS)];
        let start = |at: usize| bends.get(at).map_or(press.end, |bend| bend.0.max(press.start));
        let length = |from: usize, to: usize| seconds(start(to)) - seconds(start(from));
        let bent = |semitones: f64| (f64::from(press.key) + semitones).round().clamp(0.0, 127.0) as u8;
        let key_near = |semitones: f64| ((semitones - semitones.round()).abs() < NEAR).then(|| bent(semitones));

        let mut presses = Vec::<KeyPress>::new();
        let mut at = 0;
        for run in bends.chunk_by(|a, b| key_near(a.1) == key_near(b.1)) {
            let key = key_near(run[0].1).filter(|_| length(at, at + run.len()) >= REST);
            match (key, presses.last_mut()) {
                (Some(key), None) => presses.push(KeyPress { key, ..press }),
                (Some(key), Some(last)) if key != last.key => {
                    last.end = start(at);
                    presses.push(KeyPress { key, start: start(at), ..press });
                }
                _ => {}
            }
            at += run.len();
        }
        if presses.is_empty() {
            let area: f64 = bends.iter().enumerate().map(|(at, bend)| bend.1 * length(at, at + 1)).sum();
            let mean = if press.start < press.end { area / length(0, bends.len()) } else { bends[0].1 };
            presses.push(KeyPress { key: bent(mean), ..press });
        }
        presses
    }
}
