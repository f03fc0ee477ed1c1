//! A small CLAP host on clack.

use std::ffi::CString;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use clack_extensions::audio_ports_config::PluginAudioPortsConfig;
use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::params::{ParamInfoBuffer, PluginParams};
use clack_extensions::state::PluginState;
use clack_host::events::event_types::ParamValueEvent;
use clack_host::events::io::{OutputEventBuffer, TryPushError};
use clack_host::events::spaces::CoreEventSpace;
use clack_host::prelude::*;
use yinline::engine::{Param, Settings};

use crate::harness::provided;

#[derive(Default)]
pub struct Shared {
    wants_callback: AtomicBool,
}

impl SharedHandler<'_> for Shared {
    fn request_restart(&self) {}
    fn request_process(&self) {}
    fn request_callback(&self) {
        self.wants_callback.store(true, Ordering::Relaxed);
    }
}

impl HostGuiImpl for Shared {
    fn resize_hints_changed(&self) {}
    fn request_resize(&self, _: GuiSize) -> Result<(), HostError> {
        Ok(())
    }
    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }
    fn closed(&self, _: bool) {}
}

pub struct Host;

impl HostHandlers for Host {
    type Shared<'a> = Shared;
    type MainThread<'a> = ();
    type AudioProcessor<'a> = ();

    fn declare_extensions(extensions: &mut HostExtensions<Self>, _: &Shared) {
        extensions.register::<HostGui>();
    }
}

/// What the plugin has sent, as MIDI, with the sample of each message.
#[derive(Default)]
pub struct Inbox {
    pub midi: Vec<(usize, [u8; 3])>,
    /// The gestures that the plugin has ended, which a host takes for changes of the project.
    pub gestures: usize,
    pub full: bool,
    block_start: usize,
}

impl OutputEventBuffer for Inbox {
    fn try_push(&mut self, event: &UnknownEvent) -> Result<(), TryPushError> {
        let message = match event.as_core_event() {
            _ if self.full => return Err(TryPushError::new()),
            Some(CoreEventSpace::NoteOn(on)) => {
                [0x90, on.pckn().raw_key() as u8, (on.velocity() * 127.0).round() as u8]
            }
            Some(CoreEventSpace::NoteOff(off)) => [0x80, off.pckn().raw_key() as u8, 0],
            Some(CoreEventSpace::Midi(midi)) => midi.data(),
            Some(CoreEventSpace::ParamGestureEnd(_)) => {
                self.gestures += 1;
                return Ok(());
            }
            _ => return Ok(()),
        };
        self.midi.push((self.block_start + event.header().time() as usize, message));
        Ok(())
    }
}

pub struct Plugin {
    processor: Option<StartedPluginAudioProcessor<Host>>,
    pub instance: PluginInstance<Host>,
    params: PluginParams,
    /// Sent with the next block.
    changes: EventBuffer,
    pub inbox: Inbox,
}

impl Plugin {
    pub fn load() -> Option<Self> {
        provided("YINLINE_BUNDLES").map(|bundles| Self::load_from(&bundles))
    }

    fn load_from(bundles: &Path) -> Self {
        // SAFETY: loading runs the library's start-up code, and the library is our own.
        let entry = unsafe { PluginEntry::load(bundles.join("Yinline.clap")) }.unwrap();
        let host = HostInfo::new("Tests", "Yinline", "", "1").unwrap();
        let mut instance =
            PluginInstance::new(|_| Shared::default(), |_| (), &entry, c"org.yinline.yinline", &host).unwrap();
        let params = instance.plugin_handle().get_extension().unwrap();
        Self { processor: None, instance, params, changes: EventBuffer::new(), inbox: Inbox::default() }
    }

    pub fn activate(&mut self, sample_rate: f64, channels: usize) {
        self.deactivate();
        let handle = self.instance.plugin_handle();
        let layouts: PluginAudioPortsConfig = handle.get_extension().unwrap();
        layouts.select(&handle, ClapId::new(u32::from(channels == 1))).unwrap();
        let configuration = PluginAudioConfiguration { sample_rate, min_frames_count: 1, max_frames_count: 16_384 };
        self.processor = Some(self.instance.activate(|_, _| (), configuration).unwrap().start_processing().unwrap());
    }

    fn deactivate(&mut self) {
        self.processor.take().into_iter().for_each(|processor| self.instance.deactivate(processor.stop_processing()));
    }

    pub fn reset(&mut self) {
        self.processor.as_mut().unwrap().reset();
    }

    /// A parameter's id, and its greatest value. The least is 0.
    fn info(&mut self, param: Param) -> (ClapId, f64) {
        let mut buffer = ParamInfoBuffer::new();
        let info = self.params.get_info(&self.instance.plugin_handle(), param as u32, &mut buffer).unwrap();
        assert_eq!((info.name, info.min_value), (param.name().as_bytes(), 0.0));
        (info.id, info.max_value)
    }

    pub fn text_of(&mut self, param: Param, value: f64) -> String {
        let id = self.info(param).0;
        let mut buffer = [0; 64];
        String::from_utf8_lossy(
            self.params.value_to_text(&self.instance.plugin_handle(), id, value, &mut buffer).unwrap(),
        )
        .into()
    }

    pub fn value_of(&mut self, param: Param, text: &str) -> f64 {
        let id = self.info(param).0;
        self.params.text_to_value(&self.instance.plugin_handle(), id, &CString::new(text).unwrap()).unwrap()
    }

    pub fn greatest(&mut self, param: Param) -> f64 {
        self.info(param).1
    }

    pub fn values(&mut self) -> Vec<f64> {
        let value = |&param| {
            let id = self.info(param).0;
            self.params.get_value(&self.instance.plugin_handle(), id).unwrap()
        };
        Param::ALL.iter().map(value).collect()
    }

    /// The settings as the host displays them.
    pub fn settings(&mut self) -> Settings {
        let shown = Param::ALL.iter().zip(self.values());
        shown.fold(Settings::default(), |all, (&param, value)| {
            all.with(param, param.parse(&self.text_of(param, value)).unwrap())
        })
    }

    /// Changes a parameter at this sample of the next block.
    pub fn automate(&mut self, param: Param, value: f64, at: usize) {
        let id = self.info(param).0;
        self.send(&ParamValueEvent::new(at as u32, id, Pckn::match_all(), value));
    }

    /// Adds an event to the next block.
    pub fn send(&mut self, event: &impl AsRef<UnknownEvent>) {
        self.changes.push(event);
    }

    pub fn set(&mut self, assignments: &str) {
        for (id, text) in assignments.split_whitespace().flat_map(|assignment| assignment.split_once('=')) {
            let param = Param::from_id(id).unwrap();
            let value = self.value_of(param, text);
            self.automate(param, value, 0);
        }
    }

    pub fn process(&mut self, input: &[&[f32]]) -> Vec<Vec<f32>> {
        let mut input: Vec<_> = input.iter().map(|channel| channel.to_vec()).collect();
        let mut output = vec![vec![f32::NAN; input[0].len()]; input.len()];
        let mut inputs = AudioPorts::with_capacity(2, 1);
        let mut outputs = AudioPorts::with_capacity(2, 1);
        let channels = AudioPortBufferType::f32_input_only(input.iter_mut().map(InputChannel::variable));
        let inputs = inputs.with_input_buffers([AudioPortBuffer { latency: 0, channels }]);
        let channels = AudioPortBufferType::f32_output_only(output.iter_mut().map(Vec::as_mut_slice));
        let mut outputs = outputs.with_output_buffers([AudioPortBuffer { latency: 0, channels }]);
        let mut changes = std::mem::replace(&mut self.changes, EventBuffer::new());
        changes.sort();
        let changes = InputEvents::from_buffer(&changes);
        let sent = &mut OutputEvents::from_buffer(&mut self.inbox);
        self.processor.as_mut().unwrap().process(&inputs, &mut outputs, &changes, sent, None, None).unwrap();
        self.inbox.block_start += output[0].len();
        if self.instance.access_shared_handler(|shared| shared.wants_callback.swap(false, Ordering::Relaxed)) {
            self.instance.call_on_main_thread_callback();
        }
        output
    }

    /// Sends one signal to every channel in blocks, and returns the last channel.
    pub fn play(&mut self, signal: &[f32], channels: usize, block: usize) -> Vec<f32> {
        signal.chunks(block).flat_map(|block| self.process(&vec![block; channels]).pop().unwrap()).collect()
    }

    pub fn save(&mut self) -> Vec<u8> {
        let handle = self.instance.plugin_handle();
        let mut bytes = Vec::new();
        handle.get_extension::<PluginState>().unwrap().save(&handle, &mut bytes).unwrap();
        bytes
    }

    pub fn restore(&mut self, mut bytes: &[u8]) -> bool {
        let handle = self.instance.plugin_handle();
        handle.get_extension::<PluginState>().unwrap().load(&handle, &mut bytes).is_ok()
    }
}

impl Drop for Plugin {
    fn drop(&mut self) {
        self.deactivate();
    }
}
