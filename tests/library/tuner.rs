//! The tuner, on strings that are stiff, near the mains, far out, or played as harmonics.

use proptest::prelude::*;
use yinline::dsp::pitch::{Range, Tracker};
use yinline::dsp::tuner::{Advice, Readout, Strings, Tuner};
use yinline::dsp::tuning::Tuning;

use crate::harness::{rate, seeded};
use crate::heap::heap_calls;
use crate::signal::{SAW, at_level, hum, key_hz, mixed, noise, stiff_pluck, tone, voice};

const GUITAR: [i32; 6] = [40, 45, 50, 55, 59, 64];

struct Player {
    rate: f64,
    tracker: Tracker,
    tuner: Tuner,
}

impl Player {
    fn new(hz: f64, strings: Strings) -> Self {
        let mut tuner = Tuner::new();
        tuner.set_strings(&strings, &Tuning::default());
        Self { rate: hz, tracker: Tracker::new(rate(hz), Range::FULL).unwrap(), tuner }
    }

    fn of(strings: &str) -> Self {
        Self::new(16_000.0, strings.parse().unwrap())
    }

    /// What is shown after each reading, with its time in seconds from the start of `signal`.
    fn play(&mut self, signal: &[f32]) -> Vec<(f64, Option<Readout>)> {
        let hop = self.tracker.hop();
        let mut shown = Vec::with_capacity(signal.len() / hop + 1);
        let calls = heap_calls(|| {
            for (n, piece) in signal.chunks_exact(hop).enumerate() {
                self.tuner.process(piece, rate(self.rate));
                self.tracker.process(piece, |reading| self.tuner.update(&reading, &Tuning::default()));
                shown.push((((n + 1) * hop) as f64 / self.rate, self.tuner.readout().ok()));
            }
        });
        assert_eq!(calls, 0);
        shown
    }

    /// After a pause with faint noise.
    fn pluck(&mut self, string: &[f32]) -> Vec<(f64, Option<Readout>)> {
        self.play(&noise(1, self.rate as usize / 2, 2e-4));
        self.play(&mixed(string, &noise(2, string.len(), 2e-4)))
    }

    /// All that is shown during a second of this key.
    fn pluck_key(&mut self, key: f64) -> Vec<Readout> {
        let string = voice(self.rate, 1.0, SAW, |_| key_hz(key), |t| 0.5 * (-2.0 * t).exp());
        let shown = Vec::from_iter(self.pluck(&string).into_iter().filter_map(|row| row.1));
        assert!(shown.len() > 190, "{key} is shown in {} readings", shown.len());
        shown
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_figure_the_advice_and_the_mark_follow_the_first_partial_of_a_stiff_string(
        key in 23..65_i32,
        cents in prop::sample::select(vec![-30.0, -8.0, 0.0, 1.5, 9.0]),
        stiffness in 2e-5..3e-4,
        dulling in 0.0..0.5,
        hz in prop::sample::select(vec![16_000.0, 44_100.0, 96_000.0]),
    ) {
        let mut player = Player::new(hz, key.to_string().parse()?);
        let first_partial = key_hz(f64::from(key) + cents / 100.0);
        let shown = player.pluck(&stiff_pluck(hz, 2.0, first_partial, stiffness, dulling));
        let advice = if cents < -3.0 { Advice::TuneUp } else if cents > 3.0 { Advice::TuneDown } else { Advice::InTune };
        for (time, readout) in shown.into_iter().filter(|row| row.0 > 0.3) {
            let readout = readout.ok_or(TestCaseError::fail(format!("nothing is shown at {time} s")))?;
            let most = if time < 1.0 { 1.5 } else { 0.5 };
            prop_assert!((readout.cents - cents).abs() < most, "{} cents at {time} s", readout.cents);
            prop_assert_eq!((readout.key, readout.advice), (key, advice));
            prop_assert!(readout.is_done == (advice == Advice::InTune) || (time < 0.8 && !readout.is_done));
        }
    }
}

#[test]
fn plucks_from_a0_to_c2_are_read_sixty_cents_either_way() {
    for (n, (key, step)) in (21..=36).flat_map(|key| (-6..=6).map(move |step| (key, step))).enumerate() {
        let pitch = f64::from(key) + f64::from(step) / 10.0;
        let harmonics = [SAW, &[0.4, 1.0, 0.6, 0.3, 0.2], &[1.0, 0.3]][n % 3];
        let decay = [0.4, 0.8, 1.2, 2.0][n % 4];
        let string = voice(16_000.0, 2.0, harmonics, |_| key_hz(pitch), |t| 0.4 * (-decay * t).exp());
        let shown = Player::of(&key.to_string()).pluck(&string);
        for (time, readout) in shown.into_iter().filter(|row| row.0 > 0.3) {
            let error = readout.map(|readout| readout.cents - 10.0 * f64::from(step));
            let most = if time < 0.7 { 2.0 } else { 0.5 };
            assert!(error.is_some_and(|error| error.abs() < most), "{pitch} at {time} s: {readout:?}");
        }
    }
}

#[test]
fn a_string_is_followed_as_its_peg_turns_it_through_the_mains() {
    for (strings, key, mains) in [("bass-5", 23, 30.0), ("G1", 31, 50.0), ("guitar-7", 35, 60.0)] {
        let hz = |t: f64| mains * (0.01 * (t - 2.0)).exp2();
        let shown = Player::of(strings).pluck(&voice(16_000.0, 4.0, SAW, hz, |t| 0.5 * (-0.5 * t).exp()));
        for (time, readout) in shown.into_iter().filter(|row| row.0 > 0.3) {
            let is_right = |readout: Readout| readout.key == key && (readout.pitch.0 / hz(time) - 1.0).abs() < 0.003;
            assert!(readout.is_some_and(is_right), "{strings} at {time} s: {readout:?}");
        }
    }
}

#[test]
fn hum_alone_shows_nothing_and_hardly_moves_the_figure_of_a_string() {
    for (n, key) in GUITAR.into_iter().chain([28, 33]).enumerate() {
        let mains = at_level(&hum(16_000.0, 5.0, [50.0, 60.0][n % 2], n), -48.0);
        let string = [vec![0.0; 32_000], stiff_pluck(16_000.0, 3.0, key_hz(f64::from(key) - 0.1), 1e-4, 0.1)].concat();
        for (time, readout) in Player::of(&key.to_string()).play(&mixed(&string, &mains)) {
            assert!(time > 2.0 || readout.is_none(), "{key} at {time} s: {readout:?}");
            let is_right = readout.is_some_and(|readout| (readout.cents + 10.0).abs() < 1.0);
            assert!(!(3.5..4.0).contains(&time) || is_right, "{key} at {time} s: {readout:?}");
        }
    }
}

#[test]
fn a_harmonic_is_read_as_its_string_unless_it_is_an_open_one() {
    for cents in [-35.0, 0.0, 35.0] {
        // One player goes round them all, so that the last string and the marks have their say.
        let mut player = Player::of("guitar");
        let twelfth_frets = GUITAR.map(|key| (key, 2.0, key));
        let others = [(40, 3.0, 59), (45, 3.0, 64), (55, 3.0, 55), (50, 3.0, 50), (59, 3.0, 59), (64, 4.0, 64)];
        for (key, harmonic, read_as) in twelfth_frets.into_iter().chain(others) {
            let pitch = f64::from(key) + cents / 100.0 + 12.0 * f64::log2(harmonic);
            let shown = player.pluck_key(pitch);
            assert!(shown.iter().all(|readout| readout.key == read_as), "{key} times {harmonic}: {shown:?}");
            let last = shown[shown.len() - 1];
            assert!((last.cents - cents).abs() < if key == read_as { 0.1 } else { 2.1 }, "{key}: {last:?}");
            assert!((last.pitch.0 / key_hz(pitch) - 1.0).abs() < 1e-4, "{key}: {last:?}");
        }
    }
}

#[test]
fn a_note_that_is_near_no_string_is_named_with_no_advice() {
    for (strings, key) in [("guitar", 33), ("guitar", 72), ("bass", 60), ("violin", 48)] {
        for readout in Player::of(strings).pluck_key(f64::from(key) - 0.2) {
            assert_eq!((readout.key, readout.advice, readout.string), (key, Advice::NoStringNear, None));
        }
    }
}

#[test]
fn a_slack_string_is_taken_up_once_it_is_wound_into_reach() {
    let string = voice(16_000.0, 2.0, SAW, |t| key_hz(35.0 + 2.0 * t), |t| 0.5 * (-0.8 * t).exp());
    let mut advice = Vec::from_iter(Player::of("guitar").pluck(&string).iter().filter_map(|row| Some(row.1?.advice)));
    advice.dedup();
    assert_eq!(advice, [Advice::NoStringNear, Advice::TuneUp]);
}

#[test]
fn under_a_capo_each_string_is_tuned_to_the_note_that_it_sounds() {
    let mut player = Player::new(16_000.0, "guitar".parse::<Strings>().unwrap().with_capo(3));
    for (string, key) in GUITAR.into_iter().enumerate() {
        let last = player.pluck_key(f64::from(key + 3)).pop().unwrap();
        assert_eq!((last.key, last.string, last.is_done), (key + 3, Some(string), true));
    }
}

#[test]
fn a_locked_string_takes_any_note_and_its_own_octave() {
    let mut player = Player::of("guitar");
    player.tuner.lock(Some(2));
    for (key, cents) in [(52.0, 200.0), (43.0, -700.0), (61.8, -20.0)] {
        let last = player.pluck_key(key).pop().unwrap();
        assert!(last.key == 50 && (last.cents - cents).abs() < 0.1, "{key}: {last:?}");
    }
}

#[test]
fn a_note_with_no_first_partial_is_read_by_the_next() {
    for key in [28.0, 40.0, 59.2] {
        let last = Player::of("none").pluck(&tone(16_000.0, 2.0, key_hz(key), &[0.0, 1.0, 0.7, 0.5])).pop();
        let cents = last.and_then(|row| row.1).map(|readout| readout.cents);
        assert!(cents.is_some_and(|cents| (cents - 100.0 * (key - key.round())).abs() < 0.1), "{key}: {cents:?}");
    }
}

#[test]
fn bad_samples_at_any_rate_leave_no_mark() {
    for hz in [1000.0, 8000.0, 44_099.0, 768_000.0] {
        let mut signal = tone(hz, 2.0, key_hz(45.1), SAW);
        signal[hz as usize / 5..][..4].copy_from_slice(&[f32::NAN, f32::MAX, f32::NEG_INFINITY, 1e-42]);
        let shown = Player::new(hz, Strings::default()).play(&signal);
        assert!(shown.iter().filter_map(|row| row.1).all(|readout| readout.cents.is_finite()), "{hz} Hz");
        assert!(shown[shown.len() - 1].1.is_some_and(|readout| (readout.cents - 10.0).abs() < 0.2), "{hz} Hz");
    }
}
