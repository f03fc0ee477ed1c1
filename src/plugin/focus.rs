//! Leaves the keyboard with the host, so that Space and Ctrl+S reach it.
//!
//! Any click gives the editor's window the focus, and only on macOS does the window library pass on the keys that the
//! editor has no use for. Elsewhere the focus is handed back after the click.

use egui::{Context, ViewportCommand};
use nice_plug_egui::{Frame, KeyCapture};

#[derive(Default)]
pub struct Focus {
    had_use_for_keys: bool,
    #[cfg(target_os = "linux")]
    proxy: Option<x11::Proxy>,
}

impl Focus {
    /// Call it at the end of every frame.
    pub fn update(&mut self, ctx: &Context, frame: &mut Frame) {
        // Escape closes a dialog or a menu.
        let has_dialog = ctx.memory(|memory| memory.top_modal_layer().is_some());
        let has_use_for_keys = ctx.text_edit_focused() || has_dialog || ctx.any_popup_open();
        frame.set_key_capture(if has_use_for_keys { KeyCapture::CaptureAll } else { KeyCapture::IgnoreAll });
        let has_focus = frame.baseview_window().has_focus();
        if has_use_for_keys && !self.had_use_for_keys && !has_focus {
            ctx.send_viewport_cmd(ViewportCommand::Focus);
        }
        // The click that is under way may be about to open a text field.
        if !has_use_for_keys && has_focus && !ctx.input(|input| input.pointer.any_down()) {
            // If it fails, the user can still click on the host.
            let _ = self.hand_back(frame);
        }
        self.had_use_for_keys = has_use_for_keys;
    }

    #[cfg(target_os = "linux")]
    fn hand_back(&mut self, frame: &Frame) -> anyhow::Result<()> {
        let window = super::x11::window_id(frame)?;
        let proxy = self.proxy.take().map_or_else(|| x11::Proxy::new(window), Ok)?;
        self.proxy.insert(proxy).take_focus_from(window)
    }

    #[cfg(windows)]
    fn hand_back(&mut self, frame: &Frame) -> anyhow::Result<()> {
        use raw_window_handle::{HasWindowHandle, RawWindowHandle};

        #[link(name = "user32")]
        unsafe extern "system" {
            safe fn GetParent(window: isize) -> isize;
            safe fn SetFocus(window: isize) -> isize;
        }
        if let RawWindowHandle::Win32(handle) = frame.baseview_window().window_handle()?.as_raw() {
            SetFocus(GetParent(handle.hwnd.get()));
        }
        Ok(())
    }

    #[cfg(not(any(target_os = "linux", windows)))]
    fn hand_back(&mut self, _: &Frame) -> anyhow::Result<()> {
        Ok(())
    }
}

#[cfg(target_os = "linux")]
mod x11 {
    use anyhow::Result;
    use x11rb::connection::Connection;
    use x11rb::protocol::xproto::{ConnectionExt, CreateWindowAux, InputFocus, Window, WindowClass};
    use x11rb::rust_connection::RustConnection;

    /// An invisible window beside the editor's, which takes no events, so that its keys go on up to the host's.
    ///
    /// Giving the focus to the host's window itself would not do: X11 sends its keys to whichever of its descendants is
    /// under the pointer, and that is the editor.
    pub struct Proxy {
        /// The window lasts as long as this.
        server: RustConnection,
        window: Window,
    }

    impl Proxy {
        pub fn new(editor: Window) -> Result<Self> {
            let server = x11rb::connect(None)?.0;
            let parent = server.query_tree(editor)?.reply()?.parent;
            let window = server.generate_id()?;
            let unmanaged = CreateWindowAux::new().override_redirect(1);
            server
                .create_window(0, window, parent, -1, -1, 1, 1, 0, WindowClass::INPUT_ONLY, 0, &unmanaged)?
                .check()?;
            server.map_window(window)?.check()?;
            Ok(Self { server, window })
        }

        pub fn take_focus_from(&self, editor: Window) -> Result<()> {
            // The user may have gone on to another program meanwhile.
            if self.server.get_input_focus()?.reply()?.focus == editor {
                self.server.set_input_focus(InputFocus::PARENT, self.window, x11rb::CURRENT_TIME)?.check()?;
            }
            Ok(())
        }
    }
}
