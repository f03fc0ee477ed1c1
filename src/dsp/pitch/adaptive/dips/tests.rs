use super::*;
use crate::dsp::pitch::adaptive::search::DipSearch;
use crate::dsp::pitch::vertex;
use crate::dsp::simd::testing::{assert_close, levels, noise};

#[test]
fn a_cosines_minimum_and_a_parabolas_vertex_are_found_between_lags() {
    // Each lane has another frequency and another phase.
    let cosine =
        |lag: f32| std::array::from_fn(|n| 1.0 - 0.8 * ((0.3 + 0.1 * n as f32) * (lag + 0.45 - 0.06 * n as f32)).cos());
    let around = Around { before: cosine(-1.0), at: cosine(0.0), after: cosine(1.0) };
    let vertices: Lanes = std::array::from_fn(|n| vertex([around.before[n], around.at[n], around.after[n]]));
    for level in levels() {
        assert_close(&dispatch!(level, simd => *cosine_minimum(around.load(simd))), &[0.2; LANES], 1e-5);
        assert_close(&dispatch!(level, simd => *parabola_offset(around.load(simd))), &vertices, 1e-6);
    }
}

#[test]
fn each_lane_describes_its_own_dip() {
    const LAGS: usize = 608;
    const RATE: f32 = 16_000.0;
    for level in levels() {
        let mut curves = Curves::new(LAGS);
        let mut dips = Dips::default();
        let d = Vec::from_iter(noise(2, LAGS).iter().map(|x| 1.0 + 0.9 * x));
        dispatch!(level, simd => {
            curves.update(simd, &Vec::from_iter(noise(1, LAGS).iter().map(|x| 1.0 + x)), 1.0);
            curves.update(simd, &d, 1.0);
            DipSearch::new(LAGS).process(simd, &d, &curves, &mut dips.lags);
            DipDescriber::default().process(simd, RATE, &d, &curves, 0.0, &mut dips);
        });
        assert!(dips.scored_lanes().count() > 10);
        for lane in dips.scored_lanes() {
            let lag = dips.lags.in_difference[lane] as usize;
            let short_lag = dips.lags.in_short_mean[lane] as usize;
            let short_mean = curves.short_mean.values();
            let period = lag as f32 + vertex([d[lag - 1], d[lag], d[lag + 1]]);
            let at_multiple = |curve: &[f32], ratio: f32| {
                curve.get((ratio * period).round() as usize).unwrap_or(&dips.depth[lane]).min(2.0) - 1.0
            };
            let periodicity = |curve: &[f32], lag: usize, k: usize| {
                let second_difference = curve[lag.abs_diff(k)] + curve[(lag + k).min(LAGS - 1)] - 2.0 * curve[lag];
                (second_difference / (2.0 * curve[k])).clamp(-1.0, 1.5)
            };
            for (name, expected) in [
                ("octave", 0.5 * ((RATE / period).log2() - 8.0)),
                ("cumulative_mean", (d[..=lag].iter().sum::<f32>() / lag as f32).min(1.5) - 1.0),
                ("treble_periodicity", periodicity(&d, lag, 1)),
                ("middle_periodicity", periodicity(&d, lag, MIDDLE_SPACING)),
                ("bass_periodicity", periodicity(&d, lag, BASS_SPACING)),
                ("short_treble_periodicity", periodicity(short_mean, short_lag, 1)),
                ("short_bass_periodicity", periodicity(short_mean, short_lag, BASS_SPACING)),
                ("cmnd_at_third", at_multiple(&curves.cmnd, 1.0 / 3.0)),
                ("cmnd_at_half", at_multiple(&curves.cmnd, 0.5)),
                ("cmnd_at_two_thirds", at_multiple(&curves.cmnd, 2.0 / 3.0)),
                ("cmnd_at_double", at_multiple(&curves.cmnd, 2.0)),
                ("cmnd_at_triple", at_multiple(&curves.cmnd, 3.0)),
                ("short_at_third", at_multiple(short_mean, 1.0 / 3.0)),
                ("short_at_half", at_multiple(short_mean, 0.5)),
                ("short_at_double", at_multiple(short_mean, 2.0)),
                ("baseline", curves.baseline.values()[short_lag] - 1.0),
            ] {
                let feature = DipFeatures::NAMES.iter().position(|&known| known == name).unwrap();
                assert!((dips.features[feature][lane] - expected).abs() < 1e-4, "{name} of lane {lane}");
            }
        }
    }
}

#[test]
fn the_least_before_each_lane_equals_a_plain_scan() {
    for (level, seed) in levels().into_iter().flat_map(|level| (1..9).map(move |seed| (level, seed))) {
        let values = Vec::from_iter(noise(seed, LANES).iter().map(|x| 1.0 + x));
        let plain = Vec::from_iter((0..LANES).map(|lane| values[..lane].iter().copied().fold(1.0, f32::min)));
        assert_close(&dispatch!(level, simd => *least_before(load16(simd, &values, 0))), &plain, 0.0);
    }
}
