//! The little of the desktop that the tests need.

use std::time::{Duration, Instant};

#[link(name = "user32")]
unsafe extern "system" {
    safe fn SetThreadDpiAwarenessContext(context: isize) -> isize;
    safe fn GetDpiForSystem() -> u32;
    safe fn SetCursorPos(x: i32, y: i32) -> i32;
    safe fn mouse_event(flags: u32, x: u32, y: u32, data: u32, extra: usize);
    safe fn keybd_event(key: u8, scan: u8, flags: u32, extra: usize);
    safe fn MapVirtualKeyW(code: u32, kind: u32) -> u32;
    safe fn ClientToScreen(window: isize, point: &mut [i32; 2]) -> i32;
    safe fn PostMessageW(window: isize, message: u32, w: usize, l: isize) -> i32;
    safe fn PeekMessageW(message: &mut [usize; 8], window: isize, first: u32, last: u32, remove: u32) -> i32;
    safe fn SetForegroundWindow(window: isize) -> i32;
    safe fn IsWindowVisible(window: isize) -> i32;
    safe fn DestroyWindow(window: isize) -> i32;
    safe fn MoveWindow(window: isize, x: i32, y: i32, width: i32, height: i32, repaint: i32) -> i32;
    fn DispatchMessageW(message: &[usize; 8]) -> isize;
    fn FindWindowA(class: *const i8, title: *const i8) -> isize;
    fn CreateWindowExA(
        extended_style: u32,
        class: *const i8,
        title: *const i8,
        style: u32,
        x: i32,
        y: i32,
        width: i32,
        height: i32,
        parent: isize,
        menu: isize,
        instance: isize,
        data: isize,
    ) -> isize;
}

/// The pixels in a point. From here on, this thread works in true pixels.
pub fn scale() -> f64 {
    const SYSTEM_AWARE: isize = -2;
    SetThreadDpiAwarenessContext(SYSTEM_AWARE);
    f64::from(GetDpiForSystem()) / 96.0
}

/// Handles this thread's messages for so long.
pub fn pump(seconds: f64) {
    let start = Instant::now();
    let mut message = [0; 8];
    while start.elapsed().as_secs_f64() < seconds {
        if PeekMessageW(&mut message, 0, 0, 0, 1) == 0 {
            std::thread::sleep(Duration::from_millis(2));
        } else {
            // SAFETY: the system has just filled it in.
            unsafe { DispatchMessageW(&message) };
        }
    }
}

/// Takes capital letters and `\r`.
pub fn type_keys(keys: &[u8]) {
    const UP: u32 = 2;
    for (key, flags) in keys.iter().flat_map(|&key| [(key, 0), (key, UP)]) {
        keybd_event(key, MapVirtualKeyW(key.into(), 0) as u8, flags, 0);
        pump(0.2);
    }
}

#[derive(Clone, Copy)]
pub struct Window(pub isize);

impl Window {
    /// One with no frame, for an editor to lie in.
    pub fn new() -> Self {
        const VISIBLE_POPUP: u32 = 0x9200_0000;
        scale();
        // SAFETY: both texts end in a zero, and the rest are numbers.
        Self(unsafe {
            CreateWindowExA(0, c"#32770".as_ptr(), c"Host".as_ptr(), VISIBLE_POPUP, 0, 0, 100, 100, 0, 0, 0, 0)
        })
    }

    pub fn of_the_app() -> Option<Self> {
        scale();
        // SAFETY: the title ends in a zero, and the class may be null.
        Some(Self(unsafe { FindWindowA(std::ptr::null(), c"Yinline".as_ptr()) }))
            .filter(|window| IsWindowVisible(window.0) != 0)
    }

    pub fn resize(self, [width, height]: [i32; 2]) {
        MoveWindow(self.0, 0, 0, width, height, 1);
    }

    /// The place is in points.
    pub fn click(self, place: [f64; 2]) {
        const LEFT_DOWN_AND_UP: [u32; 2] = [2, 4];
        let mut point = place.map(|points| (points * scale()) as i32);
        ClientToScreen(self.0, &mut point);
        SetForegroundWindow(self.0);
        SetCursorPos(point[0], point[1]);
        pump(0.5);
        LEFT_DOWN_AND_UP.into_iter().for_each(|flags| mouse_event(flags, 0, 0, 0, 0));
        pump(1.0);
    }

    pub fn ask_to_close(self) {
        const CLOSE: u32 = 0x10;
        PostMessageW(self.0, CLOSE, 0, 0);
    }

    pub fn destroy(self) {
        DestroyWindow(self.0);
    }
}
