//! Debian's libaubio, loaded at run time so that nothing else needs it.

use std::ffi::{c_char, c_void};

use libloading::Library;

#[repr(C)]
struct Vector {
    length: u32,
    data: *mut f32,
}

const HOP: usize = 256;

/// Runs `yinfft` with a window of 4,096 over a 48 kHz signal, and returns the last pitch.
pub fn yinfft() -> Option<impl FnMut(&[f32]) -> f32> {
    type New = unsafe extern "C" fn(*const c_char, u32, u32, u32) -> *mut c_void;
    type Process = unsafe extern "C" fn(*mut c_void, *const Vector, *mut Vector);
    // SAFETY: these are the declarations of aubio 0.4's pitch.h.
    let (library, detector, process) = unsafe {
        let library = Library::new("libaubio.so.5").ok()?;
        let detector = library.get::<New>(b"new_aubio_pitch").ok()?(c"yinfft".as_ptr(), 4096, HOP as u32, 48_000);
        let process = *library.get::<Process>(b"aubio_pitch_do").ok()?;
        (library, detector, process)
    };
    Some(move |signal: &[f32]| {
        let _kept_loaded = &library;
        let mut pitch = 0.0;
        for hop in signal.chunks_exact(HOP) {
            let input = Vector { length: HOP as u32, data: hop.as_ptr().cast_mut() };
            // SAFETY: both vectors have the lengths they state, and aubio only reads the first.
            unsafe { process(detector, &input, &mut Vector { length: 1, data: &mut pitch }) };
        }
        pitch
    })
}
