//! Reads `tests/vectors/library`.

use serde_json::Value;
use yinline::dsp::Real;

pub struct Case(pub Value);

/// Every case of a file, with named signals filled in.
pub fn cases(file: &str) -> Vec<Case> {
    let path = format!("{}/tests/vectors/library/{file}.json", env!("CARGO_MANIFEST_DIR"));
    let all: Value = serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
    let mut cases = all["cases"].as_array().unwrap().clone();
    for input in cases.iter_mut().flat_map(|case| case["input"].as_object_mut().unwrap().values_mut()) {
        if let Some(name) = input.as_str() {
            *input = all["signals"][name].clone();
        }
    }
    assert!(!cases.is_empty());
    cases.into_iter().map(Case).collect()
}

/// All numbers of a nested array, row by row.
pub fn flat<T: Real>(value: &Value) -> Vec<T> {
    value.as_array().map_or_else(|| vec![T::of(value.as_f64().unwrap())], |items| items.iter().flat_map(flat).collect())
}

pub fn transposed(rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

#[track_caller]
pub fn assert_close<T: Real>(what: &str, got: &[T], expected: &[f64], tolerance: f64) {
    assert_eq!(got.len(), expected.len(), "{what}: length");
    let limit = tolerance * expected.iter().fold(0.0, |peak, value| value.abs().max(peak));
    for (at, (got, expected)) in got.iter().zip(expected).enumerate() {
        assert!((got.widen() - expected).abs() <= limit, "{what}[{at}] is {got:?}, not {expected} within {limit}");
    }
}

impl Case {
    pub fn name(&self) -> &str {
        self.0["name"].as_str().unwrap()
    }

    pub fn function(&self) -> &str {
        self.0["function"].as_str().unwrap()
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        let value = &self.0["params"][key];
        value.as_f64().or(value.as_bool().map(f64::from))
    }

    pub fn size(&self, key: &str) -> Option<usize> {
        self.number(key).map(|value| value as usize)
    }

    pub fn flag(&self, key: &str) -> Option<bool> {
        self.number(key).map(|value| value != 0.0)
    }

    pub fn input<T: Real>(&self, key: &str) -> Vec<T> {
        flat(&self.0["input"][key])
    }

    pub fn rows(&self, key: &str) -> Vec<Vec<f64>> {
        self.0["input"][key].as_array().unwrap().iter().map(flat).collect()
    }

    pub fn expected(&self, key: &str) -> Vec<f64> {
        flat(&self.0["expected"][key])
    }

    #[track_caller]
    pub fn check<T: Real>(&self, key: &str, got: &[T]) {
        assert_close(
            &format!("{} {key}", self.name()),
            got,
            &self.expected(key),
            self.0["tolerance"].as_f64().unwrap_or(1e-9),
        );
    }

    /// Checks that the case failed if, and only if, it must.
    #[track_caller]
    pub fn conclude(&self, outcome: yinline::dsp::Result<()>) {
        assert_eq!(outcome.is_err(), self.0["fails"] == true, "{}: {outcome:?}", self.name());
    }
}
