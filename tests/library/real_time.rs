//! No allocation, and no dependence on the block size.

use yinline::dsp::correlation::{Algorithm, Correlator};
use yinline::dsp::features::{Extractor, Feature, Options};
use yinline::dsp::lpc::{FormantFinder, Lpc};
use yinline::dsp::spectrum::{Complex, Fft2, RealFft};
use yinline::engine::{Engine, Event, Param, TimedEvent, telemetry};

use crate::harness::{EVERYTHING_ON, RATE, Run, drive, rate, scramble, settings};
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
fn timed_events_equal_changes_between_blocks() {
    const BLOCK: usize = 777;
    let signal = plucks(RATE, &[45, 57, 52]);
    let start = settings(EVERYTHING_ON);
    let changes = [(Param::Output, -12.0), (Param::Midi, 0.0), (Param::Correct, 0.0), (Param::Midi, 1.0)];
    let change_at = |offset: usize| changes[offset / BLOCK % changes.len()];
    let in_blocks = drive(RATE, &start, &[&signal], BLOCK, |offset, engine| {
        let (param, value) = change_at(offset);
        engine.set(&engine.settings().with(param, value));
    });

    let events = (0..signal.len()).step_by(BLOCK).map(|offset| {
        let (param, value) = change_at(offset);
        TimedEvent { offset, event: Event::Set(param, value) }
    });
    let mut audio = vec![signal.clone()];
    let mut in_one = Run::default();
    Engine::new(rate(RATE), 1, &start).unwrap().process_with(&mut audio, events, &mut in_one);
    assert!(in_blocks.events.len() > 8);
    assert!(Run { audio, ..in_one } == in_blocks);
}

#[test]
fn an_event_out_of_order_or_beyond_the_block_still_takes_effect() {
    let mut engine = Engine::new(rate(RATE), 1, &settings("")).unwrap();
    let events = [(40, Param::Ratio, 8.0), (10, Param::Knee, 3.0), (usize::MAX, Param::Makeup, 5.0)];
    let timed = events.map(|(offset, param, value)| TimedEvent { offset, event: Event::Set(param, value) });
    engine.process_with(&mut [[0.0; 64]], timed, &mut ());
    assert_eq!(engine.settings(), &settings("ratio=8 knee=3 makeup=5"));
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
