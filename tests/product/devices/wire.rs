//! A relay between the program and a sound server, which keeps the sound that the server sends.
//!
//! It tells the two kinds of loss apart. What is missing here was lost by the server. What is here and is missing from
//! the program's rows was lost by the program.

use std::io::{self, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use crate::harness::Sandbox;

/// A message starts with five numbers. The first is its length and the second its channel.
const HEAD: usize = 20;
const CONTROL_CHANNEL: [u8; 4] = [0xff; 4];

/// The sound that was sent.
#[derive(Default)]
pub struct Sent {
    bytes: Vec<u8>,
    /// For each delivery: when it came, and the bytes up to its end.
    deliveries: Vec<(Instant, usize)>,
}

impl Sent {
    pub fn channel(&self, channel: usize, channels: usize) -> Vec<f32> {
        let samples = self.bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
        samples.skip(channel).step_by(channels).collect()
    }

    /// The most seconds by which a delivery has trailed the clock further than an earlier one did.
    pub fn worst_lateness(&self, bytes_a_second: f64) -> f64 {
        let start = self.deliveries[0].0;
        let lags =
            self.deliveries.iter().map(|&(time, end)| (time - start).as_secs_f64() - end as f64 / bytes_a_second);
        let mut least = f64::INFINITY;
        let lateness = |lag: f64| {
            least = least.min(lag);
            lag - least
        };
        lags.map(lateness).fold(0.0, f64::max)
    }
}

/// Relays while `work` runs. That is given the value for `PULSE_SERVER`.
pub fn relay<T>(sandbox: &Sandbox, name: &str, work: impl FnOnce(&str) -> T) -> (T, Sent) {
    let path: PathBuf = sandbox.path(format!("{name}.socket"));
    let listener = UnixListener::bind(&path).unwrap();
    let sent = &Mutex::new(Sent::default());
    let is_over = &AtomicBool::new(false);
    let outcome = std::thread::scope(|scope| {
        scope.spawn(move || {
            for mut client in listener.incoming().flatten().take_while(|_| !is_over.load(Relaxed)) {
                let mut server = UnixStream::connect(sandbox.path("pulse/native")).unwrap();
                let [to_client, from_server] = [&client, &server].map(|socket| socket.try_clone().unwrap());
                scope.spawn(move || drop(pass_on(from_server, to_client, sent)));
                scope.spawn(move || {
                    let _ = io::copy(&mut client, &mut server);
                    let _ = server.shutdown(Shutdown::Both);
                });
            }
        });
        let outcome = work(&format!("unix:{}", path.display()));
        is_over.store(true, Relaxed);
        // This ends the wait for a client.
        drop(UnixStream::connect(&path));
        outcome
    });
    (outcome, std::mem::take(&mut sent.lock().unwrap()))
}

fn pass_on(mut server: UnixStream, mut client: UnixStream, sent: &Mutex<Sent>) -> io::Result<()> {
    loop {
        let mut message = vec![0; HEAD];
        server.read_exact(&mut message)?;
        message.resize(HEAD + u32::from_be_bytes(message[..4].try_into().unwrap()) as usize, 0);
        server.read_exact(&mut message[HEAD..])?;
        client.write_all(&message)?;
        if message[4..8] != CONTROL_CHANNEL {
            let Sent { bytes, deliveries } = &mut *sent.lock().unwrap();
            bytes.extend(&message[HEAD..]);
            deliveries.push((Instant::now(), bytes.len()));
        }
    }
}
