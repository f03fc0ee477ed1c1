//! Precision, latency and bookkeeping of the tracker.

use yinline::dsp::pitch::{Method, NoPitch, Range, Tracker};

use crate::harness::{RATE, rate, run};
use crate::signal::{SAW, SINE, cents, key_hz, mixed, noise, scaled, tone, voice};

const BUZZ: &[f64] = &[1.0; 12];

#[test]
fn steady_tones_from_a0_to_c8_read_within_a_cent() {
    let mut worst: f64 = 0.0;
    for fs in [8000.0, 11_025.0, 16_000.0, 22_050.0, 32_000.0, 44_100.0, 48_000.0, 88_200.0, 96_000.0, 192_000.0] {
        let keys = (0..=36).map(|step| 21.0 + 87.0 * f64::from(step) / 36.0);
        for hz in keys.map(key_hz).filter(|&hz| hz < 0.42 * fs) {
            for harmonics in [SINE, SAW, BUZZ] {
                let error = run(fs, "", &[&tone(fs, 0.35, hz, harmonics)]).worst_cents(0.2 * fs, hz);
                assert!(error < 1.0, "{hz:.1} Hz with {} harmonics at {fs}: {error:.2} cents", harmonics.len());
                worst = worst.max(error);
            }
        }
    }
    println!("worst error: {worst:.3} cents");
}

#[test]
fn the_classic_method_reads_harmonic_tones_within_3_cents() {
    let mut worst: f64 = 0.0;
    for fs in [8000.0, 22_050.0, 44_100.0, 48_000.0, 96_000.0, 192_000.0] {
        for hz in [41.0, 55.0, 82.4, 130.8, 220.0, 347.0, 523.3, 781.0, 970.0, 1000.0] {
            let error = run(fs, "method=classic", &[&tone(fs, 0.3, hz, SAW)]).worst_cents(0.15 * fs, hz);
            assert!(error < 3.0, "{hz} Hz at {fs}: {error:.2} cents");
            worst = worst.max(error);
        }
    }
    println!("worst error: {worst:.3} cents");
}

#[test]
fn no_reading_depends_on_audio_more_than_12_ms_after_it() {
    for fs in [1000.0, 8000.0, 44_100.0, 48_000.0, 192_000.0] {
        let signal = tone(fs, 0.3, 110.0, SAW);
        let original = run(fs, "", &[&signal]);
        for cut in [0.1013, 0.15, 0.2027].map(|seconds| (seconds * fs) as usize) {
            let changed = run(fs, "", &[&[&signal[..cut], &noise(1, signal.len() - cut, 0.9)].concat()]);
            let (_, first) = original.readings.iter().zip(&changed.readings).find(|(a, b)| a != b).unwrap();
            assert!(cut as f64 - first.time() as f64 <= 0.010 * fs, "at {fs} Hz");
        }
        assert!(original.readings.windows(2).all(|pair| (pair[1].time() - pair[0].time()) as f64 <= 0.004 * fs));
    }
}

/// How far behind its stamp a reading is, measured on a slow glide.
fn lag_ms(settings: &str, hz: f64) -> f64 {
    let pitch = |t: f64| hz * (0.25 * (t - 0.6)).exp2();
    let run = run(RATE, settings, &[&voice(RATE, 0.9, SAW, pitch, |_| 0.5)]);
    let errors: Vec<f64> =
        run.after(0.45 * RATE).map(|r| cents(pitch(r.time() as f64 / RATE), r.pitch().unwrap().0)).collect();
    errors.iter().sum::<f64>() / errors.len() as f64 / 0.3
}

#[test]
fn stamps_are_true_except_that_the_lowest_notes_lag() {
    for (hz, most) in [(28.0, 40.0), (41.2, 24.0), (82.4, 8.0), (110.0, 5.0), (220.0, 2.0), (440.0, 2.0), (1760.0, 2.0)]
    {
        let lag = lag_ms("", hz);
        println!("{hz} Hz lags by {lag:.1} ms");
        assert!((-2.0..most).contains(&lag), "{hz} Hz lags by {lag:.1} ms");
    }
    assert!(lag_ms("method=classic", 220.0).abs() < 2.0);
}

#[test]
fn a_reading_says_why_it_has_no_pitch() {
    for method in ["method=adaptive", "method=classic"] {
        let reason = |settings: &str, signal: &[f32]| {
            run(RATE, &format!("{method} {settings}"), &[signal]).readings.last().unwrap().reason()
        };
        let signal = tone(RATE, 0.3, 880.0, SAW);
        assert_eq!(reason("", &signal), None);
        assert_eq!(reason("", &scaled(&signal, 1e-4)), Some(NoPitch::TooQuiet));
        assert_eq!(reason("gate=-120", &scaled(&signal, 1e-4)), None);
        assert_eq!(reason("range=bass", &signal), Some(NoPitch::OutOfRange));
        assert_eq!(reason("", &noise(1, 14_400, 0.5)), Some(NoPitch::NotPeriodic));
    }
}

#[test]
fn the_level_is_the_rms_without_dc_or_ripple() {
    for hz in [31.0, 110.0, 3000.0] {
        let signal: Vec<f32> = tone(RATE, 2.0, hz, SINE).iter().map(|x| x + 0.3).collect();
        assert!(
            run(RATE, "", &[&signal]).after(1.5 * RATE).all(|reading| (reading.level().0 + 9.03).abs() < 0.3),
            "{hz} Hz"
        );
    }
}

#[test]
fn ticks_blocks_and_a_reset_tracker_agree() {
    let signal = tone(44_100.0, 0.3, 196.0, SAW);
    for method in [Method::Adaptive, Method::Classic] {
        let mut tracker = Tracker::new(rate(44_100.0), Range::GUITAR).unwrap();
        tracker.set_method(method);
        let ticked: Vec<_> = signal.iter().map(|&x| tracker.tick(x)).filter(|reading| reading.is_fresh()).collect();
        let evidence = tracker.evidence();
        assert!(evidence.cmnd[(evidence.rate.0 / 196.0).round() as usize] < 0.02);
        assert!(evidence.candidates.iter().any(|candidate| cents(candidate.pitch.0, 196.0).abs() < 5.0));
        tracker.reset();
        let mut processed = Vec::new();
        tracker.process(&signal, |reading| processed.push(reading));
        assert_eq!(ticked, processed);
    }
}

/// The pitch and the curve of each reading.
fn pitches(signal: &[f32], looks_at_every_hop: bool) -> (Vec<f64>, Vec<Vec<f32>>) {
    let mut tracker = Tracker::new(rate(RATE), Range::FULL).unwrap();
    let mut pitches = vec![];
    let mut curves = vec![];
    if looks_at_every_hop {
        tracker.set_frame_skipping(false);
    }
    for hop in signal.chunks_exact(tracker.hop()) {
        tracker.process(hop, |reading| pitches.push(reading.pitch().map_or(0.0, |pitch| pitch.0)));
        curves.push(tracker.evidence().cmnd.to_vec());
    }
    (pitches, curves)
}

#[test]
fn a_vibrato_is_followed_as_closely_between_the_networks_looks() {
    for hz in [41.0, 110.0, 330.0, 1500.0, 4000.0] {
        let pitch = |t: f64| hz * (0.04 * (35.0 * t).sin()).exp2();
        let signal = mixed(&voice(RATE, 1.0, SAW, pitch, |_| 0.4), &noise(1, RATE as usize, 0.01));
        let [(followed, mut looks), (judged, curves)] = [false, true].map(|every_hop| {
            let (pitches, curves) = pitches(&signal, every_hop);
            let errors = (40..250).map(|hop| cents(pitches[hop], pitch(0.004 * (hop + 1) as f64 - 0.01)).abs());
            (errors.sum::<f64>() / 210.0, curves)
        });
        assert!(followed < 1.05 * judged, "{hz} Hz: {followed} cents off, and not {judged}");
        looks.dedup();
        assert!((curves.len() / 16..curves.len() * 3 / 4).contains(&looks.len()), "{hz} Hz: {} looks", looks.len());
        assert!(
            looks.iter().all(|curve| curves.contains(curve)),
            "{hz} Hz: a look saw another curve for the hops it missed"
        );
    }
}

#[test]
fn a_change_after_a_steady_sound_is_read_about_as_soon_as_with_a_look_at_every_hop() {
    // 0 is a rest. An octave up leaves the old dip as deep as it was.
    for (from, to) in [(1.0, 2.0), (1.0, 3.0), (1.0, 5.0), (1.0, 0.5), (1.0, 1.06), (1.0, 0.0), (0.0, 1.0)] {
        let mut hops_late = Vec::new();
        for (hz, hop) in [82.0, 196.0, 700.0].into_iter().flat_map(|hz| (100..104).map(move |hop| (hz, hop))) {
            let ratio = |t: f64| if t < 0.004 * hop as f64 { from } else { to };
            let played = voice(RATE, 0.6, SAW, |t| hz * ratio(t), |t| if ratio(t) > 0.0 { 0.4 } else { 0.0 });
            let signal = mixed(&played, &noise(hop as u64, played.len(), 0.01));
            let [followed, judged] = [false, true].map(|every_hop| {
                pitches(&signal, every_hop).0[hop..].iter().position(|read| (read - hz * to).abs() <= 0.02 * hz * to)
            });
            hops_late.push(followed.unwrap() as i64 - judged.unwrap() as i64);
        }
        assert!(hops_late.iter().sum::<i64>() <= 12 && hops_late.iter().all(|&late| late <= 3), "{to}: {hops_late:?}");
    }
}
