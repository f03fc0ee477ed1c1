//! Passes the keyboard on to the host, so that Space and Ctrl+S reach it.
//!
//! Any click gives the editor's window the focus, and only on macOS does the window library pass on the keys that the
//! editor has no use for.

use egui::Context;
use nice_plug_egui::{Frame, KeyCapture};

#[derive(Default)]
pub struct Keys {
    #[cfg(target_os = "linux")]
    forwarder: x11::Forwarder,
    #[cfg(windows)]
    focus: windows::Focus,
}

impl Keys {
    /// Call it at the end of every frame.
    pub fn update(&mut self, ctx: &Context, frame: &mut Frame) {
        // Escape closes a dialog or a menu.
        let has_dialog = ctx.memory(|memory| memory.top_modal_layer().is_some());
        let are_ours = ctx.text_edit_focused() || has_dialog || ctx.any_popup_open();
        frame.set_key_capture(if are_ours { KeyCapture::CaptureAll } else { KeyCapture::IgnoreAll });
        #[cfg(target_os = "linux")]
        self.forwarder.update(frame, are_ours);
        #[cfg(windows)]
        self.focus.update(ctx, frame, are_ours);
    }
}

/// The keys are sent on, as XEmbed sends them. Giving back the focus would not do: X11 then still sends the keys to the
/// editor while the pointer is over it.
#[cfg(target_os = "linux")]
mod x11 {
    use std::sync::Arc;
    use std::sync::atomic::AtomicBool;
    use std::sync::atomic::Ordering::Relaxed;

    use anyhow::Result;
    use nice_plug_egui::Frame;
    use x11rb::connection::Connection;
    use x11rb::protocol::Event;
    use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt, EventMask, KeyPressEvent, Window};

    #[derive(Default)]
    pub struct Forwarder {
        is_started: bool,
        are_keys_ours: Arc<AtomicBool>,
    }

    impl Forwarder {
        pub fn update(&mut self, frame: &Frame, are_keys_ours: bool) {
            self.are_keys_ours.store(are_keys_ours, Relaxed);
            if !std::mem::replace(&mut self.is_started, true)
                && let Ok(editor) = crate::plugin::x11::window_id(frame)
            {
                let are_keys_ours = self.are_keys_ours.clone();
                // If it fails, the user can still click on the host.
                let _ = std::thread::Builder::new()
                    .name("yinline-keys".into())
                    .spawn(move || forward(editor, &are_keys_ours));
            }
        }
    }

    /// Runs until the editor's window is destroyed.
    fn forward(editor: Window, are_keys_ours: &AtomicBool) -> Result<()> {
        let server = x11rb::connect(None)?.0;
        let wanted = EventMask::KEY_PRESS | EventMask::KEY_RELEASE | EventMask::STRUCTURE_NOTIFY;
        server.change_window_attributes(editor, &ChangeWindowAttributesAux::new().event_mask(wanted))?.check()?;
        loop {
            match server.wait_for_event()? {
                Event::KeyPress(key) | Event::KeyRelease(key) if !are_keys_ours.load(Relaxed) => {
                    let (host, mask) = recipient(&server, editor)?;
                    server.send_event(false, host, mask, KeyPressEvent { event: host, child: x11rb::NONE, ..key })?;
                    server.flush()?;
                }
                Event::DestroyNotify(_) => return Ok(()),
                _ => {}
            }
        }
    }

    /// The nearest window above the editor that listens for keys. Failing that it is the parent, with the empty mask
    /// that sends an event to a window's maker.
    fn recipient(server: &impl Connection, editor: Window) -> Result<(Window, EventMask)> {
        let parent = server.query_tree(editor)?.reply()?.parent;
        let mut window = parent;
        while window != x11rb::NONE {
            if server.get_window_attributes(window)?.reply()?.all_event_masks.contains(EventMask::KEY_PRESS) {
                return Ok((window, EventMask::KEY_PRESS));
            }
            window = server.query_tree(window)?.reply()?.parent;
        }
        Ok((parent, EventMask::NO_EVENT))
    }
}

/// The focus is given back after each click, and taken again for typing.
#[cfg(windows)]
mod windows {
    use egui::{Context, ViewportCommand};
    use nice_plug_egui::Frame;
    use raw_window_handle::{HasWindowHandle, RawWindowHandle};

    #[link(name = "user32")]
    unsafe extern "system" {
        safe fn GetParent(window: isize) -> isize;
        safe fn SetFocus(window: isize) -> isize;
    }

    #[derive(Default)]
    pub struct Focus {
        were_keys_ours: bool,
    }

    impl Focus {
        pub fn update(&mut self, ctx: &Context, frame: &Frame, are_keys_ours: bool) {
            let window = frame.baseview_window();
            if are_keys_ours && !self.were_keys_ours && !window.has_focus() {
                ctx.send_viewport_cmd(ViewportCommand::Focus);
            }
            self.were_keys_ours = are_keys_ours;
            // The click that is under way may be about to open a text field.
            let gives_back = !are_keys_ours && window.has_focus() && !ctx.input(|input| input.pointer.any_down());
            if gives_back
                && let Ok(RawWindowHandle::Win32(handle)) = window.window_handle().map(|handle| handle.as_raw())
            {
                SetFocus(GetParent(handle.hwnd.get()));
            }
        }
    }
}
