//! An hour of singing into the editor: its memory, and then the time to build a frame of each view.

use std::time::Instant;

use egui::{Event, MouseWheelUnit, Pos2, RawInput, Rect, TouchPhase, pos2, vec2};
use yinline::dsp::SampleRate;
use yinline::editor::{Editor, Prefs, View};
use yinline::engine::{Engine, Settings, telemetry};

use crate::{percentile, phrase};

fn resident_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    Some(status.split("VmRSS:").nth(1)?.split_whitespace().next()?.parse::<f64>().ok()? / 1024.0)
}

pub fn run() {
    let settings = Settings::default();
    let (mut tap, feed) = telemetry::channel();
    let ctx = egui::Context::default();
    let mut engine = Engine::new(SampleRate::new(48_000.0).unwrap(), 1, &settings).unwrap();
    let mut editor = Editor::new();
    editor.set_feed(feed);
    editor.open(&ctx);
    let song = phrase(48_000.0);
    let mut played = 0;
    let mut frame = |view, samples: usize, events| {
        engine.process(
            &mut [song.iter().cycle().skip(played % song.len()).take(samples).copied().collect::<Vec<_>>()],
            &mut tap,
        );
        played += samples;
        let mut prefs = Prefs { view, ..Prefs::default() };
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, prefs.size()));
        let input = RawInput { screen_rect, time: Some(played as f64 / 48_000.0), events, ..RawInput::default() };
        let start = Instant::now();
        let mut output = ctx.run_ui(input, |ui| drop(editor.ui(ui, settings, &mut prefs)));
        output.textures_delta.clear();
        ctx.tessellate(output.shapes, output.pixels_per_point);
        1000.0 * start.elapsed().as_secs_f64()
    };

    let mut memory = Vec::new();
    for _ in 0..4 {
        (0..3600).for_each(|n| _ = frame(View::ALL[n % 5].0, 12_000, Vec::new()));
        memory.extend(resident_megabytes());
    }
    println!("  megabytes after each quarter of an hour: {memory:.1?}");
    let mut time = |view, name: &str, events: &[Event]| {
        let mut times: Vec<f64> = (0..600).map(|_| frame(view, 800, events.to_vec())).collect();
        let [median, high] = [0.5, 0.99].map(|share| percentile(&mut times, share));
        println!("  {name}: {median:.2} ms a frame, 99th percentile {high:.2} (target 2)");
    };
    View::ALL.into_iter().for_each(|(view, name)| time(view, name, &[]));
    let wheel = Event::MouseWheel {
        unit: MouseWheelUnit::Point,
        delta: vec2(0.0, -200.0),
        phase: TouchPhase::Move,
        source: egui::MouseWheelSource::Wheel,
        modifiers: Default::default(),
    };
    time(View::History, "History, all ten minutes", &[Event::PointerMoved(pos2(400.0, 300.0)), wheel]);
}
