//! Routines that take each row of a matrix by itself.

use numpy::{IntoPyArray, PyArray2, PyArrayMethods, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use yinline::dsp::correlation::{Algorithm, Autocorrelator};
use yinline::dsp::lpc::{Levinson, Lpc};

use crate::refused;

pub type Matrix<'py> = Bound<'py, PyArray2<f64>>;

pub fn matrix(py: Python<'_>, cells: Vec<f64>, width: usize) -> PyResult<Matrix<'_>> {
    let rows = cells.len() / width;
    cells.into_pyarray(py).reshape([rows, width])
}

/// Plans for the length of a row, and fills a row of `width` from each. The plan checks that width.
fn map<'py, P>(
    input: &PyReadonlyArray2<'py, f64>,
    width: usize,
    plan: impl FnOnce(usize) -> yinline::dsp::Result<P> + Send,
    fill: impl Fn(&mut P, &[f64], &mut [f64]) -> yinline::dsp::Result<()> + Send,
) -> PyResult<Matrix<'py>> {
    let rows = input.shape()[0];
    let len = input.shape()[1];
    let cells = Vec::from_iter(input.as_array().iter().copied());
    let filled = input.py().detach(move || {
        let mut plan = plan(len)?;
        let mut out = Vec::new();
        out.resize(rows * width, 0.0);
        cells
            .chunks(len.max(1))
            .zip(out.chunks_mut(width))
            .try_for_each(|(row, out)| fill(&mut plan, row, out))
            .map(|()| out)
    });
    matrix(input.py(), filled.map_err(refused)?, width)
}

#[pyfunction]
pub fn autocorrelate<'py>(frames: PyReadonlyArray2<'py, f64>, lags: std::num::NonZeroU32) -> PyResult<Matrix<'py>> {
    let lags = lags.get() as usize;
    map(&frames, lags, |len| Autocorrelator::new(len, 0..lags as isize, Algorithm::Cheapest), Autocorrelator::process)
}

/// Each row is the gain and the coefficients.
#[pyfunction]
pub fn lpc<'py>(frames: PyReadonlyArray2<'py, f64>, order: u32) -> PyResult<Matrix<'py>> {
    map(
        &frames,
        order as usize + 1,
        |len| Lpc::new(len, order as usize),
        |lpc, frame, model| lpc.process(frame, model).map(drop),
    )
}

/// Each row is the error, the coefficients and the reflection coefficients.
#[pyfunction]
pub fn levinson<'py>(r: PyReadonlyArray2<'py, f64>) -> PyResult<Matrix<'py>> {
    let order = r.shape()[1].saturating_sub(1);
    map(
        &r,
        2 * order + 1,
        |_| Levinson::new(order),
        |levinson, r, out| {
            let (model, reflection) = out.split_at_mut(order + 1);
            model[0] = levinson.process(r, model)?.residual_energy();
            reflection.copy_from_slice(levinson.parcor());
            Ok(())
        },
    )
}
