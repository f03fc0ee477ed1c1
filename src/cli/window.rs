use anyhow::Result;

use super::job::Interrupt;
use super::options::LiveOptions;
use super::output::tell;
use super::tune;
use crate::app::{self, NoWindow};

pub fn run(live: LiveOptions, interrupt: Interrupt) -> Result<()> {
    let closing = interrupt.clone();
    match app::run(live.routing(), |setup| live.engine.over(setup), live.strings, move || closing.is_raised()) {
        Err(error) if error.is::<NoWindow>() => {
            tell(format_args!("{error}, so here is the tuner in the terminal"));
            tune::run(&tune::Args { live, csv: false, seconds: None }, &interrupt)
        }
        outcome => outcome,
    }
}
