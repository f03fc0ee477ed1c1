use crate::dsp::notes::PlayedNote;
use crate::dsp::pitch::{Evidence, Reading};
use crate::dsp::{Db, Hz, SampleRate};

/// A message for a monophonic instrument. Times count samples as [`Reading::time`] does, and lie
/// before the moment of sending by however long it took to be sure.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum NoteEvent {
    /// A note starts. Any note before it has ended.
    #[non_exhaustive]
    On {
        /// The MIDI key.
        key: u8,
        /// From 1 to 127.
        velocity: u8,
        /// When it began.
        time: i64,
    },
    /// The sounding note ends.
    #[non_exhaustive]
    Off {
        /// The MIDI key.
        key: u8,
        /// When it ended. If that is when it began, it was a false start, and the next note
        /// takes its place.
        time: i64,
    },
    /// The pitch moves within the note.
    #[non_exhaustive]
    Bend {
        /// From 0 to 16,383, with [`NoteEvent::BEND_CENTRE`] for none.
        value: u16,
        /// The instant described.
        time: i64,
    },
}

impl NoteEvent {
    /// The value of a bend that leaves the pitch alone.
    pub const BEND_CENTRE: u16 = 8192;

    /// The value of a bend by `semitones`, for a synthesiser that bends by `range` at most.
    pub(crate) fn bend_value(semitones: f32, range: f32) -> u16 {
        (f32::from(Self::BEND_CENTRE) * (1.0 + semitones / range)).round().clamp(0.0, 16383.0) as u16
    }

    /// The MIDI message, on channel 1.
    pub fn to_midi(self) -> [u8; 3] {
        match self {
            Self::On { key, velocity, .. } => [0x90, key, velocity],
            Self::Off { key, .. } => [0x80, key, 0],
            Self::Bend { value, .. } => [0xe0, (value & 0x7f) as u8, (value >> 7) as u8],
        }
    }

    /// The instant that the event describes.
    pub fn time(self) -> i64 {
        let (Self::On { time, .. } | Self::Off { time, .. } | Self::Bend { time, .. }) = self;
        time
    }
}

/// The greatest values since the previous reading, over all channels.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Levels {
    /// The input's amplitude.
    pub input: f32,
    /// The output's amplitude.
    pub output: f32,
    /// The compressor's gain reduction, before make-up and mix.
    pub reduction: Db,
    /// The pitch that correction or a shift is putting out at this moment, if one is on and there is a pitch.
    pub corrected: Option<Hz>,
    /// The same for each voice of the harmony.
    pub harmony: [Option<Hz>; 4],
    /// A bit for each MIDI key that is down.
    pub keys_down: u128,
}

/// Receives what the [`Engine`](super::Engine) finds. It is called on the audio thread, so it must
/// not allocate or block there. An `offset` is the index of a sample in the present block.
///
/// `()` ignores everything, and a pair passes everything to both.
#[allow(unused_variables)]
pub trait Listener {
    /// The mono signal that the tracker hears, piece by piece.
    fn samples(&mut self, samples: &[f32], rate: SampleRate) {}

    /// A fresh reading, and what it was decided from.
    fn reading(&mut self, offset: usize, reading: &Reading, evidence: &Evidence<'_>) {}

    /// A note that is over, with the key and the start that the whole of it shows. It comes whether or not the
    /// `midi` parameter sends notes, and may differ from what had to be sent at once.
    fn played(&mut self, note: &PlayedNote) {}

    /// The probability that a note began at a time, at each of its peaks. Public only for this project's own
    /// use: it may change in any release.
    #[doc(hidden)]
    fn hint(&mut self, time: i64, probability: f32) {}

    /// Follows each reading with the levels and the key of the note heard, whether or not the
    /// `midi` parameter sends it.
    fn status(&mut self, levels: &Levels, key: Option<u8>) {}

    /// An event that the `midi` parameter asks for. Return `false` if there is no room for it: the
    /// engine tries again, so no note is left hanging.
    fn note(&mut self, offset: usize, event: NoteEvent) -> bool {
        true
    }
}

impl Listener for () {}

/// Notes go to the second only once the first has taken them, so put one that can refuse first.
impl<A: Listener, B: Listener> Listener for (&mut A, &mut B) {
    fn samples(&mut self, samples: &[f32], rate: SampleRate) {
        self.0.samples(samples, rate);
        self.1.samples(samples, rate);
    }

    fn reading(&mut self, offset: usize, reading: &Reading, evidence: &Evidence<'_>) {
        self.0.reading(offset, reading, evidence);
        self.1.reading(offset, reading, evidence);
    }

    fn played(&mut self, note: &PlayedNote) {
        self.0.played(note);
        self.1.played(note);
    }

    fn hint(&mut self, time: i64, probability: f32) {
        self.0.hint(time, probability);
        self.1.hint(time, probability);
    }

    fn status(&mut self, levels: &Levels, key: Option<u8>) {
        self.0.status(levels, key);
        self.1.status(levels, key);
    }

    fn note(&mut self, offset: usize, event: NoteEvent) -> bool {
        self.0.note(offset, event) && self.1.note(offset, event)
    }
}
