//! x42 Auto Tune, from Debian's x42-plugins, loaded as any LV2 host would.

use std::ffi::{CStr, c_char, c_void};

use libloading::Library;

const BLOCK: usize = 256;
const FOLDER: &str = "/usr/lib/lv2/fat1.lv2";

#[repr(C)]
struct Descriptor {
    uri: *const c_char,
    instantiate: unsafe extern "C" fn(*const Descriptor, f64, *const c_char, *const *const Feature) -> *mut c_void,
    connect: unsafe extern "C" fn(*mut c_void, u32, *mut c_void),
    activate: Option<unsafe extern "C" fn(*mut c_void)>,
    run: unsafe extern "C" fn(*mut c_void, u32),
}

#[repr(C)]
struct Feature(*const c_char, *const c_void);

#[repr(C)]
struct UriMap(*const c_void, unsafe extern "C" fn(*const c_void, *const c_char) -> u32);

unsafe extern "C" fn number(_: *const c_void, uri: *const c_char) -> u32 {
    // SAFETY: a plugin passes a C string.
    unsafe { CStr::from_ptr(uri) }.to_bytes().iter().fold(1, |hash: u32, &byte| hash.wrapping_mul(31) ^ u32::from(byte))
}

/// The default of each port, by index, from the plugin's own description.
fn defaults() -> Option<Vec<f32>> {
    let text = std::fs::read_to_string(format!("{FOLDER}/fat1.ttl")).ok()?;
    let first = text.split("lv2:Plugin").nth(1)?;
    let mut values = vec![0.0; 64];
    let field = |port: &str, name: &str| port.split_once(name)?.1.split(';').next()?.trim().parse::<f32>().ok();
    for port in first.split("lv2:index").skip(1) {
        values[field(port, " ")? as usize] = field(port, "lv2:default").unwrap_or(0.0);
    }
    Some(values)
}

/// Corrects a 48 kHz mono signal, and returns the peak of the last block.
pub fn x42() -> Option<impl FnMut(&[f32]) -> f32> {
    let controls = defaults()?.leak();
    let input = vec![0.0_f32; BLOCK].leak();
    let output = vec![0.0_f32; BLOCK].leak();
    let no_midi = vec![8_u32, 0, 0, 0].leak();
    let map = Box::leak(Box::new(UriMap(std::ptr::null(), number)));
    let feature = Feature(c"http://lv2plug.in/ns/ext/urid#map".as_ptr(), (&raw const *map).cast());
    let input = input.as_mut_ptr();
    let output = output.as_mut_ptr();
    // SAFETY: these are the declarations of lv2core, and every port is given memory that is never freed.
    let (library, plugin, run) = unsafe {
        let library = Library::new(format!("{FOLDER}/fat1.so")).ok()?;
        let descriptor =
            library.get::<unsafe extern "C" fn(u32) -> *const Descriptor>(b"lv2_descriptor").ok()?(0).as_ref()?;
        let plugin = (descriptor.instantiate)(
            descriptor,
            48_000.0,
            c"".as_ptr(),
            [&raw const feature, std::ptr::null()].as_ptr(),
        );
        plugin.as_ref()?;
        let ports = [no_midi.as_mut_ptr().cast(), input, output]
            .into_iter()
            .chain(controls[3..].iter_mut().map(std::ptr::from_mut));
        (0..).zip(ports).for_each(|(index, port)| (descriptor.connect)(plugin, index, port.cast()));
        descriptor.activate.inspect(|activate| activate(plugin));
        (library, plugin, descriptor.run)
    };
    Some(move |signal: &[f32]| {
        let _kept_loaded = &library;
        // SAFETY: both buffers hold a block.
        unsafe {
            for block in signal.chunks_exact(BLOCK) {
                input.copy_from(block.as_ptr(), BLOCK);
                run(plugin, BLOCK as u32);
            }
            std::slice::from_raw_parts(output, BLOCK).iter().fold(0.0, |peak, x| x.abs().max(peak))
        }
    })
}
