use crate::dsp::Real;

/// Fills `cepstrum`, of any length, from a [model](super):
///
/// ```text
/// c(0) = ln K,   c(n) = −a(n) − Σ (k/n)·c(k)·a(n − k)   over 0 < k < n
/// ```
///
/// with a(n) = 0 beyond the order. The K = 0 of silence gives c(0) = 0, not minus infinity.
pub fn to_cepstrum<T: Real>(model: &[T], cepstrum: &mut [T]) {
    let a = |n: usize| model.get(n).copied().unwrap_or_default();
    if let Some(first) = cepstrum.first_mut() {
        *first = if a(0) == T::zero() { T::zero() } else { a(0).ln() };
    }
    for n in 1..cepstrum.len() {
        let reached = (n + 1).saturating_sub(model.len()).max(1)..n;
        let sum = reached.fold(T::zero(), |sum, k| sum + T::of(k as f64) * cepstrum[k] * a(n - k));
        cepstrum[n] = T::zero() - a(n) - sum / T::of(n as f64);
    }
}
