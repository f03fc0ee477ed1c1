//! Tests that use the screen, the microphone and the user's own folders. They run only where `cargo xtask test windows`
//! has made all of those for them.

use std::path::PathBuf;

use clack_extensions::gui::{self, GuiApiType, GuiConfiguration, PluginGui};
use clack_host::events::event_types::NoteOnEvent;
use clack_host::prelude::Pckn;
use yinline::engine::Param;

use super::win32::{self, Window, pump};
use super::{vst3_host, with_a_take};
use crate::clap::host::Plugin;
use crate::harness::{Outcome, Sandbox, median, numbers, provided, wait_for};
use crate::signal::{SAW, cents, tone};

/// Places in points: of the app, and of the editor in either.
const RECORD: [f64; 2] = [455.0, 660.0];
const PRESETS: [f64; 2] = [710.0, 23.0];
const SAVE_AS: [f64; 2] = [700.0, 480.0];
const HISTORY: [f64; 2] = [170.0, 23.0];
const CORRECTION: [f64; 2] = [340.0, 529.0];
const BYPASS: [f64; 2] = [905.0, 23.0];

fn microphone_hz() -> Option<f64> {
    provided("YINLINE_MICROPHONE_HZ").map(|hz| hz.to_str().unwrap().parse().unwrap())
}

fn own_folder(variable: &str) -> PathBuf {
    PathBuf::from(std::env::var_os(variable).unwrap()).join("yinline")
}

#[test]
fn a_wasapi_microphone_is_heard() {
    let Some(hz) = microphone_hz() else { return };
    let sandbox = Sandbox::new();
    assert!(sandbox.text("yinline devices").contains("wasapi"));
    assert!(cents(median(numbers(&sandbox.text("yinline tune --csv --seconds 2"), "f0_hz")), hz).abs() < 0.5);
}

#[test]
fn the_window_keeps_a_take_its_settings_and_a_preset_with_a_reserved_name() {
    let Some(hz) = microphone_hz() else { return };
    let sandbox = with_a_take();
    let settings = own_folder("APPDATA").join("settings.toml");
    let preset = own_folder("APPDATA").join("presets/%6Eul.toml");
    let take = own_folder("LOCALAPPDATA").join("takes/Take 1.wav");
    [&settings, &preset, &take].into_iter().for_each(|path| _ = std::fs::remove_file(path));
    let mut app = sandbox.start("app", &mut sandbox.command("yinline --channel 1 --set output=-6"));
    wait_for("the window", || Window::of_the_app().is_some());
    let window = Window::of_the_app().unwrap();
    pump(3.0);

    [PRESETS, SAVE_AS].into_iter().for_each(|place| window.click(place));
    win32::type_keys(b"NUL\r");
    wait_for("the preset", || preset.exists());
    [RECORD, RECORD].into_iter().for_each(|place| window.click(place));
    wait_for("the take", || take.exists());
    pump(1.0);
    window.click(HISTORY);
    window.ask_to_close();
    wait_for("the app to end", || app.0.try_wait().unwrap().is_some());

    let pitches = numbers(&Outcome::of(sandbox.command("yinline pitch").arg(take), &[]).text(), "f0_hz");
    assert!(cents(median(pitches), hz).abs() < 0.5);
    assert!(std::fs::read_to_string(settings).unwrap().contains("history"));
    sandbox.text("yinline render a.wav preset.wav --preset nul");
    sandbox.text("yinline render a.wav set.wav --set output=-6");
    assert_eq!(sandbox.read("preset.wav"), sandbox.read("set.wav"));
}

#[test]
fn the_claps_editor_takes_clicks_while_a_voice_and_a_chord_go_through() {
    let Some(mut plugin) = microphone_hz().and_then(|_| Plugin::load()) else { return };
    plugin.activate(48_000.0, 2);
    plugin.set("correct=on harmony=midi");
    [60_u16, 64, 69]
        .into_iter()
        .for_each(|key| plugin.send(&NoteOnEvent::new(0, Pckn::new(0_u16, 0_u16, key, 0_u32), 1.0)));
    let window = Window::new();
    window.resize([960.0, 640.0].map(|points| (points * win32::scale()) as i32));
    let handle = plugin.instance.plugin_handle();
    let editor: PluginGui = handle.get_extension().unwrap();
    editor.create(&handle, GuiConfiguration { api_type: GuiApiType::WIN32, is_floating: false }).unwrap();
    // SAFETY: the window outlives the editor.
    unsafe { editor.set_parent(&handle, gui::Window::from_win32_hwnd(window.0 as _)) }.unwrap();
    editor.show(&handle).unwrap();
    pump(2.0);

    [HISTORY, CORRECTION].into_iter().for_each(|place| window.click(place));
    for block in tone(48_000.0, 4.0, 223.0, SAW).chunks(4800) {
        plugin.play(block, 2, 480);
        pump(0.1);
    }
    wait_for("the click", || {
        window.click(BYPASS);
        plugin.play(&[0.0; 480], 2, 480);
        plugin.values()[Param::Bypass as usize] > 0.0
    });
    editor.destroy(&plugin.instance.plugin_handle());
    window.destroy();
}

#[test]
fn the_vst3_passes_sound_and_its_editor_gets_its_whole_size_at_any_scale() {
    let Some(bundles) = microphone_hz().and_then(|_| provided("YINLINE_BUNDLES")) else { return };
    let window = Window::new();
    let plugin = vst3_host::Plugin::load(&bundles);
    plugin.with_editor(window, |frame| {
        for block in tone(48_000.0, 5.0, 223.0, SAW).chunks(4800) {
            assert_eq!(plugin.process(block), block);
            pump(0.1);
        }
        assert_eq!(frame.size.get(), [960.0, 640.0].map(|points| (points * win32::scale()) as i32));
    });
    window.destroy();
}
