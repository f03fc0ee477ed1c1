//! The delay from the speakers to the microphone, from clicks that the microphone has heard.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex;

use super::Click;
use super::accompaniment::{CLICK_DECAY, CLICK_HZ};
use crate::dsp::{SampleRate, median};

/// In seconds. Wireless speakers come near it.
pub const LONGEST: f64 = 0.8;
/// The faintest click must stand this far over the envelope's median.
const MIN_PROMINENCE: f64 = 5.0;
/// −90 dBFS, for an input whose silence is exact.
const MIN_AMPLITUDE: f64 = 3e-5;
/// The filter's answer to a click is t·exp(−t / τ), which reaches half its height at this many τ.
const HALF_RISE: f64 = 0.232;

/// Clicks at uneven times, which no other delay fits.
pub fn probe() -> Vec<Click> {
    [1.0, 1.37, 1.83, 2.14, 2.67, 3.08].map(|time| Click { time, count: 1 }).into()
}

/// The seconds by which all of the clicks come later in `sound`, or `None` if it does not hold them.
pub fn find(clicks: &[Click], sound: &[f32], rate: SampleRate) -> Option<f64> {
    let envelope = envelope(sound, rate);
    let starts = Vec::from_iter(clicks.iter().map(|click| (click.time * rate.get()).round() as usize));
    let faintest =
        |lag: usize| starts.iter().map(|start| envelope.get(start + lag).copied().unwrap_or(0.0)).reduce(f64::min);
    let heights = Vec::from_iter((0..(LONGEST * rate.get()) as usize).map_while(faintest));
    let peak = heights.iter().copied().reduce(f64::max)?;
    let floor = median(envelope.get(*starts.first()?..)?.iter().step_by(16).copied())?;
    // The first rise is the direct sound, though an echo may be louder.
    let lag = heights.iter().position(|&height| height >= 0.5 * peak)?;
    let is_heard = peak > MIN_AMPLITUDE.max(MIN_PROMINENCE * floor);
    is_heard.then(|| (lag as f64 / rate.get() - HALF_RISE * CLICK_DECAY).max(0.0))
}

/// The magnitude out of a resonator that rings as a click does. Before it, two differences take out a voice's low partials.
fn envelope(sound: &[f32], rate: SampleRate) -> Vec<f64> {
    let turn = TAU * CLICK_HZ / rate.get();
    let radius = (-1.0 / (CLICK_DECAY * rate.get())).exp();
    let pole = Complex::from_polar(radius, turn);
    let gain = (1.0 - radius) / (2.0 - 2.0 * turn.cos());
    let mut state = Complex::<f64>::ZERO;
    let magnitude = |&[oldest, last, newest]: &[f32; 3]| {
        state = pole * state + gain * f64::from(newest - 2.0 * last + oldest);
        state.norm_sqr().sqrt()
    };
    sound.array_windows().map(magnitude).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::{SAW, mixed, noise, tone};
    use crate::take::Accompaniment;

    #[test]
    fn the_delay_is_found_under_a_voice_noise_and_a_louder_echo_and_none_without_the_clicks() {
        for (hz, delay) in [(8000.0, 0.0), (44_100.0, 0.0613), (96_000.0, 0.55)] {
            let rate = SampleRate::new(hz).unwrap();
            let room = mixed(&tone(hz, 4.0, 131.0, SAW), &noise(3, 4 * hz as usize, 0.003));
            let late = |seconds: f64, gain: f32| {
                let clicks = Accompaniment::of_clicks(probe()).sound(rate).map(|stems| gain * stems.count_in);
                Vec::from_iter(std::iter::repeat_n(0.0, (seconds * hz) as usize).chain(clicks).take(room.len()))
            };
            let heard = mixed(&room, &mixed(&late(delay, 0.2), &late(delay + 0.03, 0.25)));
            assert!((find(&probe(), &heard, rate).unwrap() - delay).abs() < 0.002, "{hz} Hz");
            assert_eq!(find(&probe(), &room, rate), None);
            assert_eq!(find(&probe(), &vec![0.0; room.len()], rate), None);
        }
    }
}
