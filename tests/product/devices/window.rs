//! The real window on a virtual screen, driven by clicks.

use std::time::{Duration, Instant};

use crate::harness::{Outcome, Running, Sandbox, wait_for};

pub const TAKES: &str = ".local/share/yinline/takes";
/// Where two buttons of the bottom bar are.
pub const MONITOR: &str = "240 660";
pub const RECORD: &str = "345 660";

pub struct Window<'a> {
    sandbox: &'a Sandbox,
    display: &'a str,
    pub app: Running,
}

impl<'a> Window<'a> {
    pub fn open(sandbox: &'a Sandbox, display: &'a str) -> Self {
        Self::of(sandbox, display, &mut sandbox.command("yinline"))
    }

    pub fn of(sandbox: &'a Sandbox, display: &'a str, command: &mut std::process::Command) -> Self {
        let window = Self { sandbox, display, app: sandbox.start("app", command.env("DISPLAY", display)) };
        wait_for("the window", || window.xdotool("search --onlyvisible --name ^Yinline$").status == Some(0));
        window
    }

    pub fn xdotool(&self, words: &str) -> Outcome {
        Outcome::of(self.sandbox.command(&format!("xdotool {words}")).env("DISPLAY", self.display), &[])
    }

    pub fn click(&self, place: &str) {
        self.xdotool(&format!("search --name ^Yinline$ mousemove --window %1 {place} sleep 1 click 1"));
    }

    pub fn click_until(&self, place: &str, what: &str, has_happened: impl Fn() -> bool) {
        let mut clicked = None::<Instant>;
        wait_for(what, || {
            if clicked.is_none_or(|clicked| clicked.elapsed() > Duration::from_secs(10)) {
                self.click(place);
                clicked = Some(Instant::now());
            }
            has_happened()
        });
    }

    /// Clicks until a take of this name is there, and returns the moment it was first seen.
    pub fn click_for(&self, place: &str, name: &str) -> Instant {
        self.click_until(place, name, || self.sandbox.path(TAKES).join(name).exists());
        Instant::now()
    }
}
