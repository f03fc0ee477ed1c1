//! The engine and the editor as a VST3 and a CLAP.

mod guard;
mod keys;
mod params;
mod pending_edits;
mod state;
mod threads;
mod window;
#[cfg(target_os = "linux")]
mod x11;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug::context::gui::GuiContext;
use nice_plug::midi::{Channel, Key, VoiceID};
use nice_plug::prelude::*;
use nice_plug_egui::{EguiEditor, RepaintNotifier};

use crate::editor::Edit;
use crate::engine::telemetry::{self, Feed, Tap};
use crate::engine::{self, Listener};
use guard::GuardedEngine;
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
        self.engine.process(buffer.as_slice(), &self.params.settings(), &mut MidiOut(context), &mut self.tap);
        if self.tap.take_news() || self.engine.failed.load(Relaxed) {
            // This only sets a flag.
            self.repaint.request_repaint();
        }
        ProcessStatus::Tail(self.tail)
    }
}

struct MidiOut<'a, C>(&'a mut C);

impl<C: ProcessContext<Yinline>> Listener for MidiOut<'_, C> {
    fn note(&mut self, offset: usize, event: engine::NoteEvent) -> bool {
        let timing = offset as u32;
        let voice_id = VoiceID::Wildcard;
        let channel = Channel::Number(0);
        let event = match event {
            engine::NoteEvent::On { key, velocity, .. } => NoteEvent::NoteOn {
                timing,
                voice_id,
                channel,
                key: Key::Number(key),
                velocity: f32::from(velocity) / 127.0,
            },
            engine::NoteEvent::Off { key, .. } => {
                NoteEvent::NoteOff { timing, voice_id, channel, key: Key::Number(key), velocity: 0.0 }
            }
            engine::NoteEvent::Bend { value, .. } => {
                NoteEvent::MidiPitchBend { timing, channel: 0, value: f32::from(value) / 16_383.0 }
            }
        };
        self.0.try_send_event(event).is_ok()
    }
}

// Projects find the plugin by these two ids, so they never change.
impl ClapPlugin for Yinline {
    const CLAP_ID: &str = "org.yinline.yinline";
    const CLAP_DESCRIPTION: Option<&str> =
        Some("A tuner and pitch tracker with MIDI out, pitch correction, a compressor and a mu-law stage");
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
