use super::MAX_ORDER;
use crate::dsp::Real;
use crate::dsp::error::{Error, Result, count, each_row, length, within};

/// How well a model fits.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fit {
    residual_energy: f64,
    stable: bool,
}

impl Fit {
    /// The energy left after prediction, K². It can be negative only if the model is unstable, and
    /// K is then NaN.
    pub fn residual_energy(self) -> f64 {
        self.residual_energy
    }

    /// Whether every |k(i)| < 1, which puts all poles inside the unit circle.
    pub fn is_stable(self) -> bool {
        self.stable
    }
}

/// The Levinson-Durbin recursion, from r(0..=M) to a [model](super). From E = r(0), for i = 1..=M:
///
/// ```text
/// k(i) = −(r(i) + Σ a(j)·r(i − j)) / E      over 0 < j < i
/// a(j) ← a(j) + k(i)·a(i − j),   a(i) = k(i),   E ← E·(1 − k(i)²)
/// ```
///
/// and K = √E. It works in `f64` whatever the type of the data.
#[derive(Debug, Clone)]
pub struct Levinson {
    eps: Option<f64>,
    a: Vec<f64>,
    parcor: Vec<f64>,
}

impl Levinson {
    /// The plain recursion. An r of all zeros gives a model of zeros.
    pub fn new(order: usize) -> Result<Self> {
        count("the order", order, 0..=MAX_ORDER)?;
        Ok(Self { eps: None, a: vec![0.0; order], parcor: vec![0.0; order] })
    }

    /// Solves (R + eps·I)·a = −r, and takes K² = r(0) + Σ a(m)·r(m) with r(0) as given.
    /// With an `eps` of 0, an r of all zeros is [`Error::Singular`].
    pub fn regularised(order: usize, eps: f64) -> Result<Self> {
        Ok(Self { eps: Some(within("eps", eps, 0.0..=f64::MAX)?), ..Self::new(order)? })
    }

    /// The usual `eps` for data of type `T`: 1e-5 for `f32` and 0 for `f64`.
    pub fn default_eps<T: Real>() -> f64 {
        if size_of::<T>() == size_of::<f32>() { 1e-5 } else { 0.0 }
    }

    /// M.
    pub fn order(&self) -> usize {
        self.a.len()
    }

    /// The reflection (PARCOR) coefficients k(1..=M) of the last frame. k(1) = −r(1)/r(0).
    pub fn parcor(&self) -> &[f64] {
        &self.parcor
    }

    /// Writes the model for `r`. Fails if E becomes 0 or is not finite.
    pub fn process<T: Real>(&mut self, r: &[T], model: &mut [T]) -> Result<Fit> {
        length("the autocorrelation", r.len(), self.order() + 1)?;
        length("the model", model.len(), self.order() + 1)?;
        if self.eps.is_none() && r.iter().all(|&r| r == T::zero()) {
            self.parcor.fill(0.0);
            model.fill(T::zero());
            return Ok(Fit { residual_energy: 0.0, stable: true });
        }
        let usable = |error: f64, order| {
            if error != 0.0 && error.is_finite() { Ok(error) } else { Err(Error::Singular { order }) }
        };
        let eps = self.eps.unwrap_or(0.0);
        let mut error = usable(r[0].widen() + eps, 0)?;
        for i in 0..self.order() {
            let a = &mut self.a[..i];
            let predicted: f64 = a.iter().zip(r[1..=i].iter().rev()).map(|(a, r)| a * r.widen()).sum();
            let k = -(r[i + 1].widen() + predicted) / error;
            add_reversed(a, k);
            self.a[i] = k;
            self.parcor[i] = k;
            error = usable(error * (1.0 - k * k), i + 1)?;
        }
        let stable = self.parcor.iter().all(|k| k.abs() < 1.0);
        let residual_energy = if stable && error > 0.0 { (error - eps).max(0.0) } else { error - eps };
        model[0] = T::of(residual_energy.sqrt());
        for (out, &a) in model[1..].iter_mut().zip(&self.a) {
            *out = T::of(a);
        }
        Ok(Fit { residual_energy, stable })
    }

    /// [`Self::process`] on each row. Returns whether every model is stable.
    pub fn process_batch<T: Real>(&mut self, r: &[T], models: &mut [T]) -> Result<bool> {
        let width = self.order() + 1;
        let mut stable = true;
        each_row((r, width), (models, width), |r, model| self.process(r, model).map(|fit| stable &= fit.stable))?;
        Ok(stable)
    }
}

/// a ← a + k·reverse(a), the step between orders in either direction.
pub(super) fn add_reversed(a: &mut [f64], k: f64) {
    let (front, back) = a.split_at_mut(a.len() / 2);
    for (low, high) in front.iter_mut().zip(back.iter_mut().rev()) {
        (*low, *high) = (*low + k * *high, *high + k * *low);
    }
    if back.len() > front.len() {
        back[0] += k * back[0];
    }
}
