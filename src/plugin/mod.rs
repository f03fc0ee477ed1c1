//! The engine and the editor as a VST3 and a CLAP.

mod guard;
mod keys;
mod midi;
mod params;
mod pending_edits;
mod state;
mod threads;
mod window;
#[cfg(target_os = "linux")]
mod x11;

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::context::gui::GuiContext;

use nice_plug::prelude::*;
use nice_plug_egui::{EguiEditor, RepaintNotifier};

use crate::dsp::Seconds;
use crate::editor::Edit;
use crate::engine::telemetry::{self, Feed, SongTime, Tap};
use guard::GuardedEngine;
use midi::{MidiOut, key_event};
use params::HostParams;
use threads::Threads;

/// The seconds of silence within which the last note ends. A host that stopped at once would leave it hanging.
const TAIL: f32 = 0.5;

struct Yinline {
    params: Arc<HostParams>,
    engine: GuardedEngine,
    /// In samples.
    tail: u32,
    tap: Tap,
    /// Until the editor takes it.
    feed: Option<Feed>,
    repaint: RepaintNotifier,
    threads: Threads,
}

impl Default for Yinline {
    fn default() -> Self {
        let (tap, feed) = telemetry::channel();
        Self {
            params: Arc::new(HostParams::new()),
            engine: GuardedEngine::default(),
            tail: 0,
            tap,
            feed: Some(feed),
            repaint: RepaintNotifier::new(),
            threads: Threads::default(),
        }
    }
}

const fn layout(channels: u32) -> AudioIOLayout {
    let channels = NonZeroU32::new(channels);
    AudioIOLayout { main_input_channels: channels, main_output_channels: channels, ..AudioIOLayout::const_default() }
}

impl Plugin for Yinline {
    const NAME: &str = "Yinline";
    const VENDOR: &str = "Yinline";
    const URL: &str = "";
    const EMAIL: &str = "";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    // No sidechain: as a VST3, nice-plug crashes when such a bus is inactive.
    const AUDIO_IO_LAYOUTS: &[AudioIOLayout] = &[layout(2), layout(1)];
    // With controllers, a VST3 would have 2,080 hidden parameters.
    const MIDI_INPUT: MidiConfig = MidiConfig::Basic;
    // Pitch bend counts as a controller.
    const MIDI_OUTPUT: MidiConfig = MidiConfig::MidiCCs;
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = EguiEditor<window::Window>;
    type SysExMessage = ();
    /// An edit on its way to the host's own thread.
    type BackgroundTask = (GuiContext, Edit);

    fn params(&self) -> Arc<dyn Params> {
        self.params.clone()
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let params = self.params.clone();
        Box::new(move |(host, edit)| params.apply(edit, &host.param_setter()))
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        let params = self.params.clone();
        // On Linux the editor has a thread of its own, and a VST3 host may be called only from its main one.
        let send = move |host: &GuiContext, edit| match host.plugin_api() {
            PluginApi::Vst3 => executor.execute_gui((host.clone(), edit)),
            _ => params.apply(edit, &host.param_setter()),
        };
        let failed = self.engine.failed.clone();
        let threads = self.threads.counter();
        window::create(self.params.clone(), self.feed.take()?, self.repaint.clone(), failed, threads, Box::new(send))
    }

    fn filter_state(state: &mut PluginState) {
        state::mend(state);
    }

    fn activate(&mut self, layout: &AudioIOLayout, config: &BufferConfig, _: &mut impl ActivateContext<Self>) -> bool {
        let channels = layout.main_output_channels.map_or(1, NonZeroU32::get) as usize;
        self.tail = (TAIL * config.sample_rate) as u32;
        self.engine.scala = Some(self.params.scala.inbox());
        self.engine.activate(
            config.sample_rate.into(),
            channels,
            config.max_buffer_size as usize,
            &self.params.settings(),
        )
    }

    fn reset(&mut self) {
        self.engine.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        context: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        self.tap.set_song_time(song_time(context.transport(), self.engine.tracker_latency()));
        // The engine takes the keys and gives the notes in turns, never both at once.
        let context = RefCell::new(context);
        let keys = std::iter::from_fn(|| context.borrow_mut().next_event()).filter_map(key_event);
        self.engine.process(buffer.as_slice(), &self.params.settings(), keys, &mut MidiOut(&context), &mut self.tap);
        if self.tap.take_news() || self.engine.failed.load(Relaxed) {
            // This only sets a flag.
            self.repaint.request_repaint();
        }
        ProcessStatus::Tail(self.tail)
    }
}

/// The place in the song of the sound that the tracker describes at the start of a block. `None` while the song stands still.
fn song_time(transport: &Transport, latency: Seconds) -> Option<SongTime> {
    let tempo = transport.tempo.filter(|tempo| transport.playing && tempo.is_normal())?;
    let signature =
        [transport.time_sig_numerator, transport.time_sig_denominator].map(|count| count.unwrap_or(4) as u8);
    Some(SongTime { beat: transport.pos_beats()?, tempo, signature }.after(-latency.0))
}

// Projects find the plugin by these two ids, so they never change.
impl ClapPlugin for Yinline {
    const CLAP_ID: &str = "org.yinline.yinline";
    const CLAP_DESCRIPTION: Option<&str> =
        Some("A tuner and pitch tracker with MIDI out, pitch correction, harmony, a compressor and a mu-law stage");
    const CLAP_MANUAL_URL: Option<&str> = None;
    const CLAP_SUPPORT_URL: Option<&str> = None;
    const CLAP_FEATURES: &[ClapFeature] = {
        use ClapFeature::*;
        &[AudioEffect, Analyzer, NoteDetector, PitchCorrection, Compressor, Mono, Stereo]
    };
}

impl Vst3Plugin for Yinline {
    const VST3_CLASS_ID: [u8; 16] = *b"YinlinePitchComp";
    const VST3_SUBCATEGORIES: &[Vst3SubCategory] =
        &[Vst3SubCategory::Fx, Vst3SubCategory::Analyzer, Vst3SubCategory::Dynamics];
}

nice_export_clap!(Yinline);
nice_export_vst3!(Yinline);
