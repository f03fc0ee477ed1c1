//! The app's MIDI output.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result, anyhow};
use midir::MidiOutput;

const NAME: &str = "Yinline";
const NOTE_OFF: u8 = 0x80;
const NOTE_ON: u8 = 0x90;
const BEND: u8 = 0xe0;
const CENTRED: [u8; 3] = [BEND, 0, 0x40];

/// The ports of other programs and devices that take notes.
pub fn port_names() -> Vec<String> {
    super::native::silence_alsa_errors();
    let Ok(output) = MidiOutput::new(NAME) else { return Vec::new() };
    output.ports().iter().filter_map(|port| output.port_name(port).ok()).collect()
}

/// A port's name without the numbers that are given out afresh at each start: ALSA's address at the
/// end, Windows's count in front, and a process number in brackets.
fn stem(name: &str) -> String {
    let is_number = |word: &str| word.chars().all(|letter| letter.is_ascii_digit() || "():-".contains(letter));
    let is_fleeting = |word: &&str| is_number(word) && word.contains(['(', ':', '-']);
    name.split_whitespace().flat_map(|word| word.split_inclusive(')')).filter(|word| !is_fleeting(word)).collect()
}

/// Where among `names` the port that was called `wanted` is now.
pub(super) fn find(names: &[String], wanted: &str) -> Option<usize> {
    names.iter().position(|name| name == wanted).or_else(|| names.iter().position(|name| stem(name) == stem(wanted)))
}

/// Returns whether the message went out.
type Outlet = dyn FnMut(&[u8]) -> bool + Send;

/// Tells another thread whether a port is still there.
#[derive(Clone)]
pub struct PortWatch {
    /// The present name of the port that it is connected to, unless it is our own.
    peer: Option<String>,
    failed: Arc<AtomicBool>,
}

impl PortWatch {
    /// Whether it must be opened again. ALSA sends to nobody without an error, so the list of ports is asked too.
    pub fn is_lost(&self, names: impl FnOnce() -> Vec<String>) -> bool {
        self.failed.load(Relaxed) || self.peer.as_ref().is_some_and(|peer| !names().contains(peer))
    }
}

/// A port that ends its note when the source changes, and when it is closed.
pub struct MidiPort {
    send: Box<Outlet>,
    pub watch: PortWatch,
    sounding: Option<u8>,
    bent: bool,
}

impl MidiPort {
    /// Connects to a port by name, or makes one that synthesisers can connect to.
    pub fn open(name: Option<&str>) -> Result<Self> {
        let output = MidiOutput::new(NAME).context("there is no MIDI on this system")?;
        let (connection, peer) = match name {
            Some(name) => {
                let ports = output.ports();
                let names: Vec<_> = ports.iter().map(|port| output.port_name(port).unwrap_or_default()).collect();
                let at = find(&names, name)
                    .with_context(|| format!("the MIDI port {name:?} is gone; start it again, or choose another"))?;
                (output.connect(&ports[at], NAME), Some(names[at].clone()))
            }
            #[cfg(unix)]
            None => (midir::os::unix::VirtualOutput::create_virtual(output, NAME), None),
            #[cfg(not(unix))]
            None => anyhow::bail!("choose a MIDI port to send the notes to"),
        };
        let mut connection = connection.map_err(|error| anyhow!("cannot open the MIDI port: {error}"))?;
        Ok(Self::new(peer, move |message| connection.send(message).is_ok()))
    }

    pub(super) fn new(peer: Option<String>, send: impl FnMut(&[u8]) -> bool + Send + 'static) -> Self {
        Self { send: Box::new(send), watch: PortWatch { peer, failed: Arc::default() }, sounding: None, bent: false }
    }

    pub fn send(&mut self, message: [u8; 3]) {
        match message[0] {
            NOTE_ON => self.sounding = Some(message[1]),
            NOTE_OFF => self.sounding = None,
            _ => self.bent = message != CENTRED,
        }
        self.watch.failed.fetch_or(!(self.send)(&message), Relaxed);
    }

    pub fn release(&mut self) {
        if let Some(key) = self.sounding {
            self.send([NOTE_OFF, key, 0]);
        }
        if self.bent {
            self.send(CENTRED);
        }
    }
}

impl Drop for MidiPort {
    fn drop(&mut self) {
        self.release();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closing_the_port_ends_the_note_and_the_bend() {
        let (sender, sent) = std::sync::mpsc::channel();
        let mut port = MidiPort::new(None, move |message| sender.send(message.to_vec()).is_ok());
        port.send([NOTE_ON, 60, 90]);
        port.send([BEND, 1, 2]);
        drop(port);
        assert_eq!(sent.iter().skip(2).collect::<Vec<_>>(), [[NOTE_OFF, 60, 0], CENTRED]);
    }

    #[test]
    fn a_port_that_goes_or_fails_is_noticed() {
        let mut port = MidiPort::new(Some("Synth:In 128:0".into()), |message| message[0] != BEND);
        let listing = |name: &'static str| move || vec![name.into()];
        port.send([NOTE_ON, 60, 90]);
        assert!(!port.watch.is_lost(listing("Synth:In 128:0")));
        assert!(port.watch.is_lost(Vec::new) && port.watch.is_lost(listing("Synth:In 129:0")));
        port.send([BEND, 1, 2]);
        assert!(port.watch.is_lost(listing("Synth:In 128:0")));
        assert!(!MidiPort::new(None, |_| true).watch.is_lost(Vec::new));
    }

    #[test]
    fn a_restarted_synthesiser_is_found_under_its_new_numbers() {
        let names = [
            "Midi Through:Midi Through Port-0 14:0",
            "UM-2:UM-2 MIDI 1 24:0",
            "UM-2:UM-2 MIDI 2 24:1",
            "FLUID Synth (977):Synth input port (977:0) 129:0",
            "2- USB MIDI",
            "UM-2:UM-2 MIDI 2 28:1",
        ]
        .map(String::from);
        for (remembered, at) in [
            ("FLUID Synth (4312):Synth input port (4312:0) 128:0", Some(3)),
            ("UM-2:UM-2 MIDI 2 20:1", Some(2)),
            ("UM-2:UM-2 MIDI 2 28:1", Some(5)),
            ("USB MIDI", Some(4)),
            ("UM-2:UM-2 MIDI 3 24:2", None),
        ] {
            assert_eq!(find(&names, remembered), at, "{remembered}");
        }
    }
}
