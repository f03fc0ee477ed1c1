use std::time::Duration;

use clack_extensions::gui::{GuiApiType, GuiConfiguration, PluginGui, Window};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt, EventMask};
use yinline::engine::Param;

use super::host::Plugin;
use crate::harness::{Outcome, Sandbox, lacks, provided, wait_for};
use crate::signal::{SAW, tone};

const PARENT: &str = "YINLINE_PARENT_WINDOW";

impl Plugin {
    /// The window is shown only after `delay`, with sound going through.
    fn open_editor(&mut self, parent: u64, delay: Duration) {
        let handle = self.instance.plugin_handle();
        let gui: PluginGui = handle.get_extension().unwrap();
        gui.create(&handle, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false }).unwrap();
        // SAFETY: the parent is the root window, which outlives the editor.
        unsafe { gui.set_parent(&handle, Window::from_x11_handle(parent)) }.unwrap();
        self.play(&tone(48_000.0, 0.1, 220.0, SAW), 2, 480);
        std::thread::sleep(delay);
        let handle = self.instance.plugin_handle();
        gui.show(&handle).unwrap();
        assert_eq!(gui.get_size(&handle).map(|size| (size.width, size.height)), Some((960, 640)));
    }

    fn close_editor(&mut self) {
        let handle = self.instance.plugin_handle();
        handle.get_extension::<PluginGui>().unwrap().destroy(&handle);
    }
}

#[test]
fn two_editors_run_at_once_and_one_reopens_50_times() {
    let Ok(parent) = std::env::var(PARENT).map(|id| id.trim().parse().unwrap()) else { return rerun_with_a_screen() };
    let sound = tone(48_000.0, 0.1, 220.0, SAW);
    let mut plugins = [(); 2].map(|()| Plugin::load().unwrap());
    for plugin in &mut plugins {
        plugin.activate(48_000.0, 2);
        plugin.open_editor(parent, Duration::ZERO);
    }
    for left in (0..50).rev() {
        plugins[1].close_editor();
        // A host that is slow to show the last one must not leave it blank.
        plugins[1].open_editor(parent, Duration::from_millis(if left == 0 { 500 } else { 0 }));
        assert!(plugins.iter_mut().all(|plugin| plugin.play(&sound, 2, 480) == sound));
    }
    // Clicks at the top and at the bottom reach the host, from the editor that is on top.
    for (param, place) in [(Param::Bypass, "905 23"), (Param::Scale, "712 625")] {
        wait_for("the click", || {
            let click = format!("mousemove {place} sleep 0.5 click 1 sleep 1");
            Outcome::of(std::process::Command::new("xdotool").args(click.split(' ')), &[]).text();
            plugins[1].play(&sound, 2, 480);
            plugins[1].values()[param as usize] > 0.0
        });
        assert_eq!(plugins[0].values()[param as usize], 0.0);
    }
    // After those clicks, with the pointer still over the editor, a key reaches the window that the host gave it.
    let server = x11rb::connect(None).unwrap().0;
    server
        .change_window_attributes(parent as u32, &ChangeWindowAttributesAux::new().event_mask(EventMask::KEY_PRESS))
        .unwrap()
        .check()
        .unwrap();
    wait_for("the key", || {
        Outcome::of(
            std::process::Command::new("xdotool")
                .args("mousemove 905 23 click 1 sleep 1 key space sleep 0.2".split(' ')),
            &[],
        )
        .text();
        matches!(server.poll_for_event().unwrap(), Some(Event::KeyPress(_)))
    });
    plugins[1].play(&sound, 2, 480);

    // The view is stored beside the parameters. Its change reaches the host as a gesture that leaves them as they were.
    let (values, gestures) = (plugins[1].values(), plugins[1].inbox.gestures);
    wait_for("the mark of a change", || {
        Outcome::of(
            std::process::Command::new("xdotool").args("mousemove 180 23 sleep 0.5 click 1 sleep 1".split(' ')),
            &[],
        )
        .text();
        plugins[1].play(&sound, 2, 480);
        plugins[1].inbox.gestures > gestures
    });
    assert_eq!(plugins[1].values(), values);
    let helpers = || {
        let names = std::fs::read_dir("/proc/self/task").unwrap().map(|task| std::fs::read(task?.path().join("comm")));
        names.flatten().filter(|name| name.starts_with(b"yinline-poll") || name.starts_with(b"yinline-keys")).count()
    };
    wait_for("two threads for each editor", || helpers() == 4);
    plugins.iter_mut().for_each(Plugin::close_editor);
    wait_for("those threads to end", || helpers() == 0);
}

/// The plugin reads `DISPLAY` from its process, so the test runs again in one of its own.
fn rerun_with_a_screen() {
    if lacks(&["Xvfb", "xdotool"]) || provided("YINLINE_BUNDLES").is_none() {
        return;
    }
    let sandbox = Sandbox::new();
    let (_screen, display) = sandbox.screen();
    let root =
        Outcome::of(sandbox.command("xdotool search --maxdepth 0 --name .*").env("DISPLAY", &display), &[]).text();
    let mut again = sandbox.tool(std::env::current_exe().unwrap());
    again.args(["--exact", std::thread::current().name().unwrap()]).env("DISPLAY", &display).env(PARENT, root);
    assert!(Outcome::of(&mut again, &[]).text().contains("1 passed"));
}
