//! Scala's scales and maps. A form feed parts the one from the other.
#![no_main]

use yinline::dsp::Hz;
use yinline::dsp::tuning::{KeyboardMap, Scala, ScalaScale};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let (kbm, scl) = text.split_once('\x0c').unwrap_or((text, "\n2\n3/2\n2"));
    let map = kbm.parse::<KeyboardMap>().ok().inspect(|map| assert_eq!(map.to_string().parse().as_ref(), Ok(map)));
    for scale in [scl, text].into_iter().flat_map(str::parse::<ScalaScale>) {
        assert_eq!(scale.to_string().parse().as_ref(), Ok(&scale));
        let scala = Scala::new(&scale, map.as_ref());
        let tuning = scala.tuning(3, Hz(440.0));
        for hz in [27.5, 441.0, 4186.0] {
            let note = tuning.nearest(Hz(hz));
            assert!(!note.cents().is_nan() && tuning.frequency(note.key()).is_none_or(|pitch| pitch.0 >= 0.0));
        }
    }
});
