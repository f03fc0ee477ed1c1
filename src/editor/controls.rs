use crate::engine::{Param, Settings};

/// A step of an automation gesture. Every `Set` lies between a `Begin` and an `End`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Edit {
    Begin(Param),
    Set(Param, f32),
    End(Param),
}

/// The settings as this frame draws them, and the edits made to them in it.
pub struct Controls {
    pub settings: Settings,
    edits: Vec<Edit>,
}

impl Controls {
    pub fn new(settings: Settings) -> Self {
        Self { settings, edits: Vec::new() }
    }

    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }

    pub fn into_edits(self) -> Vec<Edit> {
        self.edits
    }

    pub fn get(&self, param: Param) -> f32 {
        self.settings.get(param)
    }

    /// A whole gesture, as a click makes.
    pub fn change(&mut self, param: Param, value: f32) {
        if param.snap(value) != self.get(param) {
            self.edits.push(Edit::Begin(param));
            self.set(param, value);
            self.edits.push(Edit::End(param));
        }
    }

    /// One gesture for the length of a drag. `value` is asked for while it lasts.
    pub fn drag(&mut self, param: Param, response: &egui::Response, value: impl FnOnce() -> f32) {
        if response.drag_started() {
            self.edits.push(Edit::Begin(param));
        }
        if response.dragged() {
            self.set(param, value());
        }
        if response.drag_stopped() {
            self.edits.push(Edit::End(param));
        }
    }

    fn set(&mut self, param: Param, value: f32) {
        let value = param.snap(value);
        if value != self.get(param) {
            self.settings.set(param, value);
            self.edits.push(Edit::Set(param, value));
        }
    }
}
