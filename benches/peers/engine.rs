//! The tracker beside aubio, and the whole chain against real time.

use std::hint::black_box;
use std::time::Instant;

use yinline::dsp::SampleRate;
use yinline::dsp::notes::Transcriber;
use yinline::dsp::pitch::{Method, Range, Tracker};
use yinline::engine::{Engine, Event, Param, Settings, TimedEvent, telemetry};

use crate::corpus::Corpus;
use crate::signal::{SAW, scaled, voice};
use crate::{aubio, autotune, percentile, phrase, race};

const EFFECTS: &str =
    "correct=on comp=on threshold=-40 sc_highpass=60 link=70 mulaw=curve antialias=on output=-3 midi=bend";
const VOICES: &str =
    "transpose=-5 formant=1 harmony=midi midi_scale=on auto_makeup=on dc_filter=on ceiling=on phone_band=on";

fn tracking(signal: Vec<f32>, rate: f64, method: Method, by_tick: bool) -> impl FnMut() {
    let mut tracker = Tracker::new(SampleRate::new(rate).unwrap(), Range::FULL).unwrap();
    tracker.set_method(method);
    move || match by_tick {
        true => signal.iter().for_each(|&x| _ = black_box(tracker.tick(x).pitch())),
        false => signal.chunks(256).for_each(|block| tracker.process(block, |reading| _ = black_box(reading))),
    }
}

fn transcribing() -> impl FnMut() {
    let signal = phrase(48_000.0);
    let mut tracker = Tracker::new(SampleRate::new(48_000.0).unwrap(), Range::FULL).unwrap();
    let mut transcriber = Transcriber::new().unwrap();
    move || {
        for hop in signal.chunks(tracker.hop()) {
            let mut fresh = None;
            tracker.process(hop, |reading| fresh = Some(reading));
            black_box(fresh.and_then(|reading| transcriber.tick(&reading, &tracker)));
        }
    }
}

/// The headline figure: real recordings, on which the network runs far more often than on a synthetic line.
pub fn corpus() {
    let Some(mut yinfft) = aubio::yinfft() else { return println!("  skipped: there is no libaubio") };
    let Some(corpus) = Corpus::load() else { return println!("  skipped: it needs ffmpeg and ../shared/pitch") };
    for (name, signal) in [("clean", corpus.clean), ("at 10 dB", corpus.noisy)] {
        let mut ours = tracking(signal.clone(), 48_000.0, Method::Adaptive, false);
        let mut peer = || _ = black_box(yinfft(&signal));
        let [peer, ours] = race(5, [&mut peer, &mut ours]).map(|seconds| 1e9 * seconds / signal.len() as f64);
        println!("  {name}: {ours:.1} ns a 48 kHz sample, {:.1} times as fast as aubio yinfft 4096/256", peer / ours);
    }
}

pub fn tracker() {
    let Some(mut yinfft) = aubio::yinfft() else { return println!("  skipped: there is no libaubio") };
    let signal = phrase(48_000.0);
    // It starts or stops every 40 ms, so the network runs at every hop.
    let restless = voice(48_000.0, 10.0, SAW, |_| 220.0, |t| 0.5 * ((25.0 * t).floor() % 2.0));
    let [peer, ours, ticked, fast, classic, notes, worst] = race(
        15,
        [
            &mut || assert!(yinfft(&signal) > 100.0),
            &mut tracking(phrase(48_000.0), 48_000.0, Method::Adaptive, false),
            &mut tracking(phrase(48_000.0), 48_000.0, Method::Adaptive, true),
            &mut tracking(phrase(192_000.0), 192_000.0, Method::Adaptive, false),
            &mut tracking(phrase(48_000.0), 48_000.0, Method::Classic, false),
            &mut transcribing(),
            &mut tracking(restless, 48_000.0, Method::Adaptive, false),
        ],
    )
    .map(|seconds| 1e9 * seconds / signal.len() as f64);
    println!("  aubio yinfft 4096/256: {peer:.1} ns a 48 kHz sample");
    println!("  adaptive, in blocks: {ours:.1} ns, {:.1} times as fast (target 9)", peer / ours);
    println!("  adaptive, by tick: {ticked:.1} ns, {:.1} times as fast", peer / ticked);
    println!("  adaptive, on a sound that never holds still: {worst:.1} ns, {:.1} times as fast", peer / worst);
    println!("  adaptive at 192 kHz: {:.2} times its 48 kHz cost (target 2)", fast / ours);
    println!("  adaptive with notes: {notes:.1} ns, {:.1} times as fast (target 6)", peer / notes);
    println!("  classic: {classic:.1} ns, {:.1} times as fast", peer / classic);
}

pub fn correction() {
    let Some(mut x42) = autotune::x42() else { return println!("  skipped: there is no x42-plugins") };
    let signal = phrase(48_000.0);
    let settings = Settings::default().with(Param::Correct, 1.0).with(Param::Retune, 0.0);
    let mut engine = Engine::new(SampleRate::new(48_000.0).unwrap(), 1, &settings).unwrap();
    let mut ours =
        || signal.as_chunks::<256>().0.iter().for_each(|&block| engine.process(black_box(&mut [block]), &mut ()));
    let [peer, ours] =
        race(15, [&mut || assert!(x42(&signal) > 0.01), &mut ours]).map(|seconds| 1e9 * seconds / signal.len() as f64);
    println!("  x42 Auto Tune: {peer:.1} ns a 48 kHz sample");
    println!(
        "  the mono engine with correction, tracker and notes: {ours:.1} ns, {:.2} of x42 (target 1)",
        ours / peer
    );
}

/// The share of its own duration that each 64-sample stereo block takes, with these settings and a chord of four keys.
fn block_loads(signal: &[f32], assignments: &str) -> Vec<f64> {
    let mut settings = Settings::default();
    for assignment in assignments.split(' ') {
        settings.assign(assignment).unwrap();
    }
    let mut engine = Engine::new(SampleRate::new(48_000.0).unwrap(), 2, &settings).unwrap();
    let (mut tap, mut feed) = telemetry::channel();
    let chord = [55, 60, 64, 67].map(|key| TimedEvent { offset: 0, event: Event::KeyDown(key) });
    engine.process_with(&mut [[0.0; 64]; 2], chord, &mut ());
    let right = scaled(signal, 0.7);
    let time = |(&left, &right): (&[f32; 64], &[f32; 64])| {
        let mut block = [left, right];
        let start = Instant::now();
        engine.set(&settings);
        engine.process(&mut block, &mut tap);
        let seconds = start.elapsed().as_secs_f64();
        black_box(block);
        feed.discard();
        seconds * 48_000.0 / 64.0
    };
    signal.as_chunks().0.iter().zip(right.as_chunks().0).map(time).collect()
}

/// Every pass does the same work, so what a block takes beyond its least is the system's interruptions.
fn least_loads(passes: &[Vec<f64>]) -> Vec<f64> {
    (0..passes[0].len()).map(|block| passes.iter().map(|loads| loads[block]).fold(f64::MAX, f64::min)).collect()
}

pub fn chain() {
    const PASSES: usize = 5;
    let sound = phrase(48_000.0).repeat(3);
    let decay = voice(48_000.0, 30.0, SAW, |_| 110.0, |t| (-5.0 * t).exp());
    let with_voices = format!("{EFFECTS} {VOICES}");
    // In turn, so that a slow spell of the machine falls on all three alike.
    let mut passes: [Vec<Vec<f64>>; 3] = Default::default();
    for _ in 0..PASSES {
        passes[0].push(block_loads(&sound, EFFECTS));
        passes[1].push(block_loads(&sound, &with_voices));
        passes[2].push(block_loads(&decay, EFFECTS));
    }
    let slowest = least_loads(&passes[0]).into_iter().fold(0.0, f64::max);
    let mean = |loads: &[f64]| 100.0 * loads.iter().sum::<f64>() / loads.len() as f64;
    let best = |passes: Vec<Vec<f64>>| passes.into_iter().min_by(|a, b| mean(a).total_cmp(&mean(b))).unwrap();
    let [mut plain, voiced, fading] = passes.map(best);
    println!("  stereo at 48 kHz, correction and effects on: {:.3} % of a core (target 0.6)", mean(&plain));
    println!("  with a shifted lead and four voices: {:.2} times that (target 3)", mean(&voiced) / mean(&plain));
    println!("  99.9th percentile: {:.2} % of a 64-sample block (target 5)", 100.0 * percentile(&mut plain, 0.999));
    println!("  the slowest block, without interruptions: {:.2} %", 100.0 * slowest);
    let worst = fading.chunks(750).skip(1).map(mean).fold(0.0, f64::max);
    println!("  the worst second of a decay through subnormals: {:.2} times the cost of sound", worst / mean(&plain));
}
