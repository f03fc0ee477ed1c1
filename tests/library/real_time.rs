//! No allocation, and no dependence on the block size.

use yinline::dsp::correlation::{Algorithm, Correlator};
use yinline::dsp::features::{Extractor, Feature, Options};
use yinline::dsp::lpc::{FormantFinder, Lpc};
use yinline::dsp::spectrum::{Complex, Fft2, RealFft};
use yinline::engine::{Engine, Param, telemetry};

use crate::harness::{EVERYTHING_ON, RATE, drive, rate, scramble, settings};
use crate::heap::heap_calls;
use crate::signal::{mixed, noise, plucks, random, scaled};

#[test]
fn the_engine_never_allocates_while_every_parameter_changes() {
    assert_eq!(heap_calls(|| drop(std::hint::black_box(Box::new(1)))), 2);
    for fs in [1234.5, 44_100.0, 192_000.0] {
        let signal = plucks(fs, &[40, 52, 52, 71]);
        let mut current = settings(EVERYTHING_ON);
        let mut engine = Engine::new(rate(fs), 2, &current).unwrap();
        // Nobody reads the feed, so the rings also run full.
        let (mut tap, _feed) = telemetry::channel();
        let mut blocks = signal.as_chunks::<256>().0.iter().cycle();
        let mut dice = random(7);
        let calls = heap_calls(|| {
            let mut play = |engine: &mut Engine| engine.process(&mut [*blocks.next().unwrap(); 2], &mut tap);
            for method in [0.0, 1.0] {
                for &param in Param::ALL {
                    for share in [0.0, 0.34, 0.67, 1.0, 0.0] {
                        let value = param.range().start() + share * (param.range().end() - param.range().start());
                        engine.set(&current.with(Param::Method, method).with(param, value));
                        play(&mut engine);
                    }
                }
                engine.reset();
            }
            for _ in 0..1000 {
                scramble(&mut current, &mut dice);
                engine.set(&current);
                play(&mut engine);
            }
        });
        assert_eq!(calls, 0, "at {fs} Hz");
    }
}

#[test]
fn planned_routines_never_allocate() {
    let x: Vec<f64> = random(1).take(2000).collect();
    let x32 = noise(1, 640, 0.5);
    let mut out = vec![0.0; 997];
    let mut bins = vec![Complex::default(); 900];
    let mut fft = RealFft::new(997).unwrap();
    let mut fft2 = Fft2::new(30).unwrap();
    let mut correlator = Correlator::new(900, 500, -400..597, Algorithm::Fft).unwrap();
    let mut lpc = Lpc::new(400, 20).unwrap();
    let mut formants = FormantFinder::new(rate(16_000.0)).unwrap();
    let mut extractor = Extractor::new(rate(16_000.0), Feature::Plpcc, &Options::default()).unwrap();
    let calls = heap_calls(|| {
        fft.forward(&x[..900], &mut bins[..499]).unwrap();
        fft.inverse(&bins[..499], &mut out).unwrap();
        fft2.forward(&mut bins).unwrap();
        correlator.process(&x[..900], &x[..500], &mut out).unwrap();
        lpc.process(&x[..400], &mut out[..21]).unwrap();
        formants.process(&x32).unwrap();
        extractor.process(&x, |_| {}).unwrap();
        extractor.finish(|_| {}).unwrap();
    });
    assert_eq!(calls, 0);
}

#[test]
fn audio_readings_and_notes_do_not_depend_on_the_block_size() {
    let left = plucks(RATE, &[33, 45, 45, 64]);
    let right = mixed(&scaled(&left, -0.5), &noise(1, left.len(), 0.01));
    for method in ["adaptive", "classic", "adaptive mulaw=curve mulaw_mix=60"] {
        let start = settings(&format!("{EVERYTHING_ON} method={method}"));
        let [first, others @ ..] =
            [1, 64, 513, 16_384].map(|block| drive(RATE, &start, &[&left, &right], block, |_, _| {}));
        assert!(first.events.len() > 8 && first.audio[0] != left);
        assert!(others.iter().all(|other| *other == first), "{method}");
    }
}

#[test]
fn a_reset_engine_is_as_new() {
    let start = settings(EVERYTHING_ON);
    let signal = plucks(RATE, &[45, 57]);
    let twice = [&signal[..], &signal].concat();
    let run = drive(RATE, &start, &[&twice, &scaled(&twice, -0.3)], signal.len(), |_, engine| engine.reset());
    let (first, second) = run.readings.split_at(run.readings.len() / 2);
    assert_eq!(first.iter().zip(second).find(|(first, second)| first != second), None);
    assert!(run.audio[1][..signal.len()] == run.audio[1][signal.len()..]);
}
