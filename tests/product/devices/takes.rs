//! Recording in the real window.

use std::time::{Duration, Instant};

use super::{pulseaudio, sing};
use crate::harness::{Outcome, Running, Sandbox, lacks, median, numbers, wait_for};
use crate::signal::{SAW, cents};

const FOLDER: &str = ".local/share/yinline/takes";
/// Where the Record button is, the first button of a dialog, and two tabs.
const RECORD: &str = "345 660";
const OPEN_IT: &str = "680 372";
const TUNER_TAB: &str = "115 23";
const TAKE_TAB: &str = "240 23";

struct Window<'a> {
    sandbox: &'a Sandbox,
    display: &'a str,
    app: Running,
}

impl<'a> Window<'a> {
    fn open(sandbox: &'a Sandbox, display: &'a str) -> Self {
        let window =
            Self { sandbox, display, app: sandbox.start("app", sandbox.command("yinline").env("DISPLAY", display)) };
        wait_for("the window", || window.xdotool("search --onlyvisible --name ^Yinline$").status == Some(0));
        window
    }

    fn xdotool(&self, words: &str) -> Outcome {
        Outcome::of(self.sandbox.command(&format!("xdotool {words}")).env("DISPLAY", self.display), &[])
    }

    fn click_until(&self, place: &str, what: &str, has_happened: impl Fn() -> bool) {
        let mut clicked = None::<Instant>;
        wait_for(what, || {
            if clicked.is_none_or(|clicked| clicked.elapsed() > Duration::from_secs(10)) {
                self.xdotool(&format!("search --name ^Yinline$ mousemove --window %1 {place} sleep 1 click 1"));
                clicked = Some(Instant::now());
            }
            has_happened()
        });
    }

    /// Clicks until a take of this name is there, and returns the moment it was first seen.
    fn click_for(&self, place: &str, name: &str) -> Instant {
        self.click_until(place, name, || self.sandbox.path(FOLDER).join(name).exists());
        Instant::now()
    }
}

/// Checks that a take is a whole WAV of the song, by another program's reader, and returns its seconds.
fn length(sandbox: &Sandbox, name: &str) -> f64 {
    let path = format!("{FOLDER}/{name}");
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
    assert!(!sandbox.path(FOLDER).exists(), "nothing is recorded unless asked");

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
    std::thread::sleep(Duration::from_secs(1));
    assert!(length(&sandbox, "Take 2 (unfinished).wav") > recorded - 1.0);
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
