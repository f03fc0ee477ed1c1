use proptest::test_runner::{Config, RngSeed};
use yinline::dsp::SampleRate;
use yinline::dsp::notes::PlayedNote;
use yinline::dsp::pitch::{Evidence, Reading};
use yinline::engine::{Engine, Listener, NoteEvent, Param, Settings};

use crate::signal::cents;

pub const RATE: f64 = 48_000.0;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(440), failure_persistence: None, ..Config::default() }
}

pub fn rate(hz: f64) -> SampleRate {
    SampleRate::new(hz).unwrap()
}

/// Settings from text such as `comp=on ratio=4`.
pub fn settings(text: &str) -> Settings {
    let mut settings = Settings::default();
    text.split_whitespace().for_each(|assignment| settings.assign(assignment).unwrap());
    settings
}

pub const EVERYTHING_ON: &str = "comp=on threshold=-30 sc_highpass=60 link=70 mulaw=compand output=-3 midi=bend \
    correct=on retune=10 key=D scale=blues temperament=vallotti tone=on tone_level=-40 antialias=on";
/// What shifts by grains, and the stages around it.
pub const VOICES_ON: &str = "transpose=3 formant=-1 harmony=midi doubling=on correct_to=midi midi_scale=on \
    auto_makeup=on dc_filter=on ceiling=on phone_band=on";

/// Moves one parameter to a value, both picked by numbers in −1..1.
pub fn scramble(settings: &mut Settings, dice: &mut impl Iterator<Item = f64>) {
    let mut share = || 0.5 + 0.5 * dice.next().unwrap() as f32;
    let param = Param::ALL[(share() * Param::ALL.len() as f32) as usize % Param::ALL.len()];
    let (low, high) = param.range().into_inner();
    settings.set(param, low + share() * (high - low));
}

#[derive(Debug, Default, PartialEq)]
pub struct Run {
    pub audio: Vec<Vec<f32>>,
    pub readings: Vec<Reading>,
    /// With the sample at which each was sent.
    pub events: Vec<(usize, NoteEvent)>,
    pub notes: Vec<PlayedNote>,
    pub block_start: usize,
}

impl Listener for Run {
    fn reading(&mut self, _: usize, reading: &Reading, _: &Evidence<'_>) {
        self.readings.push(*reading);
    }

    fn played(&mut self, note: &PlayedNote) {
        self.notes.push(*note);
    }

    fn note(&mut self, offset: usize, event: NoteEvent) -> bool {
        self.events.push((self.block_start + offset, event));
        true
    }
}

/// Runs an engine block by block. `before` may change it at the sample where each block starts.
pub fn drive(
    hz: f64,
    start: &Settings,
    input: &[&[f32]],
    block: usize,
    mut before: impl FnMut(usize, &mut Engine),
) -> Run {
    let mut engine = Engine::new(rate(hz), input.len(), start).unwrap();
    let mut run = Run::default();
    let mut audio = input.iter().map(|channel| channel.to_vec()).collect::<Vec<_>>();
    for at in (0..input[0].len()).step_by(block) {
        before(at, &mut engine);
        run.block_start = at;
        let end = input[0].len().min(at + block);
        engine.process(&mut audio.iter_mut().map(|channel| &mut channel[at..end]).collect::<Vec<_>>(), &mut run);
    }
    Run { audio, block_start: 0, ..run }
}

pub fn run(hz: f64, text: &str, input: &[&[f32]]) -> Run {
    drive(hz, &settings(text), input, 480, |_, _| {})
}

/// The start in seconds and the key of each note that a file would hold.
pub fn played(hz: f64, signal: &[f32]) -> Vec<(f64, u8)> {
    let run = run(hz, "", &[&[signal, &vec![0.0; hz as usize / 2]].concat()]);
    run.notes.iter().map(|note| (note.start as f64 / hz, note.key)).collect()
}

impl Run {
    pub fn after(&self, samples: f64) -> impl Iterator<Item = &Reading> {
        self.readings.iter().filter(move |reading| reading.time() as f64 >= samples)
    }

    /// The worst error in cents from a sample on. A reading with no pitch is infinitely wrong.
    pub fn worst_cents(&self, from: f64, hz: f64) -> f64 {
        let errors =
            self.after(from).map(|reading| reading.pitch().map_or(f64::INFINITY, |pitch| cents(pitch.0, hz).abs()));
        errors.reduce(f64::max).expect("no readings")
    }
}
