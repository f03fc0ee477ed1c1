//! Typed values, and the files of presets and settings.
#![no_main]
#![allow(dead_code, reason = "only the reading half of the module is driven")]

#[path = "../../src/store/text.rs"]
mod text;

use yinline::engine::{self, Param, Settings};

#[derive(serde::Deserialize)]
struct File {
    parameters: text::Parameters,
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = text::decode(bytes);
    let _ = Settings::default().assign(&text);
    let typed = Param::ALL.iter().filter_map(|&param| Some((param, param.parse(&text).ok()?)));
    let stored = text::parse::<File>(&text, 1).and_then(|file| text::values(&text, &file.parameters));
    for (param, value) in typed.chain(stored.unwrap_or_default()) {
        assert!(param.range().contains(&value) && param.parse(&param.format(value)).is_ok());
    }
});
