//! Just enough of a VST3 host, through the format's own interfaces.

use std::cell::Cell;
use std::ffi::c_void;
use std::path::Path;
use std::ptr::null_mut;

use vst3::Steinberg::Vst::{
    AudioBusBuffers, IAudioProcessor, IAudioProcessorTrait, IComponent, IComponentTrait, IEditController,
    IEditControllerTrait, ProcessData, ProcessSetup,
};
use vst3::Steinberg::{
    IPlugFrame, IPlugFrameTrait, IPlugView, IPlugViewTrait, IPluginBaseTrait, IPluginFactory, IPluginFactoryTrait,
    PClassInfo, ViewRect, kResultOk, tresult,
};
use vst3::{Class, ComPtr, ComRef, ComWrapper, Interface};

use super::win32::Window;

/// The window around an editor. It takes any size that it is asked for.
pub struct Frame {
    window: Window,
    pub size: Cell<[i32; 2]>,
}

impl Frame {
    fn fit(&self, rect: &ViewRect) {
        self.size.set([rect.right - rect.left, rect.bottom - rect.top]);
        self.window.resize(self.size.get());
    }
}

impl Class for Frame {
    type Interfaces = (IPlugFrame,);
}

impl IPlugFrameTrait for Frame {
    unsafe fn resizeView(&self, view: *mut IPlugView, rect: *mut ViewRect) -> tresult {
        // SAFETY: the plugin gives its own view and a rectangle.
        unsafe {
            self.fit(&*rect);
            ComRef::from_raw(view).unwrap().onSize(rect)
        }
    }
}

pub struct Plugin(ComPtr<IComponent>);

// SAFETY of each block below: the calls come in the order that the format lays down, with pointers that outlive them, and
// zeros are valid for its structures.
impl Plugin {
    /// In stereo at 48 kHz. The library stays loaded.
    pub fn load(bundles: &Path) -> Self {
        unsafe {
            let path = std::path::absolute(bundles.join(r"Yinline.vst3\Contents\x86_64-win\Yinline.vst3")).unwrap();
            let library = Box::leak(Box::new(libloading::Library::new(path).unwrap()));
            assert!(library.get::<extern "system" fn() -> bool>(b"InitDll").unwrap()());
            let factory = library.get::<extern "system" fn() -> *mut IPluginFactory>(b"GetPluginFactory").unwrap()();
            let factory = ComPtr::from_raw(factory).unwrap();
            let mut class: PClassInfo = std::mem::zeroed();
            let mut component = null_mut();
            assert_eq!(factory.getClassInfo(0, &mut class), kResultOk);
            assert_eq!(
                factory.createInstance(class.cid.as_ptr(), IComponent::IID.as_ptr().cast(), &mut component),
                kResultOk
            );
            let component = ComPtr::<IComponent>::from_raw(component.cast()).unwrap();
            let processor = component.cast::<IAudioProcessor>().unwrap();
            let mut setup = ProcessSetup { maxSamplesPerBlock: 48_000, sampleRate: 48_000.0, ..std::mem::zeroed() };
            let steps = [
                component.initialize(null_mut()),
                processor.setupProcessing(&mut setup),
                component.setActive(1),
                processor.setProcessing(1),
            ];
            assert_eq!(steps, [kResultOk; 4]);
            Self(component)
        }
    }

    /// Sends a signal to both channels, and returns the right one.
    pub fn process(&self, signal: &[f32]) -> Vec<f32> {
        let mut buffers =
            [signal.to_vec(), signal.to_vec(), vec![f32::NAN; signal.len()], vec![f32::NAN; signal.len()]];
        let mut channels = buffers.each_mut().map(|buffer| buffer.as_mut_ptr());
        unsafe {
            let mut buses = [0, 2].map(|first| {
                let mut bus = AudioBusBuffers { numChannels: 2, ..std::mem::zeroed() };
                bus.__field0.channelBuffers32 = channels.as_mut_ptr().add(first);
                bus
            });
            let [inputs, outputs] = buses.each_mut().map(std::ptr::from_mut);
            let mut data = ProcessData {
                numSamples: signal.len() as i32,
                numInputs: 1,
                numOutputs: 1,
                inputs,
                outputs,
                ..std::mem::zeroed()
            };
            assert_eq!(self.0.cast::<IAudioProcessor>().unwrap().process(&mut data), kResultOk);
        }
        std::mem::take(&mut buffers[3])
    }

    /// The editor is open in `window` during `work`.
    pub fn with_editor(&self, window: Window, work: impl FnOnce(&Frame)) {
        let frame = ComWrapper::new(Frame { window, size: Cell::default() });
        unsafe {
            let view =
                ComPtr::from_raw(self.0.cast::<IEditController>().unwrap().createView(c"editor".as_ptr())).unwrap();
            let mut rect = std::mem::zeroed();
            assert_eq!(
                [view.setFrame(frame.as_com_ref::<IPlugFrame>().unwrap().as_ptr()), view.getSize(&mut rect)],
                [kResultOk; 2]
            );
            frame.fit(&rect);
            assert_eq!(view.attached(window.0 as *mut c_void, c"HWND".as_ptr()), kResultOk);
            work(&frame);
            assert_eq!([view.removed(), view.setFrame(null_mut())], [kResultOk; 2]);
        }
    }
}
