//! A stream's thread. It waits on the socket as a driver's waits on the card, and allocates nothing.

use std::io::{self, BufReader, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::thread::JoinHandle;

use anyhow::Result;
use pulseaudio::protocol::{self, CommandTag, DESCRIPTOR_SIZE, Descriptor};

use crate::io::live::device::{PIECE, Work};
use crate::io::live::health::{End, Health};

/// The channel of commands.
const CONTROL: u32 = u32::MAX;
/// A command starts with numbers, each a tag and four bytes: its kind, a serial, the stream and a value.
const NUMBER: usize = 5;

pub struct Pump {
    socket: BufReader<UnixStream>,
    channel: u32,
    device: u32,
    frame_bytes: usize,
    health: Arc<Health>,
    work: Work,
    floats: Vec<f32>,
    bytes: Vec<u8>,
    /// The bytes that have been read, or asked for, of a frame that is not yet whole.
    odd: usize,
}

/// Ends the stream when dropped.
pub struct Pumping(UnixStream, Option<JoinHandle<Pump>>);

impl Drop for Pumping {
    fn drop(&mut self) {
        let _ = self.0.shutdown(Shutdown::Both);
        self.1.take().map(JoinHandle::join);
    }
}

impl Pump {
    pub fn new(
        socket: BufReader<UnixStream>,
        channel: u32,
        device: u32,
        channels: usize,
        health: Arc<Health>,
        work: Work,
    ) -> Self {
        let frame_bytes = channels * size_of::<f32>();
        let floats = vec![0.0; PIECE * channels];
        let bytes = vec![0; DESCRIPTOR_SIZE + PIECE * frame_bytes];
        Self { socket, channel, device, frame_bytes, health, work, floats, bytes, odd: 0 }
    }

    /// `owed` is the bytes that speakers have already asked for.
    pub fn start(mut self, owed: u32) -> Result<Pumping> {
        let socket = self.socket.get_ref().try_clone()?;
        let thread = std::thread::spawn(move || {
            let end = self.run(owed).unwrap_or(End::Lost);
            self.health.end(end);
            self
        });
        Ok(Pumping(socket, Some(thread)))
    }

    fn run(&mut self, owed: u32) -> io::Result<End> {
        self.play(owed as usize)?;
        loop {
            let mut head = [0; DESCRIPTOR_SIZE];
            self.socket.read_exact(&mut head)?;
            let Ok(Descriptor { length, channel, .. }) = protocol::read_descriptor(&mut &head[..]) else {
                return Ok(End::Lost);
            };
            if channel != CONTROL {
                self.record(length as usize)?;
            } else if let Some(end) = self.obey(length as usize)? {
                return Ok(end);
            }
        }
    }

    fn obey(&mut self, length: usize) -> io::Result<Option<End>> {
        let mut numbers = [[0; NUMBER]; 4];
        let known = length.min(size_of_val(&numbers));
        self.socket.read_exact(&mut numbers.as_flattened_mut()[..known])?;
        io::copy(&mut self.socket.by_ref().take((length - known) as u64), &mut io::sink())?;
        let [kind, _, _, value] = numbers.map(|[_, bytes @ ..]| u32::from_be_bytes(bytes));
        let is = |tags: &[CommandTag]| tags.iter().any(|&tag| tag as u32 == kind);
        if is(&[CommandTag::Request]) {
            self.play(value as usize)?;
        } else if is(&[CommandTag::Underflow, CommandTag::Overflow]) {
            self.health.xrun();
        } else if is(&[CommandTag::RecordStreamKilled, CommandTag::PlaybackStreamKilled]) {
            return Ok(Some(End::Lost));
        } else if is(&[CommandTag::RecordStreamMoved, CommandTag::PlaybackStreamMoved]) && value != self.device {
            return Ok(Some(End::Moved));
        }
        Ok(None)
    }

    fn record(&mut self, mut length: usize) -> io::Result<()> {
        while length > 0 {
            let fresh = length.min(PIECE * self.frame_bytes - self.odd);
            let filled = self.odd + fresh;
            self.socket.read_exact(&mut self.bytes[self.odd..filled])?;
            let frames = filled / self.frame_bytes;
            let whole = self.bytes[..frames * self.frame_bytes].as_chunks().0;
            let floats = &mut self.floats[..whole.len()];
            floats.iter_mut().zip(whole).for_each(|(float, &bytes)| *float = f32::from_le_bytes(bytes));
            self.health.deliver(frames);
            (self.work)(floats);
            self.bytes.copy_within(frames * self.frame_bytes..filled, 0);
            self.odd = filled % self.frame_bytes;
            length -= fresh;
        }
        Ok(())
    }

    fn play(&mut self, length: usize) -> io::Result<()> {
        self.odd += length;
        while let frames @ 1.. = (self.odd / self.frame_bytes).min(PIECE) {
            let length = frames * self.frame_bytes;
            let floats = &mut self.floats[..length / size_of::<f32>()];
            self.health.deliver(frames);
            (self.work)(floats);
            let Some((head, body)) = self.bytes.split_first_chunk_mut() else { break };
            let descriptor =
                Descriptor { length: length as u32, channel: self.channel, offset: 0, flags: Default::default() };
            protocol::encode_descriptor(head, &descriptor);
            for (bytes, float) in body.as_chunks_mut().0.iter_mut().zip(floats) {
                *bytes = float.clamp(-1.0, 1.0).to_le_bytes();
            }
            self.socket.get_mut().write_all(&self.bytes[..DESCRIPTOR_SIZE + length])?;
            self.odd -= length;
        }
        Ok(())
    }
}
