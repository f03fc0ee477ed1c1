use proptest::prelude::*;
use yinline::dsp::pitch::{FrameYin, Range, Yin, yin_frame};
use yinline::dsp::{Hz, Real};

use crate::harness::{rate, seeded};
use crate::signal::{SAW, noise, random, tone};
use crate::vectors::{Case, assert_close, cases};

fn streaming_case<T: Real>(case: &Case, tolerance: f64) {
    let mut yin = Yin::<T>::new(case.size("window_size").unwrap(), case.size("tmax").unwrap()).unwrap();
    yin.set_threshold(T::of(case.number("threshold").unwrap()));
    let ticks: Vec<T> = case.input("signal").into_iter().map(|x| yin.tick(x).unwrap_or_default()).collect();
    case.check("latency", &[yin.latency() as f64]);
    case.check("max_period", &[yin.max_period() as f64]);
    assert_close(case.name(), &ticks[case.expected("first_tick")[0] as usize..], &case.expected("ticks"), tolerance);
    if !case.0["expected"]["diff"].is_null() {
        assert_close("d", yin.difference(0).unwrap(), &case.expected("diff"), tolerance);
        assert_close("d′", yin.cmnd(0).unwrap(), &case.expected("cmndiff"), tolerance);
    }
}

#[test]
fn matches_the_vectors() {
    for case in cases("yin") {
        if case.function() == "yinacf" {
            streaming_case::<f64>(&case, 1e-6);
            streaming_case::<f32>(&case, 1e-5);
        } else {
            let number = |key| case.number(key).unwrap();
            let frame = &case.input::<f32>("signal")[number("start") as usize..number("end") as usize];
            let range = Range::new(Hz(number("low")), Hz(number("high"))).unwrap();
            let pitch = yin_frame(frame, rate(number("sample_rate")), range, number("threshold") as f32);
            case.check("hz", &[pitch.unwrap_or_default().0]);
        }
    }
}

struct Solution {
    d: Vec<f64>,
    cmnd: Vec<f64>,
    lag: Option<usize>,
}

/// The definition, with nothing carried from tick to tick but the solutions.
fn brute_force(x: &[f64], window: usize, span: usize, threshold: f64) -> (Vec<f64>, Vec<Solution>) {
    let padded = [&vec![0.0; 2 * window][..], x].concat();
    let search = |c: &[f64], from: usize, to: usize| {
        let dips = || (from.max(2)..=to.min(window - 2)).filter(|&t| c[t - 1] >= c[t] && c[t] < c[t + 1]);
        dips().find(|&t| c[t] < threshold).or(dips().min_by(|&a, &b| c[a].total_cmp(&c[b])))
    };
    let depth = |s: &Solution| s.lag.map_or(f64::INFINITY, |lag| s.cmnd[lag]);
    let mut all: Vec<_> = (1..span).map(|_| Solution { d: vec![], cmnd: vec![], lag: None }).collect();
    let mut out = Vec::new();
    for x in padded[1..].windows(2 * window) {
        let d: Vec<f64> = (0..window).map(|t| (0..window).map(|j| (x[j] - x[j + t]).powi(2)).sum()).collect();
        let sum = |t: usize| d[..=t].iter().sum::<f64>();
        let cmnd: Vec<f64> = (0..window).map(|t| if sum(t) > 0.0 { t as f64 * d[t] / sum(t) } else { 1.0 }).collect();
        all.push(Solution { lag: search(&cmnd, 0, window), d, cmnd });
        let best = all[all.len() - span..].iter().min_by(|a, b| depth(a).total_cmp(&depth(b))).unwrap();
        let best_depth = depth(best);
        let best_lag = best.lag.unwrap_or(0);
        let at = all.len() - 1 - span / 2;
        let middle = &mut all[at];
        if middle.lag.is_some() && best_depth < depth(middle) {
            let again = search(&middle.cmnd, best_lag.saturating_sub(span / 5), best_lag + span / 5);
            middle.lag = again.filter(|&lag| middle.cmnd[lag] < depth(middle)).or(middle.lag);
        }
        let d = &middle.d;
        let frequency = middle.lag.and_then(|mut t| {
            for _ in 0..5 {
                match t {
                    _ if t == 0 || t == window - 1 => break,
                    _ if d[t - 1] < d[t] => t -= 1,
                    _ if d[t + 1] < d[t] => t += 1,
                    _ => {
                        return Some(
                            1.0 / (t as f64 + (d[t - 1] - d[t + 1]) / (2.0 * (d[t - 1] - 2.0 * d[t] + d[t + 1]))),
                        );
                    }
                }
            }
            None
        });
        out.push(frequency.unwrap_or(0.0));
    }
    (out, all)
}

fn agrees_with_brute_force(window: usize, tmax: usize, threshold: f64, seed: u64) {
    // A fundamental that comes and goes under its octave keeps step 6 busy.
    let omega = 9.0 / window as f64 + 0.2 * random(seed).next().unwrap().abs();
    let wave = |(n, noise): (usize, f64)| {
        let t = n as f64 * omega;
        (2.0 * t).sin() + 0.4 * (0.07 * t).sin() * t.sin() + noise * (seed % 4) as f64 * 0.15
    };
    let x: Vec<f64> = random(seed).take(4 * window + 2 * tmax).enumerate().map(wave).collect();
    let mut yin = Yin::new(window, tmax).unwrap();
    yin.set_threshold(threshold);
    let (expected, solutions) = brute_force(&x, window, tmax | 1, threshold);
    let got: Vec<f64> = x.iter().map(|&x| yin.tick(x).unwrap_or(0.0)).collect();
    // While the window fills, d′ has flat stretches whose dips are a matter of rounding.
    let full = 2 * window + tmax;
    assert_close("frequency", &got[full..], &expected[full..], 1e-9);
    for (offset, solution) in solutions.iter().rev().take(tmax | 1).enumerate() {
        assert_close("d", yin.difference(offset).unwrap(), &solution.d, 1e-12);
        let reported = offset.checked_sub(yin.middle()).map_or(0.0, |ago| got[got.len() - 1 - ago]);
        assert_eq!(yin.frequency(offset).unwrap_or(0.0), reported);
    }
    assert!(yin.difference(tmax | 1).is_none() && yin.frequency(usize::MAX).is_none());
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn equals_the_definition(window in 4..90_usize, tmax in 1..120_usize, threshold in 0.02..0.4, seed: u64) {
        agrees_with_brute_force(window, tmax, threshold, seed);
    }

    #[test]
    fn the_lags_that_are_passed_over_hold_no_better_dip(window in 20..400_usize, seed: u64) {
let mut yin = Yin::<f64>::new(window, 3).unwrap();
let mut chance = random(seed);
        let mut draw = || chance.next().unwrap();
        for part in 0..8 {
            // Tones in more or less noise, up to the longest period, at any level and on an offset.
            let [period, noise, gain, offset] = [window as f64 * draw().abs() + 2.0, draw().powi(4) * 4.0, (6.0 * draw()).exp2(), draw()];
            for n in 0..window + (draw().abs() * 99.0) as usize {
                if draw() > 0.98 {
                    yin.set_threshold(0.5 * draw().abs());
                }
                yin.tick(offset + gain * ((std::f64::consts::TAU * n as f64 / period).sin() + noise * draw()));
let found = yin.aperiodicity(0);
let threshold = yin.threshold();
                let dips = yin.cmnd(0).unwrap()[1..].array_windows().filter(|[a, b, c]| a >= b && b < c).map(|dip| dip[1]);
                let wanted = dips.reduce(|best, dip| if best < threshold { best } else { best.min(dip) });
                prop_assert!(part < 2 || (found.unwrap_or(9.0) - wanted.unwrap_or(9.0)).abs() < 1e-9, "{found:?} {wanted:?}");
            }
        }
    }
}

#[test]
fn equals_the_definition_with_long_windows() {
    for (window, seed) in [(256, 1), (257, 2), (530, 7), (770, 4), (801, 6)] {
        agrees_with_brute_force(window, 41, 0.01, seed);
    }
}

#[test]
fn a_threshold_that_no_dip_is_under_gives_the_lowest() {
    let readings = |threshold| {
        let mut yin = Yin::<f64>::new(200, 9).unwrap();
        yin.set_threshold(threshold);
        Vec::from_iter(random(5).take(1000).map(|x| yin.tick(x)).skip(500))
    };
    let lowest = readings(0.0);
    assert!(lowest.iter().all(Option::is_some) && readings(-1.0) == lowest && readings(f64::NAN) == lowest);
}

#[test]
fn level_does_not_matter() {
    let signal = tone(8000.0, 0.2, 123.0, SAW);
    let ticks = |gain: f32| {
        let mut yin = Yin::<f32>::new(200, 200).unwrap();
        signal.iter().map(|x| yin.tick(x * gain)).collect::<Vec<_>>()
    };
    assert!(ticks(1.0).last().unwrap().is_some());
    assert_eq!(ticks(32768.0), ticks(1.0 / 65536.0));
}

#[test]
fn a_loud_passage_and_bad_samples_leave_no_trace() {
    let mut yin = Yin::<f32>::new(100, 100).unwrap();
    for x in noise(1, 200_000, 3e4).into_iter().chain([f32::NAN, f32::INFINITY, 1e30]) {
        yin.tick(x);
    }
    let quiet: Vec<_> = tone(8000.0, 0.1, 200.0, SAW).iter().map(|x| yin.tick(x * 1e-4)).collect();
    assert!(quiet[300..].iter().all(|f| (f.unwrap() * 8000.0 - 200.0).abs() < 0.1));
    let silent: Vec<_> = (0..1000).map(|_| yin.tick(0.0)).collect();
    assert!(silent[yin.latency()..].iter().all(Option::is_none));
    assert!(yin.difference(0).unwrap().iter().all(|&d| d == 0.0));
}

#[test]
fn reset_forgets_the_samples_and_keeps_the_threshold() {
    let mut yin = Yin::<f32>::new(50, 30).unwrap();
    yin.set_threshold(0.2);
    let signal = noise(2, 333, 1.0);
    let first: Vec<_> = signal.iter().map(|&x| yin.tick(x)).collect();
    yin.reset();
    assert_eq!(yin.threshold(), 0.2);
    assert_eq!(first, signal.iter().map(|&x| yin.tick(x)).collect::<Vec<_>>());
}

#[test]
fn an_extractor_refuses_a_short_frame_and_names_the_length() {
    let range = Range::new(Hz(40.0), Hz(700.0)).unwrap();
    let error = FrameYin::<f32>::new(rate(22_050.0), 256, range, 0.2).unwrap_err();
    assert!(error.to_string().contains("1102"), "{error}");
    let mut shortest = FrameYin::new(rate(22_050.0), 1102, range, 0.2).unwrap();
    let signal = tone(22_050.0, 0.1, 41.0, SAW);
    assert!((shortest.process(&signal[..1102]).unwrap().unwrap().0 - 41.0).abs() < 0.1);
    assert!(shortest.process(&signal[..21]).is_err());
    assert!(
        Yin::<f32>::new(3, 10).is_err() && Yin::<f32>::new(10, 0).is_err() && Yin::<f32>::new(60_000, 60_000).is_err()
    );
}
