//! The stream that plays the engine's output: the monitor, the reference tone and the transport.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result};
use crossbeam::queue::ArrayQueue;
use ringbuf::HeapCons;

use super::monitor::Monitor;
use super::shared::Shared;
use super::stream::{Endpoint, Stream};
use crate::dsp::SampleRate;

type SoundRing = HeapCons<[f32; 2]>;

/// A source's sound. It holds the ring while no speakers do.
pub struct Sound {
    ring: Arc<ArrayQueue<SoundRing>>,
    rate: SampleRate,
}

/// Borrows the ring for the life of an output stream.
struct Loan {
    ring: Option<SoundRing>,
    home: Arc<ArrayQueue<SoundRing>>,
}

impl Drop for Loan {
    fn drop(&mut self) {
        self.ring.take().map(|ring| self.home.push(ring));
    }
}

impl Sound {
    pub fn new(ring: SoundRing, rate: SampleRate) -> Self {
        let home = Arc::new(ArrayQueue::new(1));
        let _ = home.push(ring);
        Self { ring: home, rate }
    }

    pub fn play(&self, speakers: &Endpoint, shared: Arc<Shared>) -> Result<Stream> {
        let ring = self.ring.pop().context("the old speakers have not let go; choose the source again")?;
        let mut loan = Loan { ring: Some(ring), home: self.ring.clone() };
        let mut monitor = Monitor::new(self.rate.get(), speakers.format.rate.into())?;
        let channels = speakers.format.channels;
        speakers.start(move |out| {
            // Named whole, so that the closure owns the loan and not just its ring.
            let loan = &mut loan;
            if loan.ring.as_mut().is_some_and(|ring| monitor.process(ring, out, channels)) {
                shared.count_breaks(1);
            }
            shared.added_delay.store(monitor.added_delay(), Relaxed);
        })
    }
}
