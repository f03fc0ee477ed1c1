//! Whatever takes a signal in blocks of (channels, samples). A block of `None` ends it.

use numpy::{IntoPyArray, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use yinline::dsp::features::{Extractor, Feature, Options};
use yinline::dsp::key::KeyFinder;
use yinline::dsp::spectrum::Window;
use yinline::dsp::tuner::Strings;
use yinline::dsp::tuning::Scala;
use yinline::dsp::{Hz, SampleRate, Seconds};
use yinline::engine::offline::{self, FormantRow, HeardNote, Mono, ReadoutRow, Row};
use yinline::engine::{Engine, Param, Settings};

use crate::refused;
use crate::rows::{Matrix, matrix};

type Block<'py> = PyReadonlyArray2<'py, f32>;

// Python aligns an object to 16 bytes at most, and the engine's vectors need more. So an engine is boxed.
const _: () = assert!(align_of::<(Setup, Analysis, Readouts, Renderer, Formants, Features)>() <= 8);

/// Copied, since another thread may write to the array once the GIL is let go.
fn planes(block: &Block, channels: usize) -> PyResult<Vec<Vec<f32>>> {
    let planes = Vec::from_iter(block.as_array().rows().into_iter().map(|row| row.to_vec()));
    match planes.len() {
        found if found == channels => Ok(planes),
        found => Err(refused(format!("this block has {found} channels, but {channels} were asked for"))),
    }
}

fn or_nan(pitch: Option<Hz>) -> f64 {
    pitch.map_or(f64::NAN, |pitch| pitch.0)
}

/// The shape of a signal, and the parameters.
#[pyclass(frozen, module = "yinline._native")]
pub struct Setup {
    rate: SampleRate,
    channels: usize,
    settings: Settings,
    scala: Option<Scala>,
}

#[pymethods]
impl Setup {
    #[new]
    fn new(
        rate: f64,
        channels: usize,
        parameters: Vec<(String, String)>,
        scl: Option<&str>,
        kbm: Option<&str>,
    ) -> PyResult<Self> {
        let scale = scl.map(str::parse).transpose().map_err(refused)?;
        let map = kbm.map(str::parse).transpose().map_err(refused)?;
        let mut settings = Settings::default();
        let scala = scale.map(|scale| Scala::new(&scale, map.as_ref()));
        let by_file = Param::Temperament.parse("scala").map_err(refused)?;
        if scala.is_some() {
            settings.set(Param::Temperament, by_file);
        }
        for (id, value) in parameters {
            let param = id.parse::<Param>().map_err(|error| PyTypeError::new_err(error.to_string()))?;
            settings.set(param, param.parse(&value).map_err(refused)?);
        }
        if scala.is_none() && (map.is_some() || settings.get(Param::Temperament) == by_file) {
            return Err(refused("a Scala tuning needs a scale; give its file as scl"));
        }
        if !(1..=Engine::MAX_CHANNELS).contains(&channels) {
            return Err(refused(format!(
                "there are {channels} channels, and the limit is 1 to {}",
                Engine::MAX_CHANNELS
            )));
        }
        Ok(Self { rate: SampleRate::new(rate).map_err(refused)?, channels, settings, scala })
    }
}

impl Setup {
    fn engine(&self) -> PyResult<Engine> {
        let mut engine = Engine::new(self.rate, self.channels, &self.settings).map_err(refused)?;
        engine.set_scala(self.scala.as_ref());
        Ok(engine)
    }
}

#[pyclass(module = "yinline._native")]
pub struct Analysis(Box<offline::Analysis>, usize, KeyFinder);

#[pymethods]
impl Analysis {
    #[new]
    fn new(setup: &Setup, hop: f64, fmin: Option<f64>, fmax: Option<f64>, wants_notes: bool) -> PyResult<Self> {
        let range =
            offline::range(&setup.settings, fmin.map(Hz), fmax.map(Hz)).map_err(|empty| refused(empty.explain("")))?;
        let mut engine = setup.engine()?;
        engine.set_range(Some(range)).map_err(refused)?;
        let analysis = if wants_notes { offline::Analysis::new } else { offline::Analysis::of_pitch };
        Ok(Self(analysis(engine, hop).into(), setup.channels, KeyFinder::default()))
    }

    /// Returns the new rows of pitch, and the notes that are over.
    fn process<'py>(&mut self, py: Python<'py>, block: Option<Block>) -> PyResult<(Matrix<'py>, Matrix<'py>)> {
        let analysis = &mut self.0;
        let planes = block.map(|block| planes(&block, self.1)).transpose()?;
        py.detach(|| match planes {
            Some(mut planes) => analysis.process(&mut planes),
            None => analysis.finish(),
        });
        let note = |note: HeardNote| [note.start, note.end, note.key.into(), note.velocity.into()];
        let row = |row: Row| [row.time, or_nan(row.pitch), row.confidence.into(), row.level];
        analysis.hints.clear();
        analysis.notes.iter().for_each(|note| self.2.add(note.pitch, Seconds(note.end - note.start)));
        let notes = matrix(py, analysis.notes.drain(..).flat_map(note).collect(), 4)?;
        Ok((matrix(py, analysis.rows.drain(..).flat_map(row).collect(), 4)?, notes))
    }

    /// The keys of the notes so far, the likeliest first.
    fn likeliest_keys(&self) -> Vec<(String, &'static str, f64, f64)> {
        self.2
            .keys()
            .iter()
            .map(|key| (Param::Key.format(key.tonic.into()), key.mode.name(), key.a4.0, key.fit))
            .collect()
    }
}

#[pyclass(module = "yinline._native")]
pub struct Readouts(Box<offline::Readouts>, usize);

#[pymethods]
impl Readouts {
    #[new]
    fn new(setup: &Setup, strings: &str, capo: u8, hop: f64) -> PyResult<Self> {
        let set: Strings = strings.parse().map_err(|cure| refused(format!("strings cannot be {strings:?}; {cure}")))?;
        if capo > 0 && set.keys().is_empty() {
            return Err(refused("a capo needs strings; give them as strings"));
        }
        Ok(Self(offline::Readouts::new(setup.engine()?, &set.with_capo(capo), hop).into(), setup.channels))
    }

    /// Each row is the time, the key, the cents, the frequency, the string and its mark.
    fn process<'py>(&mut self, py: Python<'py>, block: Block) -> PyResult<Matrix<'py>> {
        let mut planes = planes(&block, self.1)?;
        let row = |(time, shown): ReadoutRow| match shown {
            Some(shown) => {
                let string = shown.string.map_or(-1.0, |string| string as f64);
                [time, shown.key.into(), shown.cents, shown.pitch.0, string, shown.is_done.into()]
            }
            None => [time, f64::NAN, f64::NAN, f64::NAN, -1.0, 0.0],
        };
        matrix(py, py.detach(|| self.0.process(&mut planes).flat_map(row).collect()), 6)
    }
}

#[pyclass(module = "yinline._native")]
pub struct Renderer(Box<Engine>, usize);

#[pymethods]
impl Renderer {
    #[new]
    fn new(setup: &Setup) -> PyResult<Self> {
        Ok(Self(setup.engine()?.into(), setup.channels))
    }

    fn process<'py>(&mut self, py: Python<'py>, block: Block) -> PyResult<Bound<'py, PyArray2<f32>>> {
        let mut planes = planes(&block, self.1)?;
        py.detach(|| self.0.process(&mut planes, &mut ()));
        planes.concat().into_pyarray(py).reshape([planes.len(), planes[0].len()])
    }
}

#[pyclass(module = "yinline._native")]
pub struct Formants(offline::Formants, Mono, usize);

#[pymethods]
impl Formants {
    #[new]
    fn new(setup: &Setup, hop: f64) -> PyResult<Self> {
        let formants = offline::Formants::new(setup.rate, Seconds(hop)).map_err(refused)?;
        Ok(Self(formants, Mono::new(setup.rate, setup.channels), setup.channels))
    }

    fn process<'py>(&mut self, py: Python<'py>, block: Option<Block>) -> PyResult<Matrix<'py>> {
        let mut planes = block.map(|block| planes(&block, self.2)).transpose()?;
        let rows = py.detach(|| self.0.process(planes.as_mut().map(|planes| self.1.process(planes))));
        let row = |(time, formants): FormantRow| [time].into_iter().chain(formants.map(or_nan));
        matrix(py, rows.into_iter().flat_map(row).collect(), 4)
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct FeatureOptions {
    kind: String,
    coefficients: usize,
    frame: f64,
    hop: f64,
    window: String,
    pre_emphasis: Option<f64>,
    rasta: bool,
    dither: bool,
    lifter: f64,
    normalise: Option<bool>,
}

fn named<T: Copy>(what: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let names = || Vec::from_iter(choices.iter().map(|choice| choice.0)).join(", ");
    let found = choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1);
    found.ok_or_else(|| refused(format!("{what} cannot be {name:?}; it takes {}", names())))
}

#[pyclass(module = "yinline._native")]
pub struct Features(offline::Features, Mono, usize);

#[pymethods]
impl Features {
    #[new]
    fn new(setup: &Setup, asked: FeatureOptions) -> PyResult<Self> {
        let kinds = [("lpc", Feature::Lpc), ("lpcc", Feature::Lpcc), ("plp", Feature::Plp), ("plpcc", Feature::Plpcc)];
        let mut options = Options::default();
        options.window = named("window", &asked.window, &[("hann", Window::Hann), ("hamming", Window::Hamming)])?;
        options.coefficients = asked.coefficients;
        options.frame = Seconds(asked.frame);
        options.hop = Seconds(asked.hop);
        options.rasta = asked.rasta;
        options.dither = asked.dither;
        options.lifter = asked.lifter;
        options.normalise = asked.normalise;
        if let Some(coefficient) = asked.pre_emphasis {
            options.pre_emphasis = Some(true);
            options.pre_emphasis_coefficient = coefficient;
        }
        let extractor = Extractor::new(setup.rate, named("kind", &asked.kind, &kinds)?, &options).map_err(refused)?;
        Ok(Self(offline::Features::new(extractor), Mono::new(setup.rate, setup.channels), setup.channels))
    }

    fn process<'py>(&mut self, py: Python<'py>, block: Option<Block>) -> PyResult<Matrix<'py>> {
        let mut planes = block.map(|block| planes(&block, self.2)).transpose()?;
        let rows = py.detach(|| self.0.process(planes.as_mut().map(|planes| self.1.process(planes))));
        matrix(py, rows.map_err(refused)?, 1 + self.0.width())
    }
}
