//! The engine's parameter table, in the host's terms.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nice_plug::prelude::{
    BoolParam, FloatParam, FloatRange, IntParam, IntRange, Param as _, ParamPtr, ParamSetter, Params,
};

use super::state;
use crate::editor::{Edit, Prefs};
use crate::engine::{Kind, Param, Settings};
use crate::store::presets::ChosenPreset;
use crate::store::scala::ScalaSender;

enum Slot {
    Switch(BoolParam),
    Whole(IntParam),
    Number(FloatParam),
}

impl Slot {
    /// The text carries the unit, since it is not always there: a filter can be "off".
    fn new(param: Param) -> Self {
        let name = param.name();
        let default = param.default_value();
        let (min, max) = param.range().into_inner();
        let read = move |text: &str| param.read(text).ok().map(|value| param.snap(value));
        match param.kind() {
            Kind::Switch => {
                let switch = BoolParam::new(name, default > 0.0)
                    .with_value_to_string(Arc::new(move |on| param.format(on.into())))
                    .with_string_to_value(Arc::new(move |text| read(text).map(|value| value > 0.0)));
                Self::Switch(if param == Param::Bypass { switch.make_bypass() } else { switch })
            }
            _ if param.is_whole() => Self::Whole(
                IntParam::new(name, default as i32, IntRange::Linear { min: min as i32, max: max as i32 })
                    .with_value_to_string(Arc::new(move |value| param.format(value as f32)))
                    .with_string_to_value(Arc::new(move |text| read(text).map(|value| value as i32))),
            ),
            _ => Self::Number(
                FloatParam::new(name, default, FloatRange::Skewed { min, max, factor: param.taper() })
                    .with_step_size(param.step())
                    .with_value_to_string(Arc::new(move |value| param.format(value)))
                    .with_string_to_value(Arc::new(read)),
            ),
        }
    }

    fn value(&self) -> f32 {
        match self {
            Self::Switch(switch) => switch.value().into(),
            Self::Whole(whole) => whole.value() as f32,
            Self::Number(number) => number.value(),
        }
    }
}

pub struct HostParams {
    slots: Vec<Slot>,
    /// These two are never touched by the audio thread.
    prefs: Mutex<Prefs>,
    preset: Mutex<Option<ChosenPreset>>,
    pub scala: ScalaSender,
}

impl HostParams {
    pub fn new() -> Self {
        Self {
            slots: Param::ALL.iter().copied().map(Slot::new).collect(),
            prefs: Mutex::default(),
            preset: Mutex::default(),
            scala: ScalaSender::default(),
        }
    }

    pub fn settings(&self) -> Settings {
        Settings::from_fn(|param| self.slots[param as usize].value())
    }

    pub fn prefs(&self) -> MutexGuard<'_, Prefs> {
        self.prefs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn preset(&self) -> MutexGuard<'_, Option<ChosenPreset>> {
        self.preset.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Passes a step of a gesture to the host.
    pub fn apply(&self, edit: Edit, setter: &ParamSetter) {
        fn send(edit: Edit, setter: &ParamSetter, slot: &impl nice_plug::prelude::Param) {
            match edit {
                Edit::Begin(_) => setter.begin_set_parameter(slot),
                Edit::Set(param, value) => setter.set_parameter_normalized(slot, param.travel(value)),
                Edit::End(_) => setter.end_set_parameter(slot),
            }
        }
        let (Edit::Begin(param) | Edit::Set(param, _) | Edit::End(param)) = edit;
        match &self.slots[param as usize] {
            Slot::Switch(switch) => send(edit, setter, switch),
            Slot::Whole(whole) => send(edit, setter, whole),
            Slot::Number(number) => send(edit, setter, number),
        }
    }
}

// SAFETY: the pointers lead into `slots`, which never changes after `new` and lives as long as `self`.
unsafe impl Params for HostParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let pointer = |slot: &Slot| match slot {
            Slot::Switch(switch) => switch.as_ptr(),
            Slot::Whole(whole) => whole.as_ptr(),
            Slot::Number(number) => number.as_ptr(),
        };
        Param::ALL
            .iter()
            .zip(&self.slots)
            .map(|(param, slot)| (param.id().into(), pointer(slot), param.group().into()))
            .collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        state::fields(&self.prefs(), &self.scala.get(), &self.preset())
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        *self.prefs() = state::prefs(fields);
        *self.preset() = state::preset(fields);
        self.scala.put(state::scala(fields));
    }
}
