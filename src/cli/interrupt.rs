//! Ctrl-C and the other signals that ask the program to end.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use anyhow::Result;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::output::tell;

pub const STATUS: u8 = 130;
const POLL: Duration = Duration::from_millis(50);

#[derive(Debug, thiserror::Error)]
#[error("interrupted; {0}")]
pub struct Interrupted(pub &'static str);

/// Turns a signal into a flag, so that drafts are removed and notes ended. A second Ctrl-C ends the program at once.
#[derive(Clone)]
pub struct Interrupt {
    is_raised: Arc<AtomicBool>,
    /// The temporary names of the files that are being written, or were.
    drafts: Arc<Mutex<Vec<PathBuf>>>,
}

impl Interrupt {
    pub fn catch() -> Result<Self> {
        let is_raised = Arc::<AtomicBool>::default();
        flag::register_conditional_shutdown(SIGINT, STATUS.into(), is_raised.clone())?;
        for signal in [SIGINT, SIGTERM] {
            flag::register(signal, is_raised.clone())?;
        }
        #[cfg(unix)]
        {
            if !is_hangup_ignored() {
                flag::register(signal_hook::consts::SIGHUP, is_raised.clone())?;
            }
            // A limit on file size then fails the write, and does not kill the program.
            flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        }
        Ok(Self { is_raised, drafts: Arc::default() })
    }

    /// A command that waits on a pipe never sees the flag. So if it still runs `grace` after the signal, its drafts are
    /// removed and the program ends.
    pub fn catch_with_deadline(grace: Duration) -> Result<Self> {
        let interrupt = Self::catch()?;
        let watched = interrupt.clone();
        std::thread::spawn(move || {
            while !watched.is_raised() {
                std::thread::sleep(POLL);
            }
            std::thread::sleep(grace);
            let drafts = watched.drafts.lock().unwrap_or_else(PoisonError::into_inner);
            drafts.iter().for_each(|draft| drop(std::fs::remove_file(draft)));
            tell(Interrupted("what was not finished was not written"));
            std::process::exit(STATUS.into());
        });
        Ok(interrupt)
    }

    pub fn is_raised(&self) -> bool {
        self.is_raised.load(Ordering::Relaxed)
    }

    pub fn remove_at_deadline(&self, draft: &Path) {
        self.drafts.lock().unwrap_or_else(PoisonError::into_inner).push(draft.into());
    }
}

/// `nohup` ignores the signal for us, so that a job outlives its terminal. A handler would undo that.
#[cfg(unix)]
fn is_hangup_ignored() -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only writes the present one into it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGHUP, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}
