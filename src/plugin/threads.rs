//! On Linux each window has a thread, which closing it does not always wait for. A host that then quits would take
//! OpenGL away from under that thread, so the plugin waits before it goes.

use std::cell::Cell;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(1);

/// Dropping it waits for the threads that have been counted.
#[derive(Default)]
pub struct Threads(Arc<()>);

pub struct Counter(Weak<()>);

impl Threads {
    pub fn counter(&self) -> Counter {
        Counter(Arc::downgrade(&self.0))
    }
}

impl Counter {
    /// Counts a window's own thread until it has ended. Elsewhere, windows run on the host's.
    pub fn count_this_thread(&self) {
        thread_local!(static SHARE: Cell<Option<Arc<()>>> = const { Cell::new(None) });
        if cfg!(target_os = "linux") {
            SHARE.set(self.0.upgrade());
        }
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        let start = Instant::now();
        while Arc::strong_count(&self.0) > 1 && start.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
