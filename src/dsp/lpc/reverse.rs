use super::MAX_ORDER;
use super::levinson::add_reversed;
use crate::dsp::Real;
use crate::dsp::error::{Error, Result, count, each_row, length};

/// The inverse of [`Levinson`](super::Levinson), from a model to r(0..=M). From E = K², for i = M..1:
///
/// ```text
/// k(i) = a(i),   a(j) ← (a(j) − k(i)·a(i − j)) / (1 − k(i)²),   E ← E / (1 − k(i)²)
/// ```
///
/// Then r(0) = E and r(i) = −Σ a(j)·r(i − j), with the a of order i.
#[derive(Debug, Clone)]
pub struct ReverseLevinson {
    a: Vec<f64>,
    r: Vec<f64>,
}

impl ReverseLevinson {
    /// Plans for models of this order.
    pub fn new(order: usize) -> Result<Self> {
        count("the order", order, 0..=MAX_ORDER)?;
        Ok(Self { a: vec![0.0; order], r: vec![0.0; order + 1] })
    }

    /// Writes r. Fails where |k(i)| = 1; an unstable model is otherwise let through.
    pub fn process<T: Real>(&mut self, model: &[T], r: &mut [T]) -> Result<()> {
        length("the model", model.len(), self.r.len())?;
        length("the autocorrelation", r.len(), self.r.len())?;
        for (a, value) in self.a.iter_mut().zip(&model[1..]) {
            *a = value.widen();
        }
        // Stepping down leaves k(i) in place of a(i), and stepping up again brings back each order.
        let mut energy = model[0].widen().powi(2);
        for i in (0..self.a.len()).rev() {
            let k = self.a[i];
            let kept = 1.0 - k * k;
            if kept == 0.0 {
                return Err(Error::Singular { order: i + 1 });
            }
            add_reversed(&mut self.a[..i], -k);
            self.a[..i].iter_mut().for_each(|a| *a /= kept);
            energy /= kept;
        }
        self.r[0] = energy;
        for i in 0..self.a.len() {
            let k = self.a[i];
            add_reversed(&mut self.a[..i], k);
            self.r[i + 1] = -self.a.iter().zip(self.r[..=i].iter().rev()).map(|(a, r)| a * r).sum::<f64>();
        }
        for (out, &value) in r.iter_mut().zip(&self.r) {
            *out = T::of(value);
        }
        Ok(())
    }

    /// [`Self::process`] on each row.
    pub fn process_batch<T: Real>(&mut self, models: &[T], r: &mut [T]) -> Result<()> {
        each_row((models, self.r.len()), (r, self.r.len()), |model, r| self.process(model, r))
    }
}
