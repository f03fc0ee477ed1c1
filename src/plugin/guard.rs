//! Keeps a fault of ours from ending the host, whose entry points abort on a panic.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use egui::{CentralPanel, Frame, Panel, RichText, Ui};

use crate::dsp::{SampleRate, Seconds};
use crate::editor::theme;
use crate::engine::{Engine, Listener, NoteEvent, Settings, TimedEvent};
use crate::store::scala::Inbox;

const ENGINE_FAILED: &str = "Yinline has stopped through a fault of its own, and passes the sound on untouched. \
    Reload the plugin to start it again.";
const EDITOR_FAILED: &str = "The editor has stopped through a fault of its own. The sound is not affected. \
    Close this window and open it again.";

/// `None` if `work` panics. Whatever it was changing must not be trusted after that.
fn attempt<T>(work: impl FnOnce() -> T) -> Option<T> {
    // Forgotten, since the audio thread must not free it.
    catch_unwind(AssertUnwindSafe(work)).map_err(std::mem::forget).ok()
}

/// An engine that, once it has failed, passes the sound through until it is activated again.
#[derive(Default)]
pub struct GuardedEngine {
    engine: Option<Box<Engine>>,
    pub scala: Option<Inbox>,
    /// The block as it came, a channel after another.
    dry: Vec<f32>,
    /// What a listener that is left without an engine must still be sent.
    owed: Owed,
    pub failed: Arc<AtomicBool>,
}

/// The end of the sounding note, and the return of the bend.
type Owed = [Option<NoteEvent>; 2];

struct Ledger<'a, L>(&'a mut L, &'a mut Owed);

impl<L: Listener> Listener for Ledger<'_, L> {
    fn note(&mut self, offset: usize, event: NoteEvent) -> bool {
        let taken = self.0.note(offset, event);
        match event {
            _ if !taken => {}
            NoteEvent::On { key, time, .. } => self.1[0] = Some(NoteEvent::Off { key, time }),
            NoteEvent::Off { .. } => self.1[0] = None,
            NoteEvent::Bend { value, time } => {
                self.1[1] = (value != NoteEvent::BEND_CENTRE)
                    .then_some(NoteEvent::Bend { value: NoteEvent::BEND_CENTRE, time });
            }
        }
        taken
    }
}

impl GuardedEngine {
    /// Returns whether the rate and the channels can be had.
    pub fn activate(&mut self, rate: f64, channels: usize, longest_block: usize, settings: &Settings) -> bool {
        self.engine.take_if(|_| self.failed.load(Relaxed));
        self.dry = vec![0.0; channels * longest_block];
        let ready = attempt(|| {
            SampleRate::new(rate).and_then(|rate| match &mut self.engine {
                Some(engine) => engine.reconfigure(rate, channels),
                None => Engine::new(rate, channels, settings).map(|engine| self.engine = Some(Box::new(engine))),
            })
        });
        self.failed.store(ready.is_none(), Relaxed);
        ready.is_none_or(|ready| ready.is_ok())
    }

    pub fn tracker_latency(&self) -> Seconds {
        Seconds(self.engine.as_ref().map_or(0.0, |engine| engine.tracker().latency() as f64 / engine.rate().get()))
    }

    pub fn reset(&mut self) {
        self.run(Engine::reset);
    }

    pub fn process(
        &mut self,
        block: &mut [&mut [f32]],
        settings: &Settings,
        keys: impl IntoIterator<Item = TimedEvent>,
        notes: &mut impl Listener,
        rest: &mut impl Listener,
    ) {
        let len = block.first().map_or(0, |channel| channel.len()).max(1);
        let copy = |to: &mut [f32], from: &[f32]| to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
        self.dry.chunks_mut(len).zip(&*block).for_each(|(dry, channel)| copy(dry, channel));
        let mut owed = self.owed;
        let mut scala = self.scala.take();
        let ran = self.run(|engine| {
            scala.iter_mut().for_each(|inbox| inbox.deliver(engine));
            engine.set(settings);
            engine.process_with(block, keys, &mut (&mut Ledger(notes, &mut owed), rest));
        });
        if !ran {
            self.dry.chunks(len).zip(block).for_each(|(dry, channel)| copy(channel, dry));
            owed.iter_mut().for_each(|event| _ = event.take_if(|event| notes.note(len - 1, *event)));
        }
        self.owed = owed;
        self.scala = scala;
    }

    fn run(&mut self, work: impl FnOnce(&mut Engine)) -> bool {
        let Some(engine) = self.engine.as_mut().filter(|_| !self.failed.load(Relaxed)) else { return false };
        let ran = attempt(|| work(engine)).is_some();
        self.failed.store(!ran, Relaxed);
        ran
    }
}

/// Draws with `draw` until that has `failed`, and says what has stopped.
pub fn draw(ui: &mut Ui, engine_failed: bool, failed: &mut bool, draw: impl FnOnce(&mut Ui)) {
    let frame = Frame::new().fill(theme::BACKGROUND).inner_margin(theme::MARGIN);
    let say = |ui: &mut Ui, notice: &str| _ = ui.label(RichText::new(notice).color(theme::WARNING));
    if engine_failed {
        Panel::top("engine failed").frame(frame).show(ui, |ui| say(ui, ENGINE_FAILED));
    }
    if *failed {
        CentralPanel::no_frame().frame(frame).show(ui, |ui| ui.centered_and_justified(|ui| say(ui, EDITOR_FAILED)));
    } else if attempt(|| draw(ui)).is_none() {
        *failed = true;
        ui.ctx().request_repaint();
    }
}

#[cfg(test)]
mod tests {
    use egui_kittest::Harness;
    use egui_kittest::kittest::Queryable;

    use super::*;
    use crate::engine::{Levels, Param};
    use crate::heap::heap_calls;
    use crate::signal::{SAW, tone};

    struct Sent(Vec<[u8; 3]>);

    impl Listener for Sent {
        fn note(&mut self, _: usize, event: NoteEvent) -> bool {
            self.0.push(event.to_midi());
            true
        }
    }

    /// Panics inside the engine, when part of the block has already been changed.
    struct Faulty(bool);

    impl Listener for Faulty {
        fn status(&mut self, _: &Levels, _: Option<u8>) {
            assert!(!self.0, "a fault, on purpose");
        }
    }

    #[test]
    fn an_engine_that_panics_passes_the_sound_ends_its_note_and_can_be_started_again() {
        let sound = tone(48_000.0, 0.5, 223.0, SAW);
        let settings = Settings::default().with(Param::Output, -12.0).with(Param::Midi, 2.0);
        let mut engine = GuardedEngine::default();
        let mut sent = Sent(Vec::with_capacity(1000));
        let mut play = |engine: &mut GuardedEngine, faulty| {
            let mut block = sound.clone();
            let calls = heap_calls(|| engine.process(&mut [&mut block], &settings, [], &mut sent, &mut Faulty(faulty)));
            assert!(faulty || calls == 0);
            (block == sound, engine.failed.load(Relaxed), sent.0.last_chunk::<2>().copied())
        };
        assert!(engine.activate(48_000.0, 1, sound.len(), &settings));
        assert!(matches!(play(&mut engine, false), (false, false, Some(_))));
        for faulty in [true, false] {
            assert_eq!(play(&mut engine, faulty), (true, true, Some([[0x80, 57, 0], [0xe0, 0, 0x40]])));
        }
        assert!(engine.activate(48_000.0, 1, sound.len(), &settings));
        assert!(matches!(play(&mut engine, false), (false, false, _)));
    }

    #[test]
    fn the_editor_says_when_it_or_the_engine_has_failed() {
        let window = |ui: &mut Ui, (engine_failed, faulty, failed): &mut (bool, bool, bool)| {
            draw(ui, *engine_failed, failed, |ui| {
                CentralPanel::no_frame()
                    .show(ui, |ui| ui.horizontal(|ui| assert!(!ui.label("Working").clicked() && !*faulty)));
            });
        };
        let mut window = Harness::new_ui_state(window, (false, false, false));
        for (engine_failed, faulty) in [(false, false), (true, false), (true, true)] {
            *window.state_mut() = (engine_failed, faulty, false);
            window.run_steps(3);
            let shown = ["Working", ENGINE_FAILED, EDITOR_FAILED].map(|text| window.query_by_label(text).is_some());
            assert_eq!(shown, [!faulty, engine_failed, faulty]);
        }
    }
}
