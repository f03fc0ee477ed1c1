//! Properties of the transforms and recursions.

use std::f64::consts::TAU;

use proptest::prelude::*;
use yinline::dsp::companding::{MuLaw, Quantizer, Staircase};
use yinline::dsp::correlation::{Algorithm, Autocorrelator, Correlator, Normalisation};
use yinline::dsp::lpc::{Envelope, Levinson, Lpc, PoleFinder, ReverseLevinson, power_at, to_cepstrum};
use yinline::dsp::spectrum::{Complex, Fft2, Framer, RealFft};

use crate::harness::seeded;
use crate::signal::random;
use crate::vectors::assert_close;

fn values(seed: u64, len: usize) -> Vec<f64> {
    random(seed).take(len).collect()
}

fn model_of_noise(seed: u64, order: usize) -> Vec<f64> {
    let mut model = vec![0.0; order + 1];
    Lpc::new(100, order).unwrap().process(&values(seed, 100), &mut model).unwrap();
    model
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn direct_and_fft_correlation_equal_the_sum(na in 1..150_usize, nb in 1..150_usize, first in -200..200_isize, count in 0..300_isize, seed: u64) {
let a = values(seed, na);
let b = values(!seed, nb);
        let term = |n: usize, lag| n.checked_add_signed(lag).and_then(|at| a.get(at)).map_or(0.0, |a| a * b[n]);
        for algorithm in [Algorithm::Direct, Algorithm::Fft] {
            let mut got = vec![9.0; count as usize];
            Correlator::new(na, nb, first..first + count, algorithm)?.process(&a, &b, &mut got)?;
            for (lag, got) in (first..).zip(got) {
                prop_assert!((got - (0..nb).map(|n| term(n, lag)).sum::<f64>()).abs() < 1e-11);
            }
        }
    }

    #[test]
    fn the_fft_is_the_dft_and_its_inverse_undoes_it(size in 1..130_usize, zero_phase: bool, seed: u64) {
        let x = values(seed, size);
        let mut fft = RealFft::new(size)?.zero_phase(zero_phase);
let mut bins = vec![Complex::default(); size];
let mut back = vec![0.0; size];
        fft.forward_full(&x, &mut bins)?;
        let origin = if zero_phase { (size / 2) as f64 } else { 0.0 };
        for (k, bin) in bins.iter().enumerate() {
            let sum: Complex<f64> = x.iter().enumerate().map(|(n, x)| x * Complex::cis(-TAU * k as f64 * (n as f64 - origin) / size as f64)).sum();
            prop_assert!((sum - bin).norm() < 1e-10);
        }
        fft.inverse(&bins[..size / 2 + 1], &mut back)?;
        assert_close("x", &back, &x, 1e-12);
    }

    #[test]
    fn the_2d_inverse_undoes_the_forward(side in 1..20_usize, seed: u64) {
        let original: Vec<_> = values(seed, 2 * side * side).chunks(2).map(|pair| Complex::new(pair[0], pair[1])).collect();
let mut fft = Fft2::new(side)?;
let mut field = original.clone();
        fft.forward(&mut field)?;
        fft.inverse(&mut field)?;
        prop_assert!(field.iter().zip(&original).all(|(a, b)| (a - b).norm() < 1e-12));
    }

    #[test]
    fn the_reverse_recursion_undoes_levinson(order in 0..40_usize, seed: u64) {
        let [mut r, mut model, mut back] = [(); 3].map(|()| vec![0.0; order + 1]);
        Autocorrelator::new(100, 0..order as isize + 1, Algorithm::Direct)?.process(&values(seed, 100), &mut r)?;
        prop_assert!(Levinson::new(order)?.process(&r, &mut model)?.is_stable());
        ReverseLevinson::new(order)?.process(&model, &mut back)?;
        assert_close("r", &back, &r, 1e-10);
    }

    #[test]
    fn envelope_cepstrum_and_poles_describe_one_filter(order in 1..24_usize, points in 2..40_usize, seed: u64) {
        let model = model_of_noise(seed, order);
let mut power = vec![0.0; points];
let mut cepstrum = vec![0.0; 2000];
        Envelope::new(points)?.process(&model, &mut power)?;
        to_cepstrum(&model, &mut cepstrum);
        for (k, power) in power.iter().enumerate() {
            let omega = 0.5 * TAU * k as f64 / (points - 1) as f64;
            let log_amplitude: f64 = cepstrum.iter().enumerate().map(|(n, c)| c * (omega * n as f64).cos()).sum();
            prop_assert!((power / power_at(&model, omega) - 1.0).abs() < 1e-9 && (0.5 * power.ln() - log_amplitude).abs() < 1e-6);
        }
        for pole in PoleFinder::new(order)?.process(&model)? {
            let z = Complex::from_polar(pole.radius, pole.angle);
            prop_assert!(pole.radius < 1.0 && model[1..].iter().fold(Complex::from(1.0), |sum, a| sum * z + a).norm() < 1e-9);
        }
    }

    #[test]
    fn expanding_undoes_compressing(mu in 0.001..1e4, peak in 0.1..4e4, exponent in -12.0..0.3_f64, negative: bool) {
let law = MuLaw::<f64>::new(mu, peak)?;
let x = peak * 10_f64.powf(exponent) * if negative { -1.0 } else { 1.0 };
        prop_assert!((law.expand(law.compress(x)) / x - 1.0).abs() < 1e-12);
    }

    #[test]
    fn quantising_errs_by_half_a_step_at_most(bits in 1..=31_u32, x in -1.0..1.0_f64, mid_rise: bool) {
        let steps = Quantizer::new(bits, 1.0, if mid_rise { Staircase::MidRise } else { Staircase::MidTread })?;
        prop_assert!((steps.decode(steps.encode(x)) - x).abs() <= 1.000_001 / f64::from(steps.levels()));
        prop_assert_eq!([1e12, f64::INFINITY, -1e12].map(|x| steps.encode(x) as u32), [steps.levels() - 1, steps.levels() - 1, 0]);
    }

    #[test]
    fn frames_are_slices_of_the_padded_signal(len in 1..20_usize, hop in 1..30_usize, total in 0..90_usize, block in 1..25_usize, centred: bool) {
let x = values(1, total);
let lead = if centred { len / 2 } else { 0 };
let mut framer = Framer::new(len, hop, lead)?;
let mut frames = Vec::new();
        x.chunks(block).for_each(|block| framer.process(block, |frame| frames.push(frame.to_vec())));
        framer.finish(0, |frame| frames.push(frame.to_vec()));
        let padded = [vec![0.0; lead], x, vec![0.0; len]].concat();
        prop_assert_eq!(frames, (0..total).step_by(hop).map(|start| padded[start..start + len].to_vec()).collect::<Vec<_>>());
    }
}

#[test]
fn silence_gives_zeros() {
    let mut out = [9.0_f32; 5];
    Autocorrelator::new(32, 0..5, Algorithm::Fft)
        .unwrap()
        .normalised(Normalisation::Normalised)
        .process(&[0.0; 32], &mut out)
        .unwrap();
    assert_eq!(out, [0.0; 5]);
    out.fill(9.0);
    Lpc::new(32, 4).unwrap().process(&[0.0; 32], &mut out).unwrap();
    assert_eq!(out, [0.0; 5]);
    out.fill(9.0);
    to_cepstrum(&[0.0; 3], &mut out);
    assert_eq!(out, [0.0; 5]);
}

#[test]
fn absurd_sizes_are_refused_with_the_limit() {
    let huge = 2_000_000_000;
    let errors = [
        RealFft::<f64>::new(huge).unwrap_err(),
        Correlator::<f64>::new(huge, 4, 0..1, Algorithm::Direct).unwrap_err(),
        Correlator::<f64>::new(4, 4, isize::MIN..isize::MAX, Algorithm::Direct).unwrap_err(),
        Lpc::<f64>::new(huge, 4).unwrap_err(),
        Framer::<f64>::new(huge, 1, 0).unwrap_err(),
    ];
    assert!(errors.iter().all(|error| error.to_string().contains("16777216")), "{errors:?}");
    assert!(Fft2::<f64>::new(huge).is_err() && Levinson::new(huge).is_err());
}
