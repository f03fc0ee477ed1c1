use yinline::dsp::features::plp::{BandLpc, BarkBands, PowerSpectrum, Rasta, row_to_cepstrum, row_to_model};
use yinline::dsp::features::{Extractor, Feature, Options, PreEmphasis};
use yinline::dsp::lpc::{Envelope, PoleFinder};
use yinline::dsp::spectrum::{Framer, Window};
use yinline::dsp::{Result, Seconds};

use crate::harness::rate;
use crate::signal::random;
use crate::vectors::{Case, cases, transposed};

const FEATURES: [Feature; 4] = [Feature::Lpc, Feature::Lpcc, Feature::Plp, Feature::Plpcc];

fn options(case: &Case) -> Options {
    let mut options = Options::default();
    options.coefficients = case.size("num_ceps").unwrap_or(options.coefficients);
    options.pre_emphasis = case.flag("pre_emph");
    options.pre_emphasis_coefficient = case.number("pre_emph_coeff").unwrap_or(options.pre_emphasis_coefficient);
    options.window = if case.0["params"]["win_type"] == "hamm" { Window::Hamming } else { options.window };
    options.frame = case.number("win_len").map_or(options.frame, Seconds);
    options.hop = case.number("win_hop").map_or(options.hop, Seconds);
    options.rasta = case.flag("do_rasta").unwrap_or(options.rasta);
    options.dither = case.flag("dither").unwrap_or(options.dither);
    options.lifter = case.number("lifter").unwrap_or(options.lifter);
    options.normalise = case.flag("normalize");
    options
}

/// Runs `stage` on each column of an input, as spafe lays frames out.
fn by_column(case: &Case, input: &str, mut stage: impl FnMut(Vec<f64>) -> Result<Vec<f64>>) -> Result<Vec<f64>> {
    let columns = transposed(&case.rows(input)).into_iter().map(&mut stage).collect::<Result<Vec<_>>>()?;
    Ok(transposed(&columns).concat())
}

fn power_spectrogram(signal: &[f64], fs: f64, options: &Options) -> Result<Vec<f64>> {
    let len = (options.frame.0 * fs) as usize;
    let hop = (options.hop.0 * fs) as usize;
    let mut spectrum = PowerSpectrum::new(len, hop, options.window, options.dither)?;
    let mut columns = Vec::new();
    let mut keep = |frame: &[f64]| {
        let mut power = vec![0.0; spectrum.bins()];
        spectrum.process(frame, &mut power).unwrap();
        columns.push(power);
    };
    let mut framer = Framer::new(len, hop, 0)?;
    framer.process(&[&vec![0.0; len + hop], signal].concat(), &mut keep);
    framer.finish(2, &mut keep);
    Ok(transposed(&columns).concat())
}

fn lpc2spec(case: &Case) -> Result<()> {
    let mut angles = Vec::new();
    let mut magnitudes = Vec::new();
    let features = by_column(case, "lpcs", |mut row| {
        row_to_model(&mut row);
        let mut power = vec![0.0; case.size("nout").unwrap_or(17)];
        Envelope::new(power.len())?.process(&row, &mut power)?;
        let poles = PoleFinder::new(row.len() - 1)?.process(&row)?.to_vec();
        for at in 0..row.len().div_ceil(2) {
            angles.push(poles.get(at).map_or(0.0, |pole| pole.angle));
            magnitudes.push(poles.get(at).map_or(0.0, |pole| pole.magnitude));
        }
        Ok(power)
    })?;
    case.check("features", &features);
    if case.flag("FMout") == Some(true) {
        case.check("F", &angles);
        case.check("M", &magnitudes);
    }
    Ok(())
}

fn spafe(case: &Case) -> Result<()> {
    let fs = case.number("fs").or(case.number("fmax").map(|top| 2.0 * top)).unwrap_or(16_000.0);
    let options = options(case);
    let out = match case.function() {
        "lpc" => Extractor::new(rate(fs), Feature::Plp, &options)?.extract(&case.input("sig"))?,
        "lpcc" => Extractor::new(rate(fs), Feature::Plpcc, &options)?.extract(&case.input("sig"))?,
        "powspec" => power_spectrogram(&case.input("sig"), fs, &options)?,
        "pre_emphasis" => {
            let mut filter = PreEmphasis::new(options.pre_emphasis_coefficient)?;
            case.input("sig").into_iter().map(|x| filter.tick(x)).collect()
        }
        "rasta_filter" => {
            let filtered = |band: Vec<f64>| band.into_iter().scan(Rasta::default(), |rasta, v| Some(rasta.tick(v)));
            case.rows("log_bands").into_iter().flat_map(filtered).collect()
        }
        "audspec" => by_column(case, "power", |power| {
            let bark = BarkBands::new(rate(fs), power.len())?;
            let mut bands = vec![0.0; bark.bands()];
            bark.process(&power, &mut bands).map(|()| bands)
        })?,
        "postaud" => {
            by_column(case, "bands", |mut bands| BarkBands::new(rate(fs), 2)?.to_loudness(&mut bands).map(|()| bands))?
        }
        "do_lpc" => by_column(case, "x", |bands| {
            let mut row = vec![0.0; case.size("model_order").unwrap_or(8) + 1];
            BandLpc::new(bands.len(), row.len() - 1)?.process(&bands, &mut row).map(|()| row)
        })?,
        "lpc2cep" => by_column(case, "a", |mut row| {
            let mut cepstrum = vec![0.0; case.size("nout").unwrap_or(row.len())];
            row_to_cepstrum(&mut row, &mut cepstrum);
            Ok(cepstrum)
        })?,
        "lpc2spec" => return lpc2spec(case),
        other => panic!("no test for {other}"),
    };
    case.check("out", &out);
    Ok(())
}

#[test]
fn every_stage_matches_spafe() {
    cases("spafe").iter().for_each(|case| case.conclude(spafe(case)));
}

#[test]
fn silence_no_dither_and_long_hops_stay_finite() {
    let signal: Vec<f64> = random(1).take(3000).map(|x| 9000.0 * x).chain([0.0; 3000]).collect();
    for feature in FEATURES {
        for (dither, rasta, hop) in [(false, true, 0.01), (false, false, 0.01), (true, true, 0.02), (true, true, 0.04)]
        {
            let mut options = Options::default();
            options.dither = dither;
            options.rasta = rasta;
            options.hop = Seconds(hop);
            let mut extractor = Extractor::new(rate(16_000.0), feature, &options).unwrap();
            for signal in [&signal[..], &[0.0; 900]] {
                let rows = extractor.extract(signal).unwrap();
                assert!(!rows.is_empty() && rows.iter().all(|value| value.is_finite()), "{feature:?} {options:?}");
            }
        }
    }
}

#[test]
fn plain_lpc_recovers_a_resonator() {
    let resonate = |past: &mut [f64; 2], x: f64| {
        *past = [1000.0 * x + 1.2 * past[0] - 0.7 * past[1], past[0]];
        Some(past[0])
    };
    let signal: Vec<f64> = random(3).take(16_000).scan([0.0; 2], resonate).collect();
    let mut options = Options::default();
    options.coefficients = 3;
    let rows = Extractor::new(rate(16_000.0), Feature::Lpc, &options).unwrap().extract(&signal).unwrap();
    assert_eq!(rows.len(), 100 * 3);
    let mean = |column: usize| rows.chunks(3).map(|row| row[column]).sum::<f64>() / 100.0;
    assert!((mean(1) + 1.2).abs() < 0.03 && (mean(2) - 0.7).abs() < 0.03);
}
