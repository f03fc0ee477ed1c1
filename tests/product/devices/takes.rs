//! Recording in the real window.

use std::time::Duration;

use super::servers::{self, PIPEWIRE, Server};
use super::window::{RECORD, TAKES, Window};
use super::{pulseaudio, sing, with_devices};
use crate::harness::{Outcome, Sandbox, lacks, median, numbers, wait_for};
use crate::signal::{SAW, cents, noise};

/// Where the first button of a dialog is, and two tabs.
const OPEN_IT: &str = "680 372";
const TUNER_TAB: &str = "115 23";
const TAKE_TAB: &str = "240 23";
/// Where the Export button is, and the first entry of its menu.
const EXPORT: &str = "740 76";
const EXPORT_SOUND: &str = "760 110";

/// Checks that a take is a whole WAV of the song, by another program's reader, and returns its seconds.
fn length(sandbox: &Sandbox, name: &str) -> f64 {
    let path = format!("{TAKES}/{name}");
    let csv = Outcome::of(sandbox.command("yinline pitch").arg(&path), &[]).text();
    assert!(cents(median(numbers(&csv, "f0_hz")), 196.0).abs() < 0.5);
    sandbox.samples(&path).len() as f64 / 44_100.0
}

#[test]
fn a_take_outlives_the_app_and_the_microphone_to_within_a_second_and_is_offered_at_the_next_start() {
    if lacks(&["pulseaudio", "paplay", "Xvfb", "xdotool"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let (_screen, display) = sandbox.screen();
    let sound = (pulseaudio(&sandbox), sing(&sandbox, 196.0, SAW));
    let mut window = Window::open(&sandbox, &display);
    std::thread::sleep(Duration::from_secs(1));
    assert!(!sandbox.path(TAKES).exists(), "nothing is recorded unless asked");

    let began = window.click_for(RECORD, "Take 1 (unfinished).wav");
    std::thread::sleep(Duration::from_secs(4));
    let recorded = began.elapsed().as_secs_f64();
    window.app.signal("KILL");
    assert!(length(&sandbox, "Take 1 (unfinished).wav") > recorded - 1.0);

    let window = Window::open(&sandbox, &display);
    window.click_for(OPEN_IT, "Take 1.wav");
    let began = window.click_for(RECORD, "Take 2 (unfinished).wav");
    std::thread::sleep(Duration::from_secs(3));
    let recorded = began.elapsed().as_secs_f64();
    drop(sound);
    // It is shown at once, so the next start has nothing to offer.
    wait_for("the take", || sandbox.path(TAKES).join("Take 2.wav").exists());
    assert!(length(&sandbox, "Take 2.wav") > recorded - 1.0);
}

#[test]
fn after_a_recording_the_tuner_tab_listens_and_the_take_tab_has_the_take() {
    if lacks(&["pulseaudio", "paplay", "Xvfb", "xdotool"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let (_screen, display) = sandbox.screen();
    let _sound = (pulseaudio(&sandbox), sing(&sandbox, 196.0, SAW));
    let is_listening = || !sandbox.text("pactl list short source-outputs").is_empty();
    let window = Window::open(&sandbox, &display);
    window.click_for(RECORD, "Take 1 (unfinished).wav");
    window.click_for(RECORD, "Take 1.wav");
    wait_for("the take to become the input", || !is_listening());
    window.click_until(TUNER_TAB, "the microphone", is_listening);
    window.click_until(TAKE_TAB, "the take", || !is_listening());
}

#[test]
fn a_take_stays_on_its_device_when_the_default_changes_and_outlasts_a_stop_of_the_program() {
    if lacks(&["pulseaudio", "paplay", "Xvfb", "xdotool"]) || lacks(PIPEWIRE) {
        return;
    }
    for server in [Server::PulseAudio, Server::PipeWire] {
        let sandbox = Sandbox::new();
        let (_screen, display) = sandbox.screen();
        let _sound = (with_devices(&sandbox, server), sing(&sandbox, 196.0, SAW));
        let window = Window::open(&sandbox, &display);
        let began = window.click_for(RECORD, "Take 1 (unfinished).wav");
        servers::choose(&sandbox, "source", "speakers.monitor");
        window.app.send("STOP");
        std::thread::sleep(Duration::from_secs(6));
        window.app.send("CONT");
        std::thread::sleep(Duration::from_secs(3));
        let recorded = began.elapsed().as_secs_f64();
        assert!(!sandbox.path(TAKES).join("Take 1.wav").exists(), "{server:?}: it has ended");
        window.click_for(RECORD, "Take 1.wav");
        // PipeWire keeps less for a client that has stopped.
        let allowed_loss = if server == Server::PipeWire { 7.0 } else { 1.0 };
        let path = format!("{TAKES}/Take 1.wav");
        let samples = sandbox.samples(&path);
        let rate = hound::WavReader::open(sandbox.path(&path)).unwrap().spec().sample_rate;
        assert!(samples.len() as f64 / f64::from(rate) > recorded - allowed_loss, "{server:?}");
        assert!(
            samples.iter().rev().take(10_000).any(|&sample| sample > 0.1),
            "{server:?}: it ends on the other device"
        );
    }
}

#[test]
fn closing_the_window_lets_an_export_finish() {
    if lacks(&["Xvfb", "xdotool"]) {
        return;
    }
    let sandbox = Sandbox::new();
    let (_screen, display) = sandbox.screen();
    let sound = noise(1, 48_000, 0.5).repeat(240);
    sandbox.wav("long.wav", 48_000, &[&sound, &sound]);
    let mut window = Window::of(&sandbox, &display, &mut sandbox.command("yinline --file long.wav"));
    let has_draft = || sandbox.names().iter().any(|name| name.starts_with(".yinline-"));
    wait_for("the export to start", || {
        // Export is enabled once the take has been analysed. Its first entry is the sound.
        window.xdotool("search --name ^Yinline$ windowfocus key Escape");
        window.click(EXPORT);
        window.click(EXPORT_SOUND);
        window.xdotool("sleep 1 key ctrl+a type out.flac");
        window.xdotool("key Return");
        (0..200).inspect(|_| std::thread::sleep(Duration::from_millis(10))).any(|_| has_draft())
    });
    assert_eq!(window.app.signal("TERM"), Some(0));
    assert!(!has_draft() && sandbox.read("out.flac").len() > 10_000_000);
}
