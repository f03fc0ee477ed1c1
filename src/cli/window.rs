use anyhow::Result;

use super::interrupt::Interrupt;
use super::options::LiveOptions;
use super::output::tell;
use super::tune;
use crate::app::{self, NoWindow};
use crate::editor::Prefs;

pub fn run(live: LiveOptions, interrupt: Interrupt) -> Result<()> {
    let closing = interrupt.clone();
    let choose_strings = |prefs: &mut Prefs| {
        prefs.strings = live.strings.unwrap_or(prefs.strings);
        prefs.capo = live.capo.unwrap_or(prefs.capo);
    };
    match app::run(live.routing(), |setup| live.engine.over(setup), choose_strings, move || closing.is_raised()) {
        Err(error) if error.is::<NoWindow>() => {
            tell(format_args!("{error}, so here is the tuner in the terminal"));
            tune::run(&tune::Args { live, csv: false, readout: false, seconds: None }, &interrupt)
        }
        outcome => outcome,
    }
}
