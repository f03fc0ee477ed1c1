//! Signals that no microphone makes, and runs that last.

use yinline::engine::Engine;

use crate::harness::{EVERYTHING_ON, RATE, Run, drive, rate, run, scramble, settings};
use crate::signal::{SAW, cents, noise, random, scaled, tone};

const BAD: [f32; 8] = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e30, -f32::MAX, 1e-40, -1e-38, 3e4];

fn is_clean(audio: &[f32]) -> bool {
    audio.iter().all(|&x| x == 0.0 || x.is_normal())
}

#[test]
fn output_is_finite_and_normal_at_any_rate_and_settings() {
    for fs in [1000.0, 1234.57, 8000.0, 44_100.0, 768_000.0] {
        let square = (0..4000).map(|n| if n / 40 % 2 == 0 { 1.0 } else { -1.0 });
        let decay = (0..4000).map(|n| 0.97_f32.powi(n));
        let signal: Vec<f32> =
            BAD.into_iter().cycle().take(999).chain([1.0; 4000]).chain(square).chain(decay).collect();
        let signal = signal.repeat(4);
        let mut current = settings(EVERYTHING_ON);
        let mut dice = random(fs as u64);
        let run = drive(fs, &settings(EVERYTHING_ON), &[&signal, &noise(1, signal.len(), 1.0)], 97, |_, engine| {
            scramble(&mut current, &mut dice);
            engine.set(&current);
        });
        assert!(run.audio.iter().all(|channel| is_clean(channel)), "at {fs} Hz");
        let sane = |x: f64| x.is_finite();
        assert!(run.readings.iter().all(|r| sane(r.level().0)
            && (0.0..=1.0).contains(&r.confidence())
            && r.pitch().is_none_or(|p| sane(p.0))));
    }
}

#[test]
fn a_second_after_a_bad_sample_it_is_as_if_it_had_never_come() {
    let good = tone(RATE, 1.6, 110.0, SAW);
    for stage in
        ["method=classic mulaw=curve", "release=5000 sc_highpass=30", "detector=branching mulaw=g711 release=30"]
    {
        let text = format!("comp=on threshold=-30 {stage}");
        let expected = run(RATE, &text, &[&good, &good]);
        for bad in &BAD[..7] {
            let mut spoilt = good.clone();
            spoilt[24_000] = *bad;
            let got = run(RATE, &text, &[&spoilt, &good]);
            assert!(got.worst_cents(1.5 * RATE, 110.0) < 0.5, "{bad} with {stage}");
            assert!(
                got.audio[0][72_000..].iter().zip(&expected.audio[0][72_000..]).all(|(a, b)| (a - b).abs() < 1e-4),
                "{bad} with {stage}"
            );
        }
    }
}

fn a_quiet_tone_reads_as_on_a_fresh_engine_after(seconds: usize) {
    let mut engine = Engine::new(rate(RATE), 1, &settings(EVERYTHING_ON)).unwrap();
    let loud = [scaled(&tone(RATE, 0.5, 97.0, SAW), 2.0), noise(1, 24_000, 1.0)].concat();
    let mut block = [loud.clone()];
    for _ in 0..seconds {
        block[0].copy_from_slice(&loud);
        engine.process(&mut block, &mut ());
    }
    let quiet = scaled(&tone(RATE, 3.0, 220.0, SAW), 0.005);
    let mut aged = Run::default();
    engine.process(&mut [quiet.clone()], &mut aged);
    let fresh = run(RATE, EVERYTHING_ON, &[&quiet]);
    assert_eq!(aged.readings.len(), fresh.readings.len());
    for (aged, fresh) in aged.readings.iter().zip(&fresh.readings).skip(250) {
        assert_eq!(aged.time() - fresh.time(), seconds as i64 * 48_000);
        assert!(cents(aged.pitch().unwrap().0, fresh.pitch().unwrap().0).abs() < 0.001);
        assert!((aged.level().0 - fresh.level().0).abs() < 0.01);
    }
}

#[test]
fn a_loud_minute_leaves_no_mark() {
    a_quiet_tone_reads_as_on_a_fresh_engine_after(60);
}

#[test]
#[ignore = "takes minutes: cargo xtask soak"]
fn a_loud_day_leaves_no_mark() {
    a_quiet_tone_reads_as_on_a_fresh_engine_after(24 * 3600);
}
