//! The accuracy that the manual claims, measured anew by the package in `scores/`.

use std::process::Command;

use crate::harness::{Outcome, PROGRAM, project, provided, shared};

/// Prints the part's tables, and fails if a figure is worse than docs/measurements.md says.
fn hold(part: &str) {
    let (Some(_), Some(_)) = (shared("pitch"), shared("notes")) else { return };
    let Some(python) = provided("YINLINE_PYTHON") else { return };
    let mut scorer = Command::new(python);
    scorer.current_dir(project("")).env("YINLINE_PROGRAM", PROGRAM).args(["-B", "-m", "scores", part]);
    print!("\n{}", Outcome::of(&mut scorer, &[]).text());
}

#[test]
fn pitch_is_as_the_manual_says() {
    hold("pitch");
}

#[test]
fn notes_are_as_the_manual_says() {
    hold("notes");
}

#[test]
fn correction_is_as_the_manual_says() {
    hold("correction");
}
