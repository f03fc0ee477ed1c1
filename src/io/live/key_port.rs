//! The app's MIDI input, which carries keys to the audio thread.

use std::sync::Arc;

use anyhow::{Context, Result, anyhow};
use crossbeam::queue::ArrayQueue;
use midir::{MidiInput, MidiInputConnection};

use super::midi::find;
use crate::engine::{Event, TimedEvent};

const NAME: &str = "Yinline keys";
const CAPACITY: usize = 256;

/// The ports of other programs and devices that send notes.
pub fn port_names() -> Vec<String> {
    super::native::silence_alsa_errors();
    let Ok(input) = MidiInput::new(NAME) else { return Vec::new() };
    input.ports().iter().filter_map(|port| input.port_name(port).ok()).collect()
}

#[derive(Clone)]
pub struct KeyQueue(Arc<ArrayQueue<Event>>);

impl Default for KeyQueue {
    fn default() -> Self {
        Self(Arc::new(ArrayQueue::new(CAPACITY)))
    }
}

impl KeyQueue {
    /// A full queue would lose a release, so it releases all keys.
    fn push(&self, event: Event) {
        if self.0.push(event).is_err() {
            self.0.force_push(Event::AllKeysUp);
        }
    }

    /// What has come, for the start of the next block.
    pub fn events(&self) -> impl Iterator<Item = TimedEvent> {
        std::iter::from_fn(|| self.0.pop()).take(CAPACITY).map(|event| TimedEvent { offset: 0, event })
    }
}

/// Closing it releases all keys.
pub struct KeyPort {
    connection: Option<MidiInputConnection<()>>,
    /// The present name of the port that it is connected to, unless it is our own.
    peer: Option<String>,
    queue: KeyQueue,
}

impl KeyPort {
    /// Connects to a port by name, or makes one that keyboards can be connected to.
    pub fn open(name: Option<&str>, queue: &KeyQueue) -> Result<Self> {
        let input = MidiInput::new(NAME).context("there is no MIDI on this system")?;
        let sender = queue.clone();
        let receive = move |_, message: &[u8], (): &mut ()| {
            Event::from_midi(message).into_iter().for_each(|event| sender.push(event))
        };
        let (connection, peer) = match name {
            Some(name) => {
                let ports = input.ports();
                let names = Vec::from_iter(ports.iter().map(|port| input.port_name(port).unwrap_or_default()));
                let at = find(&names, name)
                    .with_context(|| format!("the MIDI keyboard {name:?} is gone; plug it in, or choose another"))?;
                (input.connect(&ports[at], NAME, receive, ()), Some(names[at].clone()))
            }
            #[cfg(unix)]
            None => (midir::os::unix::VirtualInput::create_virtual(input, NAME, receive, ()), None),
            #[cfg(not(unix))]
            None => anyhow::bail!("choose a MIDI keyboard"),
        };
        let connection = connection.map_err(|error| anyhow!("cannot open the MIDI keyboard: {error}"))?;
        Ok(Self { connection: Some(connection), peer, queue: queue.clone() })
    }

    pub fn is_lost(&self) -> bool {
        self.peer.as_ref().is_some_and(|peer| !port_names().contains(peer))
    }
}

impl Drop for KeyPort {
    fn drop(&mut self) {
        // First, so that no key can go down after the release.
        self.connection = None;
        self.queue.push(Event::AllKeysUp);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neither_a_full_queue_nor_a_closed_port_leaves_a_key_down() {
        let queue = KeyQueue::default();
        (0..CAPACITY).for_each(|_| queue.push(Event::KeyDown(60)));
        queue.push(Event::KeyUp(60));
        assert_eq!(queue.events().last().unwrap().event, Event::AllKeysUp);

        queue.push(Event::KeyDown(60));
        drop(KeyPort { connection: None, peer: None, queue: queue.clone() });
        assert_eq!(Vec::from_iter(queue.events().map(|timed| timed.event)), [Event::KeyDown(60), Event::AllKeysUp]);
    }
}
