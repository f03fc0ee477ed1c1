//! Keeps decoded sound on its container's clock. Where the packets' times jump ahead, the gap becomes silence.

/// A packet that is later than this many seconds follows a gap. Matroska rounds times to 1 ms, recorders jitter by a
/// few, and one lost packet of Opus is usually 20.
const TOLERANCE: f64 = 0.015;
/// The seconds of silence that are put into one file, at most. A damaged time could ask for years.
const MAX_SILENCE: f64 = 4.0 * 3600.0;

/// A packet's time in the track's ticks, and the frame of the output at which its sound starts.
#[derive(Debug, Clone, Copy)]
pub struct Mark {
    pub stamp: i64,
    pub frame: u64,
}

#[derive(Debug)]
pub struct Clock {
    frames_a_tick: f64,
    /// These two are in frames.
    tolerance: f64,
    max_silence: u64,
    /// Of the first packet with any sound, and of the last.
    pub origin: Mark,
    pub last: Mark,
    /// The frames so far, and those of them that are silence.
    position: u64,
    pub silence: u64,
    pub has_unfilled_gap: bool,
}

impl Clock {
    /// `slack` is the frames by which a codec's sound may lie from its packets' times.
    pub fn new(first_stamp: i64, seconds_a_tick: f64, rate: f64, slack: u64) -> Self {
        let origin = Mark { stamp: first_stamp, frame: 0 };
        Self {
            frames_a_tick: seconds_a_tick * rate,
            tolerance: TOLERANCE * rate + slack as f64,
            max_silence: (MAX_SILENCE * rate) as u64,
            origin,
            last: origin,
            position: 0,
            silence: 0,
            has_unfilled_gap: false,
        }
    }

    /// The frames of silence before sound that is due `frames` late.
    pub fn fill(&mut self, frames: f64) -> u64 {
        let silence = if frames > self.tolerance { frames.round() as u64 } else { 0 };
        if silence > self.max_silence - self.silence {
            self.has_unfilled_gap = true;
            return 0;
        }
        self.silence += silence;
        silence
    }

    /// Counts a packet, and returns the frames of silence that go before it.
    pub fn advance(&mut self, stamp: i64, frames: u64) -> u64 {
        let silence = self.fill(self.frame_at(self.origin, stamp) - self.position as f64);
        self.last = Mark { stamp, frame: self.position + silence };
        self.position = self.last.frame + frames;
        silence
    }

    /// Goes on from a packet that was reached by seeking, and returns the frame at which that starts.
    pub fn resume(&mut self, stamp: i64, frames: u64) -> u64 {
        self.last = Mark { stamp, frame: self.frame_at(self.last, stamp).round() as u64 };
        self.position = self.last.frame.saturating_add(frames);
        self.last.frame
    }

    fn frame_at(&self, from: Mark, stamp: i64) -> f64 {
        from.frame as f64 + (stamp as f64 - from.stamp as f64) * self.frames_a_tick
    }

    pub fn stamp_at(&self, frame: u64) -> i64 {
        self.last.stamp.saturating_add(((frame as f64 - self.last.frame as f64) / self.frames_a_tick) as i64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_and_jitter_are_no_gap_a_lost_packet_is_and_a_wild_time_is_not_followed() {
        let mut clock = Clock::new(0, 0.001, 48_000.0, 0);
        let silences = [0, 21, 39, 68, 80, 120, i64::MAX, 160].map(|stamp| clock.advance(stamp, 960));
        assert_eq!(silences, [0, 0, 0, 0, 0, 960, 0, 0]);
        assert!(clock.has_unfilled_gap);
    }
}
