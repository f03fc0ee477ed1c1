//! Work that would stall the window, done on a thread of its own.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;

use anyhow::{Context, Result, anyhow};
use atomic_float::AtomicF32;

use crate::io::take::Progress;

/// It is called off when dropped.
pub struct Work<T> {
    thread: JoinHandle<Result<T>>,
    done: Arc<AtomicF32>,
}

impl<T: Send + 'static> Work<T> {
    pub fn start(work: impl FnOnce(&dyn Progress) -> Result<T> + Send + 'static) -> Self {
        let done = Arc::new(AtomicF32::new(0.0));
        let gauge = Arc::downgrade(&done);
        let progress = move |share: Option<f32>| {
            gauge.upgrade().context("it was called off")?.store(share.unwrap_or(0.0), Relaxed);
            Ok(())
        };
        Self { thread: std::thread::spawn(move || work(&progress)), done }
    }

    pub fn done(&self) -> f32 {
        self.done.load(Relaxed)
    }

    /// Takes the work out of `slot` once it is over.
    pub fn collect(slot: &mut Option<Self>) -> Option<Result<T>> {
        slot.take_if(|work| work.thread.is_finished()).map(Self::wait)
    }

    pub fn wait(self) -> Result<T> {
        self.thread.join().unwrap_or_else(|_| Err(anyhow!("a fault in Yinline stopped it; please report this")))
    }

    /// Returns once it has stopped and cleaned up after itself.
    pub fn call_off(self) {
        drop(self.done);
        let _ = self.thread.join();
    }
}

/// A value that is worked out again whenever what it depends on changes.
pub struct Derived<K, T> {
    key: Option<K>,
    pub work: Option<Work<T>>,
    pub value: Option<T>,
}

impl<K, T> Default for Derived<K, T> {
    fn default() -> Self {
        Self { key: None, work: None, value: None }
    }
}

impl<K: Clone + PartialEq + Send + 'static, T: Send + 'static> Derived<K, T> {
    /// A failure is returned once.
    pub fn update(&mut self, key: Option<K>, make: fn(K, &dyn Progress) -> Result<T>) -> Result<()> {
        if key != self.key {
            let work = key.clone().map(|key| Work::start(move |progress| make(key, progress)));
            *self = Self { key, work, value: None };
        }
        if let Some(outcome) = Work::collect(&mut self.work) {
            self.value = Some(outcome?);
        }
        Ok(())
    }
}
