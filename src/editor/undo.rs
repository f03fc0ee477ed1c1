//! Undo, redo, and the two sets of settings that A/B switches between.
//!
//! A step holds only what the user changed in the editor, so undoing it leaves the host's automation alone.

use super::controls::{Controls, Edit};
use crate::engine::{Param, Settings};
use crate::store::presets::ChosenPreset;

const MAX_STEPS: usize = 200;
/// These belong to the moment, and not to the sound.
const UNTRACKED: [Param; 3] = [Param::Bypass, Param::Mute, Param::Tone];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Command {
    Undo,
    Redo,
    SwitchSlot,
}

/// The values to go back to.
#[derive(Default)]
struct Step {
    values: Vec<(Param, f32)>,
    preset: Option<ChosenPreset>,
}

impl Step {
    fn of(params: impl Iterator<Item = Param>, settings: &Settings, preset: &Option<ChosenPreset>) -> Self {
        Self { values: params.map(|param| (param, settings.get(param))).collect(), preset: preset.clone() }
    }

    /// Returns the step that leads back.
    fn take(self, controls: &mut Controls, preset: &mut Option<ChosenPreset>) -> Self {
        let back = Self::of(self.values.iter().map(|&(param, _)| param), &controls.settings, preset);
        self.values.into_iter().for_each(|(param, value)| controls.change(param, value));
        *preset = self.preset;
        back
    }
}

#[derive(Default)]
struct Steps {
    done: Vec<Step>,
    undone: Vec<Step>,
}

#[derive(Default)]
pub struct Undo {
    steps: Steps,
    /// What the gestures that are under way have changed.
    open_step: Option<Step>,
    /// The slot that is not heard. It starts as a copy of the first, and has its own steps.
    other_slot: Option<(Step, Steps)>,
    pub is_slot_b: bool,
}

impl Undo {
    pub fn can_undo(&self) -> bool {
        !self.steps.done.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.steps.undone.is_empty()
    }

    /// Takes a frame's edits, and what there was before them. A step lasts until nothing is being dragged.
    pub fn record(&mut self, edits: &[Edit], before: &Settings, preset: &Option<ChosenPreset>, is_dragging: bool) {
        for &edit in edits {
            if let Edit::Set(param, _) = edit
                && !UNTRACKED.contains(&param)
            {
                let step = self.open_step.get_or_insert_with(|| Step { values: Vec::new(), preset: preset.clone() });
                if step.values.iter().all(|&(changed, _)| changed != param) {
                    step.values.push((param, before.get(param)));
                }
            }
        }
        if let Some(step) = self.open_step.take_if(|_| !is_dragging) {
            self.steps.undone.clear();
            self.steps.done.push(step);
            self.steps.done.drain(..self.steps.done.len().saturating_sub(MAX_STEPS));
        }
    }

    pub fn run(&mut self, command: Command, controls: &mut Controls, preset: &mut Option<ChosenPreset>) {
        let Steps { done, undone } = &mut self.steps;
        match command {
            Command::Undo => undone.extend(done.pop().map(|step| step.take(controls, preset))),
            Command::Redo => done.extend(undone.pop().map(|step| step.take(controls, preset))),
            Command::SwitchSlot => {
                let tracked = Param::ALL.iter().copied().filter(|param| !UNTRACKED.contains(param));
                let copy = || (Step::of(tracked, &controls.settings, preset), Steps::default());
                let (switch, steps) = self.other_slot.take().unwrap_or_else(copy);
                self.other_slot = Some((switch.take(controls, preset), std::mem::replace(&mut self.steps, steps)));
                self.is_slot_b = !self.is_slot_b;
            }
        }
    }
}
