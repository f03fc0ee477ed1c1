//! The spectrum on a log axis, with its harmonics, envelope and formants.

use egui::{Align2, Rect, Stroke, Ui, pos2, vec2};

use super::Scene;
use super::plot::{Plot, card, cut_right, figures, inset};
use super::vowels::Vowels;
use crate::dsp::Hz;
use crate::editor::model::Analyser;
use crate::editor::naming::signed;
use crate::editor::theme;

const LOWEST: f32 = 25.0;
const HIGHEST: f32 = 16_000.0;
const FLOOR_DB: f32 = -100.0;
const MARKS: [(f32, &str); 8] = [
    (50.0, "50"),
    (100.0, "100"),
    (200.0, "200"),
    (500.0, "500"),
    (1e3, "1k"),
    (2e3, "2k"),
    (5e3, "5k"),
    (1e4, "10k Hz"),
];

#[derive(Default)]
pub struct Spectrum {
    analyser: Option<Analyser>,
    vowels: Vowels,
}

fn hz(octave: f32) -> Hz {
    Hz(octave.exp2().into())
}

fn octave(Hz(hz): Hz) -> f32 {
    hz.log2() as f32
}

impl Spectrum {
    pub(super) fn show(&mut self, ui: &Ui, strip: Rect, mut rect: Rect, scene: Scene) {
        let model = scene.model;
        if self.analyser.as_ref().map(|analyser| analyser.rate) != model.rate {
            self.analyser = model.rate.and_then(|rate| Analyser::new(rate).ok());
        }
        let analyser = self
            .analyser
            .as_mut()
            .and_then(|analyser| analyser.process(model.samples.iter().rev().copied()).is_ok().then_some(&*analyser));
        let pitch = model.reading.and_then(|reading| reading.pitch());
        // Noise has peaks too, but they are no vowel.
        let formants = self
            .vowels
            .push(analyser.filter(|_| pitch.is_some()).map_or([None; 3], |analyser| analyser.formants), model.readings);
        let figure = |name, formant: Option<Hz>| {
            (name, formant.map_or("–".into(), |Hz(hz)| format!("{:.0} Hz", (hz / 10.0).round() * 10.0)), 84.0)
        };
        figures(ui, strip, &[figure("F1", formants[0]), figure("F2", formants[1]), figure("F3", formants[2])]);

        let width = (0.27 * rect.width()).min(rect.height());
        self.vowels.show(ui, cut_right(&mut rect, width, theme::GAP));
        card(ui, rect, "Spectrum in dB, with its harmonics and LPC envelope");
        let plot = Plot::new(ui, inset(rect, [30.0, 14.0, 24.0, 40.0]), LOWEST.log2()..=HIGHEST.log2(), FLOOR_DB..=0.0);
        MARKS.into_iter().for_each(|(hz, label)| plot.x_line(hz.log2(), label));
        (FLOOR_DB as i32..=0).step_by(20).for_each(|db| plot.y_line(db as f32, &signed(db.into(), 0)));
        let Some(analyser) = analyser else { return };

        let step = plot.x_at(1.0) - plot.x_at(0.0);
        let line: Vec<_> = plot.columns().map(|x| plot.at(x, analyser.level(hz(x), hz(x + step)).0 as f32)).collect();
        plot.fill(&line, plot.rect.bottom(), [theme::MUTED.gamma_multiply(0.45), theme::MUTED.gamma_multiply(0.04)]);
        plot.inside.line(line, Stroke::new(1.0, theme::FAINT));
        let envelope = |x: f32| analyser.envelope(hz(x), pitch).map(|level| plot.at(x, level.0 as f32));
        // Under the fundamental there is nothing for the envelope to rest on.
        let from = octave(pitch.unwrap_or(Hz(100.0))).max(6.3) - 0.2;
        plot.inside
            .line(plot.columns().filter(|&x| x > from).filter_map(envelope).collect(), Stroke::new(2.0, theme::ACCENT));
        pitch.inspect(|&pitch| harmonics(&plot, analyser, pitch));

        let mut free = f32::MIN;
        for (n, top) in (1..).zip(formants).filter_map(|(n, formant)| Some((n, envelope(octave(formant?))?))) {
            plot.dashes(pos2(top.x, plot.rect.top() + 16.0), top, theme::ACCENT.gamma_multiply(0.6));
            free = plot
                .tag(pos2(free.max(top.x - 10.0), plot.rect.top()), Align2::LEFT_TOP, format!("F{n}"), theme::ACCENT)
                .right();
        }
    }
}

/// A dot on each harmonic while there is room between them, and its number while there is more.
fn harmonics(plot: &Plot, analyser: &Analyser, Hz(pitch): Hz) {
    for k in (1..).map(f64::from) {
        let room = plot.x(octave(Hz(k + 1.0))) - plot.x(octave(Hz(k)));
        if room < 5.0 {
            break;
        }
        let peak =
            plot.at(octave(Hz(k * pitch)), analyser.level(Hz((k - 0.2) * pitch), Hz((k + 0.2) * pitch)).0 as f32);
        plot.inside.circle_filled(peak, 2.5, theme::TEXT);
        if room > 10.0 && k < 10.0 {
            plot.inside.text(peak - vec2(0.0, 5.0), Align2::CENTER_BOTTOM, k, theme::SMALL, theme::TEXT);
        }
    }
}
