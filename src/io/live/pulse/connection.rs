//! A socket to the sound server, for one question at a time.

use std::io::{BufReader, Read};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use pulseaudio::protocol::{self, Command, CommandReply, ProtocolError};

/// A server that takes longer has hung.
const PATIENCE: Duration = Duration::from_secs(3);
/// The last version whose lists leave out each device's encodings. The protocol's crate fails a whole list on an encoding
/// that it does not know, such as an HDMI receiver's TrueHD.
const LISTING_VERSION: u16 = 20;

pub struct Connection {
    socket: BufReader<UnixStream>,
    version: u16,
    asked: u32,
}

impl Connection {
    pub fn open() -> Result<Self> {
        Self::greet(socket().context("there is no sound server")?, protocol::MAX_VERSION)
    }

    /// One for lists of devices. `None` if there is no server.
    pub fn for_lists() -> Result<Option<Self>> {
        socket().map(|socket| Self::greet(socket, LISTING_VERSION)).transpose()
    }

    fn greet(socket: UnixStream, version: u16) -> Result<Self> {
        socket.set_read_timeout(Some(PATIENCE))?;
        socket.set_write_timeout(Some(PATIENCE))?;
        let mut this = Self { socket: BufReader::new(socket), version, asked: 0 };
        let greeting = protocol::AuthParams {
            version: this.version,
            supports_shm: false,
            supports_memfd: false,
            cookie: cookie(),
        };
        this.version = this.ask::<protocol::AuthReply>(&Command::Auth(greeting))?.version.min(version);
        let mut props = protocol::Props::new();
        props.set(protocol::Prop::ApplicationName, c"Yinline");
        props.set(protocol::Prop::ApplicationIconName, c"yinline");
        this.ask::<protocol::SetClientNameReply>(&Command::SetClientName(props))?;
        Ok(this)
    }

    pub fn ask<R: CommandReply>(&mut self, command: &Command) -> Result<R> {
        self.asked += 1;
        protocol::write_command_message(self.socket.get_mut(), self.asked, command, self.version)?;
        loop {
            // Each message is taken whole, so that one which is not understood does not spoil the next.
            let descriptor = protocol::read_descriptor(&mut self.socket)?;
            let mut message = Vec::new();
            protocol::write_descriptor(&mut message, &descriptor)?;
            self.socket.by_ref().take(descriptor.length.into()).read_to_end(&mut message)?;
            match protocol::read_reply_message(&mut &message[..], self.version) {
                Err(ProtocolError::UnexpectedCommand(_)) => {}
                reply => return Ok(reply?.1),
            }
        }
    }

    /// For a stream, which may be silent for any time.
    pub fn into_socket(self) -> Result<BufReader<UnixStream>> {
        self.socket.get_ref().set_read_timeout(None)?;
        Ok(self.socket)
    }
}

fn socket() -> Option<UnixStream> {
    UnixStream::connect(pulseaudio::socket_path_from_env()?).ok()
}

/// The key that the server wrote. Without one, a server still lets its own user in.
fn cookie() -> Vec<u8> {
    let configured = std::env::var_os("XDG_CONFIG_HOME").map(|folder| Path::new(&folder).join("pulse/cookie"));
    let places = [std::env::var_os("PULSE_COOKIE").map(Into::into), configured, pulseaudio::cookie_path_from_env()];
    places.into_iter().flatten().find_map(|path| std::fs::read(path).ok()).unwrap_or_else(|| vec![0; 256])
}
