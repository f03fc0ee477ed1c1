use yinline::dsp::companding::g711;
use yinline::dsp::correlation::{Algorithm, Autocorrelator, Correlator, clamp_lags};
use yinline::dsp::lpc::{Levinson, Q15Lpc, Scaling};
use yinline::dsp::spectrum::{Complex, RealFft};
use yinline::dsp::{Real, Result};

use crate::vectors::{Case, cases};

#[test]
fn g711_matches_for_every_sample_and_byte() {
    let cases = cases("g711");
    let decoded: Vec<f64> =
        cases[0].input::<f64>("codes").iter().map(|&code| g711::decode(code as u8).into()).collect();
    assert_eq!(decoded, cases[0].expected("pcm"));
    let ranges = cases[1].expected("ranges");
    let expected = ranges.chunks(3).flat_map(|range| (range[0] as i16..=range[1] as i16).map(|_| range[2] as u8));
    assert!(expected.eq((i16::MIN..=i16::MAX).map(g711::encode)));
}

fn levdur<T: Real>(case: &Case) -> Result<()> {
    let eps = case.number("eps").unwrap_or(Levinson::default_eps::<T>());
    let r = case.input::<T>("r");
    let mut models = r.clone();
    Levinson::regularised(case.size("lpc_order").unwrap(), eps)?.process_batch(&r, &mut models)?;
    case.check("out", &models);
    Ok(())
}

#[test]
fn levinson_matches_diffsptk() {
    for case in cases("diffsptk_levdur") {
        case.conclude(if case.0["params"]["dtype"] == "float32" { levdur::<f32>(&case) } else { levdur::<f64>(&case) });
    }
}

fn correlation(case: &Case, algorithm: Algorithm) -> Result<()> {
    let lags = |first: f64| {
        case.number("min_lag").unwrap_or(first) as isize..case.number("max_lag").unwrap_or(f64::MAX) as isize
    };
    let (lags, values) = if let Some(len) = case.size("input_size") {
        let mut auto = Autocorrelator::<f64>::new(len, clamp_lags(lags(0.0), len, len)?, algorithm)?;
        let mut values = vec![0.0; case.rows("frames").len() * auto.lags().len()];
        auto.process_batch(&case.input("frames"), &mut values)?;
        (auto.lags(), values)
    } else {
        let a = case.size("input_size_a").unwrap();
        let b = case.size("input_size_b").unwrap();
        let mut cross = Correlator::new(a, b, clamp_lags(lags(f64::MIN), a, b)?, algorithm)?;
        let mut values = vec![0.0; case.rows("frames_a").len() * cross.lags().len()];
        cross.process_batch(&case.input("frames_a"), &case.input("frames_b"), &mut values)?;
        (cross.lags(), values)
    };
    case.check("min_lag", &[lags.start as f64]);
    case.check("max_lag", &[lags.end as f64]);
    case.check("values", &values);
    Ok(())
}

fn fourier<T: Real>(case: &Case) -> Result<()> {
    let mut fft =
        RealFft::<T>::new(case.size("fft_size").unwrap_or(1024))?.zero_phase(case.flag("zero_phase").unwrap_or(true));
    if case.function() == "fft" {
        let frames = case.rows("frames");
        let mut bins = vec![Complex::default(); frames.len() * fft.bins()];
        fft.forward_batch(&case.input("frames"), frames[0].len(), &mut bins)?;
        // Both parts on one scale, since either alone can be all zeros.
        let got: Vec<T> = bins.iter().map(|bin| bin.re).chain(bins.iter().map(|bin| bin.im)).collect();
        let expected = [case.expected("re"), case.expected("im")].concat();
        crate::vectors::assert_close(case.name(), &got, &expected, case.0["tolerance"].as_f64().unwrap());
    } else {
        let bins: Vec<_> =
            case.input("re").into_iter().zip(case.input("im")).map(|(re, im)| Complex::new(re, im)).collect();
        let mut frames = vec![T::zero(); case.rows("re").len() * fft.size()];
        fft.inverse_batch(&bins, &mut frames)?;
        case.check("frames", &frames);
    }
    Ok(())
}

#[test]
fn correlation_and_fft_match_loudia() {
    for case in cases("loudia") {
        if case.function().ends_with("fft") {
            case.conclude(fourier::<f32>(&case));
            case.conclude(fourier::<f64>(&case));
        } else {
            for algorithm in [Algorithm::Direct, Algorithm::Fft, Algorithm::Cheapest] {
                case.conclude(correlation(&case, algorithm));
            }
        }
    }
}

fn q15(case: &Case) -> Result<()> {
    let frame: Vec<i16> = case.input::<f64>("signal").iter().map(|&x| x as i16).collect();
    let mut values = vec![0; case.size("order").unwrap()];
    let mut lpc = Q15Lpc::new(frame.len(), values.len())?;
    lpc.process(&frame)?;
    let scaling = case.number("scale").map_or(Scaling::Adaptive, |scale| Scaling::Fixed(scale as i32));
    let scale = match case.function() {
        "coefficients" => lpc.coefficients(scaling, &mut values)?,
        "parcor" => lpc.parcor(scaling, &mut values)?,
        energy => {
            let (value, scale) = if energy == "energy" { lpc.energy(scaling) } else { lpc.residual_energy(scaling) };
            values = vec![value];
            scale
        }
    };
    case.check("scale", &[f64::from(scale)]);
    let expected = case.expected("value");
    let slack = case.0["tolerance_lsb"].as_f64().unwrap();
    assert_eq!(values.len(), expected.len());
    assert!(
        values.iter().zip(&expected).all(|(&got, want)| (f64::from(got) - want).abs() <= slack),
        "{}: {values:?}",
        case.name()
    );
    Ok(())
}

#[test]
fn sixteen_bit_analysis_matches_medialib() {
    cases("medialib").iter().for_each(|case| case.conclude(q15(case)));
}
