//! A whole take on its own clock, with its notes or its report, or a whole song. Click to seek, and drag to choose a passage.

use egui::{Align2, Color32, CursorIcon, Rect, Response, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo};

use super::target::Target;
use super::verdict::Verdict;
use super::words;
use crate::dsp::tuning::{MidiNote, MidiPitch};
use crate::editor::naming::clock;
use crate::editor::views::Scene;
use crate::editor::views::plot::{Plot, cut_bottom};
use crate::editor::views::roll::{self, Labels, Roll};
use crate::editor::{theme, widgets};
use crate::io::live::{Passage, Session};
use crate::take::{BarLine, HOP, Mark, Melody, Take, TargetNote};

/// A note that is to be sung.
pub const TARGET: Color32 = Color32::from_rgb(0x4b, 0x46, 0x73);
const BAR_NUMBER_WIDTH: f32 = 26.0;
const FEWEST_SECONDS: f64 = 1.0;
/// A drag over fewer seconds is a slip of the hand.
const SHORTEST_LOOP: f64 = 0.1;

#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Take(&'a Take, Option<&'a Verdict>),
    Song(&'a Target),
}

/// What the user has chosen of a song: the bars at these times, or all.
pub struct Selection(pub Option<[f64; 2]>);

struct Bar {
    span: [f64; 2],
    note: MidiNote,
    pitch: MidiPitch,
    mark: Option<Mark>,
    /// Its index in the melody.
    index: Option<usize>,
}

impl<'a> Subject<'a> {
    fn melody(self) -> Option<&'a Melody> {
        match self {
            Self::Take(_, verdict) => Some(&verdict?.melody),
            Self::Song(target) => Some(&target.overview),
        }
    }

    fn bar_lines(self) -> &'a [BarLine] {
        match self {
            Self::Take(_, Some(verdict)) => &verdict.bars,
            Self::Song(target) if target.song.has_pulse => &target.overview.bars,
            _ => &[],
        }
    }

    fn duration(self) -> f64 {
        match self {
            Self::Take(take, _) => take.duration,
            Self::Song(target) => target.overview.end(),
        }
    }

    fn bars(self, scene: Scene, [left, right]: [f64; 2]) -> Vec<Bar> {
        let is_seen = |start: f64, end: f64| start < right && end > left;
        let written = |note: &TargetNote, mark, index| {
            is_seen(note.start, note.end).then(|| Bar {
                span: [note.start, note.end],
                note: note.written,
                pitch: note.pitch(scene.tuning),
                mark,
                index: Some(index),
            })
        };
        match self {
            Self::Song(target) => {
                target.overview.notes.iter().zip(0..).filter_map(|(note, at)| written(note, None, at)).collect()
            }
            Self::Take(_, Some(verdict)) => verdict
                .report
                .0
                .iter()
                .zip(0..)
                .filter_map(|(mark, at)| written(&mark.placed, Some(*mark), at))
                .collect(),
            Self::Take(take, None) => {
                Vec::from_iter(take.notes.iter().filter(|note| is_seen(note.start, note.end)).map(|note| {
                    let key = scene.nearest_key(note.pitch);
                    Bar {
                        span: [note.start, note.end],
                        note: scene.tuning.written_note(key),
                        pitch: scene.pitch(key),
                        mark: None,
                        index: None,
                    }
                }))
            }
        }
    }
}

impl Bar {
    fn text(&self, scene: Scene) -> String {
        let name = scene.prefs.name(self.note);
        let timing = self.mark.and_then(|mark| mark.timing_fault()).map_or(String::new(), |fault| format!(", {fault}"));
        self.mark.map_or(name.clone(), |mark| format!("{name} {}{timing}", mark.label()))
    }

    /// Returns the colour for its text.
    fn paint(&self, plot: &Plot, rect: Rect, plain: Color32) -> Color32 {
        let colour = match self.mark {
            None => None,
            Some(mark) if mark.is_on_pitch() => Some(theme::IN_TUNE),
            Some(Mark { sung: Some(sung), .. }) => Some(theme::tuning(sung.cents)),
            Some(_) => {
                plot.inside.rect_stroke(rect, 3, Stroke::new(1.2, theme::WARNING), StrokeKind::Inside);
                return theme::WARNING;
            }
        };
        plot.inside.rect_filled(rect, 3, colour.map_or(plain, |colour| theme::CARD.lerp_to_gamma(colour, 0.5)));
        colour.unwrap_or(theme::TEXT)
    }
}

/// Takes the row for the words from under the plot's own labels. It is empty if there are none.
pub fn make_room_for_words(rect: &mut Rect, has_words: bool) -> Rect {
    const LABELS: f32 = 16.0;
    cut_bottom(rect, if has_words { words::ROW } else { 0.0 }, 0.0).translate(egui::vec2(0.0, LABELS))
}

/// The rows, and the bar lines or else the times. Its x counts seconds from `left`, which an hour would blur.
pub fn canvas(
    ui: &Ui,
    rect: Rect,
    scene: Scene,
    [left, right]: [f64; 2],
    [low, high]: [f32; 2],
    bars: &[BarLine],
) -> Plot {
    let plot = Plot::new(ui, rect, 0.0..=(right - left) as f32, low..=high);
    roll::rows(&plot, scene);
    if !bars.is_empty() {
        let mut last_x = f32::MIN;
        for bar in bars.iter().filter(|bar| (left..right).contains(&bar.time)) {
            let x = (bar.time - left) as f32;
            if plot.x(x) > last_x + BAR_NUMBER_WIDTH {
                last_x = plot.x(x);
                plot.x_line(x, &bar.number.to_string());
                plot.inside.vline(last_x, rect.y_range(), Stroke::new(1.0, theme::LINE));
            }
        }
        return plot;
    }
    let step = roll::time_step(&plot, right - left);
    for time in ((left / step).ceil() as u32..=(0.99 * right + 0.01 * left).div_euclid(step) as u32)
        .map(|n| f64::from(n) * step)
    {
        plot.x_line((time - left) as f32, &clock(time));
    }
    plot
}

#[derive(Default)]
pub struct Chart {
    roll: Roll,
    /// The seconds in view, or all.
    view: Option<[f64; 2]>,
    /// Where a drag began.
    anchor: Option<f64>,
    /// Where the playhead was in the last frame.
    playhead: f64,
}

impl Chart {
    /// It starts at the first notes, and near enough to read their words.
    pub fn of_song(target: &Target) -> Self {
        const NOTES: usize = 32;
        let notes = &target.overview.notes;
        let view = notes
            .get(NOTES)
            .map(|last| [(notes[0].start - 1.0).max(0.0), last.end.max(notes[0].start + FEWEST_SECONDS)]);
        Self { view, ..Self::default() }
    }

    /// Scales the view about the playhead, or about its own middle.
    pub fn zoom(&mut self, factor: f64, subject: Subject) {
        let [left, right] = self.view.unwrap_or([0.0, subject.duration()]);
        self.scale(
            factor,
            if (left..right).contains(&self.playhead) { self.playhead } else { 0.5 * (left + right) },
            subject,
        );
    }

    fn scale(&mut self, factor: f64, about: f64, subject: Subject) {
        let all = subject.duration().max(FEWEST_SECONDS);
        let [left, right] = self.view.unwrap_or([0.0, all]);
        let len = (factor * (right - left)).clamp(FEWEST_SECONDS, all);
        let left = (about - (about - left) * len / (right - left)).clamp(0.0, all - len);
        self.view = Some([left, left + len]);
    }

    fn shift(&mut self, seconds: f64) {
        self.view = self.view.map(|view| view.map(|time| time + seconds));
    }

    pub fn show(
        &mut self,
        ui: &Ui,
        [mut rect, track]: [Rect; 2],
        scene: Scene,
        subject: Subject,
        session: &Session,
    ) -> Option<Selection> {
        let word_row = make_room_for_words(&mut rect, subject.melody().is_some_and(words::has_words));
        let surface = ui.interact(rect, ui.scope_id().with("take"), Sense::click_and_drag());
        surface.widget_info(|| WidgetInfo::labeled(Role::Label, true, "The take"));
        let view @ [left, right] = self.navigate(ui, &surface, track, subject, session);
        let bars = subject.bars(scene, view);
        let heard = match subject {
            Subject::Take(take, Some(_)) => Subject::Take(take, None).bars(scene, view),
            _ => Vec::new(),
        };
        // A stray blip must not squeeze the rest.
        let pitches =
            bars.iter().chain(heard.iter().filter(|bar| bar.span[1] - bar.span[0] > 0.2)).map(|bar| bar.pitch);
        let plot = canvas(ui, rect, scene, view, self.roll.fit(ui, pitches, rect.height()), subject.bar_lines());
        let x = |time: f64| (time - left) as f32;
        let time = |x: f32| left + f64::from(plot.x_at(x));

        let mut labels = Labels::default();
        let mut hovered = None;
        for bar in &bars {
            let bar_rect = roll::bar(&plot, bar.span.map(x), bar.pitch);
            let colour = bar.paint(&plot, bar_rect, if let Subject::Song(_) = subject { TARGET } else { roll::BAR });
            // Away from the line, and with no name where that would crowd the next.
            let brief = bar.mark.filter(|_| bar_rect.width() < 64.0);
            labels.put_beside(
                &plot,
                bar_rect,
                bar.mark.is_some_and(|mark| mark.is_sharp()),
                || brief.map_or_else(|| bar.text(scene), |mark| mark.label().replace(" ¢", "")),
                colour,
            );
            if surface.hover_pos().is_some_and(|pointer| bar_rect.expand2([0.0, 4.0].into()).contains(pointer)) {
                hovered = Some((bar, bar_rect));
            }
        }
        let syllable = |bar: &Bar| Some((x(bar.span[0]), &subject.melody()?.words[bar.index?]));
        words::row(ui, &plot, word_row, bars.iter().filter_map(syllable));
        let shade = |[start, end]: [f64; 2]| {
            let band = Rect::from_x_y_ranges(plot.x(x(start))..=plot.x(x(end)), rect.y_range());
            plot.inside.rect_filled(band, 0, theme::ACCENT.gamma_multiply(0.16));
        };
        let (take, report) = match subject {
            Subject::Take(take, report) => (take, report),
            Subject::Song(target) => {
                labels.paint(&plot);
                let dragged = self.dragged(ui, &surface, time);
                dragged.or(target.passage()).into_iter().for_each(shade);
                return (surface.drag_stopped() || surface.clicked()).then_some(Selection(dragged));
            }
        };
        let stride = ((right - left) / HOP / f64::from(1.5 * rect.width())).ceil().max(1.0) as usize;
        let points = take.rows(left, right, stride).map(|row| {
            let pitch = scene.tuning.midi_pitch(row.pitch?);
            Some((x(row.time), pitch, if report.is_some() { theme::TEXT } else { scene.colour(pitch) }))
        });
        roll::line(&plot, points, stride, 1.8);
        labels.paint(&plot);

        if let Some((bar, bar_rect)) = hovered.filter(|_| !surface.dragged()) {
            ui.ctx().set_cursor_icon(CursorIcon::PointingHand);
            plot.inside.rect_stroke(bar_rect, 3, Stroke::new(1.0, theme::TEXT), StrokeKind::Outside);
            let what = if bar.mark.is_some_and(|mark| mark.sung.is_none()) { "what was there" } else { "it" };
            let text = format!("{}  ·  {}  ·  click to hear {what}", clock(bar.span[0].max(0.0)), bar.text(scene));
            plot.tag(egui::pos2(bar_rect.center().x, rect.top()), Align2::CENTER_TOP, text, theme::TEXT);
        }
        let within = |x: f32| time(x).clamp(0.0, take.duration);
        let dragged = self.dragged(ui, &surface, within);
        steer(&surface, within, dragged, hovered.map(|(bar, _)| bar.span), session);
        dragged.or(session.passage().map(|passage| [passage.start, passage.end])).into_iter().for_each(shade);
        plot.inside.vline(plot.x(x(self.playhead)), rect.y_range(), Stroke::new(1.5, theme::ACCENT));
        None
    }

    fn navigate(&mut self, ui: &Ui, surface: &Response, track: Rect, subject: Subject, session: &Session) -> [f64; 2] {
        let all = [0.0, subject.duration()];
        let [left, right] = self.view.unwrap_or(all);
        let seconds_per_point = (right - left) / f64::from(surface.rect.width());
        let (scroll, zoom) = widgets::wheel(ui, surface);
        self.shift(-f64::from(scroll) * seconds_per_point);
        widgets::scroll_bar(ui, track, all, [left, right]).inspect(|start| self.shift(start - left));
        if let Subject::Take(..) = subject {
            // The page turns when the playhead leaves it, but one who has scrolled away is left there.
            let before = std::mem::replace(&mut self.playhead, session.position());
            if (left..=right).contains(&before) && !(left..=right).contains(&self.playhead) {
                self.shift(self.playhead - left - 0.05 * (right - left));
            }
            if session.is_playing() {
                ui.ctx().request_repaint_after_secs(0.03);
            }
        }
        let pointer = surface.hover_pos().map_or(0.0, |pointer| pointer.x - surface.rect.left());
        self.scale(zoom, left + f64::from(pointer) * seconds_per_point, subject);
        self.view.unwrap_or(all)
    }

    /// The times that a drag spans, up to the frame in which it ends.
    fn dragged(&mut self, ui: &Ui, surface: &Response, time: impl Fn(f32) -> f64) -> Option<[f64; 2]> {
        let here = time(surface.interact_pointer_pos()?.x);
        if surface.drag_started() {
            self.anchor = ui.input(|input| input.pointer.press_origin()).map(|origin| time(origin.x));
        }
        let anchor = if surface.drag_stopped() { self.anchor.take() } else { self.anchor }?;
        Some([anchor.min(here), anchor.max(here)])
    }
}

/// A drag loops the take, a click on a note plays that, and any other click seeks.
fn steer(
    surface: &Response,
    time: impl Fn(f32) -> f64,
    dragged: Option<[f64; 2]>,
    note: Option<[f64; 2]>,
    session: &Session,
) {
    if surface.drag_stopped() {
        let span = dragged.filter(|[start, end]| end - start > SHORTEST_LOOP);
        session.play(span.map(|[start, end]| Passage { start, end, repeats: true }));
    } else if let Some(pointer) = surface.interact_pointer_pos().filter(|_| surface.clicked()) {
        session.play(note.map(|[start, end]| Passage { start: start.max(0.0), end, repeats: false }));
        if note.is_none() {
            session.seek(time(pointer.x));
        }
    }
}
