use super::Param;

/// Something that changes the [`Engine`](super::Engine) in the middle of a block.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A parameter gets a value, as by [`Settings::set`](super::Settings::set).
    Set(Param, f32),
    /// A MIDI key goes down, for `correct_to` and `harmony`. Channels are not told apart.
    KeyDown(u8),
    /// It is released, however often it went down.
    KeyUp(u8),
    /// All keys are released.
    AllKeysUp,
}

impl Event {
    /// The event that a MIDI message stands for, on any channel.
    pub fn from_midi(message: &[u8]) -> Option<Self> {
        match (message.first()? & 0xf0, &message[1..]) {
            (0x90, &[key, 1..=127]) => Some(Self::KeyDown(key)),
            (0x80 | 0x90, &[key, _]) => Some(Self::KeyUp(key)),
            // All Sound Off, All Notes Off, and the changes of mode that imply it.
            (0xb0, &[120 | 123..=127, _]) => Some(Self::AllKeysUp),
            _ => None,
        }
    }
}

/// An event, and the sample before which it happens.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TimedEvent {
    /// The index of that sample in the block.
    pub offset: usize,
    /// What happens.
    pub event: Event,
}
