//! The stages that keep the output usable: automatic make-up, the two filters and the ceiling.

use crate::harness::{RATE, run};
use crate::signal::{SAW, SINE, bits, noise, rms_db, scaled, tone};

fn through(text: &str, input: &[f32]) -> Vec<f32> {
    run(RATE, text, &[input]).audio.remove(0)
}

fn gain_db(text: &str, input: &[f32]) -> f64 {
    rms_db(&through(text, input)[input.len() / 2..]) - rms_db(&input[input.len() / 2..])
}

#[test]
fn the_ceiling_holds_any_peak_and_touches_nothing_under_it() {
    for gain in [1.0, 4.0, 1e6] {
        assert!(through("ceiling=on output=6", &noise(5, 9_600, gain)).iter().all(|sample| sample.abs() < 0.97));
    }
    let soft = tone(RATE, 0.2, 100.0, SAW);
    assert_eq!(bits(&through("ceiling=on", &soft)), bits(&soft));
}

#[test]
fn the_ceiling_turns_a_steady_note_down_without_distorting_it() {
    let input = scaled(&tone(RATE, 0.5, 80.0, SINE), 4.0);
    let output = through("ceiling=on", &input);
    assert!(input.iter().zip(&output).skip(4_800).all(|(input, output)| (0.483 * input - output).abs() < 1e-3));
}

#[test]
fn automatic_make_up_keeps_the_loudness() {
    let input = tone(RATE, 10.0, 220.0, SAW);
    for squeeze in ["threshold=-20 ratio=3", "threshold=-40 ratio=10"] {
        assert!(gain_db(&format!("comp=on {squeeze}"), &input) < -3.0);
        assert!(gain_db(&format!("comp=on {squeeze} auto_makeup=on"), &input).abs() < 1.0, "{squeeze}");
    }
}

#[test]
fn the_dc_filter_takes_out_the_offset_of_the_curve() {
    let input = tone(RATE, 1.0, 200.0, SAW);
    let offset = |text| through(text, &input)[24_000..].iter().sum::<f32>().abs() / 24_000.0;
    assert!(offset("mulaw=curve") > 0.01 && offset("mulaw=curve dc_filter=on") < 1e-4);
    assert!(gain_db("dc_filter=on", &tone(RATE, 2.0, 27.5, SINE)).abs() < 0.1);
}

#[test]
fn the_phone_band_is_that_of_a_telephone() {
    for (hz, gains) in [
        (100.0, -60.0..-30.0),
        (300.0, -7.0..-5.0),
        (1000.0, -0.5..0.1),
        (3400.0, -7.0..-5.0),
        (10_000.0, -60.0..-30.0),
    ] {
        assert!(gains.contains(&gain_db("phone_band=on", &tone(RATE, 0.5, hz, SINE))), "{hz} Hz");
    }
}
