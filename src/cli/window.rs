use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::interrupt::Interrupt;
use super::options::{LiveOptions, Usage};
use super::output::tell;
use super::tune;
use crate::app::{self, NoWindow};
use crate::editor::Prefs;
use crate::io::song;

pub fn run(opened: Option<PathBuf>, mut live: LiveOptions, interrupt: Interrupt) -> Result<()> {
    if let Some(path) = &opened {
        ensure!(
            path.exists(),
            Usage(format!("{path:?} is neither a command nor a file; `yinline --help` lists the commands"))
        );
    }
    let song = opened.clone().filter(|path| song::is_song(path));
    live.file = live.file.or(opened.filter(|_| song.is_none()));
    #[cfg(windows)]
    close_own_console();
    let closing = interrupt.clone();
    let choose_strings = |prefs: &mut Prefs| {
        prefs.strings = live.strings.unwrap_or(prefs.strings);
        prefs.capo = live.capo.unwrap_or(prefs.capo);
    };
    let adjust = |setup| live.engine.over(setup);
    match app::run(live.routing(), song.clone(), adjust, choose_strings, move || closing.is_raised()) {
        Err(error) if error.is::<NoWindow>() && song.is_some() => {
            anyhow::bail!("{error}; `yinline melody` prints a song, and `yinline compare` judges a take of it")
        }
        Err(error) if error.is::<NoWindow>() => {
            tell(format_args!("{error}, so here is the tuner in the terminal"));
            tune::run(&tune::Args { live, csv: false, readout: false, seconds: None }, &interrupt)
        }
        outcome => outcome,
    }
}

/// A console that no shell shares was opened for this program, as by a double click.
#[cfg(windows)]
fn close_own_console() {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn GetConsoleProcessList(processes: *mut u32, len: u32) -> u32;
        safe fn FreeConsole() -> i32;
    }
    let mut processes = [0; 2];
    // SAFETY: the length is that of the array.
    if unsafe { GetConsoleProcessList(processes.as_mut_ptr(), 2) } == 1 {
        FreeConsole();
    }
}
