use std::f64::consts::TAU;

use proptest::prelude::*;
use yinline::engine::{Engine, Listener, NoteEvent, Param};

use crate::harness::{RATE, Run, played, rate, run, scramble, seeded, settings};
use crate::signal::{SAW, key_hz, mixed, noise, plucks, random, scaled, voice};

fn ons(run: &Run) -> Vec<(u8, u8, f64)> {
    let on = |(_, event): &(usize, NoteEvent)| match *event {
        NoteEvent::On { key, velocity, time, .. } => Some((key, velocity, time as f64 / RATE)),
        _ => None,
    };
    run.events.iter().filter_map(on).collect()
}

fn keys(signal: &[f32]) -> Vec<u8> {
    ons(&run(RATE, "midi=notes", &[signal])).iter().map(|note| note.0).collect()
}

/// The keys that a file would hold.
fn lasting_keys(signal: &[f32]) -> Vec<u8> {
    played(RATE, signal).iter().map(|note| note.1).collect()
}

/// A file holds this key alone. Live it is the only one too, unless what is heard by the time a note is due is
/// `ambiguous`: then it is reached after one false start at most. docs/models.md tells what waiting that out costs.
#[track_caller]
fn assert_one_note(signal: &[f32], key: f64, ambiguous: bool, what: &str) {
    assert_eq!(lasting_keys(signal), [key as u8], "{key}: {what}");
    let live = keys(signal);
    assert!(
        live.len() <= 1 + usize::from(ambiguous) && live.last() == Some(&(key as u8)),
        "{key}: {what}: {:?}",
        ons(&run(RATE, "midi=notes", &[signal]))
    );
}

fn sung(attack: f64, key: impl Fn(f64) -> f64) -> Vec<f32> {
    voice(RATE, 1.5, SAW, |t| key_hz(key(t)), |t| 0.4 * (t / attack).min(1.0))
}

#[test]
fn plucks_give_their_keys_on_time_repeats_and_leaps_included() {
    let melody = [52, 52, 64, 52, 28, 28, 88, 76, 77];
    for method in ["adaptive", "classic"] {
        let notes = ons(&run(RATE, &format!("midi=notes method={method}"), &[&plucks(RATE, &melody)]));
        assert_eq!(notes.iter().map(|note| note.0).collect::<Vec<_>>(), melody, "{method}");
        assert!(
            notes.iter().zip(0..).all(|(note, n)| (note.2 - 0.25 * f64::from(n)).abs() < 0.03),
            "{method}: {notes:?}"
        );
    }
}

#[test]
fn a_harder_attack_has_a_higher_velocity() {
    let velocity = |gain| ons(&run(RATE, "midi=notes", &[&scaled(&plucks(RATE, &[57]), gain)]))[0].1;
    assert!(velocity(1.0) > velocity(0.25) + 15 && velocity(0.25) > velocity(0.03) + 15);
}

#[test]
fn a_vibrato_is_one_note_after_one_live_false_start_at_most_if_it_is_wide_at_once() {
    for key in [48.0, 57.0, 72.0] {
        for (hz, depth) in [(5.5, 0.3), (5.0, 0.5), (6.5, 0.8), (5.0, 1.0), (4.5, 0.7)] {
            for attack in [0.005, 0.05] {
                let signal = sung(attack, |t| key + depth * (TAU * hz * t).sin());
                // The first swing of a wide one is just like a scoop to the key above.
                assert_one_note(&signal, key, depth > 0.5, &format!("±{depth} at {hz} Hz"));
            }
            let growing = sung(0.03, |t| key + depth * (2.0 * t).min(1.0) * (TAU * hz * t).sin());
            assert_eq!(keys(&growing), [key as u8], "{key} growing to ±{depth} at {hz} Hz");
        }
    }
}

#[test]
fn a_scoop_is_one_note_after_one_live_false_start_at_most_if_it_is_struck() {
    for key in [50.0, 62.0, 74.0] {
        for (depth, time) in [(1.0, 0.08), (1.5, 0.12), (2.0, 0.15), (3.0, 0.1)] {
            for attack in [0.005, 0.015, 0.04] {
                let what = format!("{depth} in {time} s, with an attack of {attack} s");
                // Struck as abruptly as a string, its first 20 ms are those of a pluck.
                assert_one_note(&sung(attack, |t| key - depth * (1.0 - t / time).max(0.0)), key, attack < 0.02, &what);
                assert_one_note(&sung(attack, |t| key - depth * (-3.0 * t / time).exp()), key, attack < 0.01, &what);
            }
        }
    }
}

#[test]
fn a_false_start_is_put_right_within_a_fifth_of_a_second() {
    for key in [48.0, 57.0, 72.0] {
        let scoop = sung(0.005, |t| key - (1.0 - t / 0.08).max(0.0));
        for signal in [scoop, sung(0.05, |t| key + 0.7 * (TAU * 4.5 * t).sin())] {
            let (sent, last) = *run(RATE, "midi=notes", &[&signal]).events.last().unwrap();
            let is_right = matches!(last, NoteEvent::On { key: sounding, .. } if sounding == key as u8);
            assert!(is_right && (sent as f64) < 0.2 * RATE, "{key}: {last:?} at sample {sent}");
        }
    }
}

#[test]
fn a_legato_step_makes_two() {
    for step in [1.0, -1.0, 2.0, -5.0, 12.0, -12.0] {
        for (glide, vibrato) in [(0.001, 0.0), (0.06, 0.0), (0.06, 0.35)] {
            let signal =
                sung(0.02, |t| 60.0 + step * ((t - 0.7) / glide).clamp(0.0, 1.0) + vibrato * (TAU * 5.5 * t).sin());
            let notes = played(RATE, &signal);
            let live = keys(&signal);
            let key = (60.0 + step) as u8;
            assert_eq!(notes.iter().map(|note| note.1).collect::<Vec<_>>(), [60, key], "{step} in {glide} s");
            assert!((notes[1].0 - 0.7 - glide / 2.0).abs() < 0.05, "{step} in {glide} s: {notes:?}");
            assert_eq!(live, [60, key], "{step} in {glide} s");
        }
    }
}

#[test]
fn fast_runs_and_repeats_keep_every_note() {
    let run = [62, 64, 66, 67, 69, 67, 66, 64, 62, 61, 62];
    assert_eq!(lasting_keys(&sung(0.02, |t| run[(t / 0.14) as usize].into())), run);
    let tremolo = voice(RATE, 0.11, SAW, |_| 220.0, |t| 0.8 * (-7.0 * t).exp()).repeat(8);
    assert_eq!(keys(&tremolo), [57; 8]);
}

#[test]
fn a_note_is_heard_over_the_ringing_of_the_one_before() {
    for step in [12.0, 7.0, 5.0] {
        let string = |key: f64, start: f64| {
            let envelope = |t: f64| if t < start { 0.0 } else { 0.4 * (-3.5 * (t - start)).exp() };
            voice(RATE, 0.8, SAW, |_| key_hz(key + 0.02 * start), envelope)
        };
        assert_eq!(lasting_keys(&mixed(&string(52.0, 0.0), &string(52.0 + step, 0.4))), [52, 52 + step as u8]);
    }
}

#[test]
fn an_arpeggio_left_to_ring_gives_each_of_its_notes() {
    for melody in [[45, 52, 57, 61, 64], [64, 62, 59, 55, 50], [48, 54, 59, 65, 70]] {
        let string = |(key, start): (u8, f64)| {
            let envelope = |t: f64| if t < start { 0.0 } else { 0.3 * (-2.5 * (t - start)).exp() };
            voice(RATE, 1.6, SAW, |_| key_hz(key.into()), envelope)
        };
        let strings = melody.into_iter().zip([0.0, 0.3, 0.6, 0.9, 1.2]).map(string);
        assert_eq!(lasting_keys(&strings.reduce(|a, b| mixed(&a, &b)).unwrap()), melody);
    }
}

#[test]
fn reeds_that_beat_are_one_note_for_each_press_of_the_key() {
    for (key, detunings) in [(57, &[-8.0, 8.0][..]), (64, &[-6.0, 6.0]), (67, &[-12.0, 0.0, 12.0]), (74, &[-9.0, 9.0])]
    {
        for (presses, seconds) in [(1, 3.0), (5, 0.6)] {
            let bellows = |t: f64| 0.25 * ((t % seconds).min(seconds - 0.07 - t % seconds) / 0.015).clamp(0.0, 1.0);
            let reed = |cents: &f64| voice(RATE, 3.0, SAW, |_| key_hz(f64::from(key) + cents / 100.0), bellows);
            let sound = detunings.iter().map(reed).reduce(|a, b| mixed(&a, &b)).unwrap();
            assert_eq!(lasting_keys(&sound), vec![key; presses], "{detunings:?}");
        }
    }
}

#[test]
fn breath_and_pick_noise_make_none() {
    let bursts: Vec<f32> =
        noise(1, 96_000, 0.5).iter().enumerate().map(|(n, x)| x * (-((n % 12_000) as f32) / 400.0).exp()).collect();
    let breath: Vec<f32> = noise(2, 96_000, 0.05).windows(12).map(|x| x.iter().sum()).collect();
    assert!(keys(&bursts).is_empty() && keys(&breath).is_empty());
    assert_eq!(keys(&mixed(&plucks(RATE, &[57, 60]), &scaled(&bursts, 0.3))), [57, 60]);
}

#[test]
fn bends_follow_the_pitch_within_the_range_and_start_centred() {
    let signal = [sung(0.01, |_| 57.3), sung(0.01, |_| 63.8)].concat();
    for range in [1.0, 12.0] {
        let mut bend = NoteEvent::BEND_CENTRE;
        let mut key = 0;
        let mut heard = Vec::new();
        for (_, event) in
            run(RATE, &format!("midi=bend bend_range={range}"), &[&[signal.clone(), vec![0.0; 9600]].concat()]).events
        {
            match event {
                NoteEvent::On { key: new, .. } => {
                    key = new;
                    assert_eq!(bend, NoteEvent::BEND_CENTRE);
                }
                NoteEvent::Bend { value, time, .. } => {
                    bend = value;
                    heard.push((time, f64::from(key) + range * (f64::from(bend) / 8192.0 - 1.0)));
                }
                _ => {}
            }
        }
        let at = |time: i64| heard.iter().rfind(|bend| bend.0 < time).unwrap().1;
        assert!((at(48_000) - 57.3).abs() < 0.01 && (at(120_000) - 63.8).abs() < 0.01);
    }
    assert!(run(RATE, "", &[&signal]).events.is_empty());
    assert!(
        run(RATE, "midi=notes", &[&signal]).events.iter().all(|(_, event)| !matches!(event, NoteEvent::Bend { .. }))
    );
}

/// A host whose queue is sometimes full.
struct Synth {
    sounding: Option<u8>,
    notes: usize,
    full: bool,
}

impl Listener for Synth {
    fn note(&mut self, _: usize, event: NoteEvent) -> bool {
        match event {
            _ if self.full => return false,
            NoteEvent::On { key, .. } => assert_eq!(self.sounding.replace(key), None),
            NoteEvent::Off { key, .. } => assert_eq!(self.sounding.take(), Some(key)),
            _ => {}
        }
        self.notes += usize::from(matches!(event, NoteEvent::On { .. }));
        true
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_note_on_gets_its_note_off(seed: u64, ending in 0..5) {
        let mut dice = random(seed);
        let mut current = settings("midi=bend");
        let mut engine = Engine::new(rate(16_000.0), 1, &current)?;
        let mut synth = Synth { sounding: None, notes: 0, full: false };
        for (at, block) in plucks(16_000.0, &[45, 45, 57, 60, 72, 40, 41, 64])[..31_000].chunks(100).enumerate() {
            match (50.0 + 50.0 * dice.next().unwrap()) as u32 {
                _ if at < 20 => {}
                0 => engine.reset(),
                1 => engine.reconfigure(rate(16_000.0), 1)?,
                2..20 => scramble(&mut current, &mut dice),
                20..25 => current = settings("midi=notes"),
                25..35 => synth.full ^= true,
                _ => {}
            }
            engine.set(&current);
            engine.process(&mut [block.to_vec()], &mut synth);
        }
        synth.full = false;
        match ending {
            0 => engine.set(&current.with(Param::Bypass, 1.0)),
            1 => engine.set(&current.with(Param::Midi, 0.0)),
            2 => engine.reset(),
            3 => engine.release(&mut synth),
            _ => engine.process(&mut [[0.0; 4000]], &mut synth),
        }
        engine.process(&mut [[0.0]], &mut synth);
        prop_assert!(synth.notes > 0 && synth.sounding.is_none());
    }
}
