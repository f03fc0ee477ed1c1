//! Wakes a resting editor under X11, in place of the framework's timer.
//!
//! There, baseview 0.4 never draws a window that asked for a frame before it was mapped, and that timer asks as soon
//! as the window exists. A host may take longer to map it, as Ardour does. So polling starts with the first frame.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use egui::{Context, Id};
use nice_plug_egui::{EguiNiceSettings, Frame};

const IS_NEEDED: bool = cfg!(all(unix, not(target_os = "macos")));
const INTERVAL: Duration = Duration::from_millis(16);
const NEVER: Duration = Duration::from_secs(1 << 24);

pub fn without_timer(settings: EguiNiceSettings) -> EguiNiceSettings {
    if IS_NEEDED { settings.with_repaint_poll_interval(NEVER) } else { settings }
}

/// Call it in every frame. The thread ends with the window's context, which holds the other end of its channel.
pub fn keep_set(ctx: &Context, frame: &Frame) {
    let start = || {
        let ((open, closed), waker) = (channel::<()>(), frame.baseview_window().waker());
        let _ = std::thread::Builder::new().name("yinline-alarm".into()).spawn(move || {
            while closed.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                waker.request_poll();
            }
        });
        open
    };
    if IS_NEEDED {
        ctx.data_mut(|data| _ = data.get_temp_mut_or_insert_with(Id::unique("alarm"), start));
    }
}
