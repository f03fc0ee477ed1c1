use super::Param;

/// Something that changes the [`Engine`](super::Engine) in the middle of a block.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A parameter gets a value, as by [`Settings::set`](super::Settings::set).
    Set(Param, f32),
}

/// An event, and the sample before which it happens.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TimedEvent {
    /// The index of that sample in the block.
    pub offset: usize,
    /// What happens.
    pub event: Event,
}
