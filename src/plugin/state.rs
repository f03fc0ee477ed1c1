//! What a project stores: each parameter's plain value by id, a format number, the editor's preferences, the
//! chosen preset and a Scala tuning. Any version reads any other, taking what it knows and defaults for the rest.

use std::collections::BTreeMap;

use nice_plug::plugin::{ParamValue, PluginState};
use serde_json::{Map, Value};

use crate::editor::{FormerKey, Prefs};
use crate::engine::{Kind, Param};
use crate::store::presets::ChosenPreset;
use crate::store::scala::Loaded;

const FORMAT: &str = "2";
const EDITOR: &str = "editor";
const PRESET: &str = "preset";
const SCALA: &str = "scala";

pub fn fields(prefs: &Prefs, scala: &Loaded, preset: &Option<ChosenPreset>) -> BTreeMap<String, String> {
    BTreeMap::from([
        ("format".into(), FORMAT.into()),
        (EDITOR.into(), serde_json::to_string(prefs).unwrap_or_default()),
        (PRESET.into(), serde_json::to_string(preset).unwrap_or_default()),
        (SCALA.into(), serde_json::to_string(scala).unwrap_or_default()),
    ])
}

pub fn preset(fields: &BTreeMap<String, String>) -> Option<ChosenPreset> {
    serde_json::from_str(fields.get(PRESET)?).ok()?
}

pub fn scala(fields: &BTreeMap<String, String>) -> Loaded {
    serde_json::from_str(fields.get(SCALA)?).ok()?
}

pub fn prefs(fields: &BTreeMap<String, String>) -> Prefs {
    let read = |entries: Map<String, Value>| serde_json::from_value::<Prefs>(entries.into()).ok();
    let mut entries: Map<_, _> =
        fields.get(EDITOR).and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
    // A view or a string set of a later version costs that entry alone.
    entries.retain(|name, value| read(Map::from_iter([(name.clone(), value.clone())])).is_some());
    read(entries).unwrap_or_default().usable()
}

/// Gives every parameter a value of its own type and range. The framework checks neither.
pub fn mend(state: &mut PluginState) {
    let former = state.fields.get(EDITOR).and_then(|text| serde_json::from_str::<FormerKey>(text).ok());
    for (param, value) in former.iter().flat_map(FormerKey::parameters) {
        state.params.entry(param.id().into()).or_insert(ParamValue::I32(value as i32));
    }
    let mended = |&param: &Param| {
        let value = param.constrain(match state.params.get(param.id()) {
            Some(&ParamValue::F32(value)) => value,
            // The nearest choice is no nearer in meaning than any other.
            Some(&ParamValue::I32(index)) if matches!(param.kind(), Kind::Choice(names) if index as usize >= names.len()) => param.default_value(),
            Some(&ParamValue::I32(value)) => value as f32,
            Some(&ParamValue::Bool(on)) => on.into(),
            Some(ParamValue::String(text)) => param.parse(text).unwrap_or(param.default_value()),
            None => param.default_value(),
        });
        let value = match (param.kind(), state.params.get(param.id())) {
            (Kind::Switch, _) => ParamValue::Bool(value > 0.0),
            _ if param.is_whole() => ParamValue::I32(value as i32),
            // Even −0 comes back as it was, since hosts compare the bytes of a state.
            (_, Some(&ParamValue::F32(stored))) if stored == value => ParamValue::F32(stored),
            _ => ParamValue::F32(value),
        };
        (param.id().to_owned(), value)
    };
    state.params = Param::ALL.iter().map(mended).collect();
}
