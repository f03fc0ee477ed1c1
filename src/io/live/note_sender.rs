//! The thread that carries notes from the audio thread's ring to the MIDI port. It does nothing else, so a search for
//! devices or a hung sound server cannot make a note late.

use std::time::Duration;

use crossbeam::channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};
use ringbuf::HeapCons;
use ringbuf::traits::Consumer;

use super::midi::MidiPort;
use super::priority;

/// How often the ring is emptied: with a port, and without one.
const BRISK: Duration = Duration::from_millis(1);
const CALM: Duration = Duration::from_millis(50);
/// The longest wait for the last note to be ended.
const PATIENCE: Duration = Duration::from_secs(1);

pub type NoteRing = HeapCons<[u8; 3]>;

enum Order {
    Ring(Option<NoteRing>),
    Port(Option<MidiPort>),
    /// The channel is dropped once the port has been.
    Stop(Sender<()>),
}

#[derive(Clone)]
pub struct NoteSender(Sender<Order>);

impl NoteSender {
    pub fn start() -> Self {
        let (orders, inbox) = unbounded();
        std::thread::spawn(move || run(&inbox));
        Self(orders)
    }

    /// Ends the note of the old source.
    pub fn set_ring(&self, ring: Option<NoteRing>) {
        let _ = self.0.send(Order::Ring(ring));
    }

    /// Ends the note on the old port.
    pub fn set_port(&self, port: Option<MidiPort>) {
        let _ = self.0.send(Order::Port(port));
    }

    /// Returns once the note has been ended.
    pub fn stop(&self) {
        let (stopping, stopped) = bounded(0);
        drop(self.0.send(Order::Stop(stopping)));
        let _ = stopped.recv_timeout(PATIENCE);
    }
}

fn run(orders: &Receiver<Order>) {
    let mut ring = None::<NoteRing>;
    let mut port = None::<MidiPort>;
    loop {
        match orders.recv_timeout(if port.is_some() { BRISK } else { CALM }) {
            Ok(Order::Ring(new)) => {
                port.iter_mut().for_each(MidiPort::release);
                ring = new;
            }
            Ok(Order::Port(new)) => port = new.inspect(|_| priority::raise(priority::this_thread())),
            Ok(Order::Stop(_stopping)) => return drop(port),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
        for message in ring.iter_mut().flat_map(Consumer::pop_iter) {
            port.iter_mut().for_each(|port| port.send(message));
        }
    }
}

#[cfg(test)]
mod tests {
    use ringbuf::HeapRb;
    use ringbuf::traits::{Producer, Split};

    use super::*;

    #[test]
    fn notes_go_out_with_no_help_from_another_thread_and_end_with_their_source_and_the_session() {
        let (outlet, sent) = unbounded();
        let next = || sent.recv_timeout(Duration::from_secs(60)).unwrap();
        let sender = NoteSender::start();
        sender.set_port(Some(MidiPort::new(None, move |message| outlet.send(message.to_vec()).is_ok())));
        let play = |key| {
            let (mut audio_thread, ring) = HeapRb::new(8).split();
            audio_thread.try_push([0x90, key, 100]).unwrap();
            sender.set_ring(Some(ring));
        };
        play(60);
        assert_eq!(next(), [0x90, 60, 100]);
        play(64);
        assert_eq!([next(), next()], [[0x80, 60, 0], [0x90, 64, 100]]);
        sender.stop();
        assert_eq!(next(), [0x80, 64, 0]);
    }
}
