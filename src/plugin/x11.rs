//! What baseview 0.4 gets wrong under X11, most of it in a host that manages its plugins' windows, as Ardour does.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use anyhow::{Result, bail};
use egui::{Context, Id};
use libloading::os::unix::{Library, RTLD_LAZY};
use nice_plug_egui::Frame;
use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt};

/// For the framework's own timer. A window that asks for a frame before it is mapped is never drawn, and that timer
/// would ask as soon as the window exists.
pub const NEVER: Duration = Duration::from_secs(1 << 24);
const POLLING: Duration = Duration::from_millis(16);

/// Call it in every frame. It acts in a window's first.
pub fn mend(ctx: &Context, frame: &Frame) {
    let once = || {
        // Without it the window still works, at the size that the host gives it.
        let _ = let_it_resize(frame);
        keep_opengl();
        start_polling(frame)
    };
    ctx.data_mut(|data| _ = data.get_temp_mut_or_insert_with(Id::unique("x11"), once));
}

pub fn window_id(frame: &Frame) -> Result<u32> {
    let RawWindowHandle::Xlib(handle) = frame.baseview_window().window_handle()?.as_raw() else { bail!("not X11") };
    Ok(handle.window as u32)
}

/// baseview tells the host of a new size only once the window has it, which the host would not allow until told.
fn let_it_resize(frame: &Frame) -> Result<()> {
    let server = x11rb::connect(None)?.0;
    let unmanaged = ChangeWindowAttributesAux::new().override_redirect(1);
    Ok(server.change_window_attributes(window_id(frame)?, &unmanaged)?.check()?)
}

/// The last window to close would unload OpenGL, whose destructor another window's thread runs as it ends.
fn keep_opengl() {
    const RTLD_NOLOAD: i32 = 4;
    for name in ["libEGL.so.1", "libGL.so.1"] {
        // SAFETY: only a library that is already loaded is opened, so none of its code runs.
        std::mem::forget(unsafe { Library::open(Some(name), RTLD_LAZY | RTLD_NOLOAD) });
    }
}

/// Stands in for that timer, until what it returns is dropped with the window.
fn start_polling(frame: &Frame) -> Sender<()> {
    let (open, closed) = channel();
    let waker = frame.baseview_window().waker();
    let _ = std::thread::Builder::new().name("yinline-poll".into()).spawn(move || {
        while closed.recv_timeout(POLLING) == Err(RecvTimeoutError::Timeout) {
            waker.request_poll();
        }
    });
    open
}
