//! From pitch to notes: features, a small recurrent network and two decoders. `docs/models.md` tells more.
//!
//! The online decoder is quick, for playing a synthesiser. The delayed one waits until a note is over, and gives it the key
//! and the start that the whole of it shows.
//!
//! ```
//! use yinline::dsp::SampleRate;
//! use yinline::dsp::notes::Transcriber;
//! use yinline::dsp::pitch::{Range, Tracker};
//!
//! let mut tracker = Tracker::new(SampleRate::new(48_000.0)?, Range::FULL)?;
//! let mut transcriber = Transcriber::new()?;
//! let mut notes = Vec::new();
//! for t in (0..24_000).map(|n| n as f32 / 48_000.0) {
//!     let pluck = (-5.0 * t).exp() * (std::f32::consts::TAU * 220.0 * t).sin();
//!     let reading = tracker.tick(pluck);
//!     notes.extend(transcriber.tick(&reading, &tracker));
//! }
//! assert_eq!(transcriber.sounding().map(|note| note.key), Some(57));
//! notes.extend(transcriber.finish());
//! assert_eq!(notes.iter().map(|note| note.key).collect::<Vec<_>>(), [57]);
//! # Ok::<(), yinline::dsp::Error>(())
//! ```

mod active;
#[cfg(feature = "app")]
pub(crate) mod align;
#[cfg(feature = "app")]
mod anchors;
mod bands;
mod delayed;
mod features;
mod frame;
mod histogram;
mod inputs;
mod network;
mod online;
mod performer;
mod played;
mod policy;
mod residual;

use super::pitch::{NoPitch, Note, Reading, Tracker};
use super::simd::{Level, dispatch};
use super::{Hz, Result};
use delayed::DelayedDecoder;
pub(crate) use delayed::OnsetPeak;
use features::{FeatureExtractor, HOPS_A_FRAME, Pitches};
use frame::{Frame, WeightedPitch};
use network::{Activations, NoteNet};
use online::OnlineDecoder;
pub use played::PlayedNote;
use played::SOFTEST_DB;
#[cfg(feature = "plugin")]
pub(crate) use played::velocity;

/// A residual pitch that is less likely than this is ignored.
const MIN_RESIDUAL_PROBABILITY: f32 = 0.02;

/// Finds the notes in what a [`Tracker`] hears, one at a time.
///
/// Only [`Transcriber::new`] allocates. The notes do not depend on the level, as long as that is over the
/// tracker's gate.
#[derive(Debug, Clone)]
pub struct Transcriber {
    a4: Hz,
    simd_level: Level,
    features: FeatureExtractor,
    /// Of the last reading, if it completed a frame.
    pitches: Option<Pitches>,
    network: NoteNet,
    frame: Frame,
    online: OnlineDecoder,
    delayed: DelayedDecoder,
}

impl Transcriber {
    /// A transcriber with A4 at 440 Hz, for a tracker at any rate.
    pub fn new() -> Result<Self> {
        Ok(Self {
            a4: Hz(440.0),
            simd_level: Level::new(),
            features: FeatureExtractor::new(),
            pitches: None,
            network: NoteNet::new(),
            frame: Frame::default(),
            online: OnlineDecoder::default(),
            delayed: DelayedDecoder::default(),
        })
    }

    /// Forgets all sound. Reset the tracker with it.
    pub fn reset(&mut self) {
        self.features.reset();
        self.pitches = None;
        self.network.reset();
        self.frame = Frame::default();
        self.online = OnlineDecoder::default();
        self.delayed = DelayedDecoder::default();
    }

    /// Sets the pitch of key 69.
    pub fn set_a4(&mut self, a4: Hz) {
        self.a4 = a4;
    }

    /// Takes what `tracker` has just returned, and returns a note that has ended, within about 0.3 s.
    /// Readings that are not fresh are passed over.
    #[inline]
    pub fn tick(&mut self, reading: &Reading, tracker: &Tracker) -> Option<PlayedNote> {
        if !reading.is_fresh() {
            return None;
        }
        self.pitches = dispatch!(self.simd_level, simd => self.features.process(simd, reading, tracker));
        let pitches = self.pitches?;
        let activations = dispatch!(self.simd_level, simd => self.network.process(simd, &self.features.inputs));
        self.frame = self.next_frame(reading, tracker, pitches, activations);
        let ended = self.delayed.process(&self.frame);
        self.online.process(&self.frame, self.delayed.provisional());
        ended
    }

    /// The note to play now. It is given as soon as it is sure, and one that proves wrong is replaced by
    /// another with the same start.
    pub fn sounding(&self) -> Option<PlayedNote> {
        self.online.sounding()
    }

    /// Ends the sound, and returns the notes that are still owed. Silence of [`Self::latency`] first brings
    /// out a note that has only just begun.
    pub fn finish(&mut self) -> impl Iterator<Item = PlayedNote> + use<> {
        self.online.stop(self.frame.now);
        self.delayed.finish(self.frame.now)
    }

    /// The samples, beyond the tracker's latency, by which the start of a note is known for good.
    pub fn latency(tracker: &Tracker) -> usize {
        HOPS_A_FRAME * tracker.hop() * (delayed::DELAY + 2)
    }

    /// When the last note of [`Self::sounding`] ended.
    pub(crate) fn last_end(&self) -> i64 {
        self.online.last_end()
    }

    /// A peak in the probability of an onset, however low, if one has just passed.
    pub(crate) fn take_onset_peak(&mut self) -> Option<OnsetPeak> {
        self.delayed.hint.take()
    }

    /// The inputs and outputs of the network, if this reading completed a frame. Public only for the trainer: it may
    /// change in any release.
    #[doc(hidden)]
    pub fn training_row(&self) -> Option<impl Iterator<Item = f32>> {
        let Pitches { tracked, residual } = self.pitches?;
        let pitches = [tracked, residual].map(|pitch| pitch.unwrap_or(0.0));
        Some(self.features.inputs.to_array().into_iter().chain(pitches).chain(self.network.logits))
    }

    /// The names of the groups of that network's features. Public only for the trainer: it may change in any release.
    #[doc(hidden)]
    pub const FEATURE_NAMES: &[&[&str]] = &inputs::FEATURE_NAMES;

    #[doc(hidden)]
    #[deprecated = "use `training_row`"]
    pub fn lesson(&self) -> Option<impl Iterator<Item = f32>> {
        self.training_row()
    }

    fn next_frame(
        &self,
        reading: &Reading,
        tracker: &Tracker,
        pitches: Pitches,
        mut activations: Activations,
    ) -> Frame {
        if reading.reason() == Some(NoPitch::TooQuiet) {
            // So no note can hang, whatever the network says.
            activations.sounding = 0.0;
            activations.residual = 0.0;
        }
        let is_in_range = |&pitch: &f32| tracker.range().contains(Note::frequency(pitch.into(), Hz(440.0)));
        let residual = pitches.residual.filter(|_| activations.residual > MIN_RESIDUAL_PROBABILITY).filter(is_in_range);
        let predicted = pitches.tracked.map(|pitch| pitch + activations.predicted_shift);

        // The network's pitches have A4 at 440 Hz, and the decoders' at the user's.
        let a4_offset = features::midi_pitch(self.a4) - 69.0;
        let weighted = |pitch: Option<f32>, weight: f32| match pitch {
            Some(pitch) => WeightedPitch { pitch: pitch - a4_offset, weight },
            None => WeightedPitch::default(),
        };
        let tracked = weighted(pitches.tracked, activations.tracked);
        Frame {
            now: reading.time() + features::look_ahead(tracker) as i64,
            len: (HOPS_A_FRAME * tracker.hop()) as i64,
            level: reading.level().0 as f32 - SOFTEST_DB,
            activations,
            tracked,
            predicted: weighted(predicted, activations.predicted),
            residual: weighted(residual, activations.residual),
            motion: self.frame.motion.then(tracked.pitch - self.frame.tracked.pitch),
        }
    }
}
