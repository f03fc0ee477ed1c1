//! The app's MIDI port.

use anyhow::{Context, Result, anyhow};
use midir::MidiOutput;

const NAME: &str = "Yinline";
const NOTE_OFF: u8 = 0x80;
const NOTE_ON: u8 = 0x90;
const BEND: u8 = 0xe0;
const CENTRED: [u8; 3] = [BEND, 0, 0x40];

/// The ports of other programs and devices that take notes.
pub fn port_names() -> Vec<String> {
    super::devices::hush();
    let Ok(output) = MidiOutput::new(NAME) else { return Vec::new() };
    output.ports().iter().filter_map(|port| output.port_name(port).ok()).collect()
}

type Outlet = dyn FnMut(&[u8]);

/// A port that ends its note when the source changes, and when it is closed.
pub struct MidiPort {
    send: Box<Outlet>,
    sounding: Option<u8>,
    bent: bool,
}

impl MidiPort {
    /// Connects to a port by name, or makes one that synthesisers can connect to.
    pub fn open(name: Option<&str>) -> Result<Self> {
        let output = MidiOutput::new(NAME).context("there is no MIDI on this system")?;
        let connection = match name {
            Some(name) => {
                let port =
                    output.ports().into_iter().find(|port| output.port_name(port).is_ok_and(|found| found == name));
                output.connect(&port.with_context(|| format!("the MIDI port {name:?} is gone; choose another"))?, NAME)
            }
            #[cfg(unix)]
            None => midir::os::unix::VirtualOutput::create_virtual(output, NAME),
            #[cfg(not(unix))]
            None => anyhow::bail!("choose a MIDI port to send the notes to"),
        };
        let mut connection = connection.map_err(|error| anyhow!("cannot open the MIDI port: {error}"))?;
        Ok(Self::new(move |message| _ = connection.send(message)))
    }

    fn new(send: impl FnMut(&[u8]) + 'static) -> Self {
        Self { send: Box::new(send), sounding: None, bent: false }
    }

    pub fn send(&mut self, message: [u8; 3]) {
        match message[0] {
            NOTE_ON => self.sounding = Some(message[1]),
            NOTE_OFF => self.sounding = None,
            _ => self.bent = message != CENTRED,
        }
        (self.send)(&message);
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
        let mut port = MidiPort::new(move |message| sender.send(message.to_vec()).unwrap());
        port.send([NOTE_ON, 60, 90]);
        port.send([BEND, 1, 2]);
        drop(port);
        assert_eq!(sent.iter().skip(2).collect::<Vec<_>>(), [[NOTE_OFF, 60, 0], CENTRED]);
    }
}
